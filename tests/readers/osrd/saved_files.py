"""What OSRD saves for a request, in the forms of its source of 2026, on the line of `own_files`."""

from datetime import UTC, datetime

from stdcm_core.explain.osrd.tracks import tracks_along
from tests.readers.osrd.own_files import stock

MIDNIGHT = datetime(2026, 3, 14, tzinfo=UTC)
FIRST_ZONE = "zone.[W2000:DECREASING, endW:INCREASING]"
SECOND_ZONE = "zone.[W2000:INCREASING, W4000:DECREASING]"
EAST_ZONE = "zone.[E2000:INCREASING, E4000:DECREASING]"


def epoch(clock):
    return round(datetime.fromisoformat(f"2026-03-14T{clock}Z").timestamp() * 1000)


def dated(seconds):
    return datetime.fromtimestamp(MIDNIGHT.timestamp() + seconds, UTC).isoformat()


def consist(systems=("BAL",), **changes):
    physics = {key: value for key, value in stock(length=100_000).items() if key not in ("name", "loading_gauge")}
    return {"physics_consist": physics | changes, "loading_gauge_type": "G1", "supported_signaling_systems": [*systems]}


def item(*places, stop=None, timed=None, can_backtrack=False):
    locations = [{"track": track, "offset": metres * 1000} for track, metres in places]
    timing = timed and {
        "arrival_time": f"2026-03-14T{timed}Z",
        "arrival_time_tolerance_before": 1_800_000,
        "arrival_time_tolerance_after": 1_800_000,
    }
    return {
        "path_item": {"locations": locations, "can_backtrack": can_backtrack},
        "stop_duration": None if stop is None else stop * 1000,
        "step_timing_data": timing,
    }


def payload(*via, **changes):
    return {
        "infra": "3",
        "expected_version": 12,
        "timetable_id": 7,
        "start_time": "2026-03-14T10:00:00Z",
        "maximum_departure_delay": 600_000,
        "maximum_run_time": 1_800_000,
        "time_gap_before": 0,
        "time_gap_after": 0,
        "time_step": 2000,
        "margin": "none",
        "comfort": "STANDARD",
        "allowed_track_sections": [],
        "path_items": [item(("W", 500)), *via, item(("E", 5500), stop=0)],
        "consist_schedule": {"boundaries": [], "values": [consist()]},
        "temporary_speed_limits": [],
        "work_schedules": [],
    } | changes


def required(name, zone, start, end, train_id="1"):
    """In the newest form, which counts from 1970."""
    needs = [{"zone": zone, "begin_time": epoch(start), "end_time": epoch(end)}]
    return {"train_id": train_id, "train_name": name, "spacing_requirements": needs, "routing_requirements": []}


def conflict(name, clock="10:01:00", lost=-1, kind="TRAIN"):
    return {
        "at": f"2026-03-14T{clock}Z",
        "time_lost": lost,
        "best_remaining_time": 400,
        "current_travel_time": 60,
        "source": {"id": name, "type": kind},
        "lat": 48.0,
        "lon": 2.0,
        "lastOPName": "Weston",
        "path_geometry": {"type": "LineString", "coordinates": [[2.0, 48.0], [2.01, 48.0]]},
    }


def failure(*conflicts):
    return {"largest_conflicts": [*conflicts], "closest_conflicts": [*reversed(conflicts)]}


def report(slot, slower=1.0):
    run = slot.envelope
    return {
        "positions": [round(at * 1000) for at in run.position],
        "times": [round((time - run.time[0]) * 1000 * slower) for time in run.time],
        "speeds": [speed / slower for speed in run.speed],
    }


def response(scenario, slot, later=0.0, slower=1.0):
    """OSRD's, had it found this slot."""
    ranges = [
        {
            "track_section": run.track,
            "begin": round(min(run.start, run.end) * 1000),
            "end": round(max(run.start, run.end) * 1000),
            "direction": "START_TO_STOP" if run.forwards else "STOP_TO_START",
        }
        for run in tracks_along(scenario.infrastructure, slot.path)
    ]
    return {
        "status": "success",
        "departure_time": dated(slot.departure_time + later),
        "path": {"path": {"track_section_ranges": ranges}},
        "simulation": {"status": "success", "final_output": report(slot, slower)},
    }


def simulation_data(slot, track="M", **changes):
    """For a run from Weston to Easton."""
    borders = ["endW", "W2000", "W4000", "W5900", f"{track}100", f"{track}900", "E100", "E2000", "E4000"]
    marks = [0, 1500, 3500, 5400, 5600, 6400, 6600, 8500, 10_500, 12_000]
    final = report(slot)
    return {
        "departure_time": dated(slot.departure_time),
        "train_times": final["times"],
        "train_positions": final["positions"],
        "zone_locations": [
            {"name": f"zone.[{border}:INCREASING]", "from": start * 1000, "to": end * 1000}
            for border, start, end in zip(borders, marks, marks[1:], strict=False)
        ],
        "other_requirements": [],
        "engineering_allowances_ranges": [],
        "sim_output": {"final_output": final},
        "path_properties": {},
    } | changes
