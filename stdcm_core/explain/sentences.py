"""One plain sentence for each step of a search."""

from collections.abc import Iterable, Iterator
from functools import partial
from typing import TYPE_CHECKING, assert_never

from stdcm_core import events
from stdcm_core.events import AnyEvent, SearchEdge
from stdcm_core.explain import bounds
from stdcm_core.explain.bounds import blamed
from stdcm_core.explain.rejections import rejection_sentence
from stdcm_core.explain.slot_words import how_lost, slot_figures
from stdcm_core.model import Scenario
from stdcm_core.slot import Slot
from stdcm_core.words import units
from stdcm_core.words.places import Places
from stdcm_core.words.units import capitalised, clock, counted, duration, km

if TYPE_CHECKING:
    from stdcm_core.recording.trace import Trace

EVENT_TITLES: dict[type[events.Event], str] = {
    events.SearchStarted: "Search started",
    events.NodeTaken: "Node taken",
    events.EdgeSimulated: "Edge simulated",
    events.EdgeReplaced: "Edge replaced",
    events.OpeningsFound: "Openings found",
    events.DepartureShifted: "Departure shifted",
    events.EngineeringAllowance: "Engineering allowance",
    events.NodeQueued: "Node queued",
    events.CandidateRejected: "Candidate rejected",
    events.PathFound: "Path found",
    events.DelayEased: "Delay eased",
    events.LinearAllowance: "Linear allowance",
    events.MarecoRound: "MARECO round",
    events.SearchEnded: "Search ended",
}
BUDGET_ENDINGS: dict[events.Budget | None, str] = {
    "steps": "reached its limit of steps",
    "time": "ran out of time",
    "memory": "reached its limit of memory",
    "cancelled": "was cancelled",
    None: "was cut short",
}


def narrate(scenario: Scenario, steps: Iterable[AnyEvent]) -> Iterator[tuple[AnyEvent, str]]:
    """Each event with its sentence, as the events come."""
    narrator, queued = Narrator(scenario), dict[int, SearchEdge]()
    for event in steps:
        if isinstance(event, events.NodeQueued):
            queued[event.edge.id] = event.edge
        yield event, narrator.tell(event, queued.pop(event.node, None) if isinstance(event, events.NodeTaken) else None)


class Narrator:
    def __init__(self, scenario: Scenario) -> None:
        self.places = Places(scenario)
        self._request = scenario.request

    def at(self, trace: "Trace", step: int) -> str:
        event = trace[step]
        return self.tell(event, trace.edge(event.node, step) if isinstance(event, events.NodeTaken) else None)

    def tell(self, event: AnyEvent, taken: SearchEdge | None = None) -> str:
        """`taken` is the edge of the node that a `NodeTaken` names."""
        match event:
            case events.SearchStarted():
                return self._started(event)
            case events.NodeTaken():
                place = f", which is {self._tip(taken)}" if taken else ""
                return f"The search takes up its most promising run{place}: {_outlook(event.cost, event.estimate)}."
            case events.EdgeSimulated():
                return self._simulated(event)
            case events.EdgeReplaced():
                return self._replaced(event)
            case events.OpeningsFound():
                return self._openings(event)
            case events.DepartureShifted():
                return self._shifted(event)
            case events.EngineeringAllowance():
                return self._engineered(event)
            case events.NodeQueued():
                return self._queued(event)
            case events.CandidateRejected():
                return rejection_sentence(self.places, event.edge, event.reason)
            case events.PathFound(edge=edge):
                return (
                    f"The best run is found: it leaves at {clock(edge.departure)} and is {self._tip(edge)}, "
                    f"after {duration(edge.run_time)}. No run still open can be faster.{self._preference()}"
                )
            case events.DelayEased():
                ways = units.listed(
                    f"{duration(delay.seconds)} by {how_lost(self.places, delay, event.path, event.after)}"
                    for delay in event.delays
                )
                return f"The arrival stays the same, but the time is now lost as a planner would lose it: {ways}."
            case events.LinearAllowance(slot=slot):
                return self._linear(slot)
            case events.MarecoRound():
                return self._mareco(event)
            case events.SearchEnded(slot=slot):
                if slot:
                    return f"Slot found: the train {slot_figures(slot)}."
                if event.status == "no_slot":
                    return "No slot: every run was tried, and each was rejected."
                return f"The search {BUDGET_ENDINGS[event.budget]}. A slot may still exist."
        assert_never(event)

    def _tip(self, edge: SearchEdge) -> str:
        return f"{self.places.where(edge.track, edge.end_offset)} at {clock(edge.departure + edge.run_time)}"

    def _section(self, edge: SearchEdge) -> str:
        return self.places.section(edge.track, edge.start_offset, edge.end_offset)

    def _started(self, event: events.SearchStarted) -> str:
        request = self._request
        asked = (
            f"Looking for a slot from {self.places.origin()} to {self.places.waypoint(len(request.via))}, "
            f"leaving {units.window(request.earliest_departure, request.latest_departure)}."
        )
        if event.least_run_time is None:
            return f"{asked} No track leads there."
        return f"{asked} No run can take less than {duration(event.least_run_time)}." if event.least_run_time else asked

    def _preference(self) -> str:
        request = self._request
        for verb, time in (("leaves", request.preferred_departure), ("arrives", request.preferred_arrival)):
            if time is not None:
                return f" Of those that are as fast, this one {verb} nearest to {clock(time)}."
        return ""

    def _simulated(self, event: events.EdgeSimulated) -> str:
        edge, profile = event.edge, event.edge.profile
        entry, exit_ = _speed(edge, profile.speed[0]), _speed(edge, profile.speed[-1])
        speeds = f"at {entry}" if entry == exit_ else f"from {entry} to {exit_}"
        run = (
            f"With no other traffic, {units.distance(edge.end_offset - edge.start_offset)} of {self._section(edge)} "
            f"would take {duration(profile.duration)}, {speeds}."
        )
        if event.arriving_speed > profile.speed[0] + 1e-3:
            return f"{run} The train comes at {_speed(edge, event.arriving_speed)}, so it has to start braking earlier."
        return run

    def _replaced(self, event: events.EdgeReplaced) -> str:
        old, new = event.old, event.new
        if event.why == "refuge":
            return (
                "The best run is rebuilt to wait in a loop or station beside its route, with the same arrival: "
                f"it takes {duration(new.profile.duration)} over {self._section(new)}."
            )
        change = new.profile.duration - old.profile.duration
        before, after = _speed(old, old.profile.speed[-1]), _speed(new, new.profile.speed[-1])
        ending = f"still ends at {after}" if before == after else f"now ends at {after} instead of {before}"
        took = f"{duration(abs(change))} {'longer' if change > 0 else 'less'}" if abs(change) >= 0.05 else "as long"
        why = "Braking curve carried back" if event.why == "braking" else "Slowed to lose time"
        return f"{why}: the run over {self._section(new)} {ending}, and takes {took}."

    def _openings(self, event: events.OpeningsFound) -> str:
        section, ways = self._section(event.edge), [self._opening(opening) for opening in event.openings]
        if not ways:
            return f"There is no opening that the train can reach on {section}."
        if ways == [""]:
            return f"Nothing is in the way on {section}."
        shown = "; or ".join(way or "clear of everything" for way in ways[:3])
        rest = f"; and {len(ways) - 3} more" if len(ways) > 3 else ""
        return f"{counted(len(ways), 'opening')} on {section}: {shown}{rest}."

    def _opening(self, opening: events.Opening) -> str:
        sides = (("after", opening.after), ("before", opening.before))
        return " and ".join(
            f"{side} {units.listed(map(partial(blamed, self.places), each), 3)}" for side, each in sides if each
        )

    def _shifted(self, event: events.DepartureShifted) -> str:
        edge, cap = event.edge, bounds.cap(self.places, event.shift_capped_by, "the departure window")
        left = f"It could leave {duration(edge.shift_left)} later still" if edge.shift_left >= 0.05 else "That is all"
        return (
            f"{capitalised(bounds.not_before(self.places, event.wait_for))}. Leaving {duration(edge.shift_added)} "
            f"later, at {clock(edge.departure)}, clears it. {left} (limited by {cap})."
        )

    def _engineered(self, event: events.EngineeringAllowance) -> str:
        delay, cap = event.delay, bounds.cap(self.places, event.shift_capped_by, "the departure window")
        shift = f"can leave only {duration(event.shift)} later" if event.shift >= 0.05 else "cannot leave later"
        slower = f" It goes on {units.speed(event.speed_lost)} below full speed." if event.speed_lost >= 0.3 else ""
        return (
            f"{capitalised(bounds.not_before(self.places, delay.wait_for))}. The train {shift} (limited by {cap}), "
            f"so it loses {duration(delay.seconds)} by {how_lost(self.places, delay)}.{slower}"
        )

    def _queued(self, event: events.NodeQueued) -> str:
        edge = event.edge
        if event.owed and event.wait_for:
            return (
                f"{capitalised(bounds.not_before(self.places, event.wait_for))}. Waiting would cost "
                f"{duration(event.owed)} on the way, so this run is kept for later: "
                f"{_outlook(event.cost, event.estimate)}."
            )
        if event.at_destination:
            return (
                f"This run arrives {self._tip(edge)}, after {duration(event.cost)}. It wins unless another is faster."
            )
        return f"The train can be {self._tip(edge)}, so this run stays open: {_outlook(event.cost, event.estimate)}."

    def _linear(self, slot: Slot) -> str:
        if not self._request.allowance:
            return f"No standard allowance is asked for. The run of {duration(slot.run_time)} is checked, and is legal."
        return (
            f"The standard allowance of {units.allowance(self._request.allowance)} adds "
            f"{duration(slot.allowance_seconds)}, spread evenly: the fastest run of {duration(slot.fastest.duration)} "
            f"becomes {duration(slot.fastest.duration + slot.allowance_seconds)}."
        )

    def _mareco(self, event: events.MarecoRound) -> str:
        solved = [(part, part.top_speed) for part in event.ranges if part.top_speed is not None]
        # A cap above the line's own limits is never reached.
        tops = [
            units.speed(top)
            for part, top in solved
            if max(event.envelope.between(part.start, part.end).speed) > top - 0.1
        ]
        kept = [f"from {km(part.start)} to {km(part.end)}" for part in event.ranges if part.top_speed is None]
        capping = f" and on keeping to {units.listed(tops)}" if tops else ""
        said = [f"to save energy, the allowance is spent on coasting{capping}"] if solved else []
        if kept:
            said.append(f"{units.listed(kept)} no coasting run fits, so the even allowance is kept")
        opening = f"MARECO round {event.number}: {'; '.join(said) or 'the even allowance is kept'}."
        if event.conflict is None:
            return f"{opening} There is no conflict."
        return (
            f"{opening} That is {duration(abs(event.overlap))} too {'late' if event.overlap > 0 else 'early'} for "
            f"{blamed(self.places, event.conflict)} at {km(event.conflict.position)}, so the run is split there."
        )


def _speed(edge: SearchEdge, speed: float) -> str:
    return units.speed(edge.profile.allowance.slowed(speed))


def _outlook(cost: float, estimate: float) -> str:
    return f"{duration(cost)} so far" + (f", at least {duration(cost + estimate)} in all" if estimate >= 0.5 else "")
