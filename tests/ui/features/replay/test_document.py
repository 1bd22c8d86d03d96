import gzip
import json
import re
from base64 import b64decode

import pytest

from stdcm_core import events
from stdcm_core.engine.options import SearchOptions
from stdcm_core.readers.samples import load_sample, sample_bytes
from stdcm_core.recording.trace import Trace
from stdcm_core.timetable.edits import move_train
from stdcm_core.writers.saved_search import SavedSearch, dump_search
from stdcm_ui.cli import main
from stdcm_ui.features.replay import document
from stdcm_ui.features.replay.key_steps import key_steps
from stdcm_ui.features.tours.story import Story


def content_of(data):
    return json.loads(gzip.decompress(b64decode(re.search(rb'id="content"[^>]*>([^<]*)', data)[1])))


def test_the_largest_sample_is_kept_whole_within_the_limit(tmp_path, capsys):
    assert main(["export", "region", "-o", str(tmp_path / "page.html")]) == 0
    data = (tmp_path / "page.html").read_bytes()
    content = content_of(data)
    assert len(data) <= 5_000_000
    assert [slide["step"] for slide in content["steps"]] == list(range(1, content["length"] + 1))
    assert f"all {content['length']} steps" in capsys.readouterr().out
    assert b'data-testid="cut"' not in data


def test_the_input_is_never_overwritten(tmp_path, capsys):
    path, before = tmp_path / "shift.json", sample_bytes("shift")
    path.write_bytes(before)
    assert main(["export", str(path), "-o", str(path)]) == 2
    assert str(path) in capsys.readouterr().err
    assert path.read_bytes() == before


def test_a_saved_search_is_exported_with_its_own_steps(tmp_path):
    trace = Trace(load_sample("routes"), SearchOptions(heuristic="none")).pull()
    (saved := tmp_path / "routes.stdcm").write_bytes(
        dump_search(SavedSearch(trace.scenario, trace.options, trace.events))
    )
    assert main(["export", str(saved), "-o", str(tmp_path / "page.html")]) == 0
    assert (
        content_of((tmp_path / "page.html").read_bytes())["length"] == len(trace) != len(Trace(trace.scenario).pull())
    )


def test_key_steps_hold_the_ends_the_finishing_and_each_delay_of_the_winner():
    story = Story(Trace(load_sample("region")).pull())
    steps = key_steps(story, 40)
    needed = [story.all(events.PathFound), story.all(events.MarecoRound)]
    needed += [story.own(events.DepartureShifted), story.own(events.EngineeringAllowance)]
    assert len(steps) == 40
    assert steps == sorted(steps)
    assert {0, story.last, *(step for found in needed for step, _ in found)} <= set(steps)


def test_a_file_that_would_be_too_large_is_cut_until_it_fits(monkeypatch):
    trace = Trace(load_sample("routes"))
    whole = document.replay_page(trace)
    monkeypatch.setattr(document, "MAX_BYTES", len(whole.data) - 500)
    cut = document.replay_page(trace)
    assert cut.steps < whole.steps == len(trace)
    assert len(cut.data) <= document.MAX_BYTES


def test_a_cancelled_export_gives_no_page():
    with pytest.raises(document.Cancelled):
        document.replay_page(Trace(load_sample("shift")), should_stop=lambda: True)


def test_the_sheet_of_an_edited_scenario_lists_its_changes():
    first = load_sample("shift")
    page = document.replay_page(Trace(move_train(first, "Local 7012", -60)), original=first)
    assert b"Local 7012 is moved earlier by" in page.data
