"""`stdcm explain`."""

from collections.abc import Sequence
from typing import Annotated, Any

import typer

from stdcm_core.engine.astar import search
from stdcm_core.events import AnyEvent, SearchEnded
from stdcm_core.explain.alternatives import find_alternatives
from stdcm_core.explain.breakdown import break_down
from stdcm_core.explain.failure import budget_spent, explain_exhausted
from stdcm_core.explain.inquiry import DEFAULT_SECONDS, Inquiry
from stdcm_core.explain.rejection_log import FACETS, Facet, Rejection, RejectionLog, grouped
from stdcm_core.explain.why_not import why_not
from stdcm_core.model import ScenarioError
from stdcm_core.words.clock import parse_window
from stdcm_core.words.places import Places
from stdcm_ui.cli import answers
from stdcm_ui.cli.task import Task, takes_task
from stdcm_ui.cli.terminal import ExitCode, Progress, say, say_json

FORMAT = 1

Answer = tuple[dict[str, Any], list[str], bool]
"""As JSON, as lines, and whether the answer is that there is a slot."""


def _filter(text: str) -> Any:
    return typer.Option(metavar="TEXT", help=f"List only the rejections {text} has this text in it.")


@takes_task()
def explain(
    task: Task,
    at: Annotated[str | None, typer.Option(metavar="TIME", help="Why not leave at 10:20, or at 10:20-10:30?")] = None,
    via: Annotated[str | None, typer.Option(metavar="PLACE", help="Why not by this station or track?")] = None,
    alternatives: Annotated[bool, typer.Option("--alternatives", help="What other slots are there?")] = False,
    rejections: Annotated[bool, typer.Option("--rejections", help="Why was each candidate rejected?")] = False,
    reason: Annotated[str, _filter("whose reason")] = "",
    train: Annotated[str, _filter("whose train or works")] = "",
    place: Annotated[str, _filter("whose place")] = "",
    group_by: Annotated[Facet | None, typer.Option(help="Count the rejections by this.")] = None,
    budget: Annotated[
        float, typer.Option(metavar="SECONDS", help="Time for the searches that confirm the answer.")
    ] = DEFAULT_SECONDS,
    as_json: Annotated[bool, typer.Option("--json", help="Print the answer as JSON.")] = False,
) -> None:
    """Say why the result is what it is, why there is no slot, or why not another."""
    filters = dict(zip(FACETS, (reason, train, place), strict=True))
    asks_why_not, lists = at is not None or via is not None, bool(rejections or group_by or any(filters.values()))
    if asks_why_not + alternatives + lists > 1:
        raise ScenarioError("ask one question at a time: --at and --via, or --alternatives, or --rejections")
    if not budget > 0:
        raise ScenarioError("--budget: must be a number above 0")
    scenario = task.scenario
    with Progress() as progress:
        limits: dict[str, Any] = {
            "should_stop": progress.should_stop,
            "on_progress": lambda label: setattr(progress, "label", label),
            "seconds": budget,
        }
        if asks_why_not:
            verdict = why_not(scenario, task.options, departure=_window(at), via=via or (), **limits)
            answer: Answer = {"why_not": verdict.to_dict()}, answers.verdict_lines(verdict), bool(verdict.possible)
        elif alternatives:
            found = find_alternatives(scenario, task.options, **limits)
            answer = {"alternatives": found.to_dict()}, answers.alternative_lines(found), bool(found.slots)
        else:
            places, events = Places(scenario), _searched(task, progress)
            if lists:
                answer = _rejections(places, events, filters, group_by)
            else:
                answer = _result(Inquiry(task.options, **limits), places, events)
    written, lines, has_slot = answer
    if as_json:
        say_json({"format": FORMAT, **written, "notes": list(scenario.notes)})
    else:
        say(*lines, *answers.change_lines(scenario), *answers.note_lines(scenario.notes))
    if not has_slot:
        raise typer.Exit(ExitCode.NO_SLOT)


def _window(text: str | None) -> tuple[float, float] | None:
    try:
        return None if text is None else parse_window(text)
    except ValueError as error:
        raise ScenarioError(f"--at: {error}") from None


def _searched(task: Task, progress: Progress) -> list[AnyEvent]:
    events = []
    for event in search(task.scenario, task.options, should_stop=progress.should_stop):
        progress.on_event(event)
        events.append(event)
    progress.steps = 0
    return events


def _ending(events: Sequence[AnyEvent]) -> SearchEnded:
    assert isinstance(events[-1], SearchEnded)
    return events[-1]


def _result(inquiry: Inquiry, places: Places, events: Sequence[AnyEvent]) -> Answer:
    ended = _ending(events)
    if ended.slot:
        breakdown = break_down(places, ended.slot)
        return {"status": ended.status, "breakdown": breakdown.to_dict()}, answers.breakdown_lines(breakdown), True
    failure = budget_spent(ended.budget) if ended.budget else explain_exhausted(inquiry, places, events)
    return {"status": ended.status, "explanation": failure.to_dict()}, answers.failure_lines(failure), False


def _rejections(places: Places, events: Sequence[AnyEvent], filters: dict[Facet, str], facet: Facet | None) -> Answer:
    def wanted(rejection: Rejection) -> bool:
        return all(
            any(text.casefold() in value.casefold() for value in rejection.values(name))
            for name, text in filters.items()
        )

    log, ended = RejectionLog(places, events), _ending(events)
    everything = log.select()
    chosen = list(filter(wanted, everything))
    written: dict[str, Any] = {"status": ended.status, "rejections": [log.to_dict(each) for each in chosen]}
    groups = grouped(chosen, facet) if facet else None
    if groups is not None:
        written["groups"] = [{"name": name, "steps": [r.step + 1 for r in group]} for name, group in groups.items()]
    lines = answers.rejection_lines(log, chosen, len(everything), groups)
    if ended.budget:
        lines.append(budget_spent(ended.budget).summary)
    return written, lines, ended.slot is not None
