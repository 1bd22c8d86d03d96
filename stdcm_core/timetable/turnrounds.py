"""Which train forms which next, and so stays at its platform in between."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise

from msgspec.structs import replace

from stdcm_core.model import Location, Scenario
from stdcm_core.timetable.checks import Problem
from stdcm_core.timetable.workings import Working

LONGEST_INFERRED = 2 * 3600.0


def link_turnrounds(scenario: Scenario, workings: Sequence[Working]) -> Iterator[Problem]:
    """Joins each working to the `next_working` that it names, and yields what is wrong with those that it cannot."""
    by_name: defaultdict[str, list[Working]] = defaultdict(list)
    by_train: defaultdict[str, list[Working]] = defaultdict(list)
    for working in workings:
        by_train[working.field].append(working)
        given = (working.train.name, *working.train.followed_by)[len(by_train[working.field]) - 1]
        by_name[given].append(working)
    placed = {run.name: run for each in (scenario, scenario.switched_off) for run in each.scheduled_runs}
    for first, *followers in by_train.values():
        if (name := first.train.next_working) is None:
            continue
        field = f"{first.field}.next_working"
        others = [each for each in by_name[name] if each is not first]
        onward = min(others, key=lambda each: (each.start_time < first.start_time, each.start_time), default=None)
        if onward is None and name in placed:
            first.next_working, first.stays_until = name, placed[name].time[0]
        elif onward is None:
            yield field, f"{first.name} is to form {name}, but there is no such train"
        elif cause := _objection(first, onward):
            yield field, f"{first.name} is to form {name}, {cause}"
        else:
            later = by_train[onward.field]
            for working, after in zip((first, *followers), later[later.index(onward) :], strict=False):
                _link(working, after)


def infer_turnrounds(workings: Sequence[Working]) -> None:
    """A train that ends on a named track forms the next to be named there, if that starts there with the same stock."""
    uses: defaultdict[frozenset[Location], list[tuple[float, int, Working]]] = defaultdict(list)
    for working in workings:
        for index, (call, (arrival, _)) in enumerate(zip(working.train.calls, working.pattern.times, strict=True)):
            if call.track is not None and arrival is not None and not call.locations:
                uses[frozenset(working.pattern.waypoints[index])].append((working.start_time + arrival, index, working))
    for there in uses.values():
        there.sort(key=lambda use: (use[0], -use[1]))
        for (arrival, last, working), (departure, first, after) in pairwise(there):
            ends, starts = working.pattern, after.pattern
            is_open = working.next_working is None and after.before is None and working is not after
            if (
                is_open
                and (last, first) == (len(ends.times) - 1, 0)
                and ends.times[-1][1] is starts.times[0][1] is None
                and not (ends.leaves_running or starts.enters_running)
                and ends.stock == starts.stock
                and 0 < departure - arrival <= LONGEST_INFERRED
            ):
                _link(working, after)
                working.is_turnround_inferred = True


def unlink(working: Working) -> None:
    if working.after:
        working.after.before = None
    working.after = working.next_working = working.stays_until = None
    working.is_turnround_inferred = False


def _objection(working: Working, onward: Working) -> str | None:
    last, first = working.train.calls[-1], onward.train.calls[0]
    is_elsewhere = last.station != first.station and set(working.pattern.waypoints[-1]).isdisjoint(
        onward.pattern.waypoints[0]
    )
    if is_elsewhere:
        return f"which starts at {first.station} and not at {last.station}"
    if onward.pattern.times[0][0] is None:
        return f"which needs a time at {first.station}"
    if onward.start_time <= working.start_time:
        return "which starts before it"
    return None


def _link(working: Working, after: Working) -> None:
    working.next_working, working.stays_until = after.name, after.start_time
    if after.before is not None:
        return
    working.after, after.before = after, working
    # A track that only the later train names is the earlier one's too.
    if working.train.calls[-1].track is None and after.train.calls[0].track is not None:
        ends = tuple(end for end in working.pattern.waypoints[-1] if end in after.pattern.waypoints[0])
        if ends:
            working.pattern = replace(working.pattern, waypoints=(*working.pattern.waypoints[:-1], ends))
    after.pattern = replace(after.pattern, starts_on_a_track=True)
