"""Names that a scenario file may use in place of figures: presets for trains, and stations for locations."""

from functools import cached_property
from typing import Any

import msgspec
from msgspec import Struct
from msgspec.structs import replace

from stdcm_core.model import Infrastructure, Location, RollingStock, ScenarioError
from stdcm_core.readers.fields import read_fields
from stdcm_core.timetable.presets import PRESETS, REGIONAL, changed, is_preset, preset
from stdcm_core.validation.findings import Findings
from stdcm_core.words.names import Directory, UnknownName, station_directory


class Preset(Struct, frozen=True):
    preset: str
    name: str | None = None
    mass: float | None = None
    length: float | None = None
    max_speed: float | None = None


def spell_out(members: dict[str, Any], findings: Findings) -> None:
    """Rewrites the file's members in place. What is of the wrong type is left for the reader to report."""
    if train := _preset(members.get("rolling_stock"), "rolling_stock", findings):
        members["rolling_stock"] = _plain(train)
    if isinstance(timetable := members.get("timetable"), dict):
        _spell_out_stock(timetable, findings)
    if isinstance(request := members.get("request"), dict):
        stations = _Stations(members.get("infrastructure"), findings)
        for key in ("origins", "destinations"):
            if key in request:
                request[key] = stations.locations(request[key], f"request.{key}")
        if isinstance(request.get("via"), list):
            request["via"] = [stations.via(via, f"request.via[{index}]") for index, via in enumerate(request["via"])]


def _spell_out_stock(timetable: dict[str, Any], findings: Findings) -> None:
    stock, trains = (timetable.get(key) or [] for key in ("rolling_stock", "trains"))
    if not (isinstance(stock, list) and isinstance(trains, list)):
        return
    for index, value in enumerate(stock):
        if train := _preset(value, f"timetable.rolling_stock[{index}]", findings):
            stock[index] = _plain(train)
    names = {str(each.get("name")) for each in stock if isinstance(each, dict)} | PRESETS.keys()
    for index, members in enumerate(trains):
        value = members.get("rolling_stock") if isinstance(members, dict) else None
        is_adjusted = isinstance(value, dict) or (
            isinstance(value, str) and value not in names and is_preset(value) and any(map(str.isdecimal, value))
        )
        if is_adjusted and (train := _preset(value, f"timetable.trains[{index}].rolling_stock", findings)):
            members["rolling_stock"] = train.name
            if train.name not in names:
                names.add(train.name or "")
                stock.append(_plain(train))
                timetable["rolling_stock"] = stock


def _preset(value: object, field: str, findings: Findings) -> RollingStock | None:
    """None for a train that is given in full."""
    try:
        if isinstance(value, str):
            return preset(value)
        if not (isinstance(value, dict) and "preset" in value):
            return None
        if strangers := value.keys() - set(Preset.__struct_fields__):
            raise ScenarioError(f"a preset takes only name, mass, length and max_speed, not {min(strangers)}")
        asked = msgspec.convert(value, Preset)
        figures = {key: amount for key, amount in value.items() if key not in ("preset", "name") and amount is not None}
        train = changed(preset(asked.preset), figures)
        return replace(train, name=asked.name or train.name)
    except (ScenarioError, msgspec.ValidationError) as error:
        findings.problem(field, str(error))
        return REGIONAL


class _Stations:
    def __init__(self, infrastructure: object, findings: Findings) -> None:
        self._infrastructure, self._findings = infrastructure, findings

    def via(self, value: Any, field: str) -> Any:
        if isinstance(value, str):
            return {"locations": self.locations(value, field)}
        if isinstance(value, dict) and "station" in value and "locations" not in value:
            return {"locations": self.locations(value.pop("station"), field), **value}
        if isinstance(value, dict) and "locations" in value:
            return value | {"locations": self.locations(value["locations"], f"{field}.locations")}
        return value

    def locations(self, value: Any, field: str) -> Any:
        places = [value] if isinstance(value, str) else value
        if not isinstance(places, list):
            return value
        found: list[Any] = []
        for place in places:
            name = place["station"] if isinstance(place, dict) and place.keys() == {"station"} else place
            try:
                found += _plain(self._directory.find(name)) if isinstance(name, str) else [place]
            except UnknownName as error:
                self._findings.problem(field, str(error))
        return found

    @cached_property
    def _directory(self) -> Directory[Location]:
        """The faults of the infrastructure are reported when it is read with the rest."""
        return station_directory(read_fields(self._infrastructure, Infrastructure, Findings(None)))


def _plain(value: object) -> Any:
    return msgspec.json.decode(msgspec.json.encode(value))
