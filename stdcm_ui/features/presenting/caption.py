"""What a tour says at its stop, and the buttons that move it on."""

from markupsafe import Markup

from stdcm_ui.features.presenting.guide import Guide
from stdcm_ui.frame.view import HtmlView
from stdcm_ui.markup import icon, icon_button, join, prose, tag


class Caption(HtmlView):
    depends = ()
    stylesheet = "presenting.css"

    def __init__(self, guide: Guide) -> None:
        super().__init__(guide.state)
        self.guide = guide
        guide.param.watch(lambda *_: self.invalidate(), ["stops", "index", "question"])

    def html(self) -> Markup:
        guide = self.guide
        words = tag("p.muted", "Running the search, to find the moments that matter…")
        if stop := guide.stop:
            words = join(tag("h3", stop.title), tag("p", prose(stop.text)), tag("p.look", prose(stop.look)))
        return tag(
            "div.caption",
            tag(
                "header", tag("h2.grow", guide.question), icon_button("close", "End the tour (Esc)", data_action="end")
            ),
            tag("div.words", words, data_testid="caption", aria_live="polite", tabindex=0),
            self._moves() if guide.is_planned else tag("div.moves.muted", "Preparing the next stops…"),
        )

    def on_end(self, _: str) -> None:
        self.guide.end()

    def _moves(self) -> Markup:
        index, count = self.guide.index, len(self.guide.stops)
        return tag(
            "div.moves",
            tag("span.grow.muted", f"Stop {index + 1} of {count}", data_testid="stop"),
            tag("button", icon("back"), "Back", data_press="ArrowLeft", disabled=index == 0),
            tag("button.primary", "Next", icon("forward"), data_press="ArrowRight", disabled=index + 1 == count),
        )
