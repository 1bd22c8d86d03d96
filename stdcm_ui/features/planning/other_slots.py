"""The other slots of the departure window. Adopting one edits the request, so that a search gives that very slot."""

from dataclasses import dataclass, field

from markupsafe import Markup
from msgspec.structs import asdict

from stdcm_core.explain.alternatives import Alternative, Alternatives, window_parts
from stdcm_core.explain.slot_words import leaves
from stdcm_core.model import Scenario
from stdcm_core.timetable.edits import with_request
from stdcm_core.words import units
from stdcm_core.words.units import clock
from stdcm_ui.features.why.parts import working
from stdcm_ui.features.why.questions import ALTERNATIVE_TONES, Questions
from stdcm_ui.markup import join, prose, tag


@dataclass
class _Offer:
    """The slots of one request. They stay on offer while one of them is adopted, which narrows that request."""

    asked: Scenario
    found: Alternatives
    adopted: dict[int, Scenario] = field(default_factory=dict)


class OtherSlots:
    def __init__(self, questions: Questions) -> None:
        self.question, self._ask, self._state = questions.alternatives, questions.ask_alternatives, questions.state
        self._offer: _Offer | None = None

    def find(self) -> None:
        self._offer = None
        self._ask()

    def adopt(self, rank: int) -> None:
        offer, _ = self._on_offer()
        if offer and (each := next(iter(offer.found.slots[rank:]), None)) and each.request:
            scenario = with_request(offer.asked, **asdict(each.request)) if rank else offer.asked
            self._offer, offer.adopted[rank] = offer, scenario
            self._state.change(f"Adopt the slot at {_leaves(each)}", scenario)

    def html(self) -> Markup:
        offer, current = self._on_offer()
        if self.question.is_open:
            done, parts = len(offer.found.strip) if offer else 0, len(window_parts(self._state.scenario.request))
            return working(f"Searching the window: {done} of {parts} parts…", "cancel_others")
        if not offer:
            return tag("p.inset", tag("button", "Find other slots", data_action="others"))
        slots, is_drawn = offer.found.slots, self.question.answer is offer.found
        alone = len(slots) < 2 and not offer.found.unconfirmed
        return join(
            (_row(rank, each, rank == current, is_drawn) for rank, each in enumerate(slots) if len(slots) > 1),
            alone and tag("p.inset", "No slot was found on another route or in another order with the other trains."),
            (tag("p.inset.small.muted", doubt) for doubt in offer.found.unconfirmed),
        )

    def _on_offer(self) -> tuple[_Offer | None, int]:
        """With the rank of the slot on show."""
        scenario = self._state.scenario
        if offer := self._offer:
            for rank, adopted in (*offer.adopted.items(), (0, offer.asked)):
                if adopted is scenario:
                    return offer, rank
        return (_Offer(scenario, self.question.answer) if self.question.answer else None), 0


def _leaves(each: Alternative) -> str:
    return leaves(each.slot, each.departure)


def _row(rank: int, each: Alternative, is_current: bool, is_drawn: bool) -> Markup:
    slot, departure = each.slot, _leaves(each)
    slower = f"{units.duration(each.slower_by)} slower" if each.slower_by >= 0.5 else units.duration(slot.run_time)
    adopt = tag(
        "button.small", "Adopt", data_action="adopt", data_value=rank, aria_label=f"Adopt the slot at {departure}"
    )
    return tag(
        "div.item.row",
        is_drawn and tag(f"span.badge.{ALTERNATIVE_TONES[rank]}", rank + 1),
        tag(
            "div.grow",
            tag("div", tag("b", f"{departure} → {clock(slot.arrival_time)}"), " ", tag("span.muted", prose(slower))),
            tag("div.small.muted", units.capitalised(each.difference)),
        ),
        tag("span.badge.slot", "On show") if is_current else adopt,
        data_testid="other-slot",
    )
