"""What an import of a map and its feeds assumed and left out, in the words that the page and the slot sheet show."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from datetime import date, datetime, time, timedelta
from pathlib import PurePath

from stdcm_core.model import Scenario
from stdcm_core.readers.gtfs import Feed
from stdcm_core.readers.open_data.corridor import Route
from stdcm_core.readers.open_data.infrastructure import Built
from stdcm_core.readers.open_data.trains import STANDS, Trains
from stdcm_core.readers.open_data.visits import HALT
from stdcm_core.readers.osm.directions import Directions
from stdcm_core.readers.osm.signals import BLOCK
from stdcm_core.readers.osm.speeds import ASSUMED_KMH, NARROW_GAUGE_KMH
from stdcm_core.timetable.conflicts import find_conflicts, place_of
from stdcm_core.words.places import Places
from stdcm_core.words.quoting import quoted
from stdcm_core.words.units import DAY, clock, counted, distance, duration, listed


def credit(feeds: Sequence[Feed]) -> str:
    track = "Track data © OpenStreetMap contributors, under the Open Database License."
    return f"{track} Timetable data by {'; '.join(feed.credit for feed in feeds).rstrip('.')}." if feeds else track


def on_track(built: Built, directions: Directions, route: Route, has_feeds: bool) -> Iterator[str]:
    if not has_feeds:
        yield "No GTFS feed was given, so no train of the real railway is known."
    yield _speeds(built, route)
    yield _signals(built)
    yield "The map has no gradients, so all track is taken to be level."
    if directions.side is None:
        yield "The map does not show on which side trains run, so track with no direction of its own is used both ways."
    elif not directions.is_side_mapped:
        yield f"Where the map gives no direction, trains are taken to keep {directions.side}."
    if any(edge.wrong_way for edge in built.infrastructure.edges):
        yield "The new train may run against a track's usual direction, which the real signals may not allow."
    if doubled := sum(built.cut.length(2 * track) for track in built.cut.doubled):
        yield f"The map draws {distance(doubled)} of double line as one track, which is given a track each way."
    yield from _moves(built)
    if built.lettered:
        yield f"Platform tracks that the map does not number are given letters, at {listed(built.lettered)}."


def _speeds(built: Built, route: Route) -> str:
    railway = built.cut.railway
    spans = [
        (min(limit.end, end) - max(limit.start, start), limit.is_mapped)
        for way in route.ways
        for edge, start, end in way
        for limit in railway.speeds.on(edge)
    ]
    mapped, whole = sum(m for m, is_mapped in spans if m > 0 and is_mapped), sum(m for m, _ in spans if m > 0)
    share = f"{int(100 * mapped / whole + 1e-6)}%" if mapped else "none"
    is_narrow = any(kind.is_narrow for track in built.cut.ranges for _, _, kind in railway.network.tracks[track].spans)
    usual = (
        f"{ASSUMED_KMH['main']} km/h on main lines, {ASSUMED_KMH['wrong way']} against their usual direction, "
        f"{ASSUMED_KMH['branch']} on branches, "
        f"{f'{NARROW_GAUGE_KMH} on narrow gauge, ' if is_narrow else ''}"
        f"{ASSUMED_KMH['crossover']} on crossovers and into a terminus, {ASSUMED_KMH['siding']} in sidings"
    )
    return (
        f"The map gives speed limits for {share} of the shortest route. Where it has none nearby, speeds are assumed: "
        f"{usual}, and less in curves."
    )


def _signals(built: Built) -> str:
    cut = built.cut
    mapped, total = (
        sum(cut.has(edge, offset) for edge in cut.edges for offset in signals.get(edge, ()))
        for signals in (cut.railway.signals, built.signals)
    )
    found = (
        f"{counted(mapped, 'main signal')} here, and {total - mapped:,} more"
        if mapped
        else "no main signal here, so they"
    )
    return (
        f"The map has {found} are assumed: at both ends of platforms, before junctions, and at most "
        f"{distance(BLOCK)} apart. Each is taken to be announced at braking distance."
    )


def _moves(built: Built) -> Iterator[str]:
    cut, moves = built.cut, built.cut.railway.moves
    kept = {(edge, after) for edge, onward in cut.onward.items() for after in onward}
    doubtful = {move for move in moves.doubtful if {move[0] >> 1, move[1] >> 1} <= cut.ranges.keys()}
    for found, text in (
        (kept & (moves.guessed | doubtful), "a change of track is allowed, though it may not exist"),
        (doubtful - kept, "a change of track is left out, though it may exist"),
    ):
        if nodes := {cut.railway.network.target(edge) for edge, _ in found}:
            yield f"At {counted(len(nodes), 'crossing')} whose slips the map does not give, {text}."


def on_traffic(
    scenario: Scenario, feeds: Sequence[Feed], day: date, trains: Trains, unplaced: Mapping[str, str]
) -> Iterator[str]:
    assert scenario.coverage
    start, end = scenario.coverage.start_time, scenario.coverage.end_time
    yield (
        "Only the passenger trains of the feed are known. GTFS has no freight trains or empty runs, and may lack other "
        "operators, so the real track is busier."
    )
    yield (
        f"Only this corridor was kept, with its {counted(len(scenario.scheduled_trains), 'train')} for the time from "
        f"{clock(start)} to {clock(end)}. For a slot at another time or place, import again."
    )
    inferred = sum(each.is_inferred for each in trains.turnrounds)
    turns = (
        f"{counted(inferred, 'turnround')} {'is' if inferred == 1 else 'are'} inferred from the times. "
        if inferred
        else ""
    )
    yield (
        "The trains' routes and rolling stock are guessed, as are their tracks unless feed and map both name them. "
        f"{turns}A stop with one time is taken to last {duration(HALT)}, and a trip with no turnround to stand for "
        f"{duration(STANDS)} at its ends."
    )
    if unplaced:
        causes = "; ".join(list(unplaced.values())[:2])
        yield f"These trains could not be placed, so the slot may conflict with them: {listed(unplaced, 30)}. {causes}."
    if broken := [name for visit, name in trains.names.items() if visit.is_broken_off]:
        yield (
            "The map has no track for part of these trains' runs, so the slot may conflict with them there: "
            f"{listed(broken, 12)}."
        )
    if passing := [name for visit, name in trains.names.items() if not visit.has_stops]:
        yield f"These trains have no call in the corridor, so their times there are estimates: {listed(passing)}."
    if conflicts := find_conflicts(scenario):
        clashing, places = {name for conflict in conflicts for name in conflict.trains}, Places(scenario)
        worst, count = Counter(place_of(places, conflict) for conflict in conflicts).most_common(1)[0]
        where = (
            f"; {count} of the {len(conflicts)} conflicts are over {worst}" if 2 * count > len(conflicts) > 2 else ""
        )
        yield (
            f"{len(clashing):,} of the {len(scenario.scheduled_trains):,} trains are in conflict with another{where}. "
            "A real timetable has next to none, so there the map, or a guess at tracks, signals or times, is wrong."
        )
    for feed in feeds:
        yield from _on_feed(feed, day, scenario)


def _on_feed(feed: Feed, day: date, scenario: Scenario) -> Iterator[str]:
    assert scenario.coverage
    start, end, name = scenario.coverage.start_time, scenario.coverage.end_time, PurePath(feed.name).name
    here = {station.name for station in scenario.infrastructure.stations}
    if unread := [
        trip for trip in feed.unread(day) if len(trip.stops) > 1 or {stop.station for stop in trip.stops} <= here
    ]:
        unread.sort(key=lambda trip: here.isdisjoint(stop.station for stop in trip.stops))
        trips = listed((f"{quoted(trip)} {cause}" for trip, cause, _ in unread), 6)
        yield f"{name} has trips that cannot be read in full, so the slot may conflict with them: {trips}."
    if feed.guessed_tables:
        yield f"{name} is not in UTF-8, so names from {listed(feed.guessed_tables)} may be misspelt."
    for days in range(int((start - 3 * 3600) // DAY), int(end // DAY) + 1):
        if not feed.calendar.running(other := day + timedelta(days)):
            yield f"{name} has no train on {other}, so the track may look free where that day's trains would run."
    midnight = datetime.combine(day, time(), feed.zone)
    if len({(midnight + timedelta(seconds=at)).utcoffset() for at in (start, end)}) > 1:
        yield "The clocks change in this span of time. All times are on the clock in force at its start."
