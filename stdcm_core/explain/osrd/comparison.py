"""The whole comparison of OSRD's answer with ours."""

from collections.abc import Iterator

from msgspec import Struct
from msgspec.structs import replace

from stdcm_core.explain.clearance import clearances
from stdcm_core.explain.failure import Failure
from stdcm_core.explain.inquiry import CutShort, Inquiry
from stdcm_core.explain.osrd.needs import needs_of, searched_needs
from stdcm_core.explain.osrd.parting import figures, where_they_part, why_they_part
from stdcm_core.explain.osrd.suspects import Suspect, passed_by, ranked, tried
from stdcm_core.explain.osrd.verifying import Fault, check_run, envelope_of
from stdcm_core.explain.slot_words import slot_times
from stdcm_core.model import Scenario
from stdcm_core.model.osrd import OsrdAnswer
from stdcm_core.slot import Slot
from stdcm_core.words.places import Places


class OsrdComparison(Struct, frozen=True):
    summary: str
    check: str = ""
    """What the verifier says of OSRD's run, if there is one."""
    faults: tuple[Fault, ...] = ()
    parting: tuple[str, ...] = ()
    """Where the two runs part, and then why."""
    needs: tuple[str, ...] = ()
    """What our slot asks of the train, where OSRD has none."""
    suspects: tuple[Suspect, ...] = ()
    unconfirmed: tuple[str, ...] = ()


def answer_of(scenario: Scenario) -> OsrdAnswer | None:
    return scenario.osrd.answer if scenario.osrd else None


def compared(places: Places, answer: OsrdAnswer, slot: Slot | None, gave_up: bool = False) -> OsrdComparison:
    """All that needs no further search."""
    run, doubts = answer.run, []
    ours = f"We find a slot, {slot_times(slot)}." if slot else "Our search gave up." if gave_up else "We find no slot."
    if answer.request != places.scenario.request or places.scenario.switched_off.occupancy:
        doubts.append("The scenario has been edited since the import, so OSRD answered another question.")
    comparison = OsrdComparison(
        f"{osrds_result(answer)} {ours}", suspects=tuple(ranked(answer)), unconfirmed=tuple(doubts)
    )
    if run and not run.speed:
        comparison = replace(comparison, check="OSRD saved only the time at each block, too little for the verifier.")
    elif run:
        faults, theirs = tuple(check_run(places, run)), envelope_of(run)
        check = "OSRD's run fails our verifier." if faults else "OSRD's run passes our verifier."
        parting: list[str] = []
        if slot and (parting := list(where_they_part(places, slot, run, theirs))):
            parting += why_they_part(places, slot, run, theirs, faults)
        elif slot:
            parting = ["The two runs take the same tracks, and agree to within 5 s throughout."]
        elif not faults and not gave_up:
            parting = ["Either OSRD's run fits by less than the check can see, or our search has missed that slot."]
        comparison = replace(comparison, check=check, faults=faults, parting=tuple(parting))
    if slot and answer.status != "found":
        near = list(clearances(places.scenario, slot))
        suspects = tuple(passed_by(places, slot, near, suspect) for suspect in comparison.suspects)
        comparison = replace(comparison, needs=tuple(needs_of(places, slot, near)), suspects=suspects)
        if places.scenario.notes:
            doubt = "Something that the import's notes list as missing or not modelled may have stopped OSRD."
            comparison = replace(comparison, unconfirmed=(*doubts, doubt))
    return comparison


def with_proofs(
    inquiry: Inquiry, places: Places, comparison: OsrdComparison, failure: Failure
) -> Iterator[OsrdComparison]:
    """Where we have no slot: again after each train has been tried, those that only we name among them."""
    named = {suspect.name for suspect in comparison.suspects}
    suspects = [*comparison.suspects, *(Suspect(each.name, "") for each in failure.culprits if each.name not in named)]
    summary = comparison.summary if failure.culprits else f"{comparison.summary} {failure.summary}"
    comparison = replace(comparison, summary=summary, suspects=tuple(suspects))
    yield comparison
    # Those that we blame come first, in case the time runs out.
    blamed = {culprit.name for culprit in failure.culprits}
    for index in sorted(range(len(suspects)), key=lambda index: suspects[index].name not in blamed):
        try:
            suspects[index] = tried(inquiry, places, failure, suspects[index])
        except CutShort as cut:
            yield replace(comparison, unconfirmed=(*comparison.unconfirmed, f"Not every train was tried: {cut}."))
            return
        yield (comparison := replace(comparison, suspects=tuple(suspects)))


def with_searched_needs(inquiry: Inquiry, places: Places, slot: Slot, comparison: OsrdComparison) -> OsrdComparison:
    """Where only we have a slot: those of its needs that take a search to find."""
    needs, doubts = list(comparison.needs), comparison.unconfirmed
    try:
        needs += searched_needs(inquiry, places, slot)
    except CutShort as cut:
        doubts = (*doubts, f"It may need more than is listed: {cut}.")
    return replace(comparison, needs=tuple(needs), unconfirmed=doubts)


def osrds_result(answer: OsrdAnswer) -> str:
    run = answer.run
    if answer.status == "found":
        return f"OSRD found a slot{f', {figures(run.time[0], run.time[-1])}' if run else ''}."
    if answer.status == "failed":
        return f"OSRD failed with an error{' while it was finishing a run' if run else ''}."
    return f"OSRD found no slot{f', and got as far as {answer.reached}' if answer.reached else ''}."
