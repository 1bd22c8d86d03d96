"""One-dimensional searches. They are small enough not to be worth SciPy's import time."""

from collections.abc import Callable

Sample = tuple[float, float]
"""An argument and the function's value there."""

_GOLDEN = 0.6180339887498949


def narrow(function: Callable[[float], float], below: Sample, above: Sample, tolerance: float) -> tuple[Sample, Sample]:
    """Close in on a zero between a negative and a positive sample, until one is within `tolerance` of it.

    This is regula falsi with the Illinois rule. At a jump it ends with a sample on either side.
    """
    low, high, last_side = below[1], above[1], 0
    for _ in range(60):
        if min(-below[1], above[1]) <= tolerance or abs(above[0] - below[0]) <= 1e-10 * (1 + abs(above[0])):
            break
        at = (below[0] * high - above[0] * low) / (high - low)
        value = function(at)
        if value < 0:
            below, low, high, last_side = (at, value), value, high / 2 if last_side < 0 else high, -1
        else:
            above, high, low, last_side = (at, value), value, low / 2 if last_side > 0 else low, 1
    return below, above


def zero_of(function: Callable[[float], float], below: Sample, above: Sample, tolerance: float) -> float:
    below, above = narrow(function, below, above, tolerance)
    return below[0] if -below[1] < above[1] else above[0]


def last_true(holds: Callable[[float], bool], good: float, bad: float, tolerance: float) -> float:
    """The argument nearest to `bad` that was seen to hold, by bisection."""
    while abs(bad - good) > tolerance:
        middle = (good + bad) / 2
        good, bad = (middle, bad) if holds(middle) else (good, middle)
    return good


def least_of(function: Callable[[float], float], low: float, high: float, tolerance: float) -> float:
    """Where a function with one valley is lowest, by golden section. It may be infinite towards `high`."""
    left, right = high - _GOLDEN * (high - low), low + _GOLDEN * (high - low)
    left_value, right_value = function(left), function(right)
    while high - low > tolerance:
        if left_value <= right_value:
            high, right, right_value = right, left, left_value
            left = high - _GOLDEN * (high - low)
            left_value = function(left)
        else:
            low, left, left_value = left, right, right_value
            right = low + _GOLDEN * (high - low)
            right_value = function(right)
    return left if left_value <= right_value else right
