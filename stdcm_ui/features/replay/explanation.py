"""What a replay says of its outcome: the slot sheet, or why there is no slot."""

from markupsafe import Markup

from stdcm_core.explain.changes import changes_to
from stdcm_core.model import Scenario
from stdcm_core.writers.sheet import NOTES
from stdcm_ui.features.tours.story import Story
from stdcm_ui.figures.sheet_html import sheet_html
from stdcm_ui.markup import tag


def explanation_html(story: Story, original: Scenario | None) -> Markup:
    if slot := story.trace.slot:
        return sheet_html(story.places, slot, original)
    if not (failure := story.failure):
        return tag("article.sheet", tag("h1", "No result"), tag("p", "The search was saved before it had ended."))
    sections = {
        "In the way": [culprit.whole_text for culprit in failure.culprits],
        "How far the search got": [failure.furthest.text] if failure.furthest else [],
        "What would work, each confirmed by a search": [remedy.text for remedy in failure.remedies],
        "Changes to the scenario": [change.text for change in changes_to(story.scenario, original)],
        "Not confirmed": failure.unconfirmed,
        NOTES: story.scenario.notes,
    }
    return tag(
        "article.sheet",
        tag("h1", "Why no slot was found"),
        tag("p", failure.summary),
        (
            (tag("h3", title), tag("ul", (tag("li", line) for line in lines)))
            for title, lines in sections.items()
            if lines
        ),
    )
