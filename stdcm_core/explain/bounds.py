"""Clauses for the times that a train must keep."""

from collections.abc import Sequence

from stdcm_core.model import Block, Scenario, Signalling
from stdcm_core.reasons import Bound
from stdcm_core.timetable.coverage import FENCES
from stdcm_core.words.places import Places
from stdcm_core.words.units import clock, duration, period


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
    block, held = places.scenario.occupancy[bound.block], places.holdings.of(bound.block)
    if block.cause in FENCES:
        return _unknown_traffic(block)
    if block.end_time is None or held.end_time is None:
        return f"{in_the_way(places, bound.block)} {period(block.start_time, None)}"
    margin, route_setting = places.scenario.request.margin_before, block.end_time - held.end_time
    extras = [f"{duration(route_setting)} to set the route"] if route_setting >= 0.5 else []
    extras += ["the margin"] if margin else []
    return f"{in_the_way(places, bound.block)} until {_with(held.end_time, block.end_time + margin, extras)}"


def not_after(places: Places, bound: Bound) -> str:
    """What the train has to stay ahead of, as in "track e3 is held by RE 14 from 10:20"."""
    if bound.block is None:
        return _window(places, bound, "must arrive {} by {}", earliest=False)
    block, margin = places.scenario.occupancy[bound.block], places.scenario.request.margin_after
    if block.cause in FENCES:
        return _unknown_traffic(block)
    start = _with(block.start_time, block.start_time - margin, ["the margin"] if margin else [])
    return f"{places.holding(bound.block)} from {start}{' for good' if block.end_time is None else ''}"


def in_the_way(places: Places, index: int) -> str:
    """Why the head may not be in a block. A time can follow."""
    block, section = places.scenario.occupancy[index], places.block_section(index)
    if block.kind == "tail":
        return f"the train's tail would still be {places.block_where(index)}, which is {places.held_by(index)}"
    if block.kind != "approach":
        return places.holding(index)
    meets = f"the train would meet a signal at {_aspect(places.scenario, block)}"
    if places.holdings.of(index).way == "same":
        return f"{meets} behind {places.cause(index)}, which holds {section}"
    return f"{meets} on the approach to {section}, which is {places.held_by(index)}"


def cap(places: Places, bound: Bound | None, otherwise: str) -> str:
    """What limits a delay, in a few words."""
    if bound is None:
        return otherwise
    if bound.block is None or places.cause(bound.block) in FENCES:
        return blamed(places, bound)
    start = places.scenario.occupancy[bound.block].start_time
    verb = "closing" if places.held_by(bound.block).startswith("closed") else "needing"
    return f"{places.cause(bound.block)}, {verb} {places.block_section(bound.block)} from {clock(start)}"


def _unknown_traffic(fence: Block) -> str:
    if fence.end_time is None:
        return f"the traffic is not known after {clock(fence.start_time)}, where the imported timetable ends"
    return f"the traffic is not known before {clock(fence.end_time)}, where the imported timetable starts"


def _aspect(scenario: Scenario, approach: Block) -> str:
    """The signal that guards the held track is at danger. Any before it is at caution."""
    signalling = scenario.signalling or Signalling()
    if approach.signal is None:
        return "danger" if signalling.blocks_ahead == 1 else "caution"
    return "danger" if approach.signal - approach.start_offset <= signalling.sight_distance + 1 else "caution"


def _with(own: float, binding: float, extras: Sequence[str]) -> str:
    return f"{clock(own)} ({clock(binding)} with {' and '.join(extras)})" if extras else clock(own)


def _window(places: Places, bound: Bound, rule: str, earliest: bool) -> str:
    if bound.waypoint is None:
        return "the train " + rule.format("there", clock(bound.time))
    window = places.arrival_window(bound.waypoint)
    time = window.earliest if earliest else window.latest
    return "the train " + rule.format(
        f"at {places.waypoint(bound.waypoint)}", clock(bound.time if time is None else time)
    )
