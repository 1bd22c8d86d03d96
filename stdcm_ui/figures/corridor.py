"""The one line of track that both charts project on."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from functools import cached_property
from heapq import heapify, heappop, heappush
from itertools import accumulate

from stdcm_core.events import SearchEdge
from stdcm_core.model import Block, Edge, Location, PathRange, Scenario
from stdcm_core.model.infrastructure import predecessors
from stdcm_core.words.places import Places, locate, merged_path

Path = tuple[PathRange, ...]


class Corridor:
    """Positions are metres along its path."""

    def __init__(self, places: Places, path: Path) -> None:
        self.places, self.path = places, path
        *self.starts, self.length = accumulate((part.end_offset - part.start_offset for part in path), initial=0.0)
        self._edges = places.scenario.infrastructure.edge_by_id
        self._zeros = dict(reversed([(track.id, zero) for track, zero in self.tracks()]))

    @cached_property
    def stations(self) -> list[tuple[float, str]]:
        return self.places.stations_along(self.path)

    @cached_property
    def name(self) -> str:
        return self.places.route(self.path, limit=4)

    def tracks(self) -> Iterator[tuple[Edge, float]]:
        """Each edge of the path, with the position of its offset 0."""
        for part, start in zip(self.path, self.starts, strict=True):
            yield self._edges[part.edge], start - part.start_offset

    def position_of(self, track: str, offset: float) -> float | None:
        """None off the corridor. Track that it uses twice counts where it is first used."""
        zero = self._zeros.get(track)
        return None if zero is None else zero + offset

    def location_at(self, position: float) -> Location:
        return locate(self.path, position)

    def box(self, block: Block) -> tuple[float, float] | None:
        """The positions that a block closes, if any."""
        zero = self._zeros.get(block.edge)
        if zero is None or zero + block.end_offset < 0 or zero + block.start_offset >= self.length:
            return None
        return max(zero + block.start_offset, 0.0), min(zero + block.end_offset, self.length)

    def ranges_between(self, start: float, end: float) -> list[PathRange]:
        first = max(bisect_right(self.starts, start) - 1, 0)
        ranges = (
            PathRange(
                part.edge, part.start_offset + max(start - at, 0.0), min(part.start_offset + end - at, part.end_offset)
            )
            for part, at in zip(self.path[first:], self.starts[first:], strict=True)
        )
        return [part for part in ranges if part.start_offset < part.end_offset]

    def shared_with(self, path: Sequence[PathRange]) -> list[tuple[float, float]]:
        """Pairs of a position along another path and the position here, where it runs on these rails either way."""
        pairs, along = [], 0.0
        for part in path:
            track = self._edges[part.edge]
            for offset in (part.start_offset, part.end_offset):
                here = self.position_of(track.id, offset)
                if here is None and (twin := self._by_ends.get((track.target, track.source))):
                    here = self.position_of(twin.id, twin.length * (1 - offset / track.length))
                if here is not None:
                    pairs.append((along + offset - part.start_offset, here))
            along += part.end_offset - part.start_offset
        return pairs

    @cached_property
    def _by_ends(self) -> dict[tuple[str, str], Edge]:
        return {(track.source, track.target): track for track, _ in self.tracks()}


class Router:
    """Continues a branch by the fastest way to the destination, through the waypoints that it has not served."""

    def __init__(self, scenario: Scenario) -> None:
        self._network = scenario.infrastructure
        self._request = scenario.request
        self._top_speed = scenario.rolling_stock.max_speed
        self._legs = [*(via.locations for via in self._request.via), self._request.destinations]
        self._times: dict[int, dict[str, float]] = {}

    def through(self, branch: Sequence[SearchEdge]) -> Path:
        """A branch into a dead end is followed only as far as it could still have gone on."""
        for count in range(len(branch), 0, -1):
            tip = branch[count - 1]
            if onward := self._onward(Location(tip.track, tip.end_offset), tip.waypoints_served):
                driven = (PathRange(edge.track, edge.start_offset, edge.end_offset) for edge in branch[:count])
                return merged_path([*driven, *onward])
        if branch:
            return merged_path([PathRange(edge.track, edge.start_offset, edge.end_offset) for edge in branch])
        origins = self._request.origins
        paths = [merged_path(onward) for origin in origins if (onward := self._onward(origin, 0))]
        nowhere = (PathRange(origins[0].edge, origins[0].offset, self._network.edge_by_id[origins[0].edge].length),)
        return min(paths, key=lambda path: sum(part.end_offset - part.start_offset for part in path), default=nowhere)

    def _onward(self, start: Location, served: int) -> list[PathRange] | None:
        track, offset, path = self._network.edge_by_id[start.edge], start.offset, []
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
        return path

    @cached_property
    def _targets(self) -> list[dict[str, list[float]]]:
        """For each leg, the offsets on each edge at which it may end."""
        return [
            {place.edge: [other.offset for other in leg if other.edge == place.edge] for place in leg}
            for leg in self._legs
        ]

    @cached_property
    def _predecessors(self) -> dict[str, list[Edge]]:
        return predecessors(self._network)

    def _times_to(self, leg: int) -> dict[str, float]:
        """Roughly how long it takes from the start of each edge to the end of a leg, and on from there."""
        if leg not in self._times:
            later = self._times_to(leg + 1) if leg + 1 < len(self._legs) else None
            times: dict[str, float] = {}
            queue = [
                (later[place.edge] if later else place.offset / self._top_speed, place.edge)
                for place in self._legs[leg]
                if later is None or place.edge in later
            ]
            heapify(queue)
            while queue:
                time, name = heappop(queue)
                if name not in times:
                    times[name] = time
                    for edge in self._predecessors[name]:
                        speed = min([self._top_speed, *(limit.speed for limit in edge.speed_limits)])
                        heappush(queue, (time + edge.length / speed, edge.id))
            self._times[leg] = times
        return self._times[leg]
