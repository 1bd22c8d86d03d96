"""The track as the train's head meets it: limits that last until the tail clears, and the gradient under the train."""

from bisect import bisect_right
from collections.abc import Iterable
from itertools import pairwise

from msgspec import Struct

from stdcm_core.model import Edge, Infrastructure, Location, PathRange, RollingStock
from stdcm_core.model.reversal import Body, Reversals

Range = tuple[float, float, float]
"""A start, an end, and a speed or a gradient."""


class Trail(Struct, frozen=True, gc=False, cache_hash=True):
    """What lies under the train, measured from its head. Equal trails have the same effect on the run ahead."""

    limits: tuple[tuple[float, float], ...] = ()
    """How far ahead each limit still binds, and its speed."""
    gradients: tuple[Range, ...] = ()


class Stretch(Struct, frozen=True, gc=False):
    """Consecutive `limits`, and the mean gradient under the train, which is linear between two `knots`."""

    limits: tuple[Range, ...]
    knots: tuple[float, ...]
    permille: tuple[float, ...]
    trains: tuple[tuple[float, RollingStock], ...] = ()
    """Where the consist changes on the way: each, after the position from which it runs."""

    def permille_at(self, at: float) -> float:
        index = bisect_right(self.knots, at) - 1
        if not 0 <= index < len(self.knots) - 1:
            return self.permille[max(index, 0)]
        share = (at - self.knots[index]) / (self.knots[index + 1] - self.knots[index])
        return self.permille[index] + share * (self.permille[index + 1] - self.permille[index])


def survey(train: RollingStock, trail: Trail, edge: Edge, start: float, end: float) -> tuple[Stretch, Trail]:
    """Part of an edge, in its own offsets, for a train that enters it with `trail`; and the trail it leaves with."""
    length = train.length
    limits = [(start, start + reach, speed) for reach, speed in trail.limits]
    for limit in edge.speed_limits:
        first, last = max(limit.start, start), min(limit.end, end)
        if first < last and limit.speed < train.max_speed:
            limits.append((first, last + length, limit.speed))
    gradients = [(start + first, start + last, permille) for first, last, permille in trail.gradients]
    for gradient in edge.gradients:
        first, last = max(gradient.start, start), min(gradient.end, end)
        if first < last and gradient.permille:
            gradients.append((first, last, gradient.permille))
    stretch = Stretch(
        lowest_limits(limits, start, end, train.max_speed), *_mean_gradient(gradients, start, end, length)
    )
    return stretch, _trail_at(end, limits, gradients, length)


def lowest_limits(limits: list[Range], start: float, end: float, top: float) -> tuple[Range, ...]:
    """Overlapping limits as consecutive ones that cover `start` to `end`."""
    if start < end and (not limits or (len(limits) == 1 and limits[0][0] <= start and end <= limits[0][1])):
        return ((start, end, min(limits[0][2], top) if limits else top),)
    marks = sorted({start, end, *[x for limit in limits for x in limit[:2] if start < x < end]})
    ahead = sorted(limits, reverse=True)
    active: list[Range] = []
    lowest: list[Range] = []
    for first, last in pairwise(marks):
        while ahead and ahead[-1][0] <= first:
            active.append(ahead.pop())
        active = [limit for limit in active if limit[1] > first]
        speed = min([top, *[limit[2] for limit in active]])
        lowest.append((lowest.pop()[0] if lowest and lowest[-1][2] == speed else first, last, speed))
    return tuple(lowest)


def stretch_along(train: RollingStock, infrastructure: Infrastructure, path: Iterable[PathRange]) -> Stretch:
    """A whole path, with positions from its start. They run on through a reversal."""
    reversals = Reversals(infrastructure)
    parts, position, before = [], 0.0, list[PathRange]()
    for leg in reversals.rails.legs(list(path)):
        body = before and reversals.standing(before, Location(leg[0].edge, leg[0].start_offset), train.length)
        trail, before = trail_of(train, infrastructure, body or ()), leg
        for part in leg:
            edge = infrastructure.edge_by_id[part.edge]
            stretch, trail = survey(train, trail, edge, part.start_offset, part.end_offset)
            parts.append((stretch, position - part.start_offset))
            position += part.end_offset - part.start_offset
    return joined_stretch(parts)


def trail_of(train: RollingStock, infrastructure: Infrastructure, body: Body) -> Trail:
    trail = Trail()
    for part in body:
        trail = survey(train, trail, infrastructure.edge_by_id[part.edge], part.start_offset, part.end_offset)[1]
    return trail


def joined_stretch(parts: Iterable[tuple[Stretch, float]]) -> Stretch:
    """One stretch from consecutive parts, each moved by a distance."""
    limits: list[Range] = []
    knots: list[float] = []
    permille: list[float] = []
    trains: list[tuple[float, RollingStock]] = []
    for part, distance in parts:
        if part.trains:
            trains += [(at + distance, train) for at, train in part.trains if not trains or trains[-1][1] is not train]
        for first, last, speed in part.limits:
            # Rounding must leave no gap between two parts.
            start = limits[-1][1] if limits else first + distance
            limits.append((limits.pop()[0] if limits and limits[-1][2] == speed else start, last + distance, speed))
        # Where the train reverses, the gradient jumps.
        if not knots or abs(part.permille[0] - permille[-1]) > 1e-3:
            knots.append(knots[-1] if knots else part.knots[0] + distance)
            permille.append(part.permille[0])
        knots += [x + distance for x in part.knots[1:]]
        permille += part.permille[1:]
    return Stretch(tuple(limits), tuple(knots), tuple(permille), tuple(trains))


def _mean_gradient(
    gradients: list[Range], start: float, end: float, length: float
) -> tuple[tuple[float, ...], tuple[float, ...]]:
    mean = rate = 0.0
    bends = {end: 0.0} if end > start else {}
    for first, last, permille in gradients:
        step = permille / length
        mean += step * max(min(last, start) - max(first, start - length), 0.0)
        for at, change in ((first, step), (last, -step), (first + length, -step), (last + length, step)):
            if at <= start + 1e-9:
                rate += change
            elif at < end - 1e-9:
                bends[at] = bends.get(at, 0.0) + change
    knots, means = [start], [mean]
    for at in sorted(bends):
        mean += rate * (at - knots[-1])
        rate += bends[at]
        knots.append(at)
        means.append(mean)
    return tuple(knots), tuple(means)


def _trail_at(head: float, limits: list[Range], gradients: list[Range], length: float) -> Trail:
    binding: list[tuple[float, float]] = []
    for speed, beyond in sorted([(speed, head - last) for _, last, speed in limits if last > head]):
        reach = round(-beyond, 7)
        if not binding or reach > binding[-1][0]:
            binding.append((reach, speed))
    under: list[Range] = []
    for first, last, permille in gradients:
        first, last = round(max(first - head, -length), 7), round(last - head, 7)
        if first < last:
            under.append((under.pop()[0] if under and under[-1][1:] == (first, permille) else first, last, permille))
    return Trail(tuple(binding), tuple(under))
