"""The stations at which a scheduled train stops or passes."""

from collections import defaultdict
from collections.abc import Sequence

from stdcm_core.model import ScheduledCall
from stdcm_core.readers.osrd.network import Network
from stdcm_core.readers.osrd.schedules import Schedule
from stdcm_core.timetable.routing import Itinerary
from stdcm_core.timetable.running import Timing

_SAME_STATION = 2_000.0
"""A stop that was moved to the end of its block lies up to a train length from its operational point."""


class Calls:
    def __init__(self, network: Network) -> None:
        self._network = network
        self._stations: defaultdict[str, list[tuple[float, str]]] = defaultdict(list)
        for station in network.unlimited.stations:
            for location in station.locations:
                self._stations[location.edge].append((location.offset, station.name))

    def of(self, schedule: Schedule, itinerary: Itinerary, timings: Sequence[Timing]) -> tuple[ScheduledCall, ...]:
        """Its two ends and its stops, wherever they lie, and each operational point that it passes. No times yet."""
        edges, calls = self._network.unlimited.edge_by_id, []
        for index, (item, timing, at) in enumerate(zip(schedule.path, timings, itinerary.served, strict=True)):
            if timing.dwell is not None or index in (0, len(timings) - 1):
                stops = timing.dwell is not None or (index == 0 and not schedule.initial_speed)
                title, track = self._network.places.title(item.location or item), edges[at.edge].name
                calls.append(ScheduledCall(title, timing.position, track, stops=stops, reverse=timing.reverses))
        position = 0.0
        for part in itinerary.path:
            for offset, name in self._stations.get(part.edge, ()):
                here = position + offset - part.start_offset
                is_new = all(call.station != name or abs(call.position - here) > _SAME_STATION for call in calls)
                if part.start_offset <= offset <= part.end_offset and is_new:
                    calls.append(ScheduledCall(name, here, edges[part.edge].name, stops=False))
            position += part.end_offset - part.start_offset
        return tuple(sorted(calls, key=lambda call: call.position))
