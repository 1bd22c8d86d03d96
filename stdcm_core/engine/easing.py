"""The search loses time as late and as hard as it can, which rules out the least. A planner would rather lengthen
a stop, or else run gently slower. Easing does that wherever it keeps the arrival and every bound.
"""

from functools import partial
from itertools import pairwise

from stdcm_core.engine.branch import SLACK
from stdcm_core.engine.course import TIGHT, Course
from stdcm_core.engine.slowdowns import Impossible, SlowdownPlanner
from stdcm_core.physics.envelope import SAME_PLACE, Envelope, spliced
from stdcm_core.physics.section import Section, Squares

GENTLE_SPEED = 10 / 3.6
"""Below this a train would crawl, and had better stand."""


def eased(course: Course) -> Envelope:
    """With real speeds."""
    run = course.searched
    for stop, next_stop in pairwise([*course.dwells, run.position[-1]]):
        if SAME_PLACE < stop < next_stop:
            run = _with_longer_stop(course, run, stop, next_stop)
    run = course.driven(run)
    for start, end in pairwise([0.0, *[bound.position for bound in course.waited_for(run)]]):
        last_stop = max([start, *[stop for stop in course.dwells if stop <= end]])
        run = _with_gentle_slowdown(course, run, last_stop, end)
    return run


def _with_longer_stop(course: Course, run: Envelope, stop: float, next_stop: float) -> Envelope:
    after, before = ([b for b in side if stop <= b.position <= next_stop] for side in (course.after, course.before))
    free = course.standard.between(stop, next_stop)
    free = free.moved(delay=run.leaves(stop) - free.time[0])
    wanted = max([b.time - free.leaves(b.position) for b in after if b.position < next_stop], default=0.0)
    most = min([wanted, *[b.time - free.leaves(b.position) for b in before]])
    # A stop that takes all the slack leaves none in which to brake for the rest of the delay.
    for extra in (most, most - course.dynamics.stopping_loss(max(free.speed))):
        if extra > TIGHT:
            try:
                onward = (
                    SlowdownPlanner(course.dynamics, course.stretch, after, before).plan(free.moved(delay=extra)).run
                )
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
    ranges = list(pairwise([0.0, *[bound.position for bound in course.waited_for(run)], run.position[-1]]))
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
