"""Tells a station in a tunnel from the one above it, by the trains that run through each."""

from collections import defaultdict
from collections.abc import Sequence

from stdcm_core.readers.gtfs import Feed
from stdcm_core.readers.open_data.matching import Goal, Matcher
from stdcm_core.readers.open_data.paths import Paths
from stdcm_core.readers.open_data.places import Stations
from stdcm_core.readers.osm.railway import Railway
from stdcm_core.readers.osm.stations import Place

_OTHER_LEVEL = 1_000.0


def settle_levels(railway: Railway, stations: Stations, feeds: Sequence[Feed]) -> None:
    """Where all through trains take one level, so will those that start or end there, and the new train."""
    stacked = {place for place in stations.on_map if len({berth.is_underground for berth in place.berths}) > 1}
    lines = {tuple(map(stations.of_stop.__getitem__, pattern)) for feed in feeds for pattern in feed.patterns}
    calls = {line[at - 1 : at + 2] for line in lines for at in range(1, len(line) - 1) if line[at] in stacked}
    if not calls:
        return
    matcher = Matcher(railway.network, Paths(railway, ()), stacked)
    levels: defaultdict[Place, set[bool]] = defaultdict(set)
    for places in calls:
        if berth := matcher.match(tuple(Goal(place, stands=True) for place in places)).berths[1]:
            levels[places[1]].add(berth.is_underground)
    for place, taken in levels.items():
        if len(taken) == 1:
            least = min(berth.doubt for berth in place.berths if berth.is_underground in taken)
            doubts = (b.doubt - least if b.is_underground in taken else b.doubt + _OTHER_LEVEL for b in place.berths)
            berths = (berth._replace(doubt=doubt) for berth, doubt in zip(place.berths, doubts, strict=True))
            place.berths = sorted(berths, key=lambda berth: (berth.doubt, berth.edge))
