"""A scenario's stations as a timetable sees them: by the names that it prints, and in their order along the track."""

import re
from collections import Counter, defaultdict, deque
from functools import cached_property, lru_cache
from itertools import pairwise

from stdcm_core.model import Infrastructure, Location
from stdcm_core.readers.spreadsheets.vocabulary import event_of, folded
from stdcm_core.words.names import station_directory
from stdcm_core.words.quoting import nearest

_LABELLED = (
    re.compile(r"(?P<name>.+?)[\s._,:-]+\(?(?P<mark>[^\W\d]+)\.?\)?"),
    re.compile(r"(?P<mark>[^\W\d]+)[\s.:_]+(?P<name>.+)"),
)
_ASIDE = re.compile(r"\s*[(\[].*")
_Point = str | Location
"""A node, or a place on an edge."""


class Stations:
    def __init__(self, infrastructure: Infrastructure) -> None:
        self._network, self._directory = infrastructure, station_directory(infrastructure)
        self._named: dict[_Point, str] = {node.id: node.name for node in infrastructure.nodes if node.name}
        self._named |= {place: station.name for station in infrastructure.stations for place in station.locations}
        self.names = list(dict.fromkeys(self._named.values()))
        codes = {station.code: station.name for station in infrastructure.stations if station.code}
        ids = {node: node for edge in infrastructure.edges for node in (edge.source, edge.target)}
        uses = Counter(self._named.values())
        ids |= {node.id: node.name for node in infrastructure.nodes if node.name and uses[node.name] == 1}
        self._exact = ids | codes | {name: name for name in self.names}
        self._loose = {folded(text): name for text, name in self._exact.items() if folded(text)}
        self.split_label = lru_cache(maxsize=None)(self._split_label)
        self.way = lru_cache(maxsize=None)(self._way)

    def known_as(self, text: str) -> str | None:
        """The scenario's name for it. Dots that lead the eye, and a remark in brackets, do not count."""
        if text in self._exact:
            return self._exact[text]
        return self._loose.get(folded(text)) or self._loose.get(folded(_ASIDE.sub("", text)))

    def misspelt(self, text: str) -> str | None:
        """The station that an unknown name probably means."""
        if close := nearest(text, self.names, 0.82):
            return close if re.sub(r"\D", "", close) == re.sub(r"\D", "", text) else None
        # "Ashby" and "Ashby Central" may be one station or two.
        parts = set(map(folded, re.split(r"[\s/-]+", text)))
        for name in self.names[:5000]:
            if parts < (theirs := set(map(folded, re.split(r"[\s/-]+", name)))) or theirs < parts:
                return name
        return None

    def locations(self, name: str) -> list[Location]:
        return self._directory.get(name)

    def beyond(self, before: str, last: str) -> str | None:
        """Where a train that came from `before` must run after `last`: the end of the line, or the next junction."""
        if len(way := list(self.way(before, last))) < 2:
            return None
        known = len(way)
        while len(onward := self._neighbours[way[-1]] - {way[-2]}) == 1 and not onward <= set(way):
            way += onward
        return way[-1] if len(way) > known else None

    def is_end(self, name: str) -> bool:
        return len(self._neighbours.get(name, ())) <= 1

    def is_on_a_way(self, before: str, name: str, after: str) -> bool:
        """Whether a train can take it in without doubling back."""
        first, second = self.way(before, name), self.way(name, after)
        return bool(first and second) and set(first).isdisjoint(second[1:])

    def _split_label(self, text: str) -> tuple[str, str | None]:
        """The station and the event in "Ashby dep" or "Arrival Ashby"."""
        if text not in self._exact and folded(text) not in self._loose and len(text) < 100:
            for match in filter(None, (form.fullmatch(text) for form in _LABELLED)):
                is_sure = len(match["mark"]) > 1 or match["mark"].islower() or self.known_as(match["name"])
                if is_sure and (event := event_of(match["mark"])):
                    return match["name"], event
        return text, None

    def _way(self, first: str, last: str) -> tuple[str, ...]:
        """The way through the fewest stations. Empty if there is none."""
        came_from, queue = {last: last}, deque([last])
        while queue and first not in came_from:
            here = queue.popleft()
            for name in sorted(self._neighbours.get(here, set()) - came_from.keys()):
                came_from[name] = here
                queue.append(name)
        way = [first] if first in came_from else []
        while way and way[-1] != last:
            way.append(came_from[way[-1]])
        return tuple(way)

    @cached_property
    def _neighbours(self) -> dict[str, set[str]]:
        """The stations that can be reached from each, or reach it, with none between."""
        on_edge = defaultdict(list)
        for point in self._named:
            if isinstance(point, Location):
                on_edge[point.edge].append(point)
        passed: dict[str, list[str]] = {}
        for edge in self._network.edges:
            points: list[_Point] = [edge.source, *sorted(on_edge[edge.id], key=lambda p: p.offset), edge.target]
            passed[edge.id] = [self._named[point] for point in points if point in self._named]
        found: defaultdict[str, set[str]] = defaultdict(set)
        for edge_id, names in passed.items():
            pairs, seen, stack = list(pairwise(names)), set[str](), [edge_id] if names else []
            while stack:
                for onward in self._network.successors[stack.pop()]:
                    if passed[onward.id]:
                        pairs.append((names[-1], passed[onward.id][0]))
                    elif onward.id not in seen:
                        seen.add(onward.id)
                        stack.append(onward.id)
            for one, other in pairs:
                if one != other:
                    found[one].add(other)
                    found[other].add(one)
        return dict(found)
