"""The Compare tab, and the line under the narration that leads to it."""

from markupsafe import Markup

from stdcm_core.explain.changes import changes_between
from stdcm_core.explain.osrd.comparison import answer_of, osrds_result
from stdcm_core.explain.sentences import Narrator
from stdcm_core.recording.comparison import Parting
from stdcm_core.recording.trace import Trace
from stdcm_ui.features.whatif.comparing import Comparing
from stdcm_ui.features.whatif.differences import changed_options, differences, tracks_of, verdict
from stdcm_ui.features.whatif.osrd_html import osrd_html
from stdcm_ui.frame.view import HtmlView
from stdcm_ui.markup import hint, join, prose, select, table, tag

COMPARE_TAB = "Compare"
_MOST_CHANGES = 12


class _ComparingView(HtmlView):
    depends = ()
    stylesheet = "whatif.css"

    def __init__(self, comparing: Comparing) -> None:
        self.comparing = comparing
        super().__init__(comparing.state)
        comparing.listeners.append(self.invalidate)


class Verdict(_ComparingView):
    sizing_mode = "stretch_width"

    def html(self) -> Markup:
        before, answer = self.comparing.before, answer_of(self.state.scenario)
        if answer and self.comparing.baseline == "osrd":
            text, invitation = osrds_result(answer), "Compare with OSRD"
        elif before is not None and self.comparing.parting is not None:
            text, invitation = verdict(before, self.state.trace), "Compare the runs"
        else:
            return Markup()
        sentence, link = tag("span", text, data_testid="verdict"), tag("button.link", invitation, data_tab=COMPARE_TAB)
        return tag("div.verdict.small", tag("span.dot.other"), " ", sentence, " ", link)


class CompareTab(_ComparingView):
    _changes: tuple[Trace, Trace, list[str]] | None = None
    """Kept, as finding them reads every block of both scenarios."""

    def refresh(self) -> None:
        if self.comparing.baseline == "osrd":
            self.comparing.osrd.ask()
        super().refresh()

    def html(self) -> Markup:
        comparing, before, after = self.comparing, self.comparing.before, self.state.trace
        if comparing.baseline is None:
            return hint("Change the request or the traffic, and the new run is compared here with the one before.")
        overlaid = tag("input", type="checkbox", checked=comparing.is_overlaid, data_action="overlay")
        has_run = before is not None or bool((answer := answer_of(after.scenario)) and answer.run)
        header = tag(
            "div.pad.row",
            select(
                comparing.baselines,
                comparing.baseline,
                data_action="baseline",
                aria_label="Compare with",
                class_="grow",
            ),
            has_run and tag("label.row.small", overlaid, "Draw its slot"),
        )
        if before is None:
            return join(header, self._with_osrd())
        if comparing.parting is None:
            finish = tag("button", "Run both to the end", data_action="finish")
            return join(header, self._inputs(before), hint("The runs are compared once both have ended."), hint(finish))
        headings = (tag("th.number", name) for name in ("", "Before", "Now", "Change"))
        rows = (
            tag("tr", tag("td", name), (tag("td.number", text) for text in texts))
            for name, *texts in differences(before, after)
        )
        lead, steps = self._parting(before, comparing.parting)
        return join(
            header,
            self._inputs(before),
            tag("p.parting", lead, data_testid="parting"),
            table(headings, rows, class_="figures", data_testid="figures"),
            tag("div.pad", steps, self._routes(before)),
        )

    def on_baseline(self, baseline: str) -> None:
        self.comparing.baseline = baseline
        self.comparing.update()

    def on_overlay(self, is_overlaid: bool) -> None:
        self.comparing.is_overlaid = is_overlaid
        self.comparing.show()

    def on_finish(self, _: str) -> None:
        self.state.run_to_end(self.comparing.compare)

    def _with_osrd(self) -> Markup:
        osrd, outcome = self.comparing.osrd, self.state.trace.outcome
        if osrd.comparison is None or outcome is None:
            finish = tag("button", "Search to the end", data_action="finish")
            return join(hint("The answers are compared once our search has ended."), hint(finish))
        return osrd_html(osrd.comparison, osrd.is_open, outcome.status == "no_slot")

    def _inputs(self, before: Trace) -> Markup:
        after = self.state.trace
        if self._changes is None or self._changes[:2] != (before, after):
            texts = [change.text for change in changes_between(before.scenario, after.scenario)]
            self._changes = before, after, [*texts, *changed_options(before.options, after.options)]
        shown, more = self._changes[2][:_MOST_CHANGES], len(self._changes[2]) - _MOST_CHANGES
        if not shown:
            return tag("p.parting", "The two runs have the same inputs.", data_testid="inputs")
        items = (tag("li", prose(text)) for text in (*shown, *([f"{more:,} more changes."] if more > 0 else ())))
        return join(tag("h3.compared", "Inputs that differ"), tag("ul.inputs", items, data_testid="inputs"))

    def _parting(self, before: Trace, found: Parting) -> tuple[Markup, Markup | None]:
        """Where the searches part, and what each does there."""
        if found.figures is None:
            return join("The two searches are the same at every step."), None
        step = found.figures if found.decision is None else found.decision
        if found.decision is None:
            lead = join("The searches take the same decisions. Their figures differ from ", _step_link(step), ".")
        else:
            earlier = found.figures < step and join(" Their figures differ from ", _step_link(found.figures), ".")
            lead = join("The searches part at ", _step_link(step), ".", earlier)
        old, new = Narrator(before.scenario).at(before, step), self.state.scene.narrator.at(self.state.trace, step)
        return lead, join(tag("h3", f"Step {step + 1:,}"), _both(old, new)) if old != new else None

    def _routes(self, before: Trace) -> Markup | None:
        old, new, places = before.slot, self.state.trace.slot, self.state.scene.places
        if not old or not new or tracks_of(old) == tracks_of(new):
            return None
        routes = places.route(old.path, limit=12), places.route(new.path, limit=12)
        same_stations = tag("p.small", "The same stations, on other tracks.")
        return join(tag("h3", "Route"), same_stations if routes[0] == routes[1] else _both(*routes))


def _step_link(step: int) -> Markup:
    return tag("button.link", f"step {step + 1:,}", data_seek=step)


def _both(old: str, new: str) -> Markup:
    return join(
        tag("p.small", tag("span.badge.other", "Before"), " ", prose(old)),
        tag("p.small", tag("span.badge.slot", "Now"), " ", prose(new)),
    )
