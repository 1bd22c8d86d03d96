import re

import pytest

from stdcm_core.engine.options import SearchOptions
from stdcm_core.readers.samples import load_sample
from stdcm_core.recording.trace import Trace
from stdcm_core.timetable import edits
from stdcm_ui.features.whatif.comparing import Comparing
from stdcm_ui.features.whatif.differences import differences, verdict
from stdcm_ui.state.tab import State

SHIFT, ROUTES = load_sample("shift"), load_sample("routes")
LATER = edits.move_train(SHIFT, "Local 7012", 300)
REFUSED = edits.with_request(SHIFT, max_run_time=60)


def run(scenario, **options):
    return Trace(scenario, SearchOptions(**options)).pull()


@pytest.mark.parametrize(
    ("before", "after", "sentence"),
    [
        (SHIFT, SHIFT, "^The train keeps its times.$"),
        (LATER, SHIFT, "^The train leaves 5 min earlier.$"),
        (ROUTES, edits.switch_off(ROUTES, range(len(ROUTES.occupancy))), r"^The train takes .* less and runs on other"),
        (SHIFT, REFUSED, "^The slot at 10:05 is lost.$"),
        (REFUSED, SHIFT, "^There is a slot now, leaving at 10:05.$"),
        (REFUSED, REFUSED, "^There is still no slot.$"),
    ],
)
def test_the_verdict_says_what_became_of_the_slot(before, after, sentence):
    assert re.search(sentence, verdict(run(before), run(after)))


def test_a_search_that_gave_up_has_not_lost_the_slot():
    assert verdict(run(SHIFT), run(SHIFT, max_steps=5)) == "This search stopped without an answer."


def test_the_figures_stand_side_by_side():
    rows = {name: texts for name, *texts in differences(run(SHIFT), run(LATER))}
    assert rows["Leaves"] == ["10:05", "10:10", "+5\N{NO-BREAK SPACE}min"]
    assert rows["Distance"] == ["33.2 km", "33.2 km", ""]
    rows = {name: texts for name, *texts in differences(run(SHIFT), run(REFUSED))}
    assert (rows["Result"], rows["Leaves"]) == (["a slot", "no slot", ""], ["10:05", "\N{EN DASH}", ""])


def test_the_earlier_slot_is_overlaid_until_another_scenario_is_opened():
    state = State(SHIFT)
    comparing = Comparing(state)

    def overlaid():
        return [round(overlay.envelope.time[0]) for overlay in state.moment.overlays]

    state.change("Move", LATER)
    state.change("Move", edits.move_train(LATER, "Local 7012", 60))
    assert overlaid() == [36_600]
    comparing.baseline = "first"
    comparing.update()
    assert overlaid() == [36_300]
    state.open(ROUTES)
    assert (overlaid(), comparing.before) == ([], None)
