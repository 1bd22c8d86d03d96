"""Telling OSRD files apart by their content."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Literal

from stdcm_core.formats.decoding import decode_json
from stdcm_core.formats.osrd.importer import Sources, import_sources
from stdcm_core.formats.osrd.options import ImportOptions
from stdcm_core.formats.osrd.reading import Document
from stdcm_core.model import Scenario, ScenarioError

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
    if value != [] and (kind := kind_of(value)) not in (None, expected):
        raise ScenarioError(f"{name}: this is an OSRD {kind}, where the {expected} was expected")
    return Document(name, value)


def is_osrd_file(data: bytes) -> bool:
    try:
        return kind_of(decode_json(data, "")) is not None
    except ScenarioError:
        return False


def import_dropped(files: Sequence[tuple[str, bytes]], options: ImportOptions | None = None) -> Scenario:
    """From names and contents. A rolling stock also answers to its file's name, without the extension."""
    by_kind: defaultdict[Kind, list[Document]] = defaultdict(list)
    for name, data in files:
        value = decode_json(data, name)
        if (kind := kind_of(value)) is None:
            raise ScenarioError(f"{name}: not an OSRD infrastructure, rolling stock, timetable, works or request")
        by_kind[kind].append(Document(name, value))
    for kind, found in by_kind.items():
        if kind in ("infrastructure", "request") and len(found) > 1:
            raise ScenarioError(f"{found[0].name} and {found[1].name}: give one {kind}, not two")
    if not by_kind["infrastructure"]:
        raise ScenarioError("none of the files is an OSRD infrastructure; give all the files together")
    sources = Sources(
        by_kind["infrastructure"][0],
        [(None, file) for file in by_kind["rolling stock"]],
        by_kind["timetable"],
        by_kind["work schedule"],
        next(iter(by_kind["request"]), None),
    )
    return import_sources(sources, options or ImportOptions())
