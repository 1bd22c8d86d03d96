import json
from base64 import b64encode

import pytest
from msgspec.structs import replace

from stdcm_core.readers.samples import load_sample, sample_bytes
from stdcm_core.timetable import edits
from stdcm_ui.features.files import uploads
from stdcm_ui.features.files.import_dialog import ImportDialog
from stdcm_ui.features.files.opening import open_files
from stdcm_ui.frame.downloads import Downloads, file_stem
from stdcm_ui.state.tab import State

EDITED = edits.move_train(load_sample("shift"), "Local 7012", 300)
SHEET = "works.csv", b"name;track;start;end\nTamping;ashby_brindle;9:00;10:12\n"


def after_opening(*files):
    state = State(load_sample("shift"))
    state.change("Move", EDITED)
    state.mark_saved(EDITED)
    open_files(state, ImportDialog(state, Downloads(state)), files)
    return state


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ([("a.json", b"")], "a.json: the file is empty"),
        ([("a.png", b"\x89PNG\r\n\x1a\n\xff")], "a.png: "),
        ([("a.stdcm", b"\x1f\x8b\x08")], "a.stdcm: the file is damaged"),
        ([("a.json", sample_bytes("shift")), ("b.json", sample_bytes("shift"))], "one scenario or saved search"),
        ([("a.json", sample_bytes("routes")), SHEET], "works.csv: "),
    ],
)
def test_a_bad_file_is_named_and_changes_nothing(files, message):
    state = after_opening(*files)
    assert [message in told.text for told in state.messages] == [True]
    assert (state.scenario, len(state.undo_stack)) == (EDITED, 1)


def test_no_name_or_content_makes_the_server_read_a_file(tmp_path):
    (path := tmp_path / "on_the_server.json").write_bytes(sample_bytes("routes"))
    for file in ((str(path), b""), ("a.json", json.dumps({"based_on": str(path.with_suffix(""))}).encode())):
        state = after_opening(file)
        assert (state.scenario, state.messages[0].level) == (EDITED, "error")


def test_a_spreadsheet_alone_is_an_edit_of_the_open_scenario():
    state = after_opening(SHEET)
    assert state.scenario.occupancy[:2] == EDITED.occupancy
    assert state.trace.slot.departure_time >= 36_720
    state.undo()
    assert state.scenario is EDITED


def test_warnings_are_shown_and_the_file_opens():
    state = after_opening(("a.json", json.dumps(json.loads(sample_bytes("routes")) | {"nmae": 1}).encode()))
    assert state.scenario == load_sample("routes")
    assert [(told.level, "nmae" in told.text) for told in state.messages] == [("warning", True)]


def test_an_upload_is_put_together_and_held_to_its_limit(monkeypatch):
    monkeypatch.setattr(uploads, "MAX_UPLOAD_BYTES", 5)
    state, received = State(load_sample("shift")), []
    receive = uploads.Uploads(state, received.extend)._receive
    for chunks in ((b"abc", b"def"), (b"abc", b"de")):
        receive({"do": "file", "name": "a"})
        for chunk in chunks:
            receive({"do": "chunk", "data": b64encode(chunk).decode()})
        receive({"do": "open"})
    assert received == [("a", b"abcde")]
    assert [told.text for told in state.messages] == [uploads.TOO_LARGE]


def test_a_name_becomes_a_plain_file_name():
    assert file_stem(replace(EDITED, name="../Görlitz: <b>freight</b>")) == "görlitz-b-freight-b"
    assert file_stem(replace(EDITED, name=None)) == "scenario"
