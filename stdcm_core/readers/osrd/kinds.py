"""Telling OSRD files apart by their content."""

import gzip
import zlib
from contextlib import suppress
from io import BytesIO
from typing import Any, Literal

from stdcm_core.model import ScenarioError
from stdcm_core.readers.decoding import decode_json, json_bytes
from stdcm_core.readers.files import check_size
from stdcm_core.readers.osrd.reading import Document
from stdcm_core.readers.osrd.stock import is_towed
from stdcm_core.validation.limits import MAX_JSON_BYTES

Kind = Literal["infrastructure", "rolling stock", "timetable", "work schedule", "request", "answer", "metadata"]

_TELLING_KEYS: dict[str, Kind] = {
    "track_sections": "infrastructure",
    "effort_curves": "rolling stock",
    "path_items": "request",
    "steps": "request",
    "train_name": "timetable",
    "train_schedules": "timetable",
    "paced_trains": "timetable",
    "spacing_requirements": "timetable",
    "work_schedules": "work schedule",
    "start_date_time": "work schedule",
    "largest_conflicts": "answer",
    "closest_conflicts": "answer",
    "train_positions": "answer",
    "simulation_data": "answer",
    "failure": "answer",
    "event": "answer",
}
_STATUSES = "success path_not_found conflicts preprocessing_simulation_error internal_error DONE IN_PROGRESS"
_GZIP = b"\x1f\x8b"
_CHUNK = 1 << 24


class SavedTimetable(ScenarioError):
    def __init__(self, name: str) -> None:
        super().__init__(
            f"{name}: OSRD's saved timetable numbers its zones and does not name them, so it cannot be read; "
            "give the list from editoast's GET timetable/ID/requirements instead"
        )


def kind_of(value: object) -> Kind | None:
    if isinstance(value, dict) and "format" in value:
        return None
    if isinstance(value, dict) and "results" in value:
        value = value["results"]
    if value == []:
        return "timetable"
    first = value[0] if isinstance(value, list) else value
    if not isinstance(first, dict):
        return None
    if is_towed(first):
        return "rolling stock"
    if first.get("status") in _STATUSES.split() or is_log_entry(first):
        return "answer"
    if {"infra_id", "timetable_id", "path_items"} <= first.keys() and "start_time" not in first:
        return "metadata"
    return next((kind for key, kind in _TELLING_KEYS.items() if key in first), None)


def is_log_entry(value: object) -> bool:
    return isinstance(value, dict) and "request" in value and not value.keys().isdisjoint(("response", "trace_id"))


def decoded(name: str, data: bytes) -> Any:
    """JSON, gzipped or not. Of a stream of progress and a result, one a line, only the last line counts."""
    data = unzipped(name, data)
    if data[:1] >= b"\xa0" and b"detailedRequirements" in data:
        raise SavedTimetable(name)
    try:
        return decode_json(data, name)
    except ScenarioError:
        with suppress(ScenarioError):
            last = decode_json(json_bytes(data, name).rstrip().rpartition(b"\n")[2], name)
            if kind_of(last) == "answer":
                return last
        raise


def unzipped(name: str, data: bytes) -> bytes:
    if not data.startswith(_GZIP):
        return data
    chunks, size = [], 0
    try:
        with gzip.GzipFile(fileobj=BytesIO(data)) as file:
            while chunk := file.read(_CHUNK):
                check_size(size := size + len(chunk), f"{name}, once unpacked", MAX_JSON_BYTES)
                chunks.append(chunk)
    except (OSError, EOFError, zlib.error):
        raise ScenarioError(f"{name}: the gzip file is damaged or cut short") from None
    return b"".join(chunks)


def read_document(name: str, data: bytes, expected: Kind) -> Document:
    value = decoded(name, data)
    if isinstance(value, dict) and {"format", "request"} <= value.keys():
        raise ScenarioError(f"{name}: this is a scenario, where an OSRD {expected} was expected")
    # A log entry holds the request, and so may a response.
    fitting = (None, expected, "answer" if expected == "request" else None)
    if value != [] and (kind := kind_of(value)) not in fitting:
        raise ScenarioError(f"{name}: this is an OSRD {kind}, where the {expected} was expected")
    return Document(name, value)


def is_osrd_file(data: bytes) -> bool:
    try:
        # A saved search is gzipped too, may be large, and starts with its format.
        if data.startswith(_GZIP) and b'"format"' in zlib.decompressobj(wbits=31).decompress(data, 100):
            return False
        return kind_of(decoded("", data)) is not None
    except (ScenarioError, zlib.error) as error:
        return isinstance(error, SavedTimetable)
