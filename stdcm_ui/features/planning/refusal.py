"""A refusal for a planner: the trains in the way, and the gentlest remedy, with no scrolling."""

from markupsafe import Markup

from stdcm_core.explain.blocking import Culprit
from stdcm_core.explain.failure import Failure
from stdcm_core.explain.remedies import Remedy
from stdcm_core.words import units
from stdcm_ui.features.planning.slot_summary import show_me_why
from stdcm_ui.features.why.parts import section
from stdcm_ui.features.why.refusal import CAUSE_TITLES
from stdcm_ui.features.why.steps import step_against
from stdcm_ui.markup import join, prose, tag
from stdcm_ui.state.tab import State

_IN_FULL = 2
"""Beyond so many, the trains in the way are only named, so that the remedy stays in sight."""


def refusal_html(state: State, failure: Failure | None, is_final: bool) -> Markup:
    outcome = state.trace.outcome
    title = "No answer yet" if outcome and outcome.budget else "No slot"
    headline = tag(
        "header.headline.row.conflict",
        tag("h2.grow", title),
        failure and CAUSE_TITLES[failure.cause] != title and tag("span.badge.conflict", CAUSE_TITLES[failure.cause]),
        data_testid="answer",
    )
    if not failure:
        return headline
    furthest, (gentlest, *others) = failure.furthest, failure.remedies or (None,)
    summary = tag(
        "p.inset",
        prose(failure.summary),
        " ",
        not failure.culprits and show_me_why(furthest.step if furthest else len(state.trace) - 1, "there is no slot"),
    )
    return join(
        headline,
        section("In the way", _culprits(state, failure)) if failure.culprits else summary,
        section("Gentlest remedy" if is_final else "Gentlest remedy so far", gentlest and _remedy(gentlest, True)),
        section("Other remedies", (_remedy(each, False) for each in others if each)),
        bool(failure.culprits) and section("In a sentence", summary),
    )


def _culprits(state: State, failure: Failure) -> Markup:
    def why(culprit: Culprit) -> Markup | None:
        step = step_against(state.trace, failure, culprit.blocks)
        return show_me_why(step, f"{culprit.name} is in the way", culprit.blocks)

    def named(culprit: Culprit) -> Markup:
        if culprit.kind == "blocks":
            return tag("b", culprit.name)
        return tag("button.link.name", culprit.name, data_train=culprit.name, title="Show its calls and tracks")

    def in_full(culprit: Culprit) -> Markup:
        holds = f"{culprit.where} {units.period(culprit.start_time, culprit.end_time)}"
        return tag(
            "div.item",
            tag("div.row", tag("span.dot.conflict"), tag("span.grow", named(culprit)), why(culprit)),
            culprit.about and tag("div.small.indented", prose(f"Runs {culprit.about}.")),
            tag("div.small.indented", prose(f"In the way {holds}.")),
            data_testid="in-the-way",
        )

    def briefly(culprit: Culprit) -> Markup:
        name = tag("span.grow.clip", named(culprit), " ", tag("span.small.muted", culprit.place), title=culprit.text)
        return tag("div.item.row.brief", tag("span.dot.conflict"), name, why(culprit), data_testid="in-the-way")

    return tag("div.culprits", map(in_full if len(failure.culprits) <= _IN_FULL else briefly, failure.culprits))


def _remedy(remedy: Remedy, is_gentlest: bool) -> Markup:
    return tag(
        "div.row.gentlest" if is_gentlest else "div.item.row",
        tag(
            "div.grow",
            tag("b" if is_gentlest else "span", prose(remedy.action)),
            tag("div.small.muted", prose(f"Gives a slot from {remedy.outcome}.")),
            remedy.caveat and tag("div.small.caveat" if remedy.conflicts else "div.small.muted", prose(remedy.caveat)),
        ),
        tag(
            "button.primary" if is_gentlest else "button.small",
            "Apply",
            data_action="apply",
            data_value=remedy.action,
            aria_label=f"Apply: {remedy.action}",
        ),
        data_testid="gentlest" if is_gentlest else "other-remedy",
    )
