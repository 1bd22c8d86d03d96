"""Telling OSRD files apart by their content."""

from typing import Literal

from stdcm_core.model import ScenarioError
from stdcm_core.readers.decoding import decode_json
from stdcm_core.readers.osrd.reading import Document

Kind = Literal["infrastructure", "rolling stock", "timetable", "work schedule", "request"]

_TELLING_KEYS: dict[str, Kind] = {
    "track_sections": "infrastructure",
    "effort_curves": "rolling stock",
    "path_items": "request",
    "steps": "request",
    "train_name": "timetable",
    "train_schedules": "timetable",
    "paced_trains": "timetable",
    "work_schedules": "work schedule",
    "start_date_time": "work schedule",
}


def kind_of(value: object) -> Kind | None:
    if isinstance(value, dict) and "format" in value:
        return None
    if isinstance(value, dict) and "results" in value:
        value = value["results"]
    if value == []:
        return "timetable"
    first = value[0] if isinstance(value, list) else value
    return next((kind for key, kind in _TELLING_KEYS.items() if isinstance(first, dict) and key in first), None)


def read_document(name: str, data: bytes, expected: Kind) -> Document:
    value = decode_json(data, name)
    if isinstance(value, dict) and {"format", "request"} <= value.keys():
        raise ScenarioError(f"{name}: this is a scenario, where an OSRD {expected} was expected")
    if value != [] and (kind := kind_of(value)) not in (None, expected):
        raise ScenarioError(f"{name}: this is an OSRD {kind}, where the {expected} was expected")
    return Document(name, value)


def is_osrd_file(data: bytes) -> bool:
    try:
        return kind_of(decode_json(data, "")) is not None
    except ScenarioError:
        return False
