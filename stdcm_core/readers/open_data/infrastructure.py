"""The kept track with its signals and stations, and the loops where the new train may wait."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import count
from math import cos, pi, sin
from string import ascii_uppercase

import shapely

from stdcm_core.model import Infrastructure, Station
from stdcm_core.readers.osm.berths import Berth
from stdcm_core.readers.osm.edges import Cut, edge_id
from stdcm_core.readers.osm.network import RUNNING_LINES
from stdcm_core.readers.osm.signals import with_assumed
from stdcm_core.readers.osm.stations import Place

_LOOP = 100.0, 2_000.0
_SINGLE_LINE = 500.0
_THROAT = 400.0
_SKETCHED_WITHIN = 8.0
_SURROUNDINGS = 25_000.0


class Built:
    """`platforms` are each station's berths, of which some may lie outside the cut."""

    def __init__(self, cut: Cut, platforms: Mapping[Place, Collection[Berth]], wrong_way: Collection[int]) -> None:
        self.cut, railway = cut, cut.railway
        kept = {place: sorted(b for b in berths if cut.has(b.edge, b.offset)) for place, berths in platforms.items()}
        self.platforms = {place: berths for place, berths in kept.items() if berths}
        every_berth = (berth for berths in platforms.values() for berth in berths)
        self.signals = with_assumed(railway.network, railway.moves, railway.signals, every_berth, set(cut.ranges))
        self.lettered: list[str] = []
        """The stations where the map does not number every platform track."""
        stations = (
            Station(place.name, tuple(cut.location(berth.edge, berth.offset) for berth in berths), place.code)
            for place, berths in self.platforms.items()
        )
        self.infrastructure = Infrastructure(
            cut.built(self.signals, wrong_way, self._track_names()),
            cut.nodes(),
            tuple(stations),
            projection=railway.network.projection,
            surroundings=self._surroundings(),
        )

    def loops(self, stops: Sequence[Place]) -> tuple[str, ...]:
        """The platforms of the new train's own stops, and the tracks from which a signal leads onto a single line."""
        cut, edges = self.cut, self.infrastructure.edge_by_id
        at_stops = {berth.edge for place in stops for berth in self.platforms[place]}
        short = (
            edge for edge in cut.edges if _LOOP[0] <= cut.length(edge) <= _LOOP[1] and edges[edge_id(edge)].signals
        )
        return tuple(
            edge_id(edge)
            for edge in short
            if edge in at_stops or (not self._is_single(edge) and self._leads_to_single_line(edge, _THROAT))
        )

    def _leads_to_single_line(self, edge: int, within: float) -> bool:
        cut = self.cut
        return any(
            self._is_single(after)
            or (cut.length(after) < within and self._leads_to_single_line(after, within - max(cut.length(after), 50)))
            for after in cut.onward[edge]
        )

    def _is_single(self, edge: int) -> bool:
        network = self.cut.railway.network
        if network.lengths[edge] < _SINGLE_LINE or network.tracks[edge >> 1].use not in RUNNING_LINES:
            return False
        return edge >> 1 not in self.cut.doubled and network.is_alone(edge >> 1)

    def _track_names(self) -> dict[int, str]:
        network = self.cut.railway.network
        names = {}
        for track, (start, end) in self.cut.ranges.items():
            if number := network.tracks[track].kind_at((start + end) / 2).number:
                names[track] = number
        named: set[int] = set()
        for place, berths in self.platforms.items():
            # An edge has one name, so a track through several stations takes it from the first.
            own = {berth.edge >> 1: berth for berth in berths if berth.edge >> 1 not in named}
            named |= own.keys()
            numbers = {track: "/".join(berth.numbers) for track, berth in own.items() if berth.numbers}
            names |= {track: number for track, number in numbers.items() if network.lengths[2 * track] <= _LOOP[1]}
            # Letters run across the station, from a point well off to one side of it.
            heading = network.heading(berths[0].edge, berths[0].offset - 150.0, 100.0) % pi
            x, y = network.point(*berths[0][:2])
            aside = shapely.Point(x - 300 * sin(heading), y + 300 * cos(heading))
            unnamed = sorted(own.keys() - names.keys(), key=lambda track: float(aside.distance(network.lines[track])))
            if unnamed := [track for track in unnamed if network.lengths[2 * track] <= _LOOP[1]]:
                names |= dict(zip(unnamed, (each for each in _letters() if each not in numbers.values()), strict=False))
                self.lettered.append(place.name)
        return names

    def _surroundings(self) -> tuple[tuple[tuple[float, float], ...], ...]:
        """The track that was cut away, as far as it helps to find one's way on the map."""
        cut, network = self.cut, self.cut.railway.network
        view = shapely.box(*shapely.total_bounds(network.lines[list(cut.ranges)])).buffer(_SURROUNDINGS)
        near = network.index.query(view).tolist()
        left = [track for track in near if cut.ranges.get(track) != (0.0, network.tracks[track].length)]
        if not left:
            return ()
        lines = shapely.get_parts(shapely.line_merge(shapely.multilinestrings(network.lines[sorted(left)])))
        sketched = shapely.simplify(lines[shapely.length(lines) > 10 * _SKETCHED_WITHIN], _SKETCHED_WITHIN)
        return tuple(tuple(map(tuple, shapely.get_coordinates(line).round().tolist())) for line in sketched)


def _letters() -> Iterator[str]:
    return (letter * repeats for repeats in count(1) for letter in ascii_uppercase)
