import gzip
import json
import random
from pathlib import Path

import msgspec
import pytest
from msgspec.structs import replace

from stdcm_core.engine.options import SearchOptions
from stdcm_core.events import AnyEvent
from stdcm_core.model import ScenarioError
from stdcm_core.readers.samples import load_sample, sample_bytes, sample_names
from stdcm_core.recording.breakpoints import Breakpoint
from stdcm_core.recording.trace import Trace
from stdcm_core.writers import saved_search
from stdcm_core.writers.saved_search import SavedSearch, dump_search, is_saved_search, parse_search, reopen

# What the first release wrote. Never write these again: a change that fails on them breaks users' files.
VERSION_1 = Path(__file__).parent / "version_1"
FROZEN = (VERSION_1 / "engineering.stdcm").read_bytes()


def recorded(sample, steps=1000):
    trace = Trace(load_sample(sample)).pull(steps)
    return SavedSearch(trace.scenario, trace.options, trace.events)


def altered(path, value):
    document = part = json.loads(gzip.decompress(FROZEN))
    for key in path[:-1]:
        part = part[key]
    part[path[-1]] = value
    return json.dumps(document).encode()


def is_within(old, new):
    if isinstance(old, dict):
        return all(key in new and is_within(value, new[key]) for key, value in old.items())
    if isinstance(old, list):
        return len(old) == len(new) and all(map(is_within, old, new))
    return old == new


@pytest.mark.parametrize("sample", sample_names())
def test_a_search_reads_back_as_it_was_saved(sample):
    saved = replace(recorded(sample), cursor=7, breakpoints=(Breakpoint("train", "<b>IC</b> 80"),))
    data = dump_search(saved)
    assert is_saved_search(data)
    assert not is_saved_search(sample_bytes(sample))
    assert parse_search(data, "a.stdcm") == saved


def test_a_version_1_file_opens_whole_without_the_engine(monkeypatch):
    monkeypatch.delattr(saved_search, "search")
    saved = parse_search(FROZEN, "old.stdcm", warn=pytest.fail)
    trace, warnings = reopen(saved)
    assert (saved.cursor, saved.options.heuristic, warnings) == (17, "geographic", [])
    assert saved.breakpoints[1] == Breakpoint("speed", comparison="<=", threshold=10, enabled=False)
    assert saved.scenario.switched_off.occupancy[0].cause == "Zoë\N{RIGHT SINGLE QUOTATION MARK}s works"
    stored = json.loads(gzip.decompress(FROZEN))
    assert trace.complete
    assert trace.slot.departure_time == stored["events"][-1]["slot"]["envelope"]["time"][0]
    assert is_within(stored, json.loads(gzip.decompress(dump_search(saved))) | {"version": 1})


def test_every_type_of_version_1_can_still_be_read():
    _, today = msgspec.json.schema_components([AnyEvent, SearchOptions, Breakpoint])

    def accepts(old, new):
        if "enum" in old:
            return set(old["enum"]) <= set(new["enum"])
        if "anyOf" in old:
            return all(any(accepts(one, other) for other in new.get("anyOf", ())) for one in old["anyOf"])
        return is_within(old, new)

    for name, old in json.loads((VERSION_1 / "types.json").read_text()).items():
        assert set(today[name]["required"]) <= set(old["required"]), f"{name} has a new field without a default"
        for field, kind in old["properties"].items():
            assert accepts(kind, today[name]["properties"][field]), f"{name}.{field} has changed"


def test_a_search_saved_midway_goes_on_to_the_same_end():
    trace, warnings = reopen(parse_search(dump_search(recorded("routes", 12)), "a.stdcm"))
    assert (len(trace), warnings) == (12, [])
    assert trace.pull().events == recorded("routes").events


def test_a_search_that_another_engine_began_is_shown_but_not_continued():
    saved = recorded("routes", 12)
    events = [replace(saved.events[0], least_run_time=1.0), *saved.events[1:]]
    trace, (warning,) = reopen(replace(saved, events=events))
    assert trace.pull().events == events
    assert "saved at step 12" in warning


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_an_unpacked_file_opens_too(encoding):
    data = gzip.decompress(FROZEN).decode().encode(encoding)
    assert is_saved_search(data)
    assert parse_search(data, "a") == parse_search(FROZEN, "a")


def test_keys_may_come_in_any_order():
    data = json.dumps(json.loads(gzip.decompress(FROZEN)), sort_keys=True).encode()
    assert is_saved_search(data)
    assert parse_search(data, "a") == parse_search(FROZEN, "a")


@pytest.mark.parametrize(
    ("path", "value", "message"),
    [
        (["version"], 2, "reads version 1, not 2"),
        (["format"], 1, "not a saved search"),
        (["cursor"], 5000, "cursor: 5000"),
        (["events"], [], "has 0 steps"),
        (["options", "heuristic"], "best", "options.heuristic"),
        (["options", "max_steps"], -1, "options.max_steps: must not be negative"),
        (["breakpoints", 0, "on"], "code", r"breakpoints\[0\].on"),
        (["scenario", "rolling_stock", "mass"], 0, "scenario: rolling_stock.mass"),
        (["events", 1, "event"], "Surprise", r"events\[1\]: .*Surprise"),
        (["events", 1, "edge", "track"], "nowhere", r'events\[1\]: the scenario has no edge "nowhere"'),
        (["events", 1, "edge", "parent"], 99, "no earlier step builds node 99"),
        (["events", 1, "edge", "profile", "time"], [], "as many positions as times"),
        (["events", 1], {"event": "NodeTaken", "node": 4, "cost": 0, "estimate": 0}, "no earlier step builds node 4"),
        (["events", 1], {"event": "SearchEnded", "status": "no_slot"}, "ends at its last"),
        (["scenario", "occupancy"], [], "the scenario has no block"),
    ],
)
def test_a_bad_file_is_refused_with_its_field(path, value, message):
    with pytest.raises(ScenarioError, match=f"^a.stdcm: .*{message}"):
        parse_search(altered(path, value), "a.stdcm")


def test_a_node_that_descends_from_itself_is_refused():
    saved = recorded("shift", 2)
    looped = replace(saved.events[1], edge=replace(saved.events[1].edge, parent=saved.events[1].edge.id))
    with pytest.raises(ScenarioError, match="descends from itself"):
        parse_search(dump_search(replace(saved, events=[*saved.events, looped])), "a")


def test_a_slot_that_its_scenario_forbids_is_pointed_out():
    warnings = []
    parse_search(altered(["scenario", "rolling_stock", "max_speed"], 5), "a", warn=warnings.append)
    assert "the saved slot is not legal" in warnings[0]


def test_a_damaged_file_is_refused():
    chance = random.Random(1)
    for _ in range(40):
        at = chance.randrange(12, len(FROZEN))
        for data in (FROZEN[:at], FROZEN[:at] + bytes([FROZEN[at] ^ 0x55]) + FROZEN[at + 1 :]):
            with pytest.raises(ScenarioError, match="damaged or was cut short"):
                parse_search(data, "a")


@pytest.mark.parametrize(("limit", "message"), [("MAX_STEPS", "steps"), ("MAX_UNPACKED_BYTES", "limit of")])
def test_what_would_not_open_is_not_saved_either(monkeypatch, limit, message):
    saved = parse_search(FROZEN, "a")
    monkeypatch.setattr(saved_search, limit, 10)
    for attempt in (lambda: parse_search(FROZEN, "a"), lambda: dump_search(saved)):
        with pytest.raises(ScenarioError, match=message):
            attempt()
