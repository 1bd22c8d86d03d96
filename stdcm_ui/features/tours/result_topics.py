"""Stops at the end: the allowance and the slot or, without one, the cause and a remedy."""

from collections.abc import Iterator
from dataclasses import replace

from stdcm_core import events
from stdcm_core.explain import bounds
from stdcm_core.explain.bounds import blamed
from stdcm_core.explain.breakdown import break_down
from stdcm_core.explain.failure import Failure
from stdcm_core.explain.remedies import Remedy
from stdcm_core.explain.slot_words import how_lost, slot_figures, time_lost
from stdcm_core.recording.trace import Trace
from stdcm_core.words import units
from stdcm_core.words.units import duration
from stdcm_ui.features.tours.story import Stop, Story, ends
from stdcm_ui.figures.moment import Overlay


def allowance(story: Story) -> Iterator[Stop]:
    for step, event in story.all(events.LinearAllowance) if story.scenario.request.allowance else ():
        look = "On the speed chart, the dotted line is the fastest run. The green one is a little slower everywhere."
        moment = story.moment(step, ends(event.slot.envelope))
        yield Stop("Add the allowance", story.says(step), look, moment, shows_speed=True)


def energy(story: Story) -> Iterator[Stop]:
    rounds, slot = list(story.all(events.MarecoRound)), story.trace.slot
    if not rounds or not slot or not (saving := break_down(story.places, slot).energy):
        return
    step, first = rounds[0]
    if conflict := first.conflict:
        clause = bounds.not_after if first.overlap > 0 else bounds.not_before
        text = (
            "The allowance is better spent on a lower top speed and on coasting, which saves energy. But that run "
            f"would be {duration(abs(first.overlap))} too {'late' if first.overlap > 0 else 'early'} "
            f"{story.places.on_path(slot.path, conflict.position)}: {clause(story.places, conflict)}."
        )
        reach = max(10 * abs(first.overlap), 120.0)
        near = [
            point
            for point in zip(first.envelope.time, first.envelope.position, strict=True)
            if abs(point[0] - conflict.time) <= reach
        ]
        moment = story.moment(step, [(conflict.time, conflict.position), *near])
        yield Stop("Too keen to save", text, "The green line cuts the corner of the red box.", moment)
    step, last = rounds[-1]
    pins = units.listed(story.places.on_path(slot.path, position) for position in slot.splits)
    pinned = f"So the passing time {pins} is kept as it was. " if pins else ""
    solved = any(part.top_speed is not None for part in last.ranges)
    how = (
        "The train coasts where it would otherwise pull and then brake, and arrives at the same time. "
        if solved
        else ""
    )
    look = "On the speed chart, this way of driving, called MARECO, is green. The even run is dashed in blue."
    moment = story.moment(step, ends(slot.envelope))
    yield Stop("Save energy", f"{pinned}{how}{saving.text}", look, moment, shows_speed=True)


def outcome(story: Story) -> Iterator[Stop]:
    yield from _refusal(story, story.failure) if story.failure else _slot(story)


def _slot(story: Story) -> Iterator[Stop]:
    if not (slot := story.trace.slot):
        return
    parts = break_down(story.places, slot)
    waits = (
        f"{duration(delay.seconds)} for {blamed(story.places, delay.wait_for)}, by "
        f"{how_lost(story.places, delay, slot.path, slot.envelope)}"
        for delay in slot.delays
    )
    lost = f" It loses {units.listed(waits)}." if slot.delays else ""
    if len(slot.delays) > 2:
        causes = units.listed(blamed(story.places, delay.wait_for) for delay in slot.delays)
        lost = f" It loses {duration(time_lost(slot))} for {causes}."
    text = f"The train {slot_figures(slot)}: {story.places.route(slot.path, limit=5)}.{lost}"
    look = "The green line is the slot."
    if tightest := next(iter(parts.margins), None):
        gap = tightest.text if tightest.seconds >= 1 else f"right {tightest.side} {tightest.name}, on {tightest.place}"
        look += f" At its tightest it is {gap}."
    look += " Press Space to play it on the track plan."
    yield Stop("The slot", text, look, story.moment(story.last, ends(slot.envelope)))


def _refusal(story: Story, failure: Failure) -> Iterator[Stop]:
    furthest = failure.furthest
    doubts = "".join(f" {doubt}" for doubt in failure.unconfirmed)
    if not furthest or not failure.culprits:
        look = "On the map, the triangle is the origin and the square is the destination."
        yield Stop("No slot", failure.summary + doubts, look, story.moment(story.last))
    else:
        run = furthest.envelope
        end = run.position[-1], run.time[-1]
        attempt = (Overlay("Furthest attempt", furthest.path, run, "branch", conflict=end, leads=True),)
        text = (
            "There is no slot: every departure in the window and every route was tried. "
            f"The best attempt leaves at {units.clock(run.time[0], seconds=False)} and gets no further than "
            f"{story.places.on_path(furthest.path, end[0]).removeprefix('at ')}."
        )
        whole = story.moment(story.last, overlays=attempt)
        yield Stop("Refused", text, "The blue line ends where the train is stopped.", whole)

        near = max(run.duration / 4, 300.0)
        approach = [point for point in zip(run.time, run.position, strict=True) if point[0] >= end[1] - near]
        around = [*approach, *story.corners(whole, failure.blocking, (end[1] - near, end[1] + 2 * near))]
        names = units.listed(culprit.name for culprit in failure.culprits)
        look = "The outline marks what is in the way: within its request, the train can go neither before nor after."
        moment = story.moment(story.last, around, failure.blocking, attempt)
        yield Stop(f"At fault: {names}", failure.summary + doubts, look, moment)
    if failure.remedies:
        yield from _remedy(story, failure, failure.remedies[0])


def _remedy(story: Story, failure: Failure, remedy: Remedy) -> Iterator[Stop]:
    others = [other for other in failure.remedies if other.kind != remedy.kind and not other.conflicts]
    ways = "; or ".join(other.action[:1].lower() + other.action[1:] for other in others[:2])
    text = remedy.text + (f" Other ways: {ways}." if ways else "")
    slot = remedy.slot
    proposal = (Overlay("With the remedy", slot.path, slot.envelope, "slot", dashed=True, leads=True),)
    moved = [index for index, block in enumerate(story.scenario.occupancy) if block.cause in remedy.trains]
    look = "The dashed line is the slot that this would open" + (
        ". What is outlined has to make room for it." if moved else ", as another search has confirmed."
    )
    yield Stop("The remedy", text, look, story.moment(story.last, ends(slot.envelope), moved, proposal))

    trace = Trace(remedy.apply(story.scenario), story.trace.options).pull(should_stop=story.should_stop)
    for stop in _slot(Story(trace)):
        yield replace(stop, text=f"Searched again with that change. {stop.text}", remedy=remedy)
