"""The JSON Schema of a scenario file, from the types and ranges that the reader itself uses."""

from typing import Any

import msgspec

from stdcm_core.readers.fields import CLOCK_FIELDS
from stdcm_core.readers.scenario_json import FORMAT, IGNORED_KEYS, ScenarioFile
from stdcm_core.readers.shorthands import Preset
from stdcm_core.validation.ranges import BOUNDS

_CLOCK = {
    "description": 'A clock time, as in "10:15", "10:15:30" or "25:10".',
    "type": "string",
    "pattern": r"^\s*[-\u2212]?\d+\s*[:hHaApP]",
}


def scenario_schema() -> dict[str, Any]:
    """It covers each value by itself. What relates values to each other is left to `stdcm check`."""
    definitions: dict[str, Any] = msgspec.json.schema(ScenarioFile)["$defs"]
    ranges = {kind.__name__: fields for kind, fields in BOUNDS.items()}
    for name, definition in definitions.items():
        # Docstrings speak to programmers, and rewording one must not change the published file.
        definition.pop("description", None)
        definition["additionalProperties"] = False
        for key, member in definition["properties"].items():
            options = member.get("anyOf", [member])
            # Releases of msgspec differ in where they put null.
            options.sort(key=lambda option: option.get("type") == "null")
            number = next((each for each in (*options, member.get("items", {})) if each.get("type") == "number"), None)
            if number is not None and (allowed := ranges.get(name, {}).get(key)):
                number.update(minimum=allowed.low, maximum=allowed.high)
            if number is not None and key in CLOCK_FIELDS and "items" not in member:
                definition["properties"][key] = {"anyOf": [*options, {"$ref": "#/$defs/Clock"}]}
    _allow_shorthands(definitions)
    top = definitions.pop("ScenarioFile")
    del top["title"]
    top["properties"] |= {"format": {"const": FORMAT}, "based_on": {"type": "string"}}
    top["properties"] |= {key: {} for key in IGNORED_KEYS}
    top["anyOf"] = [{"required": top.pop("required")}, {"required": ["based_on"]}]
    heading = {"$schema": "https://json-schema.org/draft/2020-12/schema", "title": "stdcm scenario"}
    return {**heading, **top, "$defs": {**definitions, "Clock": _CLOCK}}


def _allow_shorthands(definitions: dict[str, Any]) -> None:
    """Presets for trains, and names for locations."""
    text, preset = {"type": "string"}, {"$ref": "#/$defs/Preset"}
    definitions["Preset"] = msgspec.json.schema(Preset)["$defs"]["Preset"] | {"additionalProperties": False}
    station = {
        "type": "object",
        "properties": {"station": text},
        "required": ["station"],
        "additionalProperties": False,
    }

    def allow(holder: dict[str, Any], key: str, *others: dict[str, Any]) -> None:
        holder[key] = {"anyOf": [holder[key], *others]}

    file, request, via = (definitions[name]["properties"] for name in ("ScenarioFile", "Request", "Via"))
    allow(file, "rolling_stock", text, preset)
    allow(definitions["Timetable"]["properties"]["rolling_stock"], "items", text, preset)
    allow(definitions["Train"]["properties"], "rolling_stock", preset)
    for holder, key in ((request, "origins"), (request, "destinations"), (via, "locations")):
        allow(holder[key], "items", text, station)
        allow(holder, key, text)
    allow(request["via"], "items", text)
    via["station"] = text
    definitions["Via"]["oneOf"] = [{"required": definitions["Via"].pop("required")}, {"required": ["station"]}]
