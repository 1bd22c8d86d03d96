"""Things found by the names that people type."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Generic, TypeVar
from unicodedata import combining, normalize

from stdcm_core.model import Edge, Infrastructure, Location
from stdcm_core.words.quoting import quoted, suggestion

_Thing = TypeVar("_Thing")


class UnknownName(LookupError):
    """The message says what was sought, and suggests a near miss."""


class Directory(Generic[_Thing]):
    """A name that is not there as typed is sought without regard to case, accents, spaces and hyphens."""

    def __init__(self, kind: str, entries: Iterable[tuple[str | None, _Thing]], shown: Iterable[str] = ()) -> None:
        """The names that people are `shown` are suggested before codes and ids."""
        self._kind, self._shown = kind, tuple(shown)
        self._things: defaultdict[str, list[_Thing]] = defaultdict(list)
        self._spellings: defaultdict[str, dict[str, None]] = defaultdict(dict)
        for name, thing in entries:
            if name:
                self._things[name].append(thing)
                self._spellings[_plain(name)][name] = None

    def get(self, name: str) -> list[_Thing]:
        """Empty for a name that is not known."""
        if name in self._things:
            return self._things[name]
        return [thing for spelling in self._spellings.get(_plain(name), ()) for thing in self._things[spelling]]

    def find(self, name: str) -> list[_Thing]:
        """Raises `UnknownName`."""
        if found := self.get(name):
            return found
        advice = suggestion(name, self._shown) or suggestion(name, self._things)
        raise UnknownName(f"there is no {self._kind} {quoted(name)}{advice}")


def station_directory(infrastructure: Infrastructure) -> Directory[Location]:
    """Stations by name or code. A node that is not listed as one answers to its name and its id."""
    entries = [
        (name, location)
        for station in infrastructure.stations
        for name in (station.name, station.code)
        for location in station.locations
    ]
    listed = {name for name, _ in entries}
    node_names = {node.id: node.name for node in infrastructure.nodes}
    for edge in infrastructure.edges:
        for node, offset in ((edge.target, edge.length), (edge.source, 0.0)):
            entries += [
                (name, Location(edge.id, offset)) for name in (node_names.get(node), node) if name not in listed
            ]
    shown = (*(station.name for station in infrastructure.stations), *filter(None, node_names.values()))
    return Directory("station", entries, shown)


def track_directory(edges: Iterable[Edge]) -> Directory[Edge]:
    return Directory("track", ((name, edge) for edge in edges for name in (edge.id, edge.name, edge.track)))


def _plain(name: str) -> str:
    letters = (letter for letter in normalize("NFKD", name.casefold()) if not combining(letter))
    return "".join(letter for letter in letters if not letter.isspace() and letter not in "-_")
