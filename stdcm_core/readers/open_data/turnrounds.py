"""Which arriving train forms which departure: by the feed's block_id, or else inferred."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from stdcm_core.readers.open_data.visits import Visit
from stdcm_core.readers.osm.stations import Place

SHORTEST = 4 * 60.0
LONGEST = 45 * 60.0
"""Vehicles that have longer between two trips are taken to go to a siding."""
LONGEST_IN_A_BLOCK = 90 * 60.0


class Turnround(NamedTuple):
    arriving: Visit
    leaving: Visit
    is_inferred: bool

    @property
    def wait(self) -> float:
        return (self.leaving.calls[0].departure or 0.0) - (self.arriving.calls[-1].arrival or 0.0)


def turnrounds(visits: Sequence[Visit]) -> list[Turnround]:
    ending: defaultdict[Place, list[Visit]] = defaultdict(list)
    starting: defaultdict[Place, list[Visit]] = defaultdict(list)
    for visit in sorted(visits, key=lambda visit: visit.end_time):
        if visit.ends_at:
            ending[visit.ends_at].append(visit)
        if visit.starts_at:
            starting[visit.starts_at].append(visit)
    return [each for place in ending for each in _at_one_station(ending[place], starting[place])]


def _at_one_station(ending: list[Visit], starting: list[Visit]) -> Iterator[Turnround]:
    """First by block, then by route, then by going back where the train came from. Among equals, the shortest wait."""
    options = []
    for arriving in ending:
        for leaving in starting:
            one, other = arriving.trip, leaving.trip
            option = Turnround(arriving, leaving, not (one.block and one.block == other.block))
            if not option.is_inferred and 0 <= option.wait <= LONGEST_IN_A_BLOCK and one is not other:
                options.append((0, option))
            elif SHORTEST <= option.wait <= LONGEST and not (one.block and other.block) and _may_share_a_track(option):
                if one.route == other.route:
                    options.append((1, option))
                elif _comes_from(arriving) == _goes_to(leaving):
                    options.append((2, option))
    arrived: set[Visit] = set()
    left: set[Visit] = set()
    for _, option in sorted(options, key=lambda each: (each[0], each[1].wait)):
        if option.arriving not in arrived and option.leaving not in left:
            arrived.add(option.arriving)
            left.add(option.leaving)
            yield option


def _may_share_a_track(option: Turnround) -> bool:
    return not set(option.arriving.calls[-1].locations).isdisjoint(option.leaving.calls[0].locations)


def _comes_from(visit: Visit) -> str:
    return visit.trip.calls[0].stop.station


def _goes_to(visit: Visit) -> str:
    return visit.trip.calls[-1].stop.station
