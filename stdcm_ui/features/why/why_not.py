"""Why not at this time, or by this route? And what else is there?"""

from markupsafe import Markup

from stdcm_core.explain.alternatives import Alternative
from stdcm_core.explain.why_not import Verdict, either_way, named_place
from stdcm_core.model import Location
from stdcm_core.words.clock import parse_window
from stdcm_core.words.units import clock
from stdcm_ui.features.why.parts import doubts, pointing, section, working
from stdcm_ui.features.why.questions import ALTERNATIVE_TONES, Questions, attempt_overlay
from stdcm_ui.figures.moment import Overlay
from stdcm_ui.frame.view import HtmlView
from stdcm_ui.markup import join, prose, tag
from stdcm_ui.state.parameters import Pick

MOST_SUGGESTED = 500
VERDICT_BADGES = {True: ("slot", "Possible"), False: ("conflict", "Impossible"), None: ("frontier", "Not known")}


class WhyNotView(HtmlView):
    stylesheet = "why.css"
    depends = ("trace",)

    def __init__(self, questions: Questions) -> None:
        self._questions = questions
        self._fields = {"departure": "", "via": ""}
        self._picked: dict[str, tuple[Location, ...]] = {}
        """The place that was clicked, under the words that stand for it in the field."""
        questions.state.watch(self._empty_form, "trace")
        super().__init__(questions.state)
        questions.verdict.watch(self.invalidate)
        questions.verdict.watch(self._draw_attempt)
        questions.alternatives.watch(self.invalidate)

    def set_shown(self, shown: bool) -> None:
        super().set_shown(shown)
        self._draw_attempt()

    def html(self) -> Markup:
        question = self._questions.verdict
        if question.answer:
            answer = _verdict(question.answer)
        elif question.is_open:
            answer = working("Searching…", "cancel")
        else:
            answer = tag(
                "p.inset.muted.small", "Give a departure, a place, or both. The attempt is drawn on the charts."
            )
        return join(self._form(), answer, section("What else is there?", self._alternatives()))

    def on_ask(self, fields: dict[str, str]) -> None:
        self._fields = {name: fields.get(name, "").strip() for name in self._fields}
        if fields.get("pick") == "departure":
            self.state.ask_pick("Click the space-time chart at the time to leave", self._take_departure)
        elif fields.get("pick") == "via":
            self.state.ask_pick("Click the place to go by, on the map or a chart", self._take_place)
        else:
            self._ask()

    def on_retry(self, _: str) -> None:
        self._questions.verdict.ask_again()

    def on_cancel(self, _: str) -> None:
        self._questions.verdict.cancel()

    def on_clear(self, _: str) -> None:
        self._empty_form()
        self._questions.verdict.forget()
        self.state.select()

    def on_adopt(self, _: str) -> None:
        if verdict := self._questions.verdict.answer:
            self.state.change(verdict.question.replace("Why not", "Try").rstrip("?"), verdict.scenario)

    def on_alternatives(self, _: str) -> None:
        self._questions.ask_alternatives()

    def on_cancel_alternatives(self, _: str) -> None:
        self._questions.alternatives.cancel()

    def on_toggle(self, rank: str) -> None:
        self._questions.hidden ^= {int(rank)}
        self._questions.draw_alternatives()

    def _draw_attempt(self) -> None:
        """Only beside its answer, as it holds the charts to its own route."""
        verdict, runs = self._questions.verdict.answer if self.shown else None, []
        if verdict and verdict.slot:
            runs.append(Overlay("Your attempt", verdict.slot.path, verdict.slot.envelope, leads=True))
        elif verdict and verdict.attempt:
            runs.append(attempt_overlay(self.state, "Your attempt", verdict.attempt, verdict.blocks))
        self.state.overlay("why not", runs)

    def _empty_form(self) -> None:
        self._fields = dict.fromkeys(self._fields, "")
        self._picked.clear()

    def _ask(self) -> None:
        departure, via = self._fields["departure"], self._fields["via"]
        if not departure and not via:
            raise ValueError("Give a departure or a place to ask about.")
        if via and via not in self._picked:
            # An unknown name is refused at once, not by a search that fails.
            named_place(self.state.scenario, via)
        self._questions.ask_why_not(parse_window(departure) if departure else None, self._picked.get(via, via))

    def _take_departure(self, pick: Pick) -> None:
        if pick.time is None:
            raise ValueError("Only the space-time chart has times. Pick again, and click there.")
        self._fields["departure"] = clock(pick.time, seconds=False)
        self._ask()

    def _take_place(self, pick: Pick) -> None:
        if pick.location is None:
            raise ValueError("There is no track there. Pick again, and click on a line.")
        name = self._fields["via"] = self.state.scene.places.name(pick.location.edge, pick.location.offset)
        self._picked.clear()
        self._picked[name] = either_way(self.state.scenario, pick.location)
        self._ask()

    def _form(self) -> Markup:
        def field(name: str, label: str, example: str, **attributes: object) -> Markup:
            entry = tag("input", id=name, name=name, value=self._fields[name], placeholder=example, **attributes)
            pick = tag("button", "Pick", name="pick", value=name, aria_label=f"Pick the {name} on a chart")
            return join(tag("label", label, for_=name), entry, pick)

        names = list(self.state.scene.places.stations)
        request = self.state.scenario.request
        return tag(
            "form.ask",
            # First, so that Enter asks rather than picks.
            tag("button.primary", "Why not?"),
            field("departure", "Leave at", clock((request.earliest_departure + request.latest_departure) / 2, False)),
            field("via", "Go via", "station or track", list="stations"),
            tag("datalist", (tag("option", value=name) for name in names[:MOST_SUGGESTED]), id="stations"),
            data_action="ask",
            autocomplete="off",
        )

    def _alternatives(self) -> Markup:
        question = self._questions.alternatives
        if question.is_open:
            return working("Trying each departure…", "cancel_alternatives")
        if not question.answer:
            return tag(
                "p.inset", tag("button.small", "Try every departure and other routes", data_action="alternatives")
            )
        found = question.answer
        rows = [self._alternative(rank, each) for rank, each in enumerate(found.slots)]
        note = "Click a slot to hide or draw it. A dashed one uses other tracks." if rows else "No slot was found."
        return join(rows, tag("p.inset.muted.small", note), doubts(found.unconfirmed, "alternatives"))

    def _alternative(self, rank: int, alternative: Alternative) -> Markup:
        drawn = rank not in self._questions.hidden
        return tag(
            "div.item.row.small",
            tag(
                f"button.swatch.{ALTERNATIVE_TONES[rank]}",
                rank + 1,
                role="switch",
                aria_checked=str(drawn).lower(),
                title="Draw this slot",
            ),
            tag("span.grow", prose(alternative.text)),
            data_action="toggle",
            data_value=rank,
            data_testid="alternative",
        )


def _verdict(verdict: Verdict) -> Markup:
    tone, word = VERDICT_BADGES[verdict.possible]
    attempt = verdict.attempt
    adopt = tag("button.small", "Step through it", data_action="adopt", title="Make this the request. Undo goes back.")
    return join(
        tag(
            "div.item.verdict",
            tag("p.row", tag("b.grow", verdict.question), tag(f"span.badge.{tone}", word)),
            tag("p", prose(verdict.summary), data_testid="verdict"),
            attempt and tag("p.muted.small", prose(attempt.text)),
            **pointing(verdict.blocks),
        ),
        tag("div.row.pad", verdict.possible is not None and adopt, tag("button.small", "Clear", data_action="clear")),
        doubts(verdict.unconfirmed, "retry"),
    )
