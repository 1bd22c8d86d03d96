"""What kind of file some content is, so that an output can be kept from replacing another kind."""

import zlib
from typing import Literal

import msgspec

from stdcm_core.readers.decoding import unicode_encoding

FileKind = Literal["scenario", "saved search", "replay", "Posthoc trace", "GeoJSON file", "train schedule"]

START = 100_000
"""So many bytes tell the kind of anything but JSON."""
_SAVED_SEARCH = b'"stdcm-search"'
_TELLING_KEYS: dict[FileKind, tuple[set[str], ...]] = {
    "saved search": ({"scenario", "events"},),
    "scenario": ({"format", "request"}, {"based_on"}, {"infrastructure", "request"}),
    "Posthoc trace": ({"views", "events"},),
    "GeoJSON file": ({"type", "features"},),
    "train schedule": ({"train_name", "path"},),
}
_Members = dict[str, msgspec.Raw]


def is_json(start: bytes) -> bool:
    return start[:1000].decode(unicode_encoding(start), "replace").lstrip().startswith(("{", "["))


def file_kind(data: bytes) -> FileKind | None:
    """None for what stdcm does not write."""
    try:
        if data.startswith(b"\x1f\x8b"):
            return "saved search" if _SAVED_SEARCH in zlib.decompressobj(31).decompress(data[:START], START) else None
        if not is_json(data):
            return "replay" if b"STDCM replay</title>" in data[:START] else None
        if (encoding := unicode_encoding(data)) != "utf-8":
            data = data.decode(encoding).encode()
        value = msgspec.json.decode(data, type=_Members | list[_Members])
    except (zlib.error, msgspec.DecodeError, UnicodeDecodeError, RecursionError):
        return None
    # A list of several schedules is a timetable, which stdcm never writes.
    keys = set(value if isinstance(value, dict) else value[0] if len(value) == 1 else ())
    return next((kind for kind, forms in _TELLING_KEYS.items() if any(form <= keys for form in forms)), None)
