"""One plain sentence for each step of a search."""

from collections import deque
from collections.abc import Iterable, Iterator
from typing import assert_never

from stdcm_core import events
from stdcm_core.events import AnyEvent, SearchEdge
from stdcm_core.explain import bounds
from stdcm_core.explain.allowance_sentences import linear_sentence, mareco_sentence
from stdcm_core.explain.bounds import blamed
from stdcm_core.explain.lead_ins import REMEMBERED, Past, lead_in
from stdcm_core.explain.openings_taken import opening_in_words
from stdcm_core.explain.rejections import rejection_sentence
from stdcm_core.explain.slot_words import how_lost, slot_figures
from stdcm_core.model import Scenario
from stdcm_core.recording.trace import Trace
from stdcm_core.words import units
from stdcm_core.words.places import Places
from stdcm_core.words.units import capitalised, clock, counted, duration

EVENT_TITLES: dict[type[events.Event], str] = {
    events.SearchStarted: "Search started",
    events.TrafficWeighed: "Traffic weighed",
    events.SearchHastened: "Search hastened",
    events.CrowdsRecalled: "Runs recalled",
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
    narrator, recent = Narrator(scenario), deque[AnyEvent](maxlen=REMEMBERED)
    queued: dict[int, events.NodeQueued] = {}
    for event in steps:
        yield event, narrator.tell(event, Past(tuple(recent), queued.get))
        if recent and isinstance(taken := recent[-1], events.NodeTaken):
            queued.pop(taken.node, None)
        if isinstance(event, events.NodeQueued):
            queued[event.edge.id] = event
        elif isinstance(event, events.CandidateRejected):
            queued.pop(event.edge.id, None)
        recent.append(event)


class Narrator:
    def __init__(self, scenario: Scenario) -> None:
        self.places = Places(scenario)
        self._request = scenario.request

    def at(self, trace: Trace, step: int) -> str:
        def queued(node: int) -> events.NodeQueued | None:
            history = (trace[earlier] for earlier in reversed(trace.history(node, step - 1)))
            last = next(
                (each for each in history if isinstance(each, events.NodeQueued | events.CandidateRejected)), None
            )
            return last if isinstance(last, events.NodeQueued) else None

        return self.tell(trace[step], Past(trace.events[max(step - REMEMBERED, 0) : step], queued))

    def tell(self, event: AnyEvent, past: Past | None = None) -> str:
        past = past or Past()
        return f"{lead_in(self.places, event, past)} {self._what_happens(event, past)}".lstrip()

    def _what_happens(self, event: AnyEvent, past: Past) -> str:
        match event:
            case events.SearchStarted():
                return self._started(event)
            case events.TrafficWeighed(nodes_queued=count):
                since = f"With {counted(count, 'run')} queued so far, the search now" if count else "The search"
                return (
                    f"{since} looks at the traffic ahead. It works back from the destination for a train that could "
                    "stop and start at once, and counts that train's waits in the time that each run still needs."
                )
            case events.CrowdsRecalled(count=count):
                return (
                    f"No run is left open, but the search has dropped {counted(count, 'run')} that others may not "
                    "fully replace. It goes back to them before it says that there is no slot."
                )
            case events.SearchHastened(weight=weight):
                return (
                    "So many runs tie for the long wait ahead that it would take too long to try them all. The search "
                    f"now counts the time still to come {weight * 100:g}% more, to favour runs that are further on."
                )
            case events.NodeTaken():
                return self._taken(event, past.queued(event.node))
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
                run = "A run" if event.slower_by_at_most else "The best run"
                return (
                    f"{run} is found: it leaves at {clock(edge.departure)} and is {self._tip(edge)}, "
                    f"after {duration(edge.run_time)}. {self._how_good(event.slower_by_at_most)}"
                )
            case events.DelayEased():
                ways = units.listed(
                    f"{duration(delay.seconds)} by {how_lost(self.places, delay, event.path, event.after)}"
                    for delay in event.delays
                )
                return f"The arrival stays the same, but the time is now lost as a planner would lose it: {ways}."
            case events.LinearAllowance(slot=slot):
                return linear_sentence(self.places, slot)
            case events.MarecoRound():
                return mareco_sentence(self.places, event)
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

    def _how_good(self, shortfall: float) -> str:
        if shortfall:
            return f"A run that was not followed might be faster, but by no more than {duration(shortfall)}."
        return f"No run still open can be faster.{self._preference()}"

    def _preference(self) -> str:
        request = self._request
        for verb, time in (("leaves", request.preferred_departure), ("arrives", request.preferred_arrival)):
            if time is not None:
                return f" Of those that are as fast, this one {verb} nearest to {clock(time)}."
        return ""

    def _taken(self, event: events.NodeTaken, queued: events.NodeQueued | None) -> str:
        said = f"The search takes up its most promising run, node {event.node}"
        if queued is None:
            return f"{said}: {_outlook(event.cost, event.estimate)}."
        leaves = f"{said}. It leaves at {clock(queued.edge.departure)} and"
        if queued.owed and queued.wait_for:
            return (
                f"{leaves} has {duration(queued.owed)} to lose for {blamed(self.places, queued.wait_for)}, which is "
                f"now tried. With that wait, it takes at least {duration(event.cost + event.estimate)} in all."
            )
        if queued.at_destination:
            return f"{leaves} has arrived {self._tip(queued.edge)}, after {duration(event.cost)}."
        return f"{leaves} is {self._tip(queued.edge)}: {_outlook(event.cost, event.estimate)}."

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
        if event.why == "braking":
            return f"Braking curve carried back: the run over {self._section(new)} {ending}, and takes {took}."
        driven = f"Over {self._section(new)} it {ending}, and takes {took}"
        if before == after and abs(change) < 0.05:
            driven = f"Over {self._section(new)} it is as fast as before"
        return f"The run is driven anew around its wait. {driven}. The train is then {self._tip(new)}."

    def _openings(self, event: events.OpeningsFound) -> str:
        section = self._section(event.edge)
        # The nearest train on either side tells most openings apart.
        ways = [opening_in_words(self.places, opening, limit=1) for opening in event.openings]
        if len(set(ways)) < len(ways):
            ways = [opening_in_words(self.places, opening) for opening in event.openings]
        if not ways:
            return f"There is no opening that the train can reach on {section}."
        if ways == [""]:
            return f"Nothing is in the way on {section}."
        shown = "; or ".join(way or "clear of everything" for way in ways[:3])
        rest = f"; and {len(ways) - 3} more" if len(ways) > 3 else ""
        turns = " Each is tried in turn." if len(ways) > 1 else ""
        return f"{counted(len(ways), 'opening')} on {section}: {shown}{rest}.{turns}"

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
        said = self._kept_open(event)
        if event.again:
            said = (
                f"Node {event.edge.id} is next in line, but with the traffic ahead it takes at least "
                f"{duration(event.cost + event.estimate)} in all, so it is queued again."
            )
        if event.held_ahead:
            return f"{said} Even its quickest way on has to wait: {bounds.not_before(self.places, event.held_ahead)}."
        return said

    def _kept_open(self, event: events.NodeQueued) -> str:
        edge = event.edge
        if event.owed and event.wait_for:
            latest = (
                f"Even leaving at {clock(edge.departure + edge.shift_left)}, the" if edge.shift_left >= 1 else "The"
            )
            return (
                f"{capitalised(bounds.not_before(self.places, event.wait_for))}. {latest} train is "
                f"{duration(event.owed)} too early, and has yet to lose that on the way. It would then take at least "
                f"{duration(event.cost + event.estimate)} in all, so this run is kept for later."
            )
        if event.at_destination:
            return (
                f"This run arrives {self._tip(edge)}, after {duration(event.cost)}. It wins unless another is faster."
            )
        return f"The train can be {self._tip(edge)}, so this run stays open: {_outlook(event.cost, event.estimate)}."


def _speed(edge: SearchEdge, speed: float) -> str:
    return units.speed(edge.profile.allowance.slowed(speed))


def _outlook(cost: float, estimate: float) -> str:
    return f"{duration(cost)} so far" + (f", at least {duration(cost + estimate)} in all" if estimate >= 0.5 else "")
