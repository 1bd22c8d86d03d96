import json
import os
import signal
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

import pytest

from stdcm_core.explain import solving
from stdcm_core.readers.samples import load_sample, sample_names
from stdcm_core.readers.scenario_json import load_scenario
from stdcm_core.writers.scenario_json import dump_scenario
from stdcm_core.writers.schema import scenario_schema
from stdcm_ui import cli
from stdcm_ui.cli.terminal import Progress
from tests.builder import line, scenario
from tests.readers.documents import changed

PROGRAM = [sys.executable, "-c", "import sys; from stdcm_ui.cli import main; sys.exit(main())"]


@pytest.fixture
def stdcm(capsys, tmp_path, monkeypatch):
    """Runs a command line in an empty folder, and gives its exit code, output and messages."""
    monkeypatch.chdir(tmp_path)
    return lambda words: (cli.main(words.split()), *capsys.readouterr())


@pytest.fixture
def long_trace(tmp_path):
    """A process whose output is far more than a pipe holds, once it has printed its first step."""
    file = tmp_path / "long.json"
    file.write_bytes(dump_scenario(scenario(line(*[1000] * 2000))))
    with subprocess.Popen(
        [*PROGRAM, "trace", file],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        # A shell ignores Ctrl-C on behalf of the jobs that it runs in the background.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        assert process.stdout.readline().split()[0] == b"1"
        yield process


def test_solve_sums_up_a_slot(stdcm):
    code, out, err = stdcm("solve shift")
    assert (code, err) == (0, "")
    assert out.startswith("Slot found: from Ashby to Elsworth")
    assert ["Dunmore", "25.2", "km", "10:18:00", "passes", "at", "120", "km/h"] in map(str.split, out.splitlines())
    assert "Local 7012" in out


def test_solve_says_why_there_is_no_slot(stdcm):
    code, out, _ = stdcm("solve no_slot")
    assert (code, out.splitlines()[0]) == (1, "No slot: from Ingham to Norcott")
    assert "Bridge repairs" in out


@pytest.mark.parametrize(
    ("words", "code", "status"),
    [
        ("shift --heuristic none --visited close_times --visited-tolerance 5", 0, "found"),
        ("no_slot", 1, "no_slot"),
        ("shift --max-steps 3", 1, "gave_up"),
    ],
)
def test_solve_as_json(stdcm, words, code, status):
    exit_code, out, _ = stdcm(f"solve {words} --json")
    assert (exit_code, json.loads(out)["status"]) == (code, status)


def test_trace_gives_the_same_steps_as_sentences_and_as_json(stdcm):
    sentences = stdcm("trace shift --heuristic geographic")[1].splitlines()
    events = [json.loads(row) for row in stdcm("trace shift --heuristic geographic --json")[1].splitlines()]
    assert [row.split(maxsplit=1) for row in sentences] == [[str(event["step"]), event["text"]] for event in events]
    assert (events[0]["heuristic"], events[-1]["event"], events[-1]["status"]) == ("geographic", "SearchEnded", "found")
    assert stdcm("trace no_slot")[0] == 1


def test_a_saved_search_is_traced_as_it_went(stdcm):
    assert stdcm("trace routes --heuristic none --save r.stdcm --posthoc r.trace.json")[0] == 0
    assert stdcm("trace r.stdcm") == stdcm("trace routes --heuristic none") != stdcm("trace routes")
    assert stdcm("trace r.stdcm --heuristic geographic") == stdcm("trace routes --heuristic geographic")
    assert stdcm("trace r.stdcm --heuristic network") == stdcm("trace routes")
    assert stdcm("trace r.stdcm --max-steps 9999") == stdcm("trace r.stdcm")
    assert json.loads(Path("r.trace.json").read_bytes())["version"] == "1.4.0"
    assert stdcm("check r.stdcm")[0] == 0
    saved = Path("r.stdcm").read_bytes()
    assert stdcm("trace r.stdcm --save r.stdcm")[0] == 2
    assert stdcm("trace r.stdcm --posthoc r.stdcm")[0] == 2
    assert Path("r.stdcm").read_bytes() == saved


def test_outputs_are_checked_before_any_is_written(stdcm):
    assert "another file than --save" in stdcm(f"trace shift --save a --posthoc {Path.cwd()}/a")[2]
    assert stdcm("trace shift --save a --posthoc no/b")[0] == 2
    assert not Path("a").exists()


def test_traffic_from_a_spreadsheet_counts(stdcm):
    Path("t.csv").write_text("edge;start;end;cause\nashby_brindle;9:00;10h12;Shunting\n")
    assert json.loads(stdcm("solve shift --traffic t.csv --json")[1])["departure_time"] == pytest.approx(36_720)
    assert "--traffic t.csv" in stdcm("solve t.csv")[2]


@pytest.mark.parametrize("command", ["solve", "explain", "check"])
def test_notes_on_the_traffic_are_shown(stdcm, command):
    Path("t.csv").write_text("train;station;time\nR 1;Ashby;7:00\nR 1;Elsworth;7:01\n")
    assert "too slow for their times: R 1" in stdcm(f"{command} shift --traffic t.csv")[1]


def test_samples_are_listed_and_printed(stdcm):
    assert [row.split()[0] for row in stdcm("samples")[1].splitlines()] == sample_names()
    Path("mine.json").write_text(stdcm("samples shift")[1])
    assert load_scenario("mine.json") == load_sample("shift")


def test_a_file_comes_before_the_sample_of_its_name(stdcm):
    Path("shift").write_bytes(changed())
    assert "from Zürich to Genève (2026-03-14, Europe/Zurich)" in stdcm("solve shift")[1]


def test_check_lists_everything(stdcm):
    Path("s.json").write_bytes(changed({"rolling_stock.mass": 0, "occupancy[0].edge": "c", "request.stop": 1}))
    code, out, _ = stdcm("check s.json")
    assert (code, [row.split(":")[0] for row in out.splitlines()]) == (2, ["error", "error", "warning", "s.json"])
    assert stdcm("check shift") == (0, "shift: no problems; the scenario has 4 edges and 2 blocks\n", "")


def test_check_goes_through_every_spreadsheet(stdcm):
    Path("b.csv").write_text("edge,start,end\nnowhere,8:00,9:00\nashby_brindle,soon,9:00\n")
    code, out, _ = stdcm("check shift --traffic a.csv --traffic b.csv")
    assert code == 2
    assert [row for row in out.splitlines()[1:] if "error" not in row] == ["a.csv: 1 problem", "b.csv: 2 problems"]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("solve bad.json --json", "error: bad.json: rolling_stock.mass: must be above 0, not 0\n"),
        ("trace absent.json", "error: absent.json: cannot be read: no such file or directory\n"),
        ("solve .", "error: .: cannot be read: is a directory\n"),
        ("solve shfit", 'error: shfit: no such file or sample (did you mean "shift"?)\n'),
        ("trace shift --save no/s.stdcm", "error: no/s.stdcm: cannot be written: its folder does not exist\n"),
        ("export shift -o new/", "error: new/: cannot be written: is a directory\n"),
        ("trace shift --save=", "error: the name of a file is empty\n"),
    ],
)
def test_bad_input_is_one_line_and_exit_2(stdcm, words, message):
    Path("bad.json").write_bytes(changed({"rolling_stock.mass": 0}))
    assert stdcm(words) == (2, "", message)


@pytest.mark.parametrize("option", ["--max-steps 0", "--max-seconds nan", "--heuristic best", "--colour"])
def test_a_bad_option_is_named(stdcm, option):
    code, out, err = stdcm(f"solve shift {option}")
    assert (code, out) == (2, "")
    assert option.split()[0] in err


@pytest.mark.parametrize(("content", "kind"), [({"steps": []}, "request"), ([{"train_name": "R 1"}], "timetable")])
def test_an_osrd_file_is_pointed_to_the_import(stdcm, content, kind):
    Path("s.json").write_text(json.dumps(content))
    assert f"but an OSRD {kind}; OSRD files are read by `stdcm import`" in stdcm("solve s.json")[2]


def test_an_unknown_time_zone_is_named(stdcm):
    Path("s.json").write_bytes(changed({"time_zone": "Zurich"}))
    assert 'time_zone: there is no time zone "Zurich" (did you mean "Europe/Zurich"?)' in stdcm("check s.json")[1]


def test_warnings_stay_out_of_the_json(stdcm):
    Path("s.json").write_bytes(changed({"request.max_runtime": 1}))
    _, out, err = stdcm("solve s.json --json")
    assert json.loads(out)["status"] == "found"
    assert err.startswith("warning: s.json: request.max_runtime: unknown key")


@pytest.mark.parametrize("command", ["solve", "trace"])
def test_names_cannot_steer_the_terminal(stdcm, command):
    Path("s.json").write_bytes(changed({"infrastructure.nodes[0].name": "\x1b[2JZ\r"}))
    out = stdcm(f"{command} s.json")[1]
    assert "\\x1b[2JZ" in out
    assert out.replace("\n", "").isprintable()


def test_a_fault_of_ours_is_not_blamed_on_the_file(stdcm, monkeypatch):
    monkeypatch.setattr(solving, "solve", lambda *_, **__: 1 / 0)
    code, _, err = stdcm("solve shift")
    assert (code, err.count("\n")) == (3, 1)
    assert err.startswith("internal error: ZeroDivisionError")


def test_version_and_schema(stdcm):
    assert stdcm("--version") == (0, f"stdcm {version('stdcm-debugger')}\n", "")
    assert json.loads(stdcm("schema")[1])["$defs"].keys() == scenario_schema()["$defs"].keys()


def test_no_command_opens_the_debugger(monkeypatch):
    asked = []
    monkeypatch.setattr(cli, "app", lambda arguments, **_: asked.append(arguments))
    cli.main([])
    assert asked == [["ui"]]


def test_solving_imports_nothing_that_draws():
    script = "import sys; from stdcm_ui.cli import main; main(['solve', 'shift']); print(*sys.modules)"
    modules = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert {"panel", "bokeh", "openpyxl", "typer"}.intersection(modules) == {"typer"}


def test_ctrl_c_ends_a_search_as_given_up(long_trace):
    long_trace.send_signal(signal.SIGINT)
    out, err = long_trace.communicate(timeout=120)
    assert (long_trace.returncode, b"Traceback" in err) == (1, False)
    assert b"A slot may still exist" in out.splitlines()[-1]


def test_a_second_ctrl_c_interrupts():
    with Progress() as progress:
        signal.raise_signal(signal.SIGINT)
        assert progress.should_stop()
        with pytest.raises(KeyboardInterrupt):
            signal.raise_signal(signal.SIGINT)


def test_a_closed_pipe_ends_quietly(long_trace):
    long_trace.stdout.close()
    assert (long_trace.wait(timeout=120), long_trace.stderr.read()) == (1, b"")


@pytest.mark.parametrize(("stream", "file", "code"), [("stdout", "shift", 0), ("stderr", "absent.json", 2)])
def test_a_closed_stream_takes_nothing_from_the_other(stream, file, code):
    number = {"stdout": 1, "stderr": 2}[stream]
    ended = subprocess.run(
        [*PROGRAM, "solve", file, "--json"], capture_output=True, preexec_fn=lambda: os.close(number), check=False
    )
    assert (ended.returncode, ended.stdout, ended.stderr) == (code, b"", b"")
