"""OSRD files in, one scenario out."""

from collections.abc import Iterator, Sequence
from datetime import UTC, datetime, tzinfo
from pathlib import PurePath

from msgspec.structs import replace

from stdcm_core.model import Request, Scenario, ScenarioError, Signalling
from stdcm_core.model.osrd import OsrdImport, OsrdMode
from stdcm_core.readers.import_options import ImportOptions, MissingRequest, Report, no_report
from stdcm_core.readers.osrd.answers import read_reply
from stdcm_core.readers.osrd.consists import Depot
from stdcm_core.readers.osrd.dates import ANY_DAY, in_zone
from stdcm_core.readers.osrd.demand import Demand, typed_request
from stdcm_core.readers.osrd.fleet import Fleet
from stdcm_core.readers.osrd.kept_answer import KeptAnswer
from stdcm_core.readers.osrd.known_as import KnownAs
from stdcm_core.readers.osrd.network import Network
from stdcm_core.readers.osrd.reading import Document, within
from stdcm_core.readers.osrd.requests import Asked, read_request
from stdcm_core.readers.osrd.sources import Sources
from stdcm_core.readers.osrd.speeds import known_tags
from stdcm_core.readers.osrd.stock import REQUESTED_CONSIST, Stock
from stdcm_core.readers.osrd.works import Closure, core_works, read_works, unknown_tracks_note
from stdcm_core.timetable.coverage import fenced
from stdcm_core.timetable.signalling import layout_of
from stdcm_core.timetable.traffic import Traffic
from stdcm_core.validation.checks import validate
from stdcm_core.words.clock import parse_date, parse_zone
from stdcm_core.words.quoting import quoted, suggestion
from stdcm_core.words.units import DAY


def import_dropped(
    files: Sequence[tuple[str, bytes]], options: ImportOptions | None = None, report: Report = no_report
) -> Scenario:
    """From names and contents. A rolling stock also answers to its file's name, without the extension."""
    sources = Sources()
    sources.add(files)
    return import_sources(sources, options or ImportOptions(), report)


def import_sources(sources: Sources, options: ImportOptions, report: Report = no_report) -> Scenario:
    if sources.infra is None:
        raise ScenarioError("none of the files is an OSRD infrastructure; give all the files together")
    report("Reading the infrastructure")
    with within(sources.infra.name):
        network = Network(sources.infra.value)
    report("Reading the timetable")
    depot, fleet, reply = Depot(sources.rolling_stock), Fleet(network, sources.timetables), read_reply(sources.answers)
    closures: list[Closure] = []
    for works in sources.works:
        with within(works.name):
            closures += read_works(works.value, network.topology)
    dated = fleet.starts() or [closure.start for closure in closures]
    asked, zone, notes = _asked(sources.request, options, network, dated)
    request_name = sources.request.name if sources.request else "request"
    with within(request_name):
        consists = depot.consists(asked, options.train, goes_by_ids=not sources.is_stock_in_order)
        demand = Demand(network, asked, consists, zone)
        if core := asked.core:
            closures = [*core_works(core, network.topology), *closures]
            notes += unknown_tracks_note(core, network.topology)
            for key, entry in (core.trains_requirements or {}).items():
                fleet.add(f"{request_name}: trains_requirements.{key}", entry, key)
    has_trains = bool(sources.timetables) or (core is not None and core.trains_requirements is not None)
    stand_in = reply.simulation if not has_trains and reply.simulation and reply.simulation.other_requirements else None
    if stand_in:
        fleet.add_seen_by(stand_in, with_works=not (core or sources.works))
    notes += _absent(asked, sources, has_trains, stand_in is not None)
    coverage = fleet.keep_around(demand.scenario.request, demand.clock)
    waits = _waits(demand.scenario.request)
    # The signalling is kept so that the new train can wait at its stops for trains that are added later too.
    empty = replace(demand.scenario, signalling=Signalling(loops=tuple(waits)) if waits else None)
    traffic, names = Traffic(empty, layout_of(empty), waits), KnownAs()
    for closure in closures:
        period = demand.clock.seconds(closure.start), demand.clock.seconds(closure.end)
        traffic.add_works(closure.name, closure.zones, *period)
        names.add("WORK_SCHEDULE", closure.keys, closure.name, *period)
    stocks = depot.stocks | ({REQUESTED_CONSIST: consists[0]} if REQUESTED_CONSIST in fleet.stock_names() else {})
    fleet.place(traffic, stocks, demand.clock, names, report)
    if not options.skip_unplaced:
        fleet.require_all_placed()
    kept = KeptAnswer(reply, empty, network, demand.clock, names)
    notes += [*fleet.notes(), *_on_other_days(fleet, demand), *demand.notes(), *depot.notes, *network.notes()]
    in_use = [*consists, *(stocks[name] for name in fleet.stock_names() if name in stocks)]
    if any(stock.needs_electrical_profiles for stock in in_use):
        notes.append("Electrical profiles are not modelled: trains have full power everywhere, and may run fast.")
    scenario = replace(
        traffic.scenario([*notes, *kept.notes, *sources.notes]),
        coverage=coverage,
        description=f"Imported from {PurePath(sources.infra.name).name}.",
        scheduled_stock=tuple(replace(each.train(), name=name) for name, each in stocks.items()),
        osrd=replace(_kept_of(asked, consists[0]), answer=kept.answer),
    )
    if asked.is_typed and not (dated or options.date):
        scenario = replace(scenario, date=None, time_zone=options.time_zone and scenario.time_zone)
    validate(scenario := fenced(scenario), "the imported scenario")
    return scenario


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
            day = parse_date(options.date) if options.date else days[0] if days else ANY_DAY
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


def _kept_of(asked: Asked, train: Stock) -> OsrdImport:
    request = asked.request
    return OsrdImport(
        train.name,
        request.speed_limit_tags,
        request.comfort,
        has_temporary_limits=bool(asked.core and asked.core.temporary_speed_limits),
        modes=tuple(OsrdMode(mode, train.effort([mode], request.comfort)) for mode in train.modes),
    )


def _zone_of(dated: list[datetime]) -> tzinfo:
    return next((moment.tzinfo for moment in dated if moment.tzinfo), UTC)


def _waits(request: Request) -> dict[str, float]:
    """At its stops the new train may stand before a signal at danger, and be overtaken."""
    stops = [location for via in request.via if via.stop is not None for location in via.locations]
    return {stop.edge: stop.offset for stop in sorted(stops, key=lambda stop: -stop.offset)}


def _absent(asked: Asked, sources: Sources, has_trains: bool, has_stand_in: bool) -> Iterator[str]:
    """Notes on the traffic that was not given."""
    if asked.request.work_schedule_group_id is not None and not sources.works:
        yield "The request names a group of works, but no OSRD works were given: the slot may run through them."
    if has_stand_in:
        yield (
            "No timetable was given, so the other trains are those of OSRD's simulation data. They are known only "
            "on its route and within an hour of its run: a slot elsewhere, or at another time, may be false."
        )
    elif not has_trains and asked.request.timetable_id is not None:
        yield "The request names a timetable, but no OSRD timetable was given: the slot may conflict with its trains."
    for file in (*sources.timetables, *sources.works):
        page = file.value if isinstance(file.value, dict) else {}
        given = len(sources.timetables if file in sources.timetables else sources.works)
        count = page.get("page_count")
        is_partial = count > given if isinstance(count, int) else page.get("next") or page.get("previous")
        if "results" in page and is_partial:
            yield f"{file.name} is one page of a longer list: the slot may conflict with any page that was not given."


def _on_other_days(fleet: Fleet, demand: Demand) -> Iterator[str]:
    request, starts = demand.scenario.request, [demand.clock.seconds(start) for start in fleet.starts()]
    if starts and not any(
        request.earliest_departure - DAY < start < request.latest_departure + DAY for start in starts
    ):
        yield "No train of the timetable starts within a day of the departure window: check the date."
