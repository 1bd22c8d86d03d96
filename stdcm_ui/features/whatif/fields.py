"""The fields of the request form. Each is known by its path into `Settings`, with * for a waypoint's index."""

from dataclasses import dataclass
from functools import reduce
from typing import Any

from msgspec import Struct
from msgspec.structs import replace

from stdcm_core.engine.options import SearchOptions
from stdcm_core.model import Allowance, Request, Resistance, RollingStock, Via, Window
from stdcm_core.validation.ranges import BOUNDS, Range
from stdcm_core.words.units import KMH
from stdcm_ui.frame.typed_values import Unit, choice, effort_curve, either, number, time_of_day, whole_number, words


class Settings(Struct, frozen=True):
    """All that the form edits."""

    request: Request
    train: RollingStock
    options: SearchOptions


@dataclass(frozen=True)
class Field:
    label: str
    unit: Unit | None
    """None for a place, which is read against the network."""


_REQUEST, _TRAIN, _RESISTANCE = BOUNDS[Request], BOUNDS[RollingStock], BOUNDS[Resistance]
_HEURISTICS = {
    "auto": "Automatic",
    "traffic": "Traffic",
    "network": "Network",
    "geographic": "Geographic",
    "none": "None",
}
_VISITED = {"dominance": "Only if beaten", "close_times": "Close times (OSRD)", "none": "Never"}

FIELDS = {
    "request.origins": Field("From", None),
    "request.destinations": Field("To", None),
    "request.earliest_departure": Field("Leave from", time_of_day()),
    "request.latest_departure": Field("Leave by", time_of_day()),
    "request.preferred_departure": Field("Best to leave at", time_of_day("earliest")),
    "request.preferred_arrival": Field("Best to arrive at", time_of_day("earliest")),
    "request.arrival.earliest": Field("Arrive from", time_of_day("any time")),
    "request.arrival.latest": Field("Arrive by", time_of_day("any time")),
    "request.via.*.locations": Field("Via", None),
    "request.via.*.stop": Field("Stop", number("min", BOUNDS[Via]["stop"], 60, "pass")),
    "request.via.*.reverse": Field("Then", either("Go on", "Reverse")),
    "request.via.*.arrival.earliest": Field("There from", time_of_day("any")),
    "request.via.*.arrival.latest": Field("There by", time_of_day("any")),
    "request.max_run_time": Field("Longest run", number("min", _REQUEST["max_run_time"], 60, "no limit")),
    "request.distribution": Field("Spread allowance", choice({"mareco": "MARECO", "linear": "Linear"})),
    "request.allowance.percent": Field("Allowance", number("%", BOUNDS[Allowance]["percent"])),
    "request.allowance.minutes_per_100km": Field("Per 100 km", number("min", BOUNDS[Allowance]["minutes_per_100km"])),
    "request.margin_before": Field("Margin before", number("s", _REQUEST["margin_before"])),
    "request.margin_after": Field("Margin after", number("s", _REQUEST["margin_after"])),
    "request.time_step": Field("Time step", number("s", _REQUEST["time_step"])),
    "train.name": Field("Name", words("none")),
    "train.mass": Field("Mass", number("t", _TRAIN["mass"], 1000)),
    "train.length": Field("Length", number("m", _TRAIN["length"])),
    "train.max_speed": Field("Top speed", number("km/h", _TRAIN["max_speed"], 1 / KMH)),
    "train.deceleration": Field("Braking", number("m/s²", _TRAIN["deceleration"])),
    "train.effort": Field("Tractive effort", effort_curve()),
    "train.inertia_coefficient": Field("Inertia factor", number("", _TRAIN["inertia_coefficient"])),
    "train.resistance.a": Field("Resistance a", number("N", _RESISTANCE["a"])),
    "train.resistance.b": Field("Resistance b", number("N s/m", _RESISTANCE["b"])),
    "train.resistance.c": Field("Resistance c", number("N s²/m²", _RESISTANCE["c"])),
    "options.heuristic": Field("Heuristic", choice(_HEURISTICS)),
    "options.visited": Field("Drop a visited node", choice(_VISITED)),
    "options.visited_tolerance": Field("Close means", number("s", Range(0.001, 1e7))),
    "options.max_steps": Field("Most steps", whole_number(Range(1, 1e12), "no limit")),
    "options.max_seconds": Field("Most time", number("s", Range(0.001, 1e7), blank="no limit")),
}


def field_at(path: str) -> Field:
    return FIELDS[".".join("*" if key.isdecimal() else key for key in path.split("."))]


def paths_of(settings: Settings) -> list[str]:
    indices = range(len(settings.request.via))
    return list(dict.fromkeys(path.replace("*", str(i)) for path in FIELDS for i in (indices if "*" in path else (0,))))


def value_at(settings: Settings, path: str) -> Any:
    return reduce(_member, path.split("."), settings)


def with_value(parent: Any, path: str, value: object) -> Any:
    """A copy of `parent`. An arrival window comes with its first time and goes with its last."""
    key, _, rest = path.partition(".")
    if rest:
        value = with_value(_member(parent, key), rest, value)
    if key.isdecimal():
        return (*parent[: int(key)], value, *parent[int(key) + 1 :])
    return replace(parent, **{key: None if value == Window() else value})


def _member(parent: Any, key: str) -> Any:
    member = parent[int(key)] if key.isdecimal() else getattr(parent, key)
    return Window() if key == "arrival" and member is None else member
