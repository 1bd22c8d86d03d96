"""Lines that share stations as one network: each station's tracks, and the links that leave its two ends."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from stdcm_core.readers.line.point import Point
from stdcm_core.readers.spreadsheets.vocabulary import folded
from stdcm_core.words import units

USUAL_SPEED = 100 / 3.6
USUAL_LOOP = 750.0
USUAL_BLOCK = 2500.0
LOOP_SPEED = 60 / 3.6
BEFORE_SIGNAL = 30.0
"""How far short of the end of its track a train stops."""
_SAME_LENGTH = 0.05


class Stretch(NamedTuple):
    start: float
    end: float
    speed: float
    permille: float


@dataclass(eq=False)
class Place:
    name: str
    points: list[Point] = field(default_factory=list)
    links: dict["Link", int] = field(default_factory=dict)
    """With the end of the station, 0 or 1, at which each leaves."""
    through: list[tuple["Link", "Link"]] = field(default_factory=list)
    """The links of each line that runs through."""

    @property
    def code(self) -> str | None:
        return next((point.code for point in self.points if point.code), None)

    @property
    def line_tracks(self) -> int:
        return max(link.tracks for link in self.links)

    @property
    def is_described(self) -> bool:
        return any(point.tracks is not None or point.loops is not None for point in self.points)

    @property
    def tracks(self) -> int:
        counts = [point.tracks for point in self.points if point.tracks]
        loops = max((point.loops or 0 for point in self.points), default=0)
        if counts:
            return max(*counts, self.line_tracks, 1 + bool(loops))
        if self.is_described:
            if loops == 1 and self.line_tracks == 2:
                # Where double track ends, that is the loop. Along it, each direction has one.
                return 4 if all(link.tracks == 2 for link in self.links) else 2
            return self.line_tracks + loops
        return 2

    @property
    def has_loop(self) -> bool:
        """Whether a train can wait here for another to cross or overtake."""
        return self.tracks > min(link.tracks for link in self.links)

    @property
    def wanted_length(self) -> float:
        given = min((point.loop_length for point in self.points if point.loop_length), default=USUAL_LOOP)
        return given + 2 * BEFORE_SIGNAL

    @property
    def length(self) -> float:
        """Close neighbours share the room between them, and one with a loop gets more of it."""
        shares = (link.length * self._weight / (self._weight + link.other(self)._weight) for link in self.links)
        return round(min(self.wanted_length, 1.7 * min(shares)), 1)

    @property
    def _weight(self) -> int:
        return 3 if self.has_loop else 1


@dataclass(eq=False)
class Link:
    """The line between the middles of two stations."""

    first: Place
    last: Place
    stretches: list[Stretch]
    tracks: int
    block_length: float

    @property
    def length(self) -> float:
        return self.stretches[-1].end

    def other(self, place: Place) -> Place:
        return self.last if place is self.first else self.first

    def seen_from(self, place: Place) -> list[Stretch]:
        return self.stretches if place is self.first else turned(self.stretches, self.length)


def turned(stretches: Sequence[Stretch], length: float) -> list[Stretch]:
    return [Stretch(length - end, length - start, speed, -slope) for start, end, speed, slope in reversed(stretches)]


class Network:
    def __init__(self, lines: Sequence[Sequence[Point]]) -> None:
        self._lines = lines
        self._places: dict[str, Place] = {}
        self.links: list[Link] = []
        for line in lines:
            named = [(index, self._place(point)) for index, point in enumerate(line) if point.name]
            links = [self._link(first, last, line[i : j + 1]) for (i, first), (j, last) in pairwise(named)]
            for (_, place), pair in zip(named[1:], pairwise(links), strict=False):
                place.through.append(pair)
        self.places = list(self._places.values())
        self.face_branches(())

    def face_branches(self, runs: Iterable[Sequence[str]]) -> None:
        """A list does not say which way a branch faces. The stations that trains pass, in order, do."""
        moves = Counter(move for run in runs for move in zip(run, run[1:], run[2:], strict=False) if move[0] != move[2])
        for place in self.places:
            by_name = {link.other(place).name: link for link in place.links}
            made = (
                [
                    (by_name[a], by_name[b])
                    for (a, at, b), _ in moves.most_common()
                    if at == place.name and {a, b} <= by_name.keys()
                ]
                if len(place.links) > 2
                else []
            )
            ends = [(*place.links,)] if len(place.links) == 2 else []
            _face(place, [*place.through, *ends, *made])

    def parts(self) -> list[list[Place]]:
        """The groups of stations that are joined to each other."""
        parts, seen = [], set[Place]()
        for place in self.places:
            if place not in seen:
                parts.append(part := [place])
                seen.add(place)
                for member in part:
                    onward = {link.other(member): None for link in member.links if link.other(member) not in seen}
                    part += onward
                    seen |= onward.keys()
        return parts

    def assumptions(self) -> Iterator[str]:
        sections = [point for line in self._lines for point in line[:-1]]
        if any(point.speed is None for point in sections):
            yield f"Where the list gives no line speed, it is taken as {units.speed(USUAL_SPEED)}."
        if any(point.line_tracks is None for point in sections):
            yield "Where the list does not say that the line is double, it is taken as single track."
        if any((point.line_tracks or 0) > 2 for point in sections):
            yield "A line of more than two tracks is taken as double track, so it has less room than it should."
        if all(point.gradient is None for point in sections):
            yield "The list gives no gradients, so the line is taken as level."
        elif any(point.gradient for point in sections):
            yield "A positive gradient is taken to climb in the order of the rows."
        yield from self._station_assumptions()
        blocks = units.distance(max(link.block_length for link in self.links))
        yield (
            f"Signals are assumed: one before and one after each station, and more to keep blocks within {blocks}. "
            "If the real line has fewer, a slot may follow another train too closely."
        )
        if any(link.tracks == 2 for link in self.links):
            yield "Each track of a double line is used in one direction only. Trains can turn back at any station."

    def _station_assumptions(self) -> Iterator[str]:
        loops = [place for place in self.places if place.tracks > place.line_tracks]
        if guessed := [place.name for place in loops if not place.is_described]:
            yield (
                f"The list gives no loop or number of tracks for {units.listed(guessed)}, so trains are taken to be "
                "able to cross there. A slot that waits at one that has no loop would be false."
            )
        if any(not any(point.loop_length for point in place.points) for place in loops):
            yield f"Where the list gives no length, a loop is taken as {units.distance(USUAL_LOOP)} long."
        if loops:
            yield f"Loops are taken to be limited to {units.speed(LOOP_SPEED)}."
        if short := [place for place in loops if place.length < place.wanted_length - 1]:
            lengths = (f"{place.name} ({units.distance(max(place.length - 2 * BEFORE_SIGNAL, 0))})" for place in short)
            yield f"These loops are shortened to fit between their neighbours: {units.listed(lengths)}."
        for place in self.places:
            if len(place.links) > 2:
                one, other = (
                    units.listed(link.other(place).name for link, at in place.links.items() if at == end)
                    for end in (0, 1)
                )
                yield (
                    f"At {place.name}, one end is taken to lead to {one}, and the other to {other}. "
                    "A train between two lines at the same end has to reverse."
                )

    def _place(self, point: Point) -> Place:
        place = self._places.setdefault(folded(point.name) or point.name, Place(point.name))
        place.points.append(point)
        return place

    def _link(self, first: Place, last: Place, points: Sequence[Point]) -> Link:
        stretches = [
            Stretch(abs(a.at - points[0].at), abs(b.at - points[0].at), a.speed or USUAL_SPEED, a.gradient or 0.0)
            for a, b in pairwise(points)
            if a.at != b.at
        ]
        tracks = min(2, *(point.line_tracks or 1 for point in points[:-1]))
        link = Link(first, last, stretches, tracks, points[0].block_length or USUAL_BLOCK)
        for known in first.links:
            # Two lines that list the same two stations run on the same rails.
            if known.other(first) is last and abs(known.length - link.length) <= _SAME_LENGTH * link.length:
                return known
        first.links[link], last.links[link] = 1, 0
        self.links.append(link)
        return link


def _face(place: Place, moves: Sequence[Sequence[Link]]) -> None:
    """The two links of a move leave at opposite ends, unless earlier moves forbid it."""
    groups = {link: {link} for link in place.links}
    for one, other in moves:
        if groups[one] is not groups[other]:
            if place.links[one] == place.links[other]:
                later = max(groups[one], groups[other], key=lambda group: min(map(list(place.links).index, group)))
                place.links |= {link: 1 - place.links[link] for link in later}
            joined = groups[one] | groups[other]
            groups |= dict.fromkeys(joined, joined)
    if len(place.links) > 1 and len(set(place.links.values())) == 1:
        first = next(iter(place.links))
        place.links[first] = 1 - place.links[first]
