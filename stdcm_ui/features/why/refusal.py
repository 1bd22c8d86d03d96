"""A refusal as HTML: the trains in the way, and what would work."""

from markupsafe import Markup

from stdcm_core.explain.blocking import Culprit
from stdcm_core.explain.failure import NO_CAPACITY, Cause, Failure
from stdcm_core.explain.remedies import Remedy
from stdcm_core.model import ScheduledCall
from stdcm_core.recording.trace import Trace
from stdcm_core.words import units
from stdcm_ui.features.why.parts import pointing, section
from stdcm_ui.features.why.steps import step_against
from stdcm_ui.markup import join, prose, table, tag

CAUSE_TITLES: dict[Cause, str] = {
    "no_route": "No route",
    "undrivable": "Train cannot drive the route",
    "run_time_limit": "Run time limit",
    "arrival_window": "Arrival window",
    "capacity": "No capacity",
    "coverage": "Beyond the timetable",
    "visited_rule": "Lost by the visited rule",
    "budget": "Budget spent",
    "unknown": "No slot",
}


def refusal_html(trace: Trace, failure: Failure) -> Markup:
    furthest = failure.furthest
    summary = tag(
        "p.lead",
        tag("span.badge.conflict", CAUSE_TITLES[failure.cause]),
        " ",
        prose(failure.summary.removeprefix(f"{NO_CAPACITY}. ")),
        data_testid="why",
        **pointing(failure.blocking),
    )
    return join(
        summary,
        section("In the way", (_culprit(each, step_against(trace, failure, each.blocks)) for each in failure.culprits)),
        section("What would work, gentlest first", map(_remedy, failure.remedies)),
        section(
            "How far the search got",
            furthest and tag("div.item.small", prose(furthest.text), **pointing(furthest.blocks, furthest.step)),
        ),
    )


def _culprit(culprit: Culprit, step: int | None) -> Markup:
    period = units.period(culprit.start_time, culprit.end_time)
    card = tag(
        "div.item",
        tag(
            "div.row",
            tag("span.dot.works" if culprit.kind == "works" else "span.dot.conflict"),
            tag("b.grow", culprit.name),
            culprit.kind == "works" and tag("span.muted.small", "works"),
        ),
        tag("div.small", prose(f"Runs {culprit.about}.")) if culprit.about else None,
        tag("div.small", prose(f"In the way {culprit.where} {period}.")),
        data_testid="culprit",
        data_action="train",
        data_value=culprit.name,
        **pointing(culprit.whole, step),
    )
    if not culprit.calls:
        return card
    calls = table(("Station", "Track", "Arrives", "Leaves"), map(_call, culprit.calls))
    return join(card, tag("details.calls", tag("summary.small", f"Calls of {culprit.name}"), calls))


def _call(call: ScheduledCall) -> Markup:
    times = (call.arrival if call.stops else None, call.departure)
    cells = (call.station, call.track or "", *("" if time is None else units.clock(time) for time in times))
    return tag("tr" if call.stops else "tr.passes", (tag("td", cell) for cell in cells))


def _remedy(remedy: Remedy) -> Markup:
    caveat = remedy.caveat and tag(
        "div.small.caveat" if remedy.conflicts else "div.small.muted", prose(remedy.caveat), data_testid="caveat"
    )
    return tag(
        "div.item.row",
        tag("div.grow", tag("div", prose(remedy.action)), tag("div.muted.small", prose(remedy.outcome)), caveat),
        tag(
            "button.small", "Apply", data_action="apply", data_value=remedy.action, aria_label=f"Apply: {remedy.action}"
        ),
        data_testid="remedy",
    )
