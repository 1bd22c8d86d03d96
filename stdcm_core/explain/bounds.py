"""Clauses for the times that a train must keep."""

from stdcm_core.reasons import Bound
from stdcm_core.words.places import Places
from stdcm_core.words.units import clock


def blamed(places: Places, bound: Bound) -> str:
    """What sets a bound, in a few words."""
    if bound.block is not None:
        return places.cause(bound.block)
    if bound.waypoint is not None:
        return f"the arrival window at {places.waypoint(bound.waypoint)}"
    return "the request"


def not_before(places: Places, bound: Bound) -> str:
    """What the train has to wait for, as in "track e3 is held by IC 8012 until 10:14"."""
    if bound.block is None:
        return _window(places, bound, "may not arrive {} before {}", earliest=True)
    end, margin = places.scenario.occupancy[bound.block].end_time, places.scenario.request.margin_before
    if end is None:
        return places.block(bound.block)
    return f"{places.holding(bound.block)} until {_with_margin(end, margin)}"


def not_after(places: Places, bound: Bound) -> str:
    """What the train has to stay ahead of, as in "track e3 is held by RE 14 from 10:20"."""
    if bound.block is None:
        return _window(places, bound, "must arrive {} by {}", earliest=False)
    block = places.scenario.occupancy[bound.block]
    start = _with_margin(block.start_time, -places.scenario.request.margin_after)
    return f"{places.holding(bound.block)} from {start}{' for good' if block.end_time is None else ''}"


def cap(places: Places, bound: Bound | None, otherwise: str) -> str:
    """What limits a delay, in a few words."""
    if bound is None:
        return otherwise
    if bound.block is None:
        return blamed(places, bound)
    start = places.scenario.occupancy[bound.block].start_time
    return f"{places.cause(bound.block)}, due on {places.block_section(bound.block)} at {clock(start)}"


def _with_margin(time: float, margin: float) -> str:
    return f"{clock(time)} ({clock(time + margin)} with the margin)" if margin else clock(time)


def _window(places: Places, bound: Bound, rule: str, earliest: bool) -> str:
    if bound.waypoint is None:
        return "the train " + rule.format("there", clock(bound.time))
    window = places.arrival_window(bound.waypoint)
    time = window.earliest if earliest else window.latest
    return "the train " + rule.format(
        f"at {places.waypoint(bound.waypoint)}", clock(bound.time if time is None else time)
    )
