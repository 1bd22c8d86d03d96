"""The samples, each with the question that it answers."""

from markupsafe import Markup

from stdcm_core.readers.samples import load_sample, sample_heading, sample_names
from stdcm_ui.features.presenting.guide import Guide
from stdcm_ui.features.tours.catalogue import TOURS, tour_of
from stdcm_ui.frame.view import HtmlView
from stdcm_ui.markup import icon_button, tag


class Gallery(HtmlView):
    depends = ()
    stylesheet = "presenting.css"

    def __init__(self, guide: Guide) -> None:
        super().__init__(guide.state)
        self._guide = guide

    def html(self) -> Markup:
        samples = [name for name in dict.fromkeys((*TOURS, *sample_names())) if name in sample_names()]
        header = tag(
            "header.row",
            tag("h2", "Guided tours"),
            tag("span.grow.muted", "A few stops each. The first tells a whole story."),
            tag("button", "Tour the open search", data_action="tour"),
            icon_button("close", "Close (Esc)", data_mode=""),
        )
        return tag("div.gallery", header, tag("div.cards", map(_card, samples)), role="dialog", aria_label="Tours")

    def on_tour(self, sample: str) -> None:
        self._guide.start(sample or None)

    def on_open(self, sample: str) -> None:
        self.state.open(load_sample(sample), sample=sample)
        self.state.mode = ""


def _card(sample: str) -> Markup:
    heading = sample_heading(sample)
    return tag(
        "section.card",
        tag("div.grow", tag("h3", tour_of(sample).question), tag("p.muted.small", heading.description)),
        tag("button.primary", "Tour", data_action="tour", data_value=sample, aria_label=f"Tour: {heading.name}"),
        tag("button.quiet.small", "Open", data_action="open", data_value=sample, aria_label=f"Open: {heading.name}"),
        data_testid=f"sample-{sample}",
    )
