import json

import pytest

from stdcm_core.explain.solving import solve
from stdcm_core.model import Allowance, Window
from stdcm_core.readers.scenario_json import parse_scenario
from stdcm_core.writers.scenario_json import dump_scenario
from stdcm_ui import cli
from stdcm_ui.cli.answers import note_lines
from tests.builder import via
from tests.explain.lines import BC, CD, TEN, held, named, with_loop

BUSY = with_loop(held(BC, "10:15", "10:26:10", "IC 8"), held(CD, "10:50", None, "Relaying"), minutes=30)
WALLED = with_loop(held(BC, "09:00", None, "Bridge"), held(CD, "09:50", "10:30", "Re\x1blaying"), max_run_time=480)


@pytest.fixture
def explain(capsys, tmp_path):
    def run(scenario, *words):
        file = tmp_path / "scenario.json"
        file.write_bytes(dump_scenario(scenario))
        code, (out, err) = cli.main(["explain", str(file), *words]), capsys.readouterr()
        return code, json.loads(out) if "--json" in words else " ".join((out + err).split())

    return run


def test_a_result(explain):
    code, text = explain(BUSY)
    assert (code, "6 min Fastest run" in text, "11 min 10 s to spare ahead of IC 8" in text) == (0, True, True)
    _, answer = explain(BUSY, "--json")
    assert (answer["format"], answer["breakdown"]["shares"][0]["seconds"]) == (1, pytest.approx(360))


def test_a_failure_with_a_name_that_stays_text(explain):
    code, text = explain(WALLED)
    assert code == 1
    assert "blocked by Re\\x1blaying" in text
    assert "What would work - Leave at" in text
    assert explain(WALLED, "--json")[1]["explanation"] == json.loads(json.dumps(solve(WALLED).to_dict()["explanation"]))


def test_a_block_is_numbered_only_where_there_is_no_train_to_name(explain):
    assert "block 0" not in explain(named(held(BC, "09:00", None, "Bridge")))[1]
    assert (
        "In the way - Block 0, on the line between Brook and Cross from 09:00 on What"
        in (explain(named(held(BC, "09:00", None, None)))[1])
    )


@pytest.mark.parametrize("figure", ["1 h 7 min 20 s", "01:10 +1d", "56.3 km"])
def test_a_line_never_ends_inside_a_figure(figure):
    for length in range(80, 100):
        assert any(figure in line for line in note_lines([f"{'x' * length} {figure}"]))


@pytest.mark.parametrize(
    ("scenario", "kind"),
    [
        (named(max_run_time=361, allowance=Allowance(percent=10)), "allowance"),
        (named(via=(via(BC, 3000, arrival=Window(latest=TEN + 60)),), arrival=Window(latest=TEN + 90)), "arrival"),
        (named(held(BC, "10:03:51", None, "Relaying"), margin_after=60), "margins"),
        (WALLED, "later"),
    ],
)
def test_a_remedy_can_be_pasted_into_the_file(explain, scenario, kind):
    remedies, file = explain(scenario, "--json")[1]["explanation"]["remedies"], json.loads(dump_scenario(scenario))
    file["request"] |= next(remedy["request"] for remedy in remedies if remedy["kind"] == kind)
    assert solve(parse_scenario(json.dumps(file).encode(), "edited", warn=pytest.fail), explain=False).slot


def test_why_not(explain):
    code, text = explain(BUSY, "--at", "10:20", "--via", "Hill")
    assert (code, text.startswith("Why not at 10:20 via Hill? Possible, but 1 min 40 s slower")) == (0, True)
    code, answer = explain(BUSY, "--at", "10:50", "--json")
    assert (code, answer["why_not"]["possible"], answer["why_not"]["blocks"]) == (1, False, [1])


def test_alternatives(explain):
    assert "10:20 to 10:21 7 min 40 s, leaving at 10:20" in explain(BUSY, "--alternatives")[1]
    assert len(explain(BUSY, "--alternatives", "--json")[1]["alternatives"]["strip"]) == 30


def test_rejections_are_filtered_and_grouped(explain):
    assert explain(WALLED, "--train", "bridge")[1].startswith("1 of 2 rejections step ")
    assert explain(WALLED, "--group-by", "reason")[1] == "2 rejections 1 Too late 1 Run time exceeded"
    [rejection] = explain(WALLED, "--place", "dale", "--json")[1]["rejections"]
    assert (rejection["reason"], rejection["blocks"], rejection["limit"]) == ("RunTimeExceeded", [1], 480)


def test_budgets(explain):
    assert (
        "Not confirmed - The cause is not known: the explanation ran out of time."
        in explain(WALLED, "--budget", "1e-9")[1]
    )
    assert "a slot may still exist" in explain(WALLED, "--max-steps", "2")[1]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--at", "noon"], "--at: "),
        (["--via", "Hil"], 'did you mean "Hill"'),
        (["--via", ""], "Give a departure or a place"),
        (["--at", "10:00", "--alternatives"], "one question at a time"),
        (["--budget", "nan"], "--budget: must be a number above 0"),
    ],
)
def test_bad_questions(explain, words, message):
    code, text = explain(BUSY, *words)
    assert (code, message in text) == (2, True)
