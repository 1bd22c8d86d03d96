"""OSRD files in, one scenario out."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import UTC, date, datetime, tzinfo
from pathlib import PurePath

from msgspec import Struct
from msgspec.structs import replace

from stdcm_core.model import Request, Scenario, ScenarioError, Signalling
from stdcm_core.readers.decoding import decode_json
from stdcm_core.readers.import_options import ImportOptions, MissingRequest
from stdcm_core.readers.osrd.dates import in_zone
from stdcm_core.readers.osrd.demand import Demand, typed_request
from stdcm_core.readers.osrd.fleet import Fleet
from stdcm_core.readers.osrd.kinds import Kind, kind_of
from stdcm_core.readers.osrd.network import Network
from stdcm_core.readers.osrd.reading import Document, within
from stdcm_core.readers.osrd.requests import Asked, read_request
from stdcm_core.readers.osrd.speeds import known_tags
from stdcm_core.readers.osrd.stock import Stock, read_stock
from stdcm_core.readers.osrd.works import Closure, add_core_closures, read_works
from stdcm_core.timetable.traffic import Traffic
from stdcm_core.validation.checks import validate
from stdcm_core.words.clock import parse_date, parse_zone
from stdcm_core.words.quoting import quoted, suggestion
from stdcm_core.words.units import DAY

_ANY_DAY = date(2000, 1, 1)


class Sources(Struct, frozen=True):
    infra: Document
    rolling_stock: Sequence[tuple[str | None, Document]]
    """Each with the name that timetables use for it, if that is not its own."""
    timetables: Sequence[Document] = ()
    works: Sequence[Document] = ()
    request: Document | None = None


def import_dropped(files: Sequence[tuple[str, bytes]], options: ImportOptions | None = None) -> Scenario:
    """From names and contents. A rolling stock also answers to its file's name, without the extension."""
    by_kind: defaultdict[Kind, list[Document]] = defaultdict(list)
    for name, data in files:
        value = decode_json(data, name)
        if (kind := kind_of(value)) is None:
            raise ScenarioError(f"{name}: not an OSRD infrastructure, rolling stock, timetable, works or request")
        by_kind[kind].append(Document(name, value))
    for kind, found in by_kind.items():
        if kind in ("infrastructure", "request") and len(found) > 1:
            raise ScenarioError(f"{found[0].name} and {found[1].name}: give one {kind}, not two")
    if not by_kind["infrastructure"]:
        raise ScenarioError("none of the files is an OSRD infrastructure; give all the files together")
    sources = Sources(
        by_kind["infrastructure"][0],
        [(None, file) for file in by_kind["rolling stock"]],
        by_kind["timetable"],
        by_kind["work schedule"],
        next(iter(by_kind["request"]), None),
    )
    return import_sources(sources, options or ImportOptions())


def import_sources(sources: Sources, options: ImportOptions) -> Scenario:
    with within(sources.infra.name):
        network = Network(sources.infra.value)
    stocks = _stocks(sources.rolling_stock)
    fleet = Fleet(network, stocks, sources.timetables)
    closures: list[Closure] = []
    for works in sources.works:
        with within(works.name):
            closures += read_works(works.value, network.topology)
    dated = fleet.starts() or [closure.start for closure in closures]
    asked, zone, notes = _asked(sources.request, options, network, dated)
    stock = asked.stock or _new_train(stocks, options.train)
    with within(sources.request.name if sources.request else "request"):
        demand = Demand(network, asked, stock, zone)
        waits = _waits(demand.scenario.request)
        traffic = Traffic(demand.scenario, network.layout, waits)
        if asked.core:
            add_core_closures(traffic, asked.core, network.topology, demand.clock)
    for closure in closures:
        traffic.add_works(closure.name, closure.zones, *map(demand.clock.seconds, (closure.start, closure.end)))
    fleet.place(traffic, demand.clock, options.skip_unplaced)
    notes += [*fleet.notes(), *_absent(asked, sources), *_on_other_days(fleet, demand)]
    notes += [*demand.notes(), *network.notes()]
    if any(each.needs_electrical_profiles for each in (stock, *fleet.stocks_in_use())):
        notes.append("Electrical profiles are not modelled: trains have full power everywhere, and may run fast.")
    scenario = replace(
        traffic.scenario(notes),
        description=f"Imported from {PurePath(sources.infra.name).name}.",
        scheduled_stock=tuple(replace(each.train(), name=name) for name, each in stocks.items()),
        # So that the new train can wait at its stops for the trains of a spreadsheet too.
        signalling=Signalling(loops=tuple(waits)) if waits else None,
    )
    if asked.is_typed and not (dated or options.date):
        scenario = replace(scenario, date=None, time_zone=options.time_zone and scenario.time_zone)
    validate(scenario, "the imported scenario")
    return scenario


def _stocks(files: Sequence[tuple[str | None, Document]]) -> dict[str, Stock]:
    """In the order given. A stock also answers to its file's name and its own, unless another has taken them."""
    stocks: dict[str, Stock] = {}
    spare: dict[str, Stock] = {}
    for alias, file in files:
        with within(file.name):
            stock, stem = read_stock(file.value), PurePath(file.name).stem
            name = alias or stock.name or stem
            if stocks.setdefault(name, stock) != stock:
                raise ScenarioError(f"another rolling stock is called {quoted(name)} too; rename one, as NAME=FILE")
        spare |= {stem: stock, stock.name or stem: stock}
    return stocks | {name: stock for name, stock in spare.items() if name not in stocks}


def _new_train(stocks: dict[str, Stock], name: str | None) -> Stock:
    if not stocks:
        raise ScenarioError("there is no rolling stock for the new train")
    if name is not None and name not in stocks:
        raise ScenarioError(f"no rolling stock is called {quoted(name)}{suggestion(name, stocks)}")
    return stocks[name or next(iter(stocks))]


def _asked(
    file: Document | None, options: ImportOptions, network: Network, dated: list[datetime]
) -> tuple[Asked, tzinfo, list[str]]:
    """The request, the time zone, and notes on what had to be assumed."""
    zone = parse_zone(options.time_zone) if options.time_zone else None
    notes = []
    if file:
        if options.origin or options.destination or options.via or options.depart or options.date:
            raise ScenarioError("give either a request file, or stations and a departure window, not both")
        with within(file.name):
            asked = read_request(file.value)
        timed = [step.timing_data.arrival_time for step in asked.request.steps if step.timing_data]
        zone = zone or (asked.request.start_time or timed[0]).tzinfo or _zone_of(dated)
    elif options.origin and options.destination and options.depart:
        zone = zone or _zone_of(dated)
        with within("the first date"):
            days = sorted({in_zone(moment, zone).date() for moment in dated}) if not options.date else []
        with within("date"):
            day = parse_date(options.date) if options.date else days[0] if days else _ANY_DAY
        asked = typed_request(options, day, zone)
        if len(days) > 1:
            notes.append(f"No date was given, so the request is for {day}, the first day with traffic.")
    else:
        raise MissingRequest(sorted({station.name for station in network.places.stations()}))
    tag = asked.request.speed_limit_tags = options.speed_tag or asked.request.speed_limit_tags
    if tag and tag not in (tags := known_tags(network.railjson.speed_sections)):
        unknown = f"there is no speed limit tag {quoted(tag)}{suggestion(tag, sorted(tags))}"
        if options.speed_tag:
            raise ScenarioError(unknown)
        notes.append(f"The new train runs at the default speed limits, as {unknown}.")
    return asked, zone, notes


def _zone_of(dated: list[datetime]) -> tzinfo:
    return next((moment.tzinfo for moment in dated if moment.tzinfo), UTC)


def _waits(request: Request) -> dict[str, float]:
    """At its stops the new train may stand before a signal at danger, and be overtaken."""
    stops = [location for via in request.via if via.stop is not None for location in via.locations]
    return {stop.edge: stop.offset for stop in sorted(stops, key=lambda stop: -stop.offset)}


def _absent(asked: Asked, sources: Sources) -> Iterator[str]:
    if asked.request.work_schedule_group_id is not None and not sources.works:
        yield "The request names a group of works, but no OSRD works were given: the slot may run through them."
    has_trains = sources.timetables or (asked.core and asked.core.trains_requirements)
    if asked.request.timetable_id is not None and not has_trains:
        yield "The request names a timetable, but no OSRD timetable was given: the slot may conflict with its trains."
    for file in (*sources.timetables, *sources.works):
        page = file.value if isinstance(file.value, dict) else {}
        if "results" in page and (page.get("next") or page.get("previous")):
            yield f"{file.name} is one page of a longer list: the slot may conflict with any page that was not given."


def _on_other_days(fleet: Fleet, demand: Demand) -> Iterator[str]:
    request, starts = demand.scenario.request, [demand.clock.seconds(start) for start in fleet.starts()]
    if starts and not any(
        request.earliest_departure - DAY < start < request.latest_departure + DAY for start in starts
    ):
        yield "No train of the timetable starts within a day of the departure window: check the date."
