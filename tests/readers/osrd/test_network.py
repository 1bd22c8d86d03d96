import pytest

from stdcm_core.engine.astar import search
from stdcm_core.events import CandidateRejected
from stdcm_core.model import Gradient, ScenarioError, Signal, SpeedLimit
from stdcm_core.readers.osrd.network import Network
from stdcm_core.readers.osrd.splitting import split_by_approach
from stdcm_core.reasons import Barred
from tests.builder import edge
from tests.readers.osrd.own_files import EAST, WEST, imported, infra, mode, port, request, route, span, stock, track


def edges(document, tag=None):
    return Network(document).infrastructure(tag).edge_by_id


def test_routes_are_cut_at_their_signals_and_keep_their_zones():
    found = edges(infra())
    assert found["W4000->W5900"].next == ("W5900->M900", "W5900->L900")
    into_loop, out_of_main = found["W5900->L900"], found["M100->W4000"]
    assert (into_loop.length, into_loop.name, into_loop.signals) == (1000, "V2", (Signal(0, 420, 2),))
    assert [(zone.start, zone.end) for zone in into_loop.zones] == [(0, 200), (200, 1000)]
    assert into_loop.zones[0].zone == out_of_main.zones[0].zone != into_loop.zones[1].zone
    assert found["endW->W2000"].signals == ()


def test_the_map_is_in_metres():
    network = Network(infra()).infrastructure()
    places = {node.id: (node.x, node.y) for node in network.nodes}
    assert places["endW"] == (0, 0)
    assert places["endE"] == (pytest.approx(12_946, abs=5), 0)
    assert max(y for _, y in network.edge_by_id["W5900->L900"].geometry) == pytest.approx(111, abs=1)


def test_a_slope_changes_sign_with_direction_and_a_curve_does_not():
    document = infra()
    document["track_sections"][0] |= {
        "slopes": [{"begin": 2500, "end": 3000, "gradient": 6}],
        "curves": [{"begin": 2000, "end": 2600, "radius": -400}, {"begin": 0, "end": 6000, "radius": 0}],
    }
    found = edges(document)
    assert found["W2000->W4000"].gradients == (Gradient(500, 1000, 6), Gradient(0, 600, 2))
    assert found["W4000->W2000"].gradients == (Gradient(1000, 1500, -6), Gradient(1400, 2000, 2))


@pytest.mark.parametrize(("tag", "speed"), [(None, 20), ("MA100", 25), ("V160", 25), ("MA90", 18), ("other", 20)])
def test_a_train_gets_its_tags_speed_or_else_its_fastest_fallbacks_or_else_the_default(tag, speed):
    sections = [
        {"speed_limit": 20, "speed_limit_by_tag": {"MA100": 25, "MA80": 18}, "track_ranges": [span("W")]},
        {"speed_limit": 28, "track_ranges": [span("W")]},
        {"speed_limit": 5, "track_ranges": [span("W", applicable_directions=WEST)]},
    ]
    assert edges(infra(speed_sections=sections), tag)["W2000->W4000"].speed_limits == (SpeedLimit(0, 2000, speed),)


def test_a_speed_for_one_route_binds_no_other():
    found = edges(infra(speed_sections=[{"speed_limit": 8, "on_routes": ["W5900->L900"], "track_ranges": [span("W")]}]))
    assert found["W5900->L900"].speed_limits == (SpeedLimit(0, 100, 8),)
    assert found["W5900->M900"].speed_limits == found["W4000->W5900"].speed_limits == ()


def test_flashing_yellow_needs_a_third_block():
    document = infra()
    flashing = [{"on_route": "W5900->L900", "parameters": {"jaune_cli": "true"}}]
    document["signals"][2]["logical_signals"][0]["conditional_parameters"] = flashing
    assert [edges(document)[name].signals[0].blocks for name in ("W5900->L900", "W5900->M900")] == [3, 2]


@pytest.mark.parametrize(
    ("kind", "group", "reached"),
    [
        ("crossing", "STATIC", "B1"),
        ("single_slip_switch", "STATIC", "B1"),
        ("single_slip_switch", "A1_B2", "B2"),
        ("double_slip_switch", "A1_B2", "B2"),
        ("own", "across", "B2"),
    ],
)
def test_a_route_follows_its_group_through_each_type_of_switch(kind, group, reached):
    names = ("A1", "A2", "B1", "B2")
    document = {
        "version": "3.5.3",
        "track_sections": [track(name, 1000) for name in names],
        "extended_switch_types": [{"id": "own", "groups": {"across": [{"src": "B2", "dst": "A1"}]}}],
        "switches": [{"id": "X", "switch_type": kind, "ports": {name: port(name, "END") for name in names}}],
        "buffer_stops": [{"id": f"end{name}", "track": name, "position": 0} for name in names],
        "routes": [route("endA1", f"end{name}", EAST, X=group) for name in ("B1", "B2")],
    }
    network = Network(document)
    assert [(edge.id, edge.length) for edge in network.infrastructure().edges] == [(f"endA1->end{reached}", 2000)]
    assert "cannot be followed" in next(network.notes())


@pytest.mark.parametrize("kind", ["electrification", "loading_gauge"])
def test_wires_and_gauge_send_the_train_through_the_loop_and_the_search_says_why(kind):
    wired = ("W", "L", "E") if kind == "electrification" else ("W", "M", "L", "E")
    document = infra(electrifications=[{"voltage": "25000V", "track_ranges": [span(name) for name in wired]}])
    if kind == "loading_gauge":
        document["track_sections"][1]["loading_gauge_limits"] = [{"category": "GA", "begin": 0, "end": 1000}]
    train = stock(modes={"25000": mode(200_000, is_electric=True)}, loading_gauge="GB")
    events = list(search(imported(document, train, request())))
    assert "W5900->L900" in [part.edge for part in events[-1].slot.path]
    reasons = [event.reason for event in events if isinstance(event, CandidateRejected)]
    assert [reason.restriction.kind for reason in reasons if isinstance(reason, Barred)] == [kind]


def test_what_is_not_modelled_is_noted_once():
    document = infra(neutral_sections=[{"track_ranges": [span("W", 100, 200, direction=EAST)]}] * 2)
    for signal in document["signals"]:
        signal["logical_signals"][0]["signaling_system"] = "TVM430"
    profiled = {"cond": {"electrical_profile_level": "O"}, "curve": {"speeds": [0], "max_efforts": [1]}}
    notes = imported(document, stock(modes={"thermal": mode(200_000, curves=[profiled])}), request()).notes
    assert [note.split()[:4] for note in notes] == [
        ["Under", "TVM", "the", "new"],
        ["Neutral", "sections", "are", "not"],
        ["Electrical", "profiles", "are", "not"],
    ]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"version": "2.3.1", "routes": 7}, 'version: versions 3.4 to 3.x are read, not "2.3.1"'),
        ({"routes": []}, "routes: there is no route, so no train can run"),
        ({"track_sections": [track("W", "long")]}, r"track_sections\[0\].length: expected a number, got text"),
        ({"detectors": [{"id": "D", "track": "X", "position": 1}]}, r'detectors\[0\]: .* no track "X"'),
    ],
)
def test_a_bad_infrastructure_is_refused_with_file_field_and_cause(changes, message):
    with pytest.raises(ScenarioError, match=f"^file0.json: {message}"):
        imported(infra(**changes), stock(), request())


def test_an_edge_is_copied_for_a_much_longer_block_that_leads_to_it():
    ways = [edge(name, name, "j", length, next=("on",)) for name, length in (("a", 2000), ("b", 2100), ("c", 30_000))]
    copies = split_by_approach([*ways, edge("on", "j", "z", 900, next=())])
    assert [(index, copy.id, copy.next) for index, copy in copies] == [
        (0, "a", ("on",)),
        (1, "b", ("on",)),
        (2, "c", ("on after c",)),
        (3, "on", ()),
        (3, "on after c", ()),
    ]
