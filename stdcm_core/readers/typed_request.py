"""A request from the stations and times that a user types, on any infrastructure with stations."""

from collections.abc import Sequence
from typing import NamedTuple

from stdcm_core.model import Infrastructure, Location, Request, RollingStock, Scenario, ScenarioError, Via
from stdcm_core.readers.import_options import ImportOptions, MissingRequest
from stdcm_core.timetable.presets import REGIONAL, preset
from stdcm_core.words.clock import parse_date, parse_window, parse_zone
from stdcm_core.words.names import UnknownName, station_directory


class TypedVia(NamedTuple):
    station: str
    stop: float | None
    """In seconds. None to pass."""


def typed_window(text: str) -> tuple[float, float]:
    try:
        earliest, latest = parse_window(text)
    except ValueError as error:
        raise ScenarioError(f"departure window: {error}") from None
    if not 0 <= earliest <= latest <= 1e7:
        raise ScenarioError("departure window: it must start on the given day, and end after it starts")
    return earliest, latest


def typed_via(text: str) -> TypedVia:
    """From `STATION` or `STATION=MINUTES`."""
    station, equals, minutes = text.rpartition("=")
    if not equals:
        return TypedVia(text, None)
    try:
        dwell = float(minutes.strip().removesuffix("min").replace(",", "."))
    except ValueError:
        dwell = -1.0
    if not 0 <= dwell <= 1e5:
        raise ScenarioError(f"via: the stop at {station} must be in minutes, as in {station}=2")
    return TypedVia(station.strip(), dwell * 60)


def new_train(options: ImportOptions, stock: Sequence[RollingStock] = ()) -> RollingStock:
    """The one of `stock`, or the preset, that `options.train` names. Without a name, the first, or a regional train."""
    if not options.train:
        return stock[0] if stock else REGIONAL
    return next((train for train in stock if train.name == options.train), None) or preset(options.train)


def typed_scenario(
    infrastructure: Infrastructure, options: ImportOptions, stock: Sequence[RollingStock] = ()
) -> Scenario:
    """The request on the empty network. Raises `MissingRequest`, which lists the stations, if part of it is lacking."""
    if not (options.origin and options.destination and options.depart):
        raise MissingRequest(list(dict.fromkeys(station.name for station in infrastructure.stations)))
    stations = station_directory(infrastructure)

    def find(role: str, name: str) -> tuple[Location, ...]:
        try:
            return tuple(dict.fromkeys(stations.find(name.strip())))
        except UnknownName as error:
            raise ScenarioError(f"{role}: {error}") from None

    def title(typed: str, locations: tuple[Location, ...]) -> str:
        return next((each.name for each in infrastructure.stations if locations[0] in each.locations), typed)

    origins, destinations = find("origin", options.origin), find("destination", options.destination)
    via = tuple(Via(find("via", station), stop) for station, stop in map(typed_via, options.via))
    if not via and not set(origins).isdisjoint(destinations):
        raise ScenarioError("the origin is also the destination")
    return Scenario(
        infrastructure,
        new_train(options, stock),
        Request(origins, destinations, *typed_window(options.depart), via=via),
        name=f"{title(options.origin, origins)} to {title(options.destination, destinations)}",
        date=parse_date(options.date).isoformat() if options.date else None,
        time_zone=str(parse_zone(options.time_zone)) if options.time_zone else None,
        scheduled_stock=tuple(train for train in stock if train.name),
    )
