"""From the bytes of a file, however it was saved, to text or JSON values."""

import codecs
import json
import re
from itertools import accumulate
from typing import Any

import msgspec

from stdcm_core.model import ScenarioError
from stdcm_core.readers.files import check_size
from stdcm_core.validation.limits import MAX_JSON_BYTES, MAX_JSON_CONTAINERS, MAX_NESTING
from stdcm_core.words.quoting import quoted

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_TRAILING_COMMA = re.compile(r",\s*(?=[]}])")
_NEITHER_BRACKET_NOR_QUOTE = bytes(set(range(256)) - set(b'[]{}"'))
_DEPTH_CHANGE = {ord("["): 1, ord("{"): 1, ord("]"): -1, ord("}"): -1}
_HAND_WRITTEN_BYTES = 2_000_000
"""Up to this size, the slower parser is used, which notices a key that is given twice."""


def unicode_encoding(data: bytes) -> str:
    """The form of Unicode that the first bytes point to."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[0:400:2].count(0), data[1:400:2].count(0)
    if max(even, odd) > len(data[:400]) / 8 + 4 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8"


def json_bytes(data: bytes, name: str) -> bytes:
    """The file as UTF-8 without a mark, once it is known to be within the limits."""
    check_size(len(data), name)
    encoding = unicode_encoding(data)
    if encoding != "utf-8" or not data.isascii():
        try:
            data = data.decode(encoding).lstrip("\ufeff").encode()
        except UnicodeDecodeError as error:
            line = data[: error.start].decode(encoding, "replace").count("\n") + 1
            raise ScenarioError(f"{name}: line {line}: not Unicode text; save the file as JSON in UTF-8") from None
    if not data or data.isspace():
        raise ScenarioError(f"{name}: the file is empty")
    _check_shape(data, name)
    return data


def decode_json(data: bytes, name: str) -> Any:
    """Plain values. Numbers that are not finite pass, so that the reader can name their field."""
    check_size(len(data), name, MAX_JSON_BYTES)
    data = json_bytes(data, name)
    if len(data) > _HAND_WRITTEN_BYTES:
        try:
            return msgspec.json.decode(data)
        except msgspec.DecodeError:
            pass  # The other parser tells line and column.
    try:
        value = json.loads(data.decode(), object_pairs_hook=_without_repeats, parse_int=_integer)
        if re.search(rb"\\u[dD][89a-fA-F]", data):
            json.dumps(value, ensure_ascii=False).encode()
    except json.JSONDecodeError as error:
        raise ScenarioError(f"{name}: {_fault(error)}") from None
    except UnicodeEncodeError:
        raise ScenarioError(f"{name}: a \\u escape stands for half a character") from None
    except ValueError as error:
        raise ScenarioError(f"{name}: {error}") from None
    return value


def _check_shape(data: bytes, name: str) -> None:
    """Counts brackets outside of strings, which is far cheaper than building what they hold."""
    if b"\\" in data:
        data = data.replace(b"\\\\", b"").replace(b'\\"', b"")
    skeleton = data.translate(None, _NEITHER_BRACKET_NOR_QUOTE)
    brackets = re.sub(rb'"[^"]*"?', b"", skeleton.replace(b'""', b""))
    if len(brackets) > 2 * MAX_JSON_CONTAINERS:
        raise ScenarioError(f"{name}: holds more than the limit of {MAX_JSON_CONTAINERS:,} objects and lists")
    if max(accumulate(map(_DEPTH_CHANGE.__getitem__, brackets)), default=0) > MAX_NESTING:
        raise ScenarioError(f"{name}: is nested deeper than the limit of {MAX_NESTING} levels")


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members = dict(pairs)
    if len(members) < len(pairs):
        for key, value in pairs:
            if value is not members[key] and value != members[key]:
                raise ValueError(f"the key {quoted(key)} is given twice, as {quoted(value)} and {quoted(members[key])}")
    return members


def _integer(digits: str) -> int | float:
    return int(digits) if len(digits) < 19 else float(digits)


def _fault(error: json.JSONDecodeError) -> str:
    # Python 3.13 points at a trailing comma, and earlier ones at the bracket after it.
    if comma := _TRAILING_COMMA.match(error.doc, error.pos):
        error = json.JSONDecodeError(error.msg, error.doc, comma.end())
    return f"line {error.lineno}, column {error.colno}: not JSON: {_cause(error)}"


def _cause(error: json.JSONDecodeError) -> str:
    before, after = error.doc[: error.pos].rstrip()[-1:], error.doc[error.pos :].lstrip()[:2]
    if not after:
        return "the file ends too early"
    if after in ("//", "/*") or after[0] == "#":
        return "comments are not allowed"
    if before == "," and after[0] in "]}":
        return f"remove the comma before {after[0]}"
    return error.msg[0].lower() + error.msg[1:].removesuffix(" at").removesuffix(" starting")
