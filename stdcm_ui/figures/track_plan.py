"""The track plan at one step: its drawing, the search on its tracks, and the traffic of any period.

The browser draws all three with assets/track_plan.js, and works out by itself where the trains are at any time.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from stdcm_core.explain.slot_words import shown_departure
from stdcm_core.words.places import locate
from stdcm_core.words.units import KMH
from stdcm_ui.figures.chart import shortened
from stdcm_ui.figures.corridor import Path
from stdcm_ui.figures.curves import POSITION, SPEED, TIME, Curve, waits
from stdcm_ui.figures.markers import tooltip
from stdcm_ui.figures.meetings import meetings
from stdcm_ui.figures.moment import MAX_MARKERS, Moment
from stdcm_ui.figures.palette import TRAIN_COLOURS
from stdcm_ui.figures.scene import Scene
from stdcm_ui.figures.stations import axis_of
from stdcm_ui.figures.tracks.drawing import Drawing, Span
from stdcm_ui.figures.tracks.holders import Area, Holder
from stdcm_ui.figures.tracks.legs import Leg
from stdcm_ui.figures.traffic import FOR_EVER
from stdcm_ui.figures.trains import Passing, passings, shade_of

Content = dict[str, Any]


class TrackPlan:
    """Of one corridor in one scenario."""

    def __init__(self, scene: Scene, legs: tuple[Leg, ...]) -> None:
        self._scene, self._legs = scene, legs
        self.drawing = Drawing(scene.places, legs)
        self._courses: dict[tuple[Leg, Path], list[list[float]]] = {}

    @staticmethod
    def of(moment: Moment) -> "TrackPlan":
        scene, legs = moment.scene, moment.corridor.legs
        return scene.remember(("track plan", legs), lambda: TrackPlan(scene, legs))

    @cached_property
    def content(self) -> Content:
        courses = (self._course_of(each) for each in passings(self._scene, self._legs)[0])
        used = sorted({int(row[0]) for course in courses for row in course})
        return self.drawing.content(self._scene.holders.has_signals) | {"used": used}

    def traffic(self, start: float, end: float) -> Content:
        """The trains that run, and the track that is held, at some time of a period."""
        trains = []
        for each in passings(self._scene, self._legs)[0]:
            if each.run.time[0] <= end and each.run.time[-1] >= start:
                samples = _samples(_around(each.curve, start, end))
                trains.append({**_named(each.run.name), **samples, "course": self._course_of(each)})
        held: defaultdict[Area, list[Holder]] = defaultdict(list)
        areas, holders, times = self._holdings
        for row in np.flatnonzero((times[:, 0] <= end) & (times[:, 1] >= start)).tolist():
            held[areas[row]].append(holders[row])
        return {
            "period": (start, end),
            "trains": trains,
            "areas": [
                {"spans": self._areas[area], "holders": [_holder(holder) for holder in listed]}
                for area, listed in held.items()
            ],
        }

    def step(self, moment: Moment, plain: bool = False) -> Content:
        """`plain` leaves out the engine's workings."""
        scene, time, is_searching = self._scene, telling_time(moment), not (plain or moment.finished.size)
        run = moment.told[0]
        is_about_the_run = run.size and moment.graph.around is None and not moment.graph.path
        framing = moment.framing if moment.corridor is moment.route else None
        return {
            "time": time,
            "times": run[TIME, [0, -1]].tolist() if is_about_the_run else moment.times,
            "traffic": self.traffic(time, time),
            "own": self._own(moment),
            "route": self._course(moment, moment.corridor.path),
            "overlays": [
                {
                    "tone": each.tone,
                    "course": self._course(moment, each.path),
                    "until": (each.conflict or (FOR_EVER,))[0],
                }
                for each in moment.overlays
            ],
            "frontier": self._marks([event for event in moment.frontier[1] if is_searching]),
            "rejected": self._marks([event for event in moment.rejections if is_searching]),
            "faults": self._spans(moment.at_fault),
            "lit": self._spans(() if moment.lit_trains else moment.blocks[:MAX_MARKERS]),
            "chosen": [moment.graph.train, *sorted(moment.lit_trains)],
            "isMarked": bool(run.size and abs(time - run[TIME, 0]) > 1) or moment.graph.around is not None,
            "conflicts": scene.remember(("plan conflicts", self), self._conflicts),
            "view": framing and (framing.start, framing.end),
            "subject": f"{framing} {scene.scenario.name} {moment.graph.path and moment.corridor.name}",
        }

    def _own(self, moment: Moment) -> Content | None:
        """The run that moves on the plan."""
        scene, overlay = self._scene, moment.subject
        (run, path), slot = (moment.told, None) if overlay else ((moment.shown, moment.path), moment.slot)
        stands = [(start, end, locate(path, position)) for position, start, end in waits(run)]
        needs = (need for need in (scene.needs_of(slot) if slot else ()) if need.zone in self._areas)
        name, tone = ("The new train", "slot") if moment.finished.size else ("This run", "branch")
        if not run.size:
            return None
        return {
            "name": overlay.label if overlay else name,
            "tone": overlay.tone if overlay else tone,
            "isOverlay": bool(overlay),
            **_samples(run),
            "speed": (run[SPEED] * KMH).round().tolist(),
            "course": self._course(moment, path),
            "stands": [(start, end, scene.places.standing(at.edge, at.offset)) for start, end, at in stands],
            "holds": [(need.start, need.end, self._areas[need.zone]) for need in needs],
        }

    def _course_of(self, passing: Passing) -> list[list[float]]:
        key = passing.leg, passing.run.path
        if key not in self._courses:
            self._courses[key] = self.drawing.course(passing.leg, passing.projection)
        return self._courses[key]

    def _course(self, moment: Moment, path: Path) -> list[list[float]]:
        def rows() -> list[list[float]]:
            projections = zip(self._legs, moment.corridor.on_strips(path), strict=True)
            return [row for leg, projection in projections for row in self.drawing.course(leg, projection)]

        return self._scene.remember(("plan course", self, path), rows)

    def _marks(self, events: Iterable[Any]) -> list[tuple[int, float, int, str]]:
        spots = ((self.drawing.point(event.edge.track, event.edge.end_offset), event) for event in events)
        return [(*spot, event.edge.id, ": ".join(self._scene.derived(event, tooltip))) for spot, event in spots if spot]

    def _spans(self, blocks: Sequence[int]) -> list[Span]:
        """The track that is really held, and not the approach to it."""
        tracks = filter(None, (self._scene.places.holdings.of(index).track for index in blocks))
        return [
            span
            for each in dict.fromkeys(tracks)
            for span in self.drawing.spans(each.edge, each.start_offset, each.end_offset)
        ]

    def _conflicts(self) -> list[tuple[int, float, float, float]]:
        spots = ((self.drawing.point(each.location.edge, each.location.offset), each) for each in self._scene.conflicts)
        return [(*spot, each.start_time, min(each.end_time, FOR_EVER)) for spot, each in spots if spot]

    @cached_property
    def _areas(self) -> dict[Area, list[Span]]:
        found: defaultdict[Area, list[Span]] = defaultdict(list)
        for leg in self._legs:
            for segment in (dart >> 1 for strand in leg.schematic.strands for dart in strand.darts):
                for area, shares in self._scene.holders.areas(segment).items():
                    if span := self.drawing.span(leg, segment, *shares):
                        spans = found[area]
                        goes_on = spans and spans[-1][::2] == span[:2]
                        spans.append((span[0], spans.pop()[1], span[2]) if goes_on else span)
        return dict(found)

    @cached_property
    def _holdings(self) -> tuple[list[Area], list[Holder], np.ndarray]:
        areas: list[Area] = []
        holders: list[Holder] = []
        for area in self._areas:
            holders += self._scene.holders.of(area)
            areas += [area] * (len(holders) - len(areas))
        return areas, holders, np.reshape([holder[1:3] for holder in holders], (-1, 2))


def telling_time(moment: Moment) -> float:
    """The time to show while the pointer is on none: where a run ends or fails, or else where it meets a train."""
    run, (start, end) = moment.told[0], moment.period
    if moment.graph.around is not None:
        return moment.graph.around
    if moment.subject and moment.subject.conflict:
        return moment.subject.conflict[1]
    if run.size:
        for meeting in meetings(moment, axis_of(moment, moment.corridor)):
            # On a corridor of the user's choice, the other trains are what is looked at.
            if meeting.is_own or moment.graph.path:
                return meeting.time
        for _, first, last in waits(run):
            return (first + last) / 2
        return shown_departure(moment.slot) if moment.slot and not moment.subject else float(run[TIME, 0])
    if moment.searching.size:
        return float(moment.searching[TIME, -1])
    for block in (moment.scene.scenario.occupancy[index] for index in moment.blocks):
        if block.start_time < end and (block.end_time or end) > start:
            return (max(block.start_time, start) + min(block.end_time or end, end)) / 2
    return moment.scene.scenario.request.earliest_departure


def _named(name: str) -> Content:
    return {"name": name, "label": shortened(name, 16), "colour": TRAIN_COLOURS[shade_of(name)]}


def _holder(holder: Holder) -> tuple[object, ...]:
    colour = None if holder.is_works else TRAIN_COLOURS[shade_of(holder.name)]
    return holder.start, min(holder.end, FOR_EVER), holder.name, colour


def _around(curve: Curve, start: float, end: float) -> Curve:
    first, last = np.searchsorted(curve[TIME], (start, end))
    return curve[:, max(first - 1, 0) : last + 1]


def _samples(curve: Curve) -> Content:
    return {"time": curve[TIME].round(2).tolist(), "position": curve[POSITION].round(1).tolist()}
