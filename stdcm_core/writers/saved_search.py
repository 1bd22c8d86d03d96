"""The saved search: one gzipped JSON document with a scenario, its recorded steps, the cursor and the breakpoints.

The steps are stored and never computed again, so a later engine shows the search as it went. For a version 1 file to
keep opening, events may gain kinds, and fields with defaults. Any other change needs a new `VERSION`, and a conversion
here from the old one.
"""

import gzip
import io
import re
import zlib
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, takewhile

import msgspec
from msgspec import Raw, Struct
from msgspec.structs import asdict

from stdcm_core.engine.astar import search
from stdcm_core.engine.options import SearchOptions, StopCheck
from stdcm_core.engine.verify import faults
from stdcm_core.events import AnyEvent, SearchEnded
from stdcm_core.model import Scenario, ScenarioError
from stdcm_core.readers.decoding import json_bytes, unicode_encoding
from stdcm_core.readers.scenario_json import parse_scenario
from stdcm_core.recording.breakpoints import Breakpoint
from stdcm_core.recording.trace import Trace
from stdcm_core.validation.findings import Warn, python_warning
from stdcm_core.words.quoting import quoted
from stdcm_core.writers.event_checks import EventChecker
from stdcm_core.writers.scenario_json import dump_scenario

FORMAT = "stdcm-search"
VERSION = 1
EXTENSION = ".stdcm"
MAX_UNPACKED_BYTES = 1_000_000_000
MAX_STEPS = 1_000_000

_GZIP = b"\x1f\x8b"
_CHUNK = 1 << 22
_NAMES_FORMAT = re.compile(rf'"format"\s*:\s*"{FORMAT}"'.encode())


class SavedSearch(Struct, frozen=True):
    scenario: Scenario
    options: SearchOptions
    events: Sequence[AnyEvent]
    """From the first step on. They need not reach the end of the search."""
    cursor: int = 0
    breakpoints: tuple[Breakpoint, ...] = ()


class _Heading(Struct):
    """What every version starts with."""

    format: str
    version: int


class _Document(_Heading):
    options: SearchOptions
    cursor: int
    breakpoints: tuple[Breakpoint, ...]
    scenario: Raw
    events: list[Raw]


def dump_search(saved: SavedSearch) -> bytes:
    """The file's content. A search beyond the limits is refused here, since it would not open again."""
    if len(saved.events) > MAX_STEPS:
        raise ScenarioError(f"The search has {len(saved.events):,} steps, and a saved one at most {MAX_STEPS:,}.")
    packed = io.BytesIO()
    with gzip.GzipFile(fileobj=packed, mode="wb", compresslevel=2, mtime=0) as file:
        for piece in _pieces(saved):
            file.write(piece)
            if file.tell() > MAX_UNPACKED_BYTES:
                raise ScenarioError(f"The search is larger than the limit of {MAX_UNPACKED_BYTES / 1e6:,.0f} MB.")
    return packed.getvalue()


def is_saved_search(data: bytes) -> bool:
    """Some browsers unpack what they download, so the unpacked document counts too, with its keys in any order."""
    if data.startswith(_GZIP):
        return True
    encoding = unicode_encoding(data)
    return bool(_NAMES_FORMAT.search(data if encoding == "utf-8" else data.decode(encoding, "replace").encode()))


def parse_search(data: bytes, name: str, *, warn: Warn = python_warning) -> SavedSearch:
    """Reads the content of the saved search called `name`. Raises `ScenarioError`."""
    document = _document(json_bytes(_unpacked(data, name), name), name)
    scenario = parse_scenario(bytes(document.scenario), f"{name}: scenario", warn=warn)
    if not 0 < len(document.events) <= MAX_STEPS:
        raise ScenarioError(f"{name}: events: has {len(document.events):,} steps, not from 1 to {MAX_STEPS:,}")
    if not 0 <= document.cursor < len(document.events):
        raise ScenarioError(f"{name}: cursor: {document.cursor} is not the index of one of the events")
    for option, value in asdict(document.options).items():
        if isinstance(value, int | float) and value < 0:
            raise ScenarioError(f"{name}: options.{option}: must not be negative")
    events = _events(document.events, scenario, name)
    slot = events[-1].slot if isinstance(events[-1], SearchEnded) else None
    if slot and (found := faults(scenario, slot.path, slot.envelope)):
        warn(f"{name}: the saved slot is not legal in its scenario: {found[0]}")
    return SavedSearch(scenario, document.options, events, document.cursor, document.breakpoints)


def reopen(saved: SavedSearch, should_stop: StopCheck | None = None) -> tuple[Trace, list[str]]:
    """The recorded steps as a trace, and what to tell the user.

    A search that was saved before its end goes on from there, provided that this engine takes the very same steps.
    """
    onward: Iterable[AnyEvent] = ()
    warnings = []
    if not isinstance(saved.events[-1], SearchEnded):
        again = search(saved.scenario, saved.options)
        recorded = takewhile(lambda _: not (should_stop and should_stop()), saved.events)
        if all(event == next(again, None) for event in recorded) and not (should_stop and should_stop()):
            onward = again
        else:
            warnings.append(
                f"This search was saved at step {len(saved.events):,}, before its end, and does not take the same "
                "steps here. It is shown as saved; run it again to reach a result."
            )
    trace = Trace(saved.scenario, saved.options, chain(saved.events, onward))
    return trace.pull(len(saved.events), should_stop), warnings


def _pieces(saved: SavedSearch) -> Iterator[bytes]:
    encode = msgspec.json.encode
    # Defaults are written out, as a later release may have others.
    heading = {
        "format": FORMAT,
        "version": VERSION,
        "options": asdict(saved.options),
        "cursor": saved.cursor,
        "breakpoints": [asdict(point) for point in saved.breakpoints],
    }
    yield b'%s,\n"scenario":%s,"events":[\n' % (encode(heading)[:-1], dump_scenario(saved.scenario))
    for first in range(0, len(saved.events), 1000):
        yield (b",\n" if first else b"") + b",\n".join(map(encode, saved.events[first : first + 1000]))
    yield b"\n]}\n"


def _unpacked(data: bytes, name: str) -> bytes:
    chunks, size = [], 0
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(data)) if data.startswith(_GZIP) else io.BytesIO(data) as file:
            while chunk := file.read(_CHUNK):
                if (size := size + len(chunk)) > MAX_UNPACKED_BYTES:
                    raise ScenarioError(f"{name}: unpacks to more than the limit of {MAX_UNPACKED_BYTES / 1e6:,.0f} MB")
                chunks.append(chunk)
    except (EOFError, OSError, zlib.error):
        raise ScenarioError(f"{name}: the file is damaged or was cut short") from None
    return b"".join(chunks)


def _document(data: bytes, name: str) -> _Document:
    try:
        heading = msgspec.json.decode(data, type=_Heading)
    except msgspec.ValidationError:
        heading = None
    except msgspec.DecodeError as error:
        raise ScenarioError(f"{name}: not a saved search: {error}") from None
    if heading is None or heading.format != FORMAT:
        raise ScenarioError(f"{name}: not a saved search: it needs the format {quoted(FORMAT)} and a version")
    if heading.version != VERSION:
        raise ScenarioError(f"{name}: version: this release of stdcm reads version {VERSION}, not {heading.version}")
    try:
        return msgspec.json.decode(data, type=_Document)
    except msgspec.DecodeError as error:
        raise ScenarioError(f"{name}: {error}") from None


def _events(recorded: list[Raw], scenario: Scenario, name: str) -> list[AnyEvent]:
    decode, checker = msgspec.json.Decoder(AnyEvent).decode, EventChecker(scenario)
    events: list[AnyEvent] = []
    for index, raw in enumerate(recorded):
        try:
            events.append(decode(raw))
            checker.check(events[-1])
        except (msgspec.DecodeError, ScenarioError) as error:
            raise ScenarioError(f"{name}: events[{index}]: {error}") from None
    return events
