"""The departure window, with the best run time or the obstacle for each part of it."""

from markupsafe import Markup

from stdcm_core.explain.alternatives import Departures, window_parts
from stdcm_core.words import units
from stdcm_core.words.units import clock
from stdcm_ui.features.why.parts import pointing
from stdcm_ui.features.why.questions import Questions
from stdcm_ui.frame.view import HtmlView
from stdcm_ui.markup import icon_button, join, tag

MOST_TICKS = 7


class StripView(HtmlView):
    stylesheet = "why.css"
    sizing_mode = "stretch_width"
    depends = ()

    def __init__(self, questions: Questions) -> None:
        self._questions = questions
        super().__init__(questions.state)
        questions.alternatives.watch(self.invalidate)

    def html(self) -> Markup:
        question = self._questions.alternatives
        if not question.asked:
            return join()
        parts, searched = window_parts(self.state.scenario.request), self._searched()
        run_times = [part.slot.run_time for part in searched if part.slot]
        best, worst = min(run_times, default=0.0), max(run_times, default=0.0)
        cells = [_cell(rank, part, best, worst) for rank, part in enumerate(searched)]
        cells += [tag("span.cell", title="Not tried")] * (len(parts) - len(cells))
        every = -(-len(parts) // MOST_TICKS)
        ticks = (tag("span", None if rank % every else clock(start, False)) for rank, (start, _) in enumerate(parts))
        scale = "minutes slower" if run_times else "searching…" if question.is_open else "no slot"
        meaning = f"How much longer than the best run, {units.duration(best)}, each takes" if run_times else None
        return tag(
            "div.strip",
            tag("div", tag("h2", "By departure"), tag("div.muted.scale", scale), title=meaning),
            tag("div.grow", tag("div.cells", cells), tag("div.ticks", ticks)),
            icon_button("close", "Close the strip", data_action="close"),
            data_testid="strip",
        )

    def on_ask(self, rank: str) -> None:
        for part in self._searched()[int(rank) :][:1]:
            self._questions.ask_why_not((part.start, part.end))
            self.state.show_tab("Why not")

    def on_close(self, _: str) -> None:
        self._questions.alternatives.forget()

    def _searched(self) -> tuple[Departures, ...]:
        found = self._questions.alternatives.answer
        return found.strip if found else ()


def _cell(rank: int, part: Departures, best: float, worst: float) -> Markup:
    kind, label, depth = "conflict", "\N{MULTIPLICATION SIGN}", 0.0
    if part.slot:
        slower = part.slot.run_time - best
        kind, label = ("frontier", f"+{max(round(slower / 60), 1)}") if slower >= 1 else ("slot", "0")
        depth = slower / max(worst - best, 60)
    text = f"{clock(part.start)} to {clock(part.end)}: {part.text}"
    return tag(
        f"button.cell.{kind}",
        label,
        style=f"--depth: {20 + 40 * depth:.0f}%",
        title=text,
        aria_label=text,
        data_action="ask",
        data_value=rank,
        **pointing(part.blocks),
    )
