"""The search loses time as late and as hard as it can, which rules out the least. A planner would rather lengthen
a stop, wait in a loop or station, or else run gently slower. Easing does that wherever it keeps the arrival and meets
no block.
"""

from functools import partial
from itertools import pairwise
from math import inf

from stdcm_core.engine.branch import SLACK
from stdcm_core.engine.context import Context
from stdcm_core.engine.course import TIGHT, Course
from stdcm_core.engine.refuges import Refuges
from stdcm_core.engine.sheltering import Shelter, losses
from stdcm_core.engine.slowdowns import Impossible, SlowdownPlanner
from stdcm_core.engine.ways import Way
from stdcm_core.physics.envelope import SAME_PLACE, Envelope, spliced
from stdcm_core.physics.section import Section, Squares

GENTLE_SPEED = 10 / 3.6
"""Below this a train would crawl, and had better stand."""
_CRAWL = 30 / 3.6
"""A train that would have to run slower than this waits at a station, even at one that has no loop."""


def eased(context: Context, course: Course) -> tuple[Course, Envelope]:
    """The course, which may now lead through other loops, and the run on it with real speeds."""
    run = course.searched
    for stop, next_stop in pairwise([*course.dwells, run.position[-1]]):
        if SAME_PLACE < stop < next_stop:
            run = _with_longer_stop(course, run, stop, next_stop)
    assert course.nodes[0].parent
    found = Way(context, course.nodes[0].parent, [node.traversal.segment for node in course.nodes])
    refuges = Refuges(context)
    for with_stations in (False, True):
        way, sheltered = Shelter(context, refuges, with_stations=with_stations).all_of(found, run)
        rebuilt = course if sheltered is run else Course(context, way.branch(sheltered, course.nodes)[-1])
        smooth = _gentle(rebuilt, refuges, way, sheltered)
        if not refuges.has_stations(found) or not _crawls(rebuilt, refuges, way, smooth):
            break
    return rebuilt, smooth


def _gentle(course: Course, refuges: Refuges, way: Way, run: Envelope) -> Envelope:
    found = list(losses(way.standard, run))
    halts = [*course.dwells, *[at for loss in found for at in loss.stands if refuges.shelters(way, at)]]
    on_the_line = [loss for loss in found if not loss.is_sheltered(refuges, way)]
    run = course.driven(run)
    for start, end in pairwise([0.0, *[bound.position for bound in course.waited_for(run)]]):
        start = max([start, *[halt for halt in halts if halt <= end]])
        if any(loss.start < end and start < loss.end for loss in on_the_line):
            run = _with_gentle_slowdown(course, run, start, end)
    return run


def _crawls(course: Course, refuges: Refuges, way: Way, run: Envelope) -> bool:
    """Whether a run with real speeds stands or crawls on the open line."""
    return any(
        not loss.is_sheltered(refuges, way) and min(run.between(loss.start, loss.end).speed[1:-1], default=inf) < _CRAWL
        for loss in losses(course.driven(way.standard), run)
        if loss.seconds > 1
    )


def _with_longer_stop(course: Course, run: Envelope, stop: float, next_stop: float) -> Envelope:
    after, before = ([b for b in side if stop <= b.position <= next_stop] for side in (course.after, course.before))
    free = course.standard.between(stop, next_stop)
    free = free.moved(delay=run.leaves(stop) - free.time[0])
    wanted = max([b.time - free.leaves(b.position) for b in after if b.position < next_stop], default=0.0)
    most = min([wanted, *[b.time - free.leaves(b.position) for b in before]])
    # A stop that takes all the slack leaves none in which to brake for the rest of the delay.
    for extra in (most, most - course.dynamics.stopping_loss(max(free.speed))):
        if extra > TIGHT:
            planner = SlowdownPlanner(course.dynamics, course.stretch, after, before)
            try:
                onward = planner.plan(free.moved(delay=extra)).run
            except Impossible:
                continue
            if abs(onward.time[-1] - run.leaves(next_stop)) <= SLACK:
                return spliced(run, onward)
    return run


def _with_gentle_slowdown(course: Course, run: Envelope, start: float, end: float) -> Envelope:
    """Cap the speed from as far back as the `before` bounds allow."""
    while end - start > 1:
        part, standard = run.between(start, end), course.standard.between(start, end)
        if part.duration < standard.duration + TIGHT:
            break
        section = Section(course.real_dynamics, course.stretch, part, course.driven(standard))
        fit = section.fitted(partial(_capped, section), GENTLE_SPEED, max(standard.speed))
        if fit is None:
            break
        conflicts = course.conflicts(fit[1])
        if not conflicts:
            return spliced(run, fit[1])
        start = max(conflicts, key=lambda conflict: conflict[1])[0].position
    return run


def with_momentum(course: Course, run: Envelope) -> Envelope:
    """A linear allowance also softens a loss of speed uphill, which a heavy train may lack the effort for.

    This run takes as long, and carries more speed into such climbs.
    """
    marks = [0.0, *course.changes, *[bound.position for bound in course.waited_for(run)], run.position[-1]]
    ranges = list(pairwise(sorted(marks)))
    while ranges:
        start, end = ranges.pop()
        if end - start > 1:
            section = Section(course.real_dynamics, course.stretch, run.between(start, end))
            fit = section.fitted(partial(_scaled, section), section.mean_speed / 2, 2.5 * section.mean_speed)
            if fit and (conflicts := course.conflicts(fit[1])):
                ranges += pairwise((start, conflicts[0][0].position, end))
            elif fit:
                run = spliced(run, fit[1])
    return run


def _capped(section: Section, speed: float) -> Squares:
    return section.braked_to([speed * speed] * len(section.tops))


def _scaled(section: Section, mean_speed: float) -> Squares:
    scale = (mean_speed / section.mean_speed) ** 2
    return section.braked_to([scale * square for square in section.old])
