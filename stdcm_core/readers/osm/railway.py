"""All that one map says of its railway."""

from collections.abc import Sequence

from stdcm_core.readers.import_options import Report, no_report
from stdcm_core.readers.osm.berths import LIKELY, Berths
from stdcm_core.readers.osm.files import read_extract
from stdcm_core.readers.osm.moves import Moves
from stdcm_core.readers.osm.network import Network
from stdcm_core.readers.osm.signals import mapped_signals
from stdcm_core.readers.osm.speeds import Speeds
from stdcm_core.readers.osm.stations import Place, mapped_stations


class Railway:
    def __init__(
        self, name: str, data: bytes, stops: Sequence[tuple[float, float]] = (), report: Report = no_report
    ) -> None:
        self.name = name
        extract = read_extract(name, data, report)
        report("Joining the track")
        self.network = network = Network(name, extract, stops)
        self.moves = Moves(network)
        self.signals = mapped_signals(network)
        report("Finding the stations")
        self.berths = Berths(network, self.signals)
        self.stations = mapped_stations(network, self.berths)
        self.speeds = Speeds(network, self.moves, (place.point for place in self.stations if self._is_terminus(place)))

    def _is_terminus(self, place: Place) -> bool:
        network = self.network
        tracks = {berth.edge >> 1 for berth in place.berths if berth.doubt <= LIKELY}
        ends = [e for t in tracks for e in (2 * t, 2 * t + 1) if network.is_dead_end(e) and network.lengths[e] < 900]
        return sum(network.target(edge) not in network.clipped for edge in ends) >= max(0.75 * len(tracks), 3)
