"""Counts what a large scenario file holds without building it, which is many times quicker than reading it."""

from contextlib import suppress

import msgspec
from msgspec import Raw, Struct

from stdcm_core.model import ScenarioError
from stdcm_core.validation import limits

_SMALL = 300_000
"""Bytes. A smaller file is read at once, and checked as usual."""
_SHORTEST_BLOCK = len('{"edge":"e","start_offset":0,"end_offset":1,"start_time":0,"end_time":1}')


class _Item(Struct, gc=False):
    """Its content is skipped."""


class _Train(Struct, gc=False):
    followed_by: list[Raw] | None = None


class _Lists(Struct):
    edges: list[_Item] | None = None
    trains: list[_Train] | None = None


class _Outline(Struct):
    infrastructure: _Lists | None = None
    timetable: _Lists | None = None
    occupancy: list[_Item] | None = None
    scheduled_trains: list[_Item] | None = None


def may_have_too_many_blocks(data: bytes) -> bool:
    """If not, the blocks can be read first, and only the rest counted."""
    return len(data) > _SHORTEST_BLOCK * limits.MAX_BLOCKS


def check_counts(data: bytes, name: str) -> None:
    """A file that cannot be outlined is left to the reader, which says why."""
    if not _SMALL < len(data) <= limits.MAX_JSON_BYTES:
        return
    outline = _Outline()
    with suppress(msgspec.DecodeError, RecursionError, UnicodeDecodeError):
        outline = msgspec.json.decode(memoryview(data)[3 if data.startswith(b"\xef\xbb\xbf") else 0 :], type=_Outline)
    edges, trains = (outline.infrastructure or _Lists()).edges, (outline.timetable or _Lists()).trains
    for field, count, limit in (
        ("infrastructure.edges", len(edges or ()), limits.MAX_EDGES),
        ("occupancy", len(outline.occupancy or ()), limits.MAX_BLOCKS),
        ("timetable.trains", sum(1 + len(train.followed_by or ()) for train in trains or ()), limits.MAX_TRAINS),
        ("scheduled_trains", len(outline.scheduled_trains or ()), limits.MAX_TRAINS),
    ):
        if count > limit:
            raise ScenarioError(f"{name}: {field}: has {count:,} entries, more than the limit of {limit:,}")
