"""Reads a long `occupancy` straight into blocks, which is several times quicker than field by field."""

from typing import Any

import msgspec
from msgspec import Raw

from stdcm_core.model import Block
from stdcm_core.validation import limits

_LONG = 2_000_000
"""Bytes. A shorter file is read as a whole."""
_Skipped: Any = float | str | None
_KnownKeys = msgspec.defstruct(
    "_KnownKeys", [(name, _Skipped, None) for name in Block.__struct_fields__], forbid_unknown_fields=True, gc=False
)


def without_occupancy(data: bytes) -> tuple[bytes, tuple[Block, ...]]:
    """The file with an empty list in place of its blocks, and these.

    A file in which anything needs a closer look or a warning comes back whole, with no blocks.
    """
    if not _LONG < len(data) <= limits.MAX_JSON_BYTES:
        return data, ()
    try:
        members = msgspec.json.decode(data, type=dict[str, Raw])
        listed = members.get("occupancy", Raw(b"[]"))
        if not 0 < len(msgspec.json.decode(listed, type=list[_KnownKeys])) <= limits.MAX_BLOCKS:  # type: ignore[valid-type]
            return data, ()
        blocks = msgspec.json.decode(listed, type=tuple[Block, ...])
    except (msgspec.DecodeError, RecursionError, UnicodeDecodeError):
        return data, ()
    return msgspec.json.encode(members | {"occupancy": Raw(b"[]")}), blocks
