"""A scenario as a file."""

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
    return _laid_out({"format": FORMAT, **heading, **_given(scenario)}, b"") + b"\n"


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


def _laid_out(value: Any, indent: bytes) -> bytes:
    inner = indent + b"  "
    if isinstance(value, msgspec.Struct) and len(indent) <= 2:
        value = _given(value)
    if isinstance(value, dict):
        lines = [b'"%s": %s' % (key.encode(), _laid_out(member, inner)) for key, member in value.items()]
        return b"{\n%s%s\n%s}" % (inner, (b",\n" + inner).join(lines), indent)
    if isinstance(value, tuple) and len(value) > 1 and isinstance(value[0], msgspec.Struct):
        return b"[\n%s%s\n%s]" % (inner, (b",\n" + inner).join(map(msgspec.json.encode, value)), indent)
    return msgspec.json.encode(value)
