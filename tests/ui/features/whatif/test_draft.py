import pytest
from msgspec.structs import replace

from stdcm_core.engine.options import SearchOptions
from stdcm_core.model import Allowance, Effort, Location, TrackPiece, Via, Window
from stdcm_core.readers.samples import load_sample, sample_names
from stdcm_core.timetable import edits
from stdcm_core.timetable.presets import PRESETS
from stdcm_ui.features.whatif.draft import Draft
from stdcm_ui.features.whatif.fields import FIELDS, paths_of
from stdcm_ui.features.whatif.request_form import RequestForm
from stdcm_ui.state.tab import State
from tests.builder import edge, scenario

SHIFT = load_sample("shift")


def draft_of(case=SHIFT, **texts):
    draft = Draft(case, SearchOptions())
    draft.enter({path.replace("__", "."): text for path, text in texts.items()})
    return draft


def all_texts(draft):
    return {path: draft.text(path) for path in paths_of(draft.settings)}


@pytest.mark.parametrize("sample", sample_names())
def test_a_form_that_is_sent_back_untouched_changes_nothing(sample):
    draft = draft_of(load_sample(sample))
    draft.enter(all_texts(draft))
    assert not draft.is_changed
    assert draft.read() == (load_sample(sample), SearchOptions())


def test_the_form_shows_every_field():
    form = RequestForm(State(SHIFT))
    form.on_send({"do": "add"})
    assert [path for path in FIELDS if f'name="{path.replace("*", "0")}"' not in form.html()] == []


def test_a_preset_replaces_what_was_typed_for_the_train():
    state, freight = State(SHIFT), PRESETS["heavy freight"]
    form = RequestForm(state)
    form.on_send({"do": "train", "preset": freight.name, "train.mass": "1", "request.margin_after": "20"})
    form.on_send({"do": "run"})
    assert (state.scenario.rolling_stock, state.scenario.request.margin_after) == (freight, 20)
    assert state.undo_stack[-1].label == "Change “Margin after” and the train"


def test_a_stop_can_reverse_the_train_and_a_pass_cannot():
    draft = draft_of(load_sample("region"))
    draft.arrange_waypoints([None])
    draft.enter({"request.via.0.locations": "Holt", "request.via.0.reverse": "yes"})
    assert (draft.read(), list(draft.errors)) == (None, ["request.via.0.stop"])
    draft.enter({"request.via.0.stop": "5"})
    assert (draft.read(), list(draft.errors)) == (None, ["request.via.0.reverse"])
    draft.enter({"request.via.0.locations": "Fernhill"})
    (via,) = draft.read()[0].request.via
    assert (via.stop, via.reverse) == (300, True)


def test_one_time_can_be_preferred_and_not_two():
    assert draft_of(request__preferred_arrival="10:50").read()[0].request.preferred_arrival == 39_000
    both = draft_of(request__preferred_arrival="10:50", request__preferred_departure="10:10")
    assert (both.read(), list(both.errors)) == (None, ["request.preferred_arrival"])


def test_a_planners_units_become_si():
    draft = draft_of(
        request__earliest_departure="9h30", request__arrival__latest="01:10 +1d", request__max_run_time="42,5",
        request__allowance__percent="5 %", train__mass="1 300", train__max_speed="90", train__effort="0: 300; 72: 150",
        options__heuristic="none", options__max_steps="5000",
    )  # fmt: skip
    edited, options = draft.read()
    request, train = edited.request, edited.rolling_stock
    assert (request.earliest_departure, request.arrival, request.max_run_time) == (34_200, Window(None, 90_600), 2550)
    assert request.allowance == Allowance(percent=5)
    assert (train.mass, train.max_speed, train.effort) == (1_300_000, 25, Effort((0, 20), (300_000, 150_000)))
    assert options == SearchOptions(heuristic="none", max_steps=5000)
    draft.enter({"request.arrival.latest": ""})
    assert draft.read()[0].request.arrival is None


@pytest.mark.parametrize(
    ("path", "text", "message"),
    [
        ("request.origins", "Ashbey", 'did you mean "Ashby"'),
        ("request.origins", "", "must be filled in"),
        ("request.origins", "ashby_brindle @ 99999", "only 9230 m long"),
        ("request.destinations", "ashby", "the train starts there"),
        ("request.earliest_departure", "soon", "is not a time"),
        ("request.latest_departure", "9:00", "before 10:00"),
        ("request.max_run_time", "nan", "not a number"),
        ("request.margin_after", "-3", "at least 0 s"),
        ("request.time_step", "1e999", "finite"),
        ("train.mass", "1,300", "as 1300 or 1.300"),
        ("train.max_speed", "0", "above 0"),
        ("train.effort", "50: 1; 40: 1", "must rise"),
        ("options.visited", "always", "not one of the choices"),
    ],
)
def test_a_bad_value_is_named_and_nothing_typed_is_lost(path, text, message):
    draft = draft_of(**{path: text, "train.length": "400"})
    assert draft.read() is None
    assert list(draft.errors) == [path]
    assert message in draft.errors[path]
    assert (draft.text(path), draft.text("train.length")) == (text, "400")


def test_waypoints_keep_their_texts_when_they_are_reordered():
    draft = draft_of()
    draft.arrange_waypoints([None, None, None])
    draft.enter({"request.via.0.locations": "Dunmore", "request.via.2.locations": "brindle_carwell @ 500"})
    draft.enter({"request.via.2.stop": "2", "request.via.2.arrival.earliest": "10:20"})
    draft.arrange_waypoints([2, 0])
    first, second = draft.read()[0].request.via
    assert first == Via((Location("brindle_carwell", 500),), 120, Window(37_200))
    assert second == Via((Location("carwell_dunmore", 8000), Location("dunmore_elsworth", 0)))


def test_an_edit_made_elsewhere_replaces_only_what_it_touches():
    draft = draft_of(request__latest_departure="12:00", train__mass="oops")
    remedied = edits.switch_off(edits.with_request(SHIFT, latest_departure=50_400), [0])
    draft.follow(remedied, SearchOptions())
    assert (draft.text("request.latest_departure"), draft.text("train.mass")) == ("14:00", "oops")
    draft.enter({"train.mass": "200"})
    assert draft.read()[0] == replace(remedied, rolling_stock=replace(SHIFT.rolling_stock, mass=200_000))
    assert draft.changes() == "the train"


def test_a_click_takes_a_station_nearby_or_else_the_track_both_ways():
    assert len(draft_of().locations.around(Location("brindle_carwell", 300), reach=500)) == 2
    two_way = scenario([edge("ab", "a", "b", 1000), edge("ba", "b", "a", 1000)])
    assert draft_of(two_way).locations.around(Location("ab", 300.2), 500) == (Location("ab", 300), Location("ba", 700))


def test_a_click_takes_both_ways_where_their_edges_end_at_different_nodes():
    up = replace(edge("up", "a", "b", 1000), pieces=(TrackPiece("T", 0, 1000),))
    down = replace(edge("down", "c", "d", 600), pieces=(TrackPiece("T", 800, 200),))
    locations = draft_of(scenario([up, down])).locations
    assert locations.around(Location("up", 300), 500) == (Location("up", 300), Location("down", 500))
