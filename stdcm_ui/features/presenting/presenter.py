"""The presenter view: the map, the train graph and a caption, in large type."""

from typing import Any

import panel as pn
import param
from markupsafe import Markup
from panel.custom import JSComponent

from stdcm_ui.features.presenting.guide import Guide
from stdcm_ui.figures.movement import draw_movement, movement
from stdcm_ui.figures.plain_charts import PlainMap, PlainSpeed, TrainGraph
from stdcm_ui.frame.chart_view import ChartView
from stdcm_ui.frame.view import HtmlView, View
from stdcm_ui.markup import asset, icon, icon_button, join, prose, tag
from stdcm_ui.state.tab import State

_CARD = {"background": "var(--surface)", "border": "1px solid var(--page-border)", "border-radius": "8px"}
_SHRINKS = {"min-width": "0", "min-height": "0", "overflow": "hidden"}


class Presenter(View):
    depends = ()

    def __init__(self, guide: Guide) -> None:
        state, self._guide = guide.state, guide
        network, graph, speed = PlainMap(large=True), TrainGraph(large=True), PlainSpeed(large=True)
        sources = draw_movement(network, graph)
        header, caption, clock = _Header(guide), _Caption(guide), _Clock(state, sources)
        map_view, graph_view, self._speed = (ChartView(state, chart) for chart in (network, graph, speed))

        def box(layout: Any, share: int, *panels: Any, **styles: str) -> Any:
            sizes = {"flex": f"{share} 1 0", "gap": "8px"} | _SHRINKS
            return layout(*panels, sizing_mode="stretch_both", margin=0, styles=sizes | styles)

        self._speed_card = box(pn.Column, 45, self._speed.panel, **_CARD)
        # Not a gap, which a hidden card would still leave.
        self._speed_card.margin = (8, 0, 0, 0)
        charts = box(
            pn.Row,
            1,
            box(pn.Column, 34, map_view.panel, clock.panel, gap="0", **_CARD),
            box(pn.Column, 66, box(pn.Column, 55, graph_view.panel, **_CARD), self._speed_card, gap="0"),
        )
        page = box(pn.Column, 1, header.panel, charts, caption.panel, padding="8px")
        super().__init__(state, page, (header, map_view, graph_view, clock, caption))
        guide.param.watch(lambda *_: self.invalidate(), ["stops", "index"])

    def set_shown(self, shown: bool) -> None:
        super().set_shown(shown)
        self.refresh()

    def refresh(self) -> None:
        stop = self._guide.stop
        self._speed_card.visible = bool(stop and stop.shows_speed)
        self._speed.set_shown(self.shown and self._speed_card.visible)


class _GuidedView(HtmlView):
    stylesheet = "presenting.css"
    sizing_mode = "stretch_width"

    def __init__(self, guide: Guide) -> None:
        super().__init__(guide.state)
        self.guide = guide
        guide.param.watch(lambda *_: self.invalidate(), ["stops", "index", "question"])


class _Header(_GuidedView):
    depends = ("trace",)

    def html(self) -> Markup:
        touring = bool(self.guide.question)
        return tag(
            "header.row.presenter",
            tag("h2.grow.clip", self.guide.question or self.state.scenario.name or "Slot search"),
            tag("button.quiet", "End the tour" if touring else "Tour this search", data_action="tour"),
            tag("button.quiet", "All tours", data_press="G"),
            tag("button.quiet", "Slot sheet", data_press="S"),
            icon_button("theme", "Light or dark (T)", data_press="T"),
            icon_button("close", "Back to the debugger (P)", data_press="P"),
        )

    def on_tour(self, _: str) -> None:
        if self.guide.question:
            self.guide.end()
        else:
            self.guide.start()


class _Caption(_GuidedView):
    depends = ("trace", "cursor", "loaded")

    def html(self) -> Markup:
        state, guide = self.state, self.guide
        words, moves = tag("p.muted", "Running the search, to find the moments that matter…"), None
        if stop := guide.stop:
            words = join(tag("h4", stop.title), tag("p", prose(stop.text)), tag("p.look", prose(stop.look)))
            preparing = tag("nav.muted", "Preparing the next stops…")
            moves = self._moves("Stop", guide.index, len(guide.stops)) if guide.is_planned else preparing
        elif not guide.question:
            words = tag("p", prose(state.scene.narrator.at(state.trace, state.cursor)))
            moves = self._moves("Step", state.cursor, state.loaded if state.trace.complete else None)
        return tag("div.caption", tag("div.words", words, data_testid="caption", aria_live="polite"), moves)

    def _moves(self, unit: str, index: int, count: int | None) -> Markup:
        place = f"{unit} {index + 1:,}" + (f" of {count:,}" if count else "")
        last = index + 1 == count
        return tag(
            "nav",
            tag("span.muted", place, data_testid="stop"),
            tag(
                "div.row",
                tag("button", icon("back"), "Back", data_press="ArrowLeft", disabled=index == 0),
                tag("button.primary", "Next", icon("forward"), data_press="ArrowRight", disabled=last),
            ),
            unit == "Step" and not last and tag("button.link", "Skip to the result", data_press="End"),
        )


class TrainClock(JSComponent):
    sources = param.Dict({})
    movement = param.Dict(None, allow_None=True)

    _esm = f"""{asset("clock.js")}
export function render({{ model, el }}) {{
  const load = trainClock(el, model.sources)
  model.on("movement", () => load(model.movement))
  load(model.movement)
}}"""


class _Clock(View):
    def __init__(self, state: State, sources: dict[str, str]) -> None:
        sheets = [asset("base.css"), asset("clock.css")]
        self._component = TrainClock(sources=sources, stylesheets=sheets, sizing_mode="stretch_width", margin=0)  # type: ignore[no-untyped-call]
        super().__init__(state, self._component)

    def set_shown(self, shown: bool) -> None:
        super().set_shown(shown)
        self.refresh()

    def refresh(self) -> None:
        self._component.movement = movement(self.state.moment) if self.shown else None
