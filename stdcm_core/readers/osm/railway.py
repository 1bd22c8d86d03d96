"""All that one map says of its railway."""

from stdcm_core.readers.import_options import Report, no_report
from stdcm_core.readers.osm.berths import Berths
from stdcm_core.readers.osm.files import read_extract
from stdcm_core.readers.osm.moves import Moves
from stdcm_core.readers.osm.network import Network
from stdcm_core.readers.osm.signals import mapped_signals
from stdcm_core.readers.osm.speeds import Speeds
from stdcm_core.readers.osm.stations import mapped_stations


class Railway:
    def __init__(self, name: str, data: bytes, report: Report = no_report) -> None:
        self.name = name
        extract = read_extract(name, data, report)
        report("Joining the track")
        self.network = network = Network(name, extract)
        self.moves = Moves(network)
        self.speeds = Speeds(network, self.moves)
        self.signals = mapped_signals(network)
        report("Finding the stations")
        self.berths = Berths(network, self.signals)
        self.stations = mapped_stations(network, self.berths)
