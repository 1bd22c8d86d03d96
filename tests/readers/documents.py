"""A scenario file that uses every field, and ways to alter it."""

import json
import re
from copy import deepcopy

MISSING = object()

_BLOCK = {"edge": "b", "start_offset": -200, "end_offset": 1100, "start_time": "10:15", "end_time": 37_000.5}
_RUN = {
    "name": "IC 1",
    "path": [{"edge": "b", "start_offset": 0, "end_offset": 900}],
    "position": [0, 900],
    "time": [1, 61],
}

FULL = {
    "format": 1,
    "name": "Everything",
    "description": "Zürich \N{EN DASH} Genève",
    "date": "2026-03-14",
    "time_zone": "Europe/Zurich",
    "notes": ["A note."],
    "infrastructure": {
        "nodes": [{"id": "n0", "name": "Zürich", "x": 0, "y": 0}, {"id": "n2", "name": "Genève", "x": 2500, "y": 90}],
        "stations": [{"name": "Olten", "code": "OL", "locations": [{"edge": "a", "offset": 1500}]}],
        "edges": [
            {
                "id": "a", "from": "n0", "to": "n1", "length": 2000, "next": ["b"], "name": "Main", "track": "T1",
                "speed_limits": [{"start": 0, "end": 2000, "speed": 30}],
                "gradients": [{"start": 100, "end": 900, "permille": -4.5}],
                "restrictions": [{"start": 0, "end": 50, "kind": "loading_gauge", "admits": ["GA"]}],
                "geometry": [[0, 0], [1900, 40]],
                "zones": [{"zone": "z", "start": 0, "end": 2000}],
                "signals": [{"offset": 0, "sight": 400, "blocks": 2}],
            },
            {"id": "b", "from": "n1", "to": "n2", "length": 900},
        ],
    },
    "rolling_stock": {
        "name": "Unit", "length": 100, "mass": 200_000, "max_speed": 40, "deceleration": 0.5,
        "inertia_coefficient": 1.05, "power_supplies": ["15kV"], "loading_gauge": "GA",
        "resistance": {"a": 2000, "b": 30, "c": 5}, "effort": {"speeds": [0, 20, 40], "forces": [2e5, 1e5, 5e4]},
    },
    "occupancy": [{**_BLOCK, "cause": "IC 1", "kind": "approach"}, {**_BLOCK, "start_time": "25:10", "end_time": None}],
    "scheduled_runs": [_RUN],
    "switched_off": {"occupancy": [_BLOCK], "scheduled_runs": [_RUN]},
    "request": {
        "origins": [{"edge": "a", "offset": 0}],
        "destinations": [{"edge": "b", "offset": 900}],
        "via": [{"locations": [{"edge": "a", "offset": 1500}], "stop": 30, "arrival": {"earliest": "10:01"}}],
        "arrival": {"latest": "12:00:30"},
        "earliest_departure": "10:00", "latest_departure": 39_600, "max_run_time": 3600,
        "allowance": {"percent": 5}, "distribution": "linear", "margin_before": 10, "margin_after": 20, "time_step": 1,
    },
}  # fmt: skip

TIMETABLE = {
    "trains": [{"name": "R 5", "calls": [{"station": "Zürich", "departure": "8:05"}, {"station": "Genève"}]}],
    "works": [{"name": "Tamping", "tracks": ["b"], "start_time": "22:00", "end_time": "28:00"}],
    "signalling": {"sight_distance": 300},
}


def changed(changes=None, document=FULL):
    """The file's bytes, with values replaced by their path, as in `{"occupancy[0].edge": "x"}`."""
    document = json.loads(json.dumps(document))
    for path, value in (changes or {}).items():
        *keys, last = (int(key) if key.isdigit() else key for key in re.findall(r"[^.\[\]]+", path))
        inner = document
        for key in keys:
            inner = inner[key]
        if value is MISSING:
            del inner[last]
        else:
            inner[last] = deepcopy(value)
    return json.dumps(document, ensure_ascii=False, indent=1).encode()


def paths(value, path=""):
    """The path of every value in a document."""
    if isinstance(value, dict):
        for key, member in value.items():
            yield from paths(member, f"{path}.{key}".lstrip("."))
    elif isinstance(value, list):
        for index, item in enumerate(value):
            yield from paths(item, f"{path}[{index}]")
    if path:
        yield path
