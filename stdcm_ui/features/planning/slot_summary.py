"""A slot for a planner: its times, its route, and whom it waits for."""

from collections.abc import Sequence

from markupsafe import Markup

from stdcm_core.events import PathFound
from stdcm_core.explain.breakdown import break_down
from stdcm_core.explain.slot_words import shown_departure
from stdcm_core.slot import Slot
from stdcm_core.words import units
from stdcm_core.words.units import clock, duration
from stdcm_ui.features.why.parts import pointing, section
from stdcm_ui.features.why.steps import delaying_steps
from stdcm_ui.markup import join, prose, tag
from stdcm_ui.state.tab import State


def show_me_why(step: int | None, about: str, blocks: Sequence[int] = ()) -> Markup | None:
    """Opens the debugger at a step, with `blocks` lit."""
    if step is None:
        return None
    return tag("button.link.why", "Show me why", aria_label=f"Show me why {about}", **pointing(blocks, step))


def _warnings(warnings: Sequence[str]) -> Markup | None:
    """The first sums them up."""
    if len(warnings) <= 2:
        return join(tag("p.inset.small.caveat", prose(warning)) for warning in warnings)
    details = (tag("p", prose(warning)) for warning in warnings[1:])
    return tag("details.inset.small.caveat", tag("summary", prose(warnings[0])), details)


def slot_html(state: State, slot: Slot) -> Markup:
    places, trace = state.scene.places, state.trace
    parts = state.scene.remember("breakdown", lambda: break_down(places, slot))
    delayed_at = state.scene.remember("delaying steps", lambda: delaying_steps(trace, slot))
    found = next(reversed(trace.steps_of(PathFound)), None)

    def why(blocks: tuple[int, ...], about: str) -> Markup | None:
        return show_me_why(delayed_at.get(blocks[0], found) if blocks else found, about, blocks)

    on_the_way = (
        tag(
            "div.item",
            tag("div.row", tag("b.grow", share.label), tag("span.number", duration(share.seconds))),
            share.detail and tag("span.small", prose(f"{units.capitalised(share.detail)}. ")),
            share.kind == "delay" and why(share.blocks, share.label),
            data_testid="wait",
        )
        for share in parts.shares
        if share.kind in ("stop", "delay")
    )
    is_held = slot.departure_time > state.scenario.request.earliest_departure + 0.5
    # The summary starts with the times, which the headline has. It goes on with reversals and doubts.
    remarks = parts.summary.partition(". ")[2]
    figures = f"{duration(slot.run_time)} over {units.distance(slot.envelope.position[-1])}"
    return join(
        tag(
            "header.headline.row.slot",
            tag("h2.grow", f"{clock(shown_departure(slot))} → {clock(slot.arrival_time)}"),
            tag("button", "Slot sheet", title="Times by station, to print or download (S)", data_press="S"),
            data_testid="answer",
        ),
        tag("p.inset", prose(figures), tag("br"), tag("span.small.muted", places.route(slot.path, limit=8))),
        remarks and tag("p.inset.small", prose(remarks), data_testid="remarks"),
        _warnings(parts.warnings),
        tag("p.inset.small", prose(parts.departure), " ", is_held and why(parts.departure_blocks, "it leaves then")),
        section("On the way", on_the_way),
    )
