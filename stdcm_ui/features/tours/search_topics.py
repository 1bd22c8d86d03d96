"""Stops on the way: the request, and how the search gets round what it meets."""

from collections.abc import Iterator
from heapq import nlargest

from stdcm_core import events
from stdcm_core.events import SearchEdge
from stdcm_core.explain import bounds
from stdcm_core.explain.bounds import blamed
from stdcm_core.reasons import Beaten, Bound, DelayImpossible
from stdcm_core.words import units
from stdcm_core.words.units import capitalised, clock, duration
from stdcm_ui.features.tours.story import Point, Stop, Story, ends

MOST_SHIFTS = 2
MOST_SLOWDOWNS = 1
ROUTES_LOOKED_AT = 50


def request(story: Story) -> Iterator[Stop]:
    asked, train, places = story.scenario.request, story.scenario.rolling_stock, story.places
    first, last = clock(asked.earliest_departure), clock(asked.latest_departure)
    stops = units.listed(places.waypoint(index) for index, via in enumerate(asked.via) if via.stop is not None)
    text = (
        f"{train.name or 'A new train'} ({train.mass / 1000:,.0f} t, {train.length:.0f} m) needs a slot from "
        f"{places.origin()} to {places.waypoint(len(asked.via))}{f', stopping at {stops}' if stops else ''}. "
        f"It {f'leaves at {first}' if first == last else f'may leave between {first} and {last}'}"
        f"{f', and may take {duration(asked.max_run_time)} at most' if asked.max_run_time else ''}."
    )
    look = "Time runs across and the line runs down. " + (
        "Each box is track that another train or works holds, and the new train must keep out of them all. "
        "The plan below shows the tracks, and who is on them at the time under the pointer."
        if story.scenario.occupancy
        else "No other train is about."
    )
    yield Stop("The request", text, look, story.moment(0))


def growth(story: Story) -> Iterator[Stop]:
    """The run a third of the way along, or before anything has happened to it."""
    queued = [(step, event) for step, event in story.own(events.NodeQueued) if not event.at_destination]
    if not queued:
        return
    changes = (*story.own(events.DepartureShifted), *story.own(events.EngineeringAllowance))
    calm = min([queued[len(queued) // 3][0], *(step for step, _ in changes)])
    step, event = next((each for each in reversed(queued) if each[0] <= calm), queued[0])
    edge = event.edge
    if edge.end_position < story.scene.main_corridor.length / 10:
        return  # It would hardly show.
    text = (
        "The search drives the train one stretch at a time, and always goes on with the run that could still be "
        f"the fastest. This one leaves at {clock(edge.departure)} and is "
        f"{story.places.where(edge.track, edge.end_offset)} at {_reaches(edge)}."
    )
    yield Stop("A first try", text, "The blue line is the run so far, here and on the track plan.", story.moment(step))


def braking(story: Story) -> Iterator[Stop]:
    """The longest braking curve that was carried back."""
    chains: list[list[tuple[int, events.EdgeReplaced]]] = []
    for step, event in story.own(events.EdgeReplaced):
        if event.why == "braking":
            if not chains or chains[-1][-1][0] != step - 1:
                chains.append([])
            chains[-1].append((step, event))
    chain = max(chains, key=len, default=[])
    if not chain or not (cause := story.trace.last(events.EdgeSimulated, chain[0][0])):
        return
    edge, first, slowed = cause.edge, chain[0][1].new, cause.edge.profile.allowance.slowed
    around = [(edge.departure + first.elapsed, first.position), _tip(edge)]
    text = (
        f"Only now does the search see what lies {story.places.where(edge.track, edge.end_offset)}. To brake for it, "
        f"the train may enter the last {units.distance(edge.end_offset - edge.start_offset)} at "
        f"{units.speed(slowed(edge.profile.speed[0]))}, but it comes at {units.speed(slowed(cause.arriving_speed))}."
    )
    look = "The speed chart shows the jump."
    yield Stop("Too fast", text, look, story.moment(chain[0][0] - 1, around), shows_speed=True)
    lost = sum(event.new.profile.duration - event.old.profile.duration for _, event in chain)
    text = (
        f"So the search goes back over {units.counted(len(chain), 'track section')} and drives them again, "
        f"this time braking. That costs {duration(lost)}."
    )
    look = "The dashed line is the run as it was. The solid line replaces it."
    yield Stop("Brake earlier", text, look, story.moment(chain[-1][0], around), shows_speed=True)


def deadline(story: Story) -> Iterator[Stop]:
    """The first block that the run must stay ahead of."""
    latest = story.scenario.request.latest_departure
    for step, event in story.own(events.NodeQueued):
        edge, found = event.edge, story.trace.last(events.OpeningsFound, step)
        if not found or event.owed or edge.departure + edge.shift_left > latest - 1:
            continue
        ahead_of = (bound for opening in found.openings for bound in opening.before)
        if cap := next((bound for bound in ahead_of if abs(_slack(edge, bound) - edge.shift_left) < 1), None):
            text = (
                f"{capitalised(bounds.not_after(story.places, cap))}. To pass ahead of that, the train must leave by "
                f"{clock(edge.departure + edge.shift_left)}: only {duration(edge.shift_left)} of its window is left."
            )
            moment = story.moment(step, [(edge.departure, 0.0), _tip(edge), _point(cap)], [cap.block])
            yield Stop("The window narrows", text, "The outlined box sets the limit.", moment)
            return


def shifts(story: Story) -> Iterator[Stop]:
    largest = sorted(story.own(events.DepartureShifted), key=lambda each: -each[1].edge.shift_added)[:MOST_SHIFTS]
    for rank, (step, event) in enumerate(sorted(largest, key=lambda each: each[0])):
        edge = event.edge
        text = (
            f"{capitalised(bounds.not_before(story.places, event.wait_for))}. Leaving {duration(edge.shift_added)} "
            f"later, at {clock(edge.departure)}, clears it and costs no running time."
        )
        look = "The dotted line is the run as it was. All of it has moved to the right, to just after the red box."
        around = [(edge.departure - edge.shift_added, 0.0), _tip(edge), _point(event.wait_for)]
        # On the first few metres alone, the other trains would be upright stripes and no train graph.
        around.append((edge.departure, min(4 * edge.end_position, story.moment(step).corridor.length / 4)))
        yield Stop("Later still" if rank else "Leave later", text, look, story.moment(step, around))


def slowdowns(story: Story) -> Iterator[Stop]:
    largest = sorted(story.own(events.EngineeringAllowance), key=lambda each: -each[1].delay.seconds)[:MOST_SLOWDOWNS]
    for step, event in largest:
        edge, start = event.edge, max(event.delay.start - 5_000, 0.0)
        entered = next(each for each in story.trace.ancestry(edge, step) if each.position <= start)
        around = [(edge.departure + entered.elapsed, entered.position), _tip(edge)]
        look = "The shaded stretch is where the time is lost. The train then just clears the red box."
        yield Stop("Lose time on the way", story.says(step), look, story.moment(step, around), shows_speed=True)
    for step, eased in story.all(events.DelayEased) if largest else ():
        look = "Compare the two on the speed chart: the dashed run before, the green one after."
        yield Stop("Lose it gently", story.says(step), look, story.moment(step, ends(eased.after)), shows_speed=True)


def other_route(story: Story) -> Iterator[Stop]:
    """The runner-up on a route which the slot does not take or, without one, the furthest run rejected on it."""
    if not (slot := story.trace.slot):
        return
    places, taken = story.places, {part.edge for part in slot.path}
    passed = {name for _, name in places.stations_along(slot.path)}
    held = [
        ((1, -event.cost - event.estimate), step, event.edge)
        for step, event in story.all(events.NodeQueued)
        if event.wait_for and event.cost + event.estimate > slot.run_time
    ] + [
        ((0, event.edge.position), step, event.edge)
        for step, event in story.all(events.CandidateRejected)
        if event.reason.blocks
    ]
    for _, step, edge in nlargest(ROUTES_LOOKED_AT, (each for each in held if each[2].track not in taken)):
        stations = (name for part in story.trace.branch(edge, step) for _, name in places.stations_on(part.track))
        if elsewhere := units.listed((name for name in stations if name not in passed), limit=4):
            text = f"The search tries the way through {elsewhere}. {_trouble(story, story.trace[step], slot.run_time)}"
            look = "The blue line is this run before any wait, and the map shows its route. What holds it up is in red."
            yield Stop("One route is busy", text, look, story.moment(step))
            return


def _trouble(story: Story, event: events.AnyEvent, best: float) -> str:
    match event:
        case events.NodeQueued(wait_for=Bound() as bound):
            longer = duration(event.cost + event.estimate - best)
            wait = bounds.not_before(story.places, bound)
            text = f"But {wait}. With the wait, this run would take at least {longer} longer than the best."
            if _can_pass_ahead(story, event.edge):
                text += f" Passing ahead of {blamed(story.places, bound)} leads to no better slot."
            return text
        case events.CandidateRejected(reason=DelayImpossible(wait_for=bound, needed=needed)):
            wait = bounds.not_before(story.places, bound)
            return f"But {wait}, and this run has no way to lose the {duration(needed)} that it is too early."
    return story.scene.narrator.tell(event)


def _can_pass_ahead(story: Story, edge: SearchEdge) -> bool:
    """Whether the same run also took this track without waiting, as the chart then suggests that it could."""
    free = [event.edge for _, event in story.all(events.NodeQueued) if not event.owed]
    beaten = [event.edge for _, event in story.all(events.CandidateRejected) if isinstance(event.reason, Beaten)]
    return any((other.parent, other.track) == (edge.parent, edge.track) and other != edge for other in free + beaten)


def _tip(edge: SearchEdge) -> Point:
    return edge.departure + edge.run_time, edge.end_position


def _point(bound: Bound) -> Point:
    return bound.time, bound.position


def _reaches(edge: SearchEdge) -> str:
    return clock(edge.departure + edge.run_time, seconds=False)


def _slack(edge: SearchEdge, bound: Bound) -> float:
    """How long before a bound's time the run leaves its position."""
    offset = bound.position - edge.position + edge.start_offset
    return bound.time - edge.departure - edge.elapsed - edge.profile.leaves(offset)
