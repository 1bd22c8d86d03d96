"""How one scenario differs from another, in words."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from msgspec.structs import replace

from stdcm_core.model import Block, RollingStock, Scenario, ScheduledTrain, ScheduledWorks, Via, Window
from stdcm_core.timetable import edits
from stdcm_core.timetable.fitting import fitted
from stdcm_core.words import units
from stdcm_core.words.places import Places, track_title
from stdcm_core.words.units import clock, counted, duration

NONE = "none"
_SAME_TIME = 0.02
"""The times of a derived block are rounded to hundredths."""


class Change(NamedTuple):
    subject: str
    """A part of the request, as in "Departure", or the name of a train or works."""
    text: str
    """A whole sentence."""


def changes_between(before: Scenario, after: Scenario) -> list[Change]:
    """The request first, then the new train, the network and the other trains. Mere consequences are left out."""
    if before is after:
        return []
    old, new = Places(before), Places(after)
    return [
        *_changed_facts(request_facts(old), request_facts(new)),
        *_hidden_in_request(old, new),
        *_stock_changes(before.rolling_stock, after.rolling_stock),
        *_network_changes(before, after),
        *_traffic_changes(old, new),
    ]


def changes_to(scenario: Scenario, original: Scenario | None = None) -> list[Change]:
    """Since the `original`. Without one, all that is known is what has been switched off."""
    if original is None:
        off = range(len(scenario.switched_off.occupancy))
        original = edits.switch_on(scenario, off) if off else scenario
    return changes_between(original, scenario)


def request_facts(places: Places) -> dict[str, str]:
    """The request under short labels. What it does not ask for is `NONE`."""
    request = places.scenario.request
    wishes = (("leave", request.preferred_departure), ("arrive", request.preferred_arrival))
    margins = ((request.margin_before, "behind"), (request.margin_after, "ahead of"))
    return {
        "Origin": places.origin(),
        "Destination": places.waypoint(len(request.via)),
        "Waypoints": "; ".join(_waypoint(places, via) for via in request.via) or NONE,
        "Departure": units.window(request.earliest_departure, request.latest_departure),
        "Arrival": _window(request.arrival) or NONE,
        "Preferred time": " and ".join(f"{verb} at {clock(at)}" for verb, at in wishes if at is not None) or NONE,
        "Run time limit": NONE if request.max_run_time is None else duration(request.max_run_time),
        "Allowance": units.allowance(request.allowance),
        "Margins": " and ".join(f"{duration(gap)} {side}" for gap, side in margins if gap) + " other trains"
        if request.margin_before or request.margin_after
        else NONE,
    }


def _waypoint(places: Places, via: Via) -> str:
    stop = None if via.stop is None else f"stop of {duration(via.stop)}" if via.stop else "halt"
    arrival, turn = _window(via.arrival), "reversing" if via.reverse else "may reverse" if via.may_reverse else None
    details = ", ".join(filter(None, (stop, turn, arrival and f"arriving {arrival}")))
    return places.any_of(via.locations) + (f" ({details})" if details else "")


def _window(window: Window | None) -> str:
    earliest, latest = (window.earliest, window.latest) if window else (None, None)
    if earliest is not None and latest is not None:
        return units.window(earliest, latest)
    if earliest is not None:
        return f"not before {clock(earliest)}"
    return "" if latest is None else f"by {clock(latest)}"


def _changed_facts(old: dict[str, str], new: dict[str, str]) -> Iterator[Change]:
    for label, was in old.items():
        if new[label] != was:
            yield Change(label, f"{label}: {new[label]}, instead of {was}.")


def _hidden_in_request(old: Places, new: Places) -> Iterator[Change]:
    """What `request_facts` would word alike."""
    was, now = old.scenario.request, new.scenario.request
    if old.scenario.infrastructure == new.scenario.infrastructure:
        ends = [("Origin", was.origins, now.origins), ("Destination", was.destinations, now.destinations)]
        if len(was.via) == len(now.via):
            ends += [("Waypoints", a.locations, b.locations) for a, b in zip(was.via, now.via, strict=True)]
        for label, first, second in ends:
            if set(first) != set(second) and old.any_of(first) == new.any_of(second):
                yield Change(label, f"{label}: other tracks or stopping points at {new.any_of(second)}.")
    spread = {"mareco": "to save energy", "linear": "evenly"}
    yield from _changed_facts(
        *({"Allowance spread": spread[r.distribution], "Time step": f"{r.time_step:g} s"} for r in (was, now))
    )


def _stock_changes(old: RollingStock, new: RollingStock) -> Iterator[Change]:
    def facts(train: RollingStock) -> dict[str, str]:
        return {
            "New train": train.name or "unnamed",
            "Length": f"{train.length:g} m",
            "Mass": f"{train.mass / 1000:,g} t",
            "Top speed": units.speed(train.max_speed),
            "Braking": f"{train.deceleration:g} m/s²",
            "Power supplies": " or ".join(train.power_supplies) or NONE,
            "Loading gauge": train.loading_gauge or NONE,
        }

    yield from _changed_facts(facts(old), facts(new))
    if (old.effort, old.resistance, old.inertia_coefficient) != (new.effort, new.resistance, new.inertia_coefficient):
        yield Change("Traction", "The new train has another tractive effort, resistance or inertia.")


def _network_changes(before: Scenario, after: Scenario) -> Iterator[Change]:
    old, new = before.infrastructure, after.infrastructure
    if old is not new and old.edges != new.edges:
        was, now = old.edge_by_id, new.edge_by_id
        counts = {
            "added": len(now.keys() - was.keys()),
            "removed": len(was.keys() - now.keys()),
            "changed": sum(was[edge] != now[edge] for edge in was.keys() & now.keys()),
        }
        if said := units.listed(f"{counted(count, 'track')} {verb}" for verb, count in counts.items() if count):
            yield Change("Network", f"Network: {said}.")


def _traffic_changes(old: Places, new: Places) -> Iterator[Change]:
    before, after = old.scenario, new.scenario
    is_same_network = before.infrastructure == after.infrastructure
    if is_same_network and before.occupancy is not after.occupancy:
        # Tails follow the new train's length, and approaches its destination. Neither is a change to another train.
        before = edits.with_train(before, after.rolling_stock)
        before = fitted(replace(before, request=after.request))
    if before.occupancy is after.occupancy:
        return
    was, now, off = map(_by_cause, (before.occupancy, after.occupancy, after.switched_off.occupancy))
    for cause in dict.fromkeys((*was, *now)):
        first, second = was.get(cause, []), now.get(cause, [])
        name = cause or "Unnamed traffic"
        if not second:
            yield Change(name, f"{name} is {'switched off' if cause in off else 'removed'}.")
        elif not first:
            yield Change(name, f"{name} is added, {_whole(new, second)}.")
        elif first != second and (how := _how_changed(old, new, name, first, second)):
            yield Change(name, f"{name} {how}.")


def _by_cause(blocks: Sequence[Block]) -> dict[str | None, list[Block]]:
    found = defaultdict(list)
    for block in blocks:
        found[block.cause or None].append(block)
    return dict(found)


def _whole(places: Places, blocks: Sequence[Block]) -> str:
    train = places.holdings.trains.get(blocks[0].cause or "")
    if train and len(train.calls) > 1:
        return journey(train)
    return _extent(places, blocks, places.holdings.works.get(blocks[0].cause or "", ()))


def _extent(places: Places, blocks: Sequence[Block], periods: Sequence[ScheduledWorks] = ()) -> str:
    held = [block for block in blocks if block.kind in ("occupied", "works")] or blocks
    tracks = units.listed((places.section(b.edge, b.start_offset, b.end_offset) for b in held), limit=3)
    times = [(each.start_time, each.end_time) for each in (periods or held)]
    ends = [end for _, end in times if end is not None]
    return (
        f"on {tracks} {units.period(min(start for start, _ in times), max(ends) if len(ends) == len(times) else None)}"
    )


def journey(train: ScheduledTrain) -> str:
    """As in "from Holt at 09:24 to Eastgate at 09:56". The train needs a call."""
    first, last = train.calls[0], train.calls[-1]
    ends = ((first.station, first.departure, first.arrival), (last.station, last.arrival, last.departure))
    said = []
    for station, *times in ends:
        time = next((each for each in times if each is not None), None)
        said.append(station if time is None else f"{station} at {clock(time)}")
    return f"from {said[0]} to {said[1]}"


def _how_changed(old: Places, new: Places, name: str, first: list[Block], second: list[Block]) -> str:
    was, now = old.holdings.trains.get(name), new.holdings.trains.get(name)
    if was and now and was.calls != now.calls and (said := _call_changes(was, now)):
        return said
    if was and now and now.next_working and now.calls and name in old.holdings.runs and name in new.holdings.runs:
        until, was_until = (clock(each.holdings.runs[name].time[-1]) for each in (new, old))
        if until != was_until:
            return f"stands at {now.calls[-1].station} until {until} instead of {was_until}"
    first, second = (sorted(blocks, key=_order) for blocks in (first, second))
    shift = second[0].start_time - first[0].start_time
    if len(first) == len(second) and all(_is_shifted(a, b, shift) for a, b in zip(first, second, strict=True)):
        return _moved(shift)
    gone, come = (list((Counter(a) - Counter(b)).elements()) for a, b in ((first, second), (second, first)))
    was_on = _extent(old, gone) if gone else ""
    if not come:
        return f"is left out {was_on}" if gone else ""
    return f"is now {_extent(new, come)}, instead of {was_on}" if gone else f"is also {_extent(new, come)}"


def _call_changes(was: ScheduledTrain, now: ScheduledTrain) -> str:
    if [call.station for call in was.calls] != [call.station for call in now.calls]:
        return f"has other calls, {journey(now)}"
    pairs = list(zip(was.calls, now.calls, strict=True))
    stopping = [(a, b) for rank, (a, b) in enumerate(pairs) if a.stops or rank in (0, len(pairs) - 1)]
    # A first arrival and a last departure follow from the turnround, and passing times from the track taken.
    times = [(a.departure, b.departure) for a, b in stopping[:-1]] + [(a.arrival, b.arrival) for a, b in stopping[1:]]
    shifts = {round(b - a) for a, b in times if a is not None and b is not None}
    timing = _moved(shifts.pop()) if len(shifts) == 1 else f"has other times, {journey(now)}" if shifts else ""
    tracks = units.listed(
        f"{track_title(b.track)} at {b.station}" + (f" instead of {track_title(a.track)}" if a.track else "")
        for a, b in pairs
        if a.track != b.track and b.track
    )
    return ", and ".join(filter(None, (timing, tracks and f"takes {tracks}")))


def _moved(seconds: float) -> str:
    if abs(seconds) < 0.05:
        return ""
    return f"is moved {'later' if seconds > 0 else 'earlier'} by {duration(abs(seconds))}"


def _order(block: Block) -> tuple[str, float, float, float]:
    return block.edge, block.start_offset, block.end_offset, block.start_time


def _is_shifted(old: Block, new: Block, seconds: float) -> bool:
    moved = edits.delayed(old, seconds)
    errors = (moved.start_time - new.start_time, (moved.end_time or 0.0) - (new.end_time or 0.0))
    is_same_track = replace(old, start_time=new.start_time, end_time=new.end_time) == new
    return is_same_track and max(map(abs, errors)) <= _SAME_TIME
