"""The rejections of a search, to list, filter and group."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any, Literal

from msgspec import Struct, to_builtins

from stdcm_core.events import AnyEvent, CandidateRejected
from stdcm_core.explain.rejections import REASON_TITLES, rejection_sentence, track_of
from stdcm_core.words.places import Places

Facet = Literal["reason", "train", "place"]
FACETS: tuple[Facet, ...] = ("reason", "train", "place")
NO_TRAIN = "no other train"


class Rejection(Struct, frozen=True, gc=False):
    step: int
    """An index into the events."""
    event: CandidateRejected
    reason: tuple[str]
    train: tuple[str, ...]
    place: tuple[str]

    def values(self, facet: Facet) -> tuple[str, ...]:
        """Several trains can be at fault in one rejection."""
        return {"reason": self.reason, "train": self.train, "place": self.place}[facet]


class RejectionLog:
    """It follows a list of events that may still grow, and looks at each only once."""

    def __init__(self, places: Places, events: Sequence[AnyEvent]) -> None:
        self._places, self._events = places, events
        self._rejections: list[Rejection] = []
        self._read = 0
        self._sections: dict[tuple[str, float, float], tuple[str]] = {}

    def select(self, reason: str = "", train: str = "", place: str = "") -> list[Rejection]:
        """In the order of the search. Each filter that is given must be met exactly."""
        self._catch_up()
        return [
            rejection
            for rejection in self._rejections
            if (not reason or reason in rejection.reason)
            and (not train or train in rejection.train)
            and (not place or place in rejection.place)
        ]

    def sentence(self, rejection: Rejection) -> str:
        return rejection_sentence(self._places, rejection.event.edge, rejection.event.reason)

    def to_dict(self, rejection: Rejection) -> dict[str, Any]:
        event = rejection.event
        return {
            "step": rejection.step + 1,
            "node": event.edge.id,
            "text": self.sentence(rejection),
            "trains": [name for name in rejection.train if event.reason.blocks],
            "place": rejection.place[0],
            "blocks": list(event.reason.blocks),
            **to_builtins(event.reason),
        }

    def _catch_up(self) -> None:
        start, self._read = self._read, len(self._events)
        for step in range(start, self._read):
            if isinstance(event := self._events[step], CandidateRejected):
                key = (event.edge.track, event.edge.start_offset, event.edge.end_offset)
                if key not in self._sections:
                    self._sections[key] = (track_of(self._places, event.edge),)
                trains = tuple(dict.fromkeys(map(self._places.cause, event.reason.blocks))) or (NO_TRAIN,)
                title = (REASON_TITLES[type(event.reason)],)
                self._rejections.append(Rejection(step, event, title, trains, self._sections[key]))


def grouped(rejections: Iterable[Rejection], facet: Facet) -> dict[str, list[Rejection]]:
    """The largest group first."""
    groups = defaultdict(list)
    for rejection in rejections:
        for value in rejection.values(facet):
            groups[value].append(rejection)
    return dict(sorted(groups.items(), key=lambda group: -len(group[1])))
