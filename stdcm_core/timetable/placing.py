"""A timetable in our own format, placed on a scenario's track."""

from collections.abc import Callable, Iterator, Sequence

from msgspec.structs import replace

from stdcm_core.model import Scenario, ScenarioError, ScheduledCall, ScheduledTrain, Signalling
from stdcm_core.physics.traction import Stall
from stdcm_core.timetable.checks import Problem, signalling_problems, works_problems
from stdcm_core.timetable.dispatching import Dispatcher, NeverLeaves
from stdcm_core.timetable.holds import holds_from
from stdcm_core.timetable.plan import Timetable, Train
from stdcm_core.timetable.reshuffling import is_tangled, reshuffle
from stdcm_core.timetable.routing import NoRoute
from stdcm_core.timetable.running import hurried_note
from stdcm_core.timetable.signalling import layout_of, waits_of
from stdcm_core.timetable.size import excess
from stdcm_core.timetable.traffic import Traffic
from stdcm_core.timetable.turnrounds import infer_turnrounds, link_turnrounds, unlink
from stdcm_core.timetable.untangling import untangle
from stdcm_core.timetable.workings import Lookup, Working
from stdcm_core.words.units import listed

OnUnplaced = Callable[[str, str], None]
"""Gets the name of a train that is left out, and the cause."""
Progress = Callable[[int, int], None]
"""Gets how many trains have their tracks, and of how many."""


class TimetableError(ScenarioError):
    """All that is wrong with a timetable, as fields and causes. The reader of the file adds its name."""

    def __init__(self, problems: Sequence[Problem]) -> None:
        super().__init__("\n".join(f"timetable.{field}: {cause}" for field, cause in problems))
        self.problems = tuple(problems)


def placed(
    scenario: Scenario,
    timetable: Timetable,
    on_unplaced: OnUnplaced | None = None,
    progress: Progress | None = None,
    thorough: bool = False,
) -> Scenario:
    """The scenario with the timetable added around the trains that it has. Raises `TimetableError`."""
    stock = tuple(dict.fromkeys((*timetable.rolling_stock, *scenario.scheduled_stock)))
    scenario = replace(scenario, signalling=timetable.signalling or scenario.signalling, scheduled_stock=stock)
    signalling = scenario.signalling or Signalling()
    if problems := [(f"signalling.{field}", cause) for field, cause in signalling_problems(signalling)]:
        raise TimetableError(problems)
    lookup = Lookup(scenario)
    lookup.tracks("signalling.loops", signalling.loops)
    placing = _Placing(_with_works(scenario, timetable, lookup), lookup, on_unplaced)
    workings = [each for index, train in enumerate(timetable.trains) for each in placing.workings(index, train)]
    if cause := excess(scenario, workings):
        raise TimetableError([("trains", cause)])
    workings = placing.routed(workings)
    wrong_links = list(link_turnrounds(scenario, workings))
    if problems := lookup.problems + ([] if on_unplaced or lookup.problems else wrong_links):
        raise TimetableError(sorted(problems, key=_place_in_the_file))
    infer_turnrounds(workings)
    placing.give_tracks(workings, progress, thorough)
    return placing.scenario(workings, [cause for _, cause in wrong_links])


def _with_works(scenario: Scenario, timetable: Timetable, lookup: Lookup) -> Scenario:
    if not timetable.works:
        return scenario
    layout = layout_of(scenario)
    traffic = Traffic(scenario, layout, waits_of(scenario))
    for index, works in enumerate(timetable.works):
        edges = lookup.tracks(f"works[{index}].tracks", works.tracks)
        if not lookup.report(f"works[{index}]", works_problems(works)):
            zones = [crossing.zone for edge in edges for crossing in layout.crossings[edge.id]]
            closed = [zone for zone in zones if zone not in layout.junctions]
            traffic.add_works(works.name, closed, works.start_time, works.end_time)
    return traffic.scenario()


class _Placing:
    def __init__(self, scenario: Scenario, lookup: Lookup, on_unplaced: OnUnplaced | None) -> None:
        self._lookup, self._on_unplaced = lookup, on_unplaced
        self._traffic = Traffic(scenario, layout_of(scenario), waits_of(scenario))
        self._dispatcher = Dispatcher(scenario, layout_of(scenario))

    def workings(self, index: int, train: Train) -> list[Working]:
        field, known = f"trains[{index}]", len(self._lookup.problems)
        if (found := self._lookup.pattern(field, train)) is None:
            self._leave_out(train, known)
            return []
        pattern, start_time = found
        return [
            Working(self._traffic.names.unique(name), field, train, pattern, start_time + count * train.every)
            for count, name in enumerate((train.name, *train.followed_by))
        ]

    def routed(self, workings: Sequence[Working]) -> list[Working]:
        """Those that have a route. This also settles the sides of a double track, before any train has to give way."""
        has_route: dict[str, bool] = {}
        for working in sorted(workings, key=lambda each: (not _names_a_track(each), each.start_time)):
            if working.field not in has_route:
                known = len(self._lookup.problems)
                self._lookup.problems += self._route_problems(working)
                has_route[working.field] = len(self._lookup.problems) == known
                self._leave_out(working.train, known)
        return [working for working in workings if has_route[working.field]]

    def give_tracks(self, workings: Sequence[Working], progress: Progress | None, thorough: bool) -> None:
        """In order of time, but first those that name a track, with all else that their vehicles run."""
        by_time = sorted(workings, key=lambda working: working.start_time)
        first_of: dict[Working, Working] = {}
        for working in by_time:
            first_of[working] = first_of[working.before] if working.before else working
        with_a_name = {first_of[working] for working in workings if _names_a_track(working)}
        for done, working in enumerate(sorted(by_time, key=lambda each: first_of[each] not in with_a_name)):
            if progress:
                progress(done, len(workings))
            self._dispatcher.place(working)
        if thorough and is_tangled(self._dispatcher, by_time):
            reshuffle(self._dispatcher, by_time, progress)
        else:
            untangle(self._dispatcher, by_time)
        for working in by_time:
            if working.is_turnround_inferred:
                self._drop_if_unlikely(working)

    def scenario(self, workings: Sequence[Working], wrong_links: Sequence[str]) -> Scenario:
        placements = self._dispatcher.placements
        for working in workings:
            path, stock = placements[working].path, working.pattern.stock
            name = working.train.rolling_stock and stock.name
            train = ScheduledTrain(
                working.name, self._calls(working), placements[working].holds, 0.0, name, working.next_working
            )
            self._traffic.add_placed(train, working.start_time, path.journey, path.run, path.needs, working.stays_until)
        shortfalls = {working.name: placements[working].path.shortfall for working in workings}
        notes = [*hurried_note(shortfalls, "They keep their times anyway."), *self._turnround_notes(workings)]
        if wrong_links:
            notes.append(
                f"These turnrounds are left out, so their platforms look free: {listed(wrong_links, limit=3)}."
            )
        return self._traffic.scenario(notes)

    def _route_problems(self, working: Working) -> Iterator[Problem]:
        train, field = working.train, working.field
        try:
            self._dispatcher.usual_path(working.pattern)
        except NoRoute as fault:
            before, call = train.calls[fault.waypoint - 1 : fault.waypoint + 1]
            cause = f"{train.name} {fault.cause} from {before.station} to {call.station}"
            if before.reverse:
                cause += f"; to reverse, it needs a track at {before.station} that can be run both ways"
            elif fault.waypoint > 1 and any(call.station == each.station for each in train.calls[: fault.waypoint - 1]):
                cause += "; a second run needs a name of its own, and reversing needs a stop on two-way track"
            yield f"{field}.calls[{fault.waypoint}].station", cause
        except NeverLeaves:
            yield f"{field}.calls", f"{train.name} never leaves {train.calls[0].station}"
        except Stall as stall:
            yield field, f"{train.name} cannot run: {stall}"

    def _leave_out(self, train: Train, known: int) -> None:
        """The problems beyond the `known` ones are this train's."""
        if self._on_unplaced and (own := self._lookup.problems[known:]):
            del self._lookup.problems[known:]
            for name in (train.name, *train.followed_by):
                self._on_unplaced(name, own[0][1])

    def _drop_if_unlikely(self, working: Working) -> None:
        """If another train needs the platform in between, this one must have left it."""
        dispatcher = self._dispatcher
        placement = dispatcher.placements[working]
        alone = holds_from(placement.path.needs, working.start_time)
        is_in_the_way = dispatcher.harm(dispatcher.met(working, placement.holds)) > dispatcher.harm(
            dispatcher.met(working, alone)
        )
        if is_in_the_way or not (working.after and dispatcher.placements[working.after].turns_in_place):
            dispatcher.cancel(working)
            unlink(working)
            dispatcher.book(working, placement._replace(holds=alone))

    def _calls(self, working: Working) -> tuple[ScheduledCall, ...]:
        path = self._dispatcher.placements[working].path
        last, calls = len(working.train.calls) - 1, []
        for index, (call, timing) in enumerate(zip(working.train.calls, path.journey.timings, strict=True)):
            place = path.itinerary.served[index]
            if index == 0 and working.before and self._dispatcher.placements[working].turns_in_place:
                place = self._dispatcher.placements[working.before].path.itinerary.served[-1]
            passes_an_end = (index == 0 and path.journey.enters_running) or (
                index == last and path.journey.leaves_running
            )
            calls.append(
                ScheduledCall(
                    call.station if call.locations else self._lookup.name_of(call.station),
                    timing.position,
                    (call.track if call.locations else None) or self._lookup.track_at(place),
                    stops=not passes_an_end and (timing.dwell is not None or index in (0, last)),
                    reverse=timing.reverses,
                    is_track_chosen=call.track is None,
                )
            )
        return tuple(calls)

    def _turnround_notes(self, workings: Sequence[Working]) -> Iterator[str]:
        if inferred := [f"{each.name} as {each.next_working}" for each in workings if each.is_turnround_inferred]:
            yield (
                "A train that ends on the track where the next one starts is taken to wait there and to go on: "
                f"{listed(inferred, limit=4)}."
            )
        placements = self._dispatcher.placements
        if shunted := [each.name for each in workings if each.before and not placements[each].turns_in_place]:
            yield (
                f"These trains cannot leave from the track where their vehicles arrive: {listed(shunted, limit=4)}. "
                "The moves between the two tracks are not known, so the slot may conflict with them."
            )


def _names_a_track(working: Working) -> bool:
    return any(call.track is not None for call in working.train.calls)


def _place_in_the_file(problem: Problem) -> tuple[str, int]:
    kind, _, rest = problem[0].partition("[")
    return kind, int(rest.partition("]")[0] or 0)
