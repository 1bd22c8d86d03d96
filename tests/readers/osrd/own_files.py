"""OSRD files of our own making: a single track with a crossing loop, signalled both ways.

Weston        W                 M: Middle, track 1          E            Easton
  |------+------+------+---<----+-------------+---->---+------+------+------|
  0    2000   4000   5900   \\___+_____________+___/   100   2000   4000   6000
                               100  L: track 2 900
"""

import json

from stdcm_core.readers.osrd import ImportOptions, import_dropped

EAST, WEST = "START_TO_STOP", "STOP_TO_START"
TEN = 36_000
DETECTORS = {"W": (2000, 4000, 5900), "M": (100, 900), "L": (100, 900), "E": (100, 2000, 4000)}
SIGNALS = {
    EAST: ("W2000", "W4000", "W5900", "M900", "L900", "E2000", "E4000"),
    WEST: ("E4000", "E2000", "E100", "M100", "L100", "W4000", "W2000"),
}


def port(track, endpoint):
    return {"track": track, "endpoint": endpoint}


def span(track, begin=0, end=6000, **fields):
    return {"track": track, "begin": begin, "end": end, **fields}


def route(entry, exit_, direction=EAST, **switches):
    def point(name):
        return {"type": "BufferStop" if name.startswith("end") else "Detector", "id": name}

    return {
        "id": f"{entry}->{exit_}",
        "entry_point": point(entry),
        "exit_point": point(exit_),
        "entry_point_direction": direction,
        "switches_directions": switches,
    }


def station(name, trigram, uic, *parts):
    return {
        "id": f"op.{trigram}",
        "parts": [{"track": track, "position": position} for track, position in parts],
        "extensions": {"identifier": {"name": name, "uic": uic}, "sncf": {"trigram": trigram, "ch": "BV"}},
    }


def track(name, length, *coordinates, label="V1"):
    geometry = {"type": "LineString", "coordinates": coordinates}
    return {"id": name, "length": length, "geo": geometry, "extensions": {"sncf": {"track_name": label}}}


def infra(**changes):
    def signal(name, direction):
        position = int(name[1:]) + (-20 if direction == EAST else 20)
        logical = [{"signaling_system": "BAL", "default_parameters": {"jaune_cli": "false"}}]
        place = {"id": f"{name} {direction}", "track": name[0], "position": position, "direction": direction}
        return {**place, "sight_distance": 400, "logical_signals": logical}

    def points(name, line, end, branch_end):
        ports = {"A": port(line, end), "B1": port("M", branch_end), "B2": port("L", branch_end)}
        return {"id": name, "switch_type": "point_switch", "ports": ports}

    routes = [route("endW", "W5900"), route("endE", "E100", WEST)]
    for name, group in (("M", "A_B1"), ("L", "A_B2")):
        routes += [route("W5900", f"{name}900", PW=group), route(f"{name}900", "endE", PE=group)]
        routes += [route("E100", f"{name}100", WEST, PE=group), route(f"{name}100", "endW", WEST, PW=group)]
    whole = {
        "version": "3.4.12",
        "track_sections": [
            track("W", 6000, [2.0, 48.0], [2.08, 48.0]),
            track("M", 1000, [2.08, 48.0], [2.094, 48.0]),
            track("L", 1000, [2.08, 48.0], [2.087, 48.001], [2.094, 48.0], label="V2"),
            track("E", 6000, [2.094, 48.0], [2.174, 48.0]),
        ],
        "switches": [points("PW", "W", "END", "BEGIN"), points("PE", "E", "BEGIN", "END")],
        "detectors": [{"id": f"{t}{at}", "track": t, "position": at} for t, ats in DETECTORS.items() for at in ats],
        "buffer_stops": [{"id": "endW", "track": "W", "position": 0}, {"id": "endE", "track": "E", "position": 6000}],
        "signals": [signal(name, direction) for direction, names in SIGNALS.items() for name in names],
        "routes": routes,
        "operational_points": [
            station("Weston", "WES", 1, ("W", 500)),
            station("Middle", "MID", 2, ("M", 500), ("L", 500)),
            station("Easton", "EAS", 3, ("E", 5500)),
        ],
        "speed_sections": [{"speed_limit": 15, "speed_limit_by_tag": {}, "track_ranges": [span("L")]}],
    }
    return json.loads(json.dumps(whole | changes))


def mode(force, is_electric=False, curves=()):
    return {"is_electric": is_electric, "default_curve": {"speeds": [0], "max_efforts": [force]}, "curves": [*curves]}


def stock(name="unit", max_speed=30, modes=None, **changes):
    """0.5 m/s² both ways and no resistance, so that figures can be worked out by hand."""
    modes = modes or {"thermal": mode(200_000)}
    return {
        "railjson_version": "3.3",
        "name": name,
        "length": 100,
        "mass": 400_000,
        "max_speed": max_speed,
        "const_gamma": 0.5,
        "loading_gauge": "G1",
        "rolling_resistance": {"type": "davis", "A": 0, "B": 0, "C": 0},
        "effort_curves": {"default_mode": next(iter(modes)), "modes": modes},
    } | changes


def schedule(name="T1", start="10:00:00", path=("WES", "EAS"), ends_at_rest=True, **changes):
    items = [{"id": item, "trigram": item} if isinstance(item, str) else item for item in path]
    start_time = f"2026-03-14T{start}Z"
    if ends_at_rest:
        calls = {item["at"]: item for item in changes.get("schedule", ())}
        calls[items[-1]["id"]] = {"at": items[-1]["id"], "stop_for": "PT0S"} | calls.get(items[-1]["id"], {})
        changes["schedule"] = list(calls.values())
    return {"train_name": name, "rolling_stock_name": "unit", "start_time": start_time, "path": items} | changes


def step(trigram, duration=None, **changes):
    return {"location": {"trigram": trigram}, "duration": duration, **changes}


def request(*steps, **changes):
    return {"steps": [*steps] or [step("WES"), step("EAS", 1)], "start_time": "2026-03-14T10:00:00Z"} | changes


def works(start="10:00:00", end="11:00:00", *ranges):
    times = {"start_date_time": f"2026-03-14T{start}Z", "end_date_time": f"2026-03-14T{end}Z"}
    return {"work_schedules": [{"obj_id": "W7", **times, "track_ranges": [*ranges] or [span("M", 400, 500)]}]}


def core_request(**changes):
    return {
        "start_time": "2026-03-14T10:00:00Z",
        "maximum_run_time": 3_600_000,
        "physics_consist": stock(length=250_000),
        "path_items": [
            {"locations": [{"track": "W", "offset": 500_000}]},
            {"locations": [{"track": "E", "offset": 5_500_000}], "stop_duration": 1},
        ],
    } | changes


def imported(*documents, **options):
    files = [(f"file{index}.json", json.dumps(document).encode()) for index, document in enumerate(documents)]
    return import_dropped(files, ImportOptions(**options))
