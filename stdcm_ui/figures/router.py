"""The routes that the charts are drawn on: the way on from a branch, and the way between stations."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from heapq import heapify, heappop, heappush

from stdcm_core.events import SearchEdge
from stdcm_core.model import Edge, Infrastructure, Location, PathRange, Scenario
from stdcm_core.model.infrastructure import path_length
from stdcm_core.model.rails import Rails
from stdcm_core.words.places import merged_path
from stdcm_ui.figures.corridor import Path

_WRONG_WAY = 3.0
"""How many times as long track counts that is run over against its usual direction."""
_TOP_SPEED = 45.0


class Router:
    """Continues a branch by the fastest way to the destination, through the waypoints that it has not served."""

    def __init__(self, scenario: Scenario) -> None:
        self._network = scenario.infrastructure
        self._request = scenario.request
        self._top_speed, self._length = scenario.rolling_stock.max_speed, scenario.rolling_stock.length
        self._rails = Rails(self._network)
        self._legs = [*(via.locations for via in self._request.via), self._request.destinations]
        self._times: dict[int, dict[str, float]] = {}

    def through(self, branch: Sequence[SearchEdge]) -> Path | None:
        """A branch into a dead end is followed only as far as it could still have gone on, if it ever could."""
        for count in range(len(branch), 0, -1):
            tip = branch[count - 1]
            # A branch that ends where it is to reverse has yet to do so.
            is_turning = self._reverses(tip.waypoints_served - 1) and any(
                abs(offset - tip.end_offset) < 1e-3
                for offset in self._targets[tip.waypoints_served - 1].get(tip.track, ())
            )
            if whole := self._onward(driven(branch[:count]), tip.waypoints_served - is_turning):
                return whole
        return None

    def shortest(self) -> Path:
        """From any origin. Where none leads to the destination, the first edge alone."""
        origins = self._request.origins
        starts = ((PathRange(origin.edge, origin.offset, origin.offset),) for origin in origins)
        paths = [whole for start in starts if (whole := self._onward(start, 0))]
        nowhere = (PathRange(origins[0].edge, origins[0].offset, self._network.edge_by_id[origins[0].edge].length),)
        return min(paths, key=path_length, default=nowhere)

    def _onward(self, start: Path, served: int) -> Path | None:
        track, offset, path = self._network.edge_by_id[start[-1].edge], start[-1].end_offset, [*start]
        for leg in range(min(served, len(self._legs) - 1), len(self._legs)):
            times, targets = self._times_to(leg), self._targets[leg]
            while not (ahead := [target for target in targets.get(track.id, ()) if target >= offset - 1e-6]):
                onward = [edge for edge in self._network.successors[track.id] if edge.id in times]
                if not onward:
                    return None
                path.append(PathRange(track.id, offset, track.length))
                track, offset = min(onward, key=lambda edge: times[edge.id]), 0.0
            path.append(PathRange(track.id, offset, min(ahead)))
            offset = min(ahead)
            if self._reverses(leg):
                later = self._times_to(leg + 1)
                heads = [head for head in self._rails.turned(merged_path(path), self._length) if head.edge in later]
                straight_on = [Location(track.id, offset)] * (not self._request.via[leg].reverse and track.id in later)
                if not (ways := [*straight_on, *heads]):
                    return None
                head = min(ways, key=lambda head: later[head.edge])
                track, offset = self._network.edge_by_id[head.edge], head.offset
        return merged_path(path)

    def _reverses(self, leg: int) -> bool:
        """Whether the train must or may reverse at the end of a leg."""
        via = self._request.via
        return 0 <= leg < len(via) and (via[leg].reverse or via[leg].may_reverse)

    @cached_property
    def _targets(self) -> list[dict[str, list[float]]]:
        """For each leg, the offsets on each edge at which it may end."""
        return [
            {place.edge: [other.offset for other in leg if other.edge == place.edge] for place in leg}
            for leg in self._legs
        ]

    def _times_to(self, leg: int) -> dict[str, float]:
        """Roughly how long it takes from the start of each edge to the end of a leg, and on from there."""
        if leg not in self._times:
            later = self._times_to(leg + 1) if leg + 1 < len(self._legs) else None
            times: dict[str, float] = {}
            queue = [
                (later[leaving.edge] if later else place.offset / self._top_speed, place.edge)
                for place in self._legs[leg]
                for leaving in (place, *(self._rails.opposite(place) if self._reverses(leg) else ()))
                if later is None or leaving.edge in later
            ]
            heapify(queue)
            while queue:
                time, name = heappop(queue)
                if name not in times:
                    times[name] = time
                    for edge in self._network.predecessors[name]:
                        heappush(queue, (time + _seconds(edge, edge.length, self._top_speed), edge.id))
            self._times[leg] = times
        return self._times[leg]


def driven(branch: Sequence[SearchEdge]) -> Path:
    return merged_path(PathRange(edge.track, edge.start_offset, edge.end_offset) for edge in branch)


def path_between(network: Infrastructure, places: Sequence[Iterable[Location]]) -> Path | None:
    """The quickest way through one location of each place in turn, without reversing."""
    ways: dict[Location, tuple[float, Path]] = dict.fromkeys(places[0], (0.0, ()))
    for place in places[1:]:
        ways = _ways_on(network, ways, place)
    return merged_path(min(ways.values(), key=lambda way: way[0])[1]) if ways else None


def _ways_on(
    network: Infrastructure, ways: dict[Location, tuple[float, Path]], targets: Iterable[Location]
) -> dict[Location, tuple[float, Path]]:
    """From the time and the way to each of some locations, the same for each target that can be reached."""
    edges, starts = network.edge_by_id, {start.edge: start for start in ways}
    queue = [
        (ways[start][0] + _seconds(edges[name], edges[name].length - start.offset), onward.id, name, True)
        for name, start in starts.items()
        for onward in network.successors[name]
    ]
    heapify(queue)
    entered: dict[str, tuple[float, str, bool]] = {}
    while queue:
        time, name, before, is_first = heappop(queue)
        if name not in entered:
            entered[name] = time, before, is_first
            for onward in network.successors[name]:
                heappush(queue, (time + _seconds(edges[name], edges[name].length), onward.id, name, False))
    found = {}
    for target in targets:
        edge, start = edges[target.edge], starts.get(target.edge)
        if start and start.offset < target.offset:
            time, path = ways[start]
            part = PathRange(edge.id, start.offset, target.offset)
            found[target] = time + _seconds(edge, target.offset - start.offset), (*path, part)
        elif edge.id in entered:
            parts, (time, name, is_first) = [PathRange(edge.id, 0.0, target.offset)], entered[edge.id]
            while not is_first:
                parts.append(PathRange(name, 0.0, edges[name].length))
                _, name, is_first = entered[name]
            parts.append(PathRange(name, starts[name].offset, edges[name].length))
            found[target] = time + _seconds(edge, target.offset), (*ways[starts[name]][1], *reversed(parts))
    return found


def _seconds(edge: Edge, metres: float, top_speed: float = _TOP_SPEED) -> float:
    speed = min([top_speed, *(limit.speed for limit in edge.speed_limits)])
    return metres / speed * (_WRONG_WAY if edge.wrong_way else 1.0)
