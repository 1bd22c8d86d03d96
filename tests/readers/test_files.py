import gzip
from contextlib import nullcontext
from functools import partial

import pytest

from stdcm_core.model import ScenarioError
from stdcm_core.readers.files import read_file
from stdcm_core.readers.samples import load_sample, sample_bytes
from stdcm_core.recording.trace import Trace
from stdcm_core.validation.limits import MAX_JSON_BYTES, MAX_SHEET_BYTES
from stdcm_core.writers.files import check_output, write_file
from stdcm_core.writers.posthoc import dump_posthoc
from stdcm_core.writers.saved_search import SavedSearch, dump_search


@pytest.fixture
def file(tmp_path):
    path = tmp_path / "kept.json"
    path.write_bytes(b"old")
    return path


def test_a_file_that_cannot_be_read_names_the_cause(tmp_path):
    with pytest.raises(ScenarioError, match="absent: cannot be read: no such file"):
        read_file(tmp_path / "absent")


def test_a_huge_file_is_refused_before_it_is_read(file):
    with file.open("wb") as sparse:
        sparse.truncate(MAX_JSON_BYTES + 1)
    with pytest.raises(ScenarioError, match=f"larger than the limit of {MAX_JSON_BYTES / 1e6:,.0f} MB"):
        read_file(file)


def test_a_write_that_fails_leaves_the_old_file_and_nothing_else(file, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("os.fsync", full_disk)
    with pytest.raises(ScenarioError, match="cannot be written: no space left"):
        write_file(file, b"new")
    assert [path.read_bytes() for path in file.parent.iterdir()] == [b"old"]


def test_a_write_keeps_links_and_permissions(file):
    link = file.with_name("link")
    link.symlink_to(file)
    file.chmod(0o600)
    write_file(link, b"new")
    assert (link.is_symlink(), file.read_bytes(), file.stat().st_mode & 0o777) == (True, b"new", 0o600)


def test_an_output_replaces_only_a_file_of_its_own_kind(tmp_path):
    trace = Trace(load_sample("shift")).pull()
    contents = {
        "scenario": sample_bytes("shift").decode().encode("utf-16"),
        "saved search": dump_search(SavedSearch(trace.scenario, trace.options, trace.events)),
        "Posthoc trace": dump_posthoc(trace),
        "replay": b"<!DOCTYPE html><title>Shift - STDCM replay</title>",
    }
    strangers = [b"Station,km\nA,0", b'{"track_sections": []}', b'{"format": 1, "requ', gzip.compress(b"{}"), b"<html>"]
    path = tmp_path / "out"
    for kind, new in contents.items():
        for old in (*contents.values(), *strangers, b""):
            path.write_bytes(old)
            for attempt in (partial(check_output, path, (), kind), partial(write_file, path, new)):
                with nullcontext() if old in (new, b"") else pytest.raises(ScenarioError, match="would be lost"):
                    attempt()
            assert path.read_bytes() == (old or new)


def test_a_huge_sheet_is_refused_before_it_is_read(tmp_path):
    with (tmp_path / "a.CSV").open("wb") as sparse:
        sparse.truncate(MAX_SHEET_BYTES + 1)
    with pytest.raises(ScenarioError, match=f"larger than the limit of {MAX_SHEET_BYTES / 1e6:.0f} MB"):
        read_file(tmp_path / "a.CSV")


def test_an_input_is_never_replaced_under_any_name(file):
    link = file.with_name("link")
    link.symlink_to(file)
    with pytest.raises(ScenarioError, match="is one of the input files"):
        check_output(link, [file])


def test_a_read_only_file_is_never_replaced(file, monkeypatch):
    monkeypatch.setattr("os.access", lambda path, _: path != file)  # Permissions do not bind root.
    with pytest.raises(ScenarioError, match="cannot be written: permission denied"):
        check_output(file)
