"""A scenario as a file."""

from collections.abc import Iterator
from typing import Any

import msgspec
from msgspec.structs import replace

from stdcm_core.model import Block, Scenario, SwitchedOff
from stdcm_core.readers.scenario_json import FORMAT
from stdcm_core.timetable.fitting import fitted


def dump_scenario(scenario: Scenario) -> bytes:
    """JSON that reads back as the same scenario, with one edge or block a line."""
    scenario = fitted(scenario)
    heading = {key: getattr(scenario, key) for key in ("name", "description") if getattr(scenario, key) is not None}
    return b"".join([*_laid_out({"format": FORMAT, **heading, **_given(scenario)}, b""), b"\n"])


def flattened(scenario: Scenario) -> Scenario:
    """With only the blocks that the search sees, and the runs to draw beside them."""
    blocks = tuple(
        Block(each.edge, each.start_offset, each.end_offset, each.start_time, each.end_time, each.cause, each.kind)
        for each in fitted(scenario).occupancy
    )
    return replace(scenario, occupancy=blocks, scheduled_trains=(), scheduled_works=(), switched_off=SwitchedOff())


def _given(struct: msgspec.Struct) -> dict[str, Any]:
    members = ((field, getattr(struct, field.name)) for field in msgspec.structs.fields(struct))
    return {field.encode_name: value for field, value in members if value != field.default}


def _laid_out(value: Any, indent: bytes) -> Iterator[bytes]:
    """In pieces, so that a long list of blocks is not copied again at each level."""
    inner = indent + b"  "
    if isinstance(value, msgspec.Struct) and len(indent) <= 2:
        value = _given(value)
    if isinstance(value, dict):
        yield b"{\n" + inner
        for index, (key, member) in enumerate(value.items()):
            yield b'%s"%s": ' % (b",\n" + inner if index else b"", key.encode())
            yield from _laid_out(member, inner)
        yield b"\n%s}" % indent
    elif isinstance(value, tuple) and len(value) > 1 and isinstance(value[0], msgspec.Struct):
        lines = msgspec.json.Encoder().encode_lines(value[:-1]).replace(b"\n", b",\n" + inner)
        yield from (b"[\n" + inner, lines, msgspec.json.encode(value[-1]), b"\n%s]" % indent)
    else:
        yield msgspec.json.encode(value)
