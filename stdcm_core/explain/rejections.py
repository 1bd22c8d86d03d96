"""Why this candidate? A sentence for each reason to reject one."""

from typing import assert_never

from stdcm_core import reasons
from stdcm_core.events import SearchEdge
from stdcm_core.explain import bounds
from stdcm_core.model.consists import consists_of
from stdcm_core.timetable.coverage import FENCES
from stdcm_core.words import units
from stdcm_core.words.places import Places
from stdcm_core.words.units import capitalised, clock, duration

MOVES_OFF = 5.0
"""A train that stalls within this many metres has not got away."""
REASON_TITLES: dict[type[reasons.Reason], str] = {
    reasons.DelayImpossible: "Cannot lose enough time",
    reasons.TooLate: "Too late",
    reasons.RunTimeExceeded: "Run time exceeded",
    reasons.NoWayOn: "No way on through the traffic",
    reasons.Stalled: "Stalls",
    reasons.Barred: "Track barred to this train",
    reasons.Beaten: "Beaten by another run",
    reasons.AlreadyVisited: "Already visited",
    reasons.DeadEnd: "Dead end",
    reasons.CannotReverse: "Cannot reverse",
    reasons.Circling: "Runs in a circle",
    reasons.FailedVerification: "Refused by the verifier",
}


def rejection_sentence(places: Places, edge: SearchEdge, reason: reasons.AnyReason) -> str:
    match reason:
        case reasons.DelayImpossible():
            return _delay_impossible(places, reason)
        case reasons.TooLate():
            return _too_late(places, reason)
        case reasons.RunTimeExceeded():
            return _run_time_exceeded(places, edge, reason)
        case reasons.NoWayOn():
            return _no_way_on(places, edge, reason)
        case reasons.Stalled():
            return _stalled(places, edge, reason)
        case reasons.Barred():
            return _barred(places, edge, reason)
        case reasons.Beaten():
            return _beaten(places, edge, reason)
        case reasons.AlreadyVisited():
            return (
                f"Another run (node {reason.by}) was {_tip(places, edge)} within {duration(reason.apart)} of this one. "
                f"Runs up to {duration(reason.tolerance)} apart count as the same, so this one is dropped, "
                "even if it is better."
            )
        case reasons.DeadEnd():
            return _dead_end(places, edge)
        case reasons.CannotReverse():
            return (
                f"The train cannot reverse at {places.waypoint(edge.waypoints_served - 1)}: "
                "some of the track that it would stand on is one-way."
            )
        case reasons.Circling():
            return (
                f"This run has been over {track_of(places, edge)} before (node {reason.first_use}), "
                "and a train does not circle to use up time."
            )
        case reasons.FailedVerification():
            return f"The verifier refused this slot, which is a fault of the engine: {'; '.join(reason.faults)}."
    assert_never(reason)


def _tip(places: Places, edge: SearchEdge) -> str:
    return places.where(edge.track, edge.end_offset)


def track_of(places: Places, edge: SearchEdge) -> str:
    # An edge that is rejected before it is simulated has no length.
    return places.section(
        edge.track, edge.start_offset, edge.end_offset if edge.end_offset > edge.start_offset else None
    )


def _dead_end(places: Places, edge: SearchEdge) -> str:
    track, goal = track_of(places, edge), places.waypoint(edge.waypoints_served)
    if track.endswith(f" at {goal}"):
        return f"In this direction, {track} leads to none of the places that the request allows at {goal}."
    return f"In this direction, {track} does not lead to {goal}."


def _stalled(places: Places, edge: SearchEdge, reason: reasons.Stalled) -> str:
    where, gradient = places.where(edge.track, reason.offset), units.gradient(reason.permille)
    if reason.entry_speed > 0:
        fails = f"climb its gradient of {gradient}" if reason.permille > 0 else "keep moving"
        entry = units.speed(reason.entry_speed)
        return f"The train stalls {where}: it enters this track at {entry} and cannot {fails}."
    cause = f"the gradient of {gradient} is too steep" if reason.permille > 0 else "its rolling resistance is too great"
    start = places.where(edge.track, edge.start_offset)
    rest = f"its stop {start}" if edge.position > 0 else f"its origin {start}"
    if reason.offset - edge.start_offset < MOVES_OFF:
        return f"The train cannot {'restart' if edge.position > 0 else 'start'} from {rest}: {cause} to move off."
    return f"Starting from {rest}, the train stalls after {units.distance(reason.offset - edge.start_offset)}: {cause}."


def _delay_impossible(places: Places, reason: reasons.DelayImpossible) -> str:
    means = (
        ("leaving later", reason.departure, "the departure window"),
        ("a longer stop", reason.stop, "where the stop is"),
        ("slowing down", reason.slowdown, "the room to brake"),
    )
    alike: dict[str, list[str]] = {}
    for name, leeway, otherwise in means:
        if leeway:
            gain = f"at most {duration(leeway.seconds)}" if leeway.seconds >= 0.05 else "nothing"
            alike.setdefault(f"{gain} (limited by {bounds.cap(places, leeway.capped_by, otherwise)})", []).append(name)
    offers = "; ".join(f"{' or '.join(names)} gives {offer}" for offer, names in alike.items())
    return (
        f"{_wait(places, reason.wait_for, reason.mostly_for)}, so the train must lose "
        f"{duration(reason.needed)}. It cannot: {offers}."
    )


def _wait(places: Places, bound: reasons.Bound, mostly_for: int | None) -> str:
    other = bounds.blamed(places, bound) if mostly_for is None else places.cause(mostly_for)
    earlier = "" if other == bounds.blamed(places, bound) else f", and before that mostly by {other}"
    return capitalised(bounds.not_before(places, bound)) + earlier


def _too_late(places: Places, reason: reasons.TooLate) -> str:
    held = (
        bounds.not_before(places, reason.held_by)
        if reason.held_by
        else f"it may not leave before {clock(places.scenario.request.earliest_departure)}"
    )
    block = None if reason.deadline.block is None else places.scenario.occupancy[reason.deadline.block]
    misses = (
        "is"
        if block is None or block.cause in FENCES
        else "would clear it over"
        if block.kind == "approach"
        else "would clear it"
    )
    return (
        f"{capitalised(bounds.not_after(places, reason.deadline))}, and the train {misses} "
        f"{duration(reason.late_by)} too late. It cannot be earlier, because {held}."
    )


def _run_time_exceeded(places: Places, edge: SearchEdge, reason: reasons.RunTimeExceeded) -> str:
    excess = (
        f"the run would take at least {duration(reason.at_least)}, which is "
        f"{duration(reason.at_least - reason.limit)} over the limit of {duration(reason.limit)}"
    )
    if reason.held_by:
        wait = _wait(places, reason.held_by, reason.mostly_for)
        return f"{wait}. With {duration(reason.delay)} lost on the way, {excess}."
    lost = f", with {duration(reason.delay)} lost to other traffic" if reason.delay >= 0.5 else ""
    return f"By way of {track_of(places, edge)}{lost}, {excess}."


def _no_way_on(places: Places, edge: SearchEdge, reason: reasons.NoWayOn) -> str:
    request = places.scenario.request
    terms = [] if reason.limit is None else [f"the limit of {duration(reason.limit)}"]
    terms += ["the arrival times asked for"] if any(waypoint.arrival for waypoint in request.waypoints) else []
    said = (
        f"{capitalised(_tip(places, edge))}, this run has no way on to {places.waypoint(len(request.via))} that keeps "
        f"clear of the traffic{' and within ' if terms else ''}{' and '.join(terms)}, "
        "even if the train could stop and start at once."
    )
    causes = [bounds.not_before(places, reason.wait_for)] if reason.wait_for else []
    causes += [bounds.not_after(places, reason.deadline)] if reason.deadline else []
    if part := reason.barred:
        causes = [f"{places.section(part.edge, part.start_offset, part.end_offset)} is barred to this train"]
    way = "shortest" if reason.on_shortest_way else "quickest"
    return f"{said} On the {way} way, {', and '.join(causes)}." if causes else said


def _barred(places: Places, edge: SearchEdge, reason: reasons.Barred) -> str:
    # An edge that ends at a waypoint counts it as served, though the consist before it runs the edge.
    restriction, trains = reason.restriction, consists_of(places.scenario)[: edge.waypoints_served + 1]
    train = next((each for each in reversed(trains) if each.is_barred_by(restriction)), trains[-1])
    section = capitalised(places.section(edge.track, restriction.start, restriction.end))
    admits = units.listed(restriction.admits, limit=6)
    if restriction.kind == "electrification":
        supply = f"is electrified with {admits}" if admits else "is not electrified"
        return f"{section} {supply}, and the train needs {' or '.join(train.power_supplies)}."
    if restriction.kind == "signalling":
        fitted = units.listed(train.signalling_systems or ())
        return f"{section} is signalled with {admits}, and the train can use {f'only {fitted}' if fitted else 'none'}."
    if restriction.kind == "not_allowed":
        return f"{section} is not among the tracks that the request allows."
    gauges = f"admits only the loading gauge {admits}" if admits else "admits no loading gauge"
    return f"{section} {gauges}, and the train's is {train.loading_gauge}."


def _beaten(places: Places, edge: SearchEdge, reason: reasons.Beaten) -> str:
    if reason.crowd:
        return (
            f"{capitalised(_tip(places, edge))}, {reason.crowd} other runs (such as node {reason.by}) are no later "
            "and very nearly as well placed, so this one is set aside unless they all fail."
        )
    leads = (
        (reason.earlier, f"is there {duration(reason.earlier)} earlier"),
        (reason.shorter, f"has taken {duration(reason.shorter)} less"),
        (reason.faster, f"is {units.speed(reason.faster)} faster"),
        (reason.later_departure, f"can still leave {duration(reason.later_departure)} later"),
    )
    better = units.listed(text for lead, text in leads if lead >= 0.05)
    verdict = f"{better}, and is worse in nothing" if better else "is just as good in every way"
    return f"{capitalised(_tip(places, edge))}, another run (node {reason.by}) {verdict}, so this one is dropped."
