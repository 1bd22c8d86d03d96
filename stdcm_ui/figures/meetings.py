"""Where one train overtakes another, and where the new train crosses one that shares its rails."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from stdcm_core.words.places import locate
from stdcm_ui.figures.curves import POSITION, TIME, Curve, unbroken
from stdcm_ui.figures.graph_axis import GraphAxis
from stdcm_ui.figures.moment import Moment
from stdcm_ui.figures.tracks.schematic import StationPlan
from stdcm_ui.figures.trains import TrainLine, train_lines

_BESIDE = 500.0


class Meeting(NamedTuple):
    time: float
    position: float
    station: StationPlan | None
    """None on the open line."""
    first: str | None
    """The train that is there first. None stands for the new train."""
    second: str | None
    track: str | None = None
    """Where the new train meets another, that one's track."""
    is_crossing: bool = False

    @property
    def is_own(self) -> bool:
        return None in (self.first, self.second)


class _Visit(NamedTuple):
    line: TrainLine | None
    """None for the new train."""
    enters: float
    leaves: float
    heading: int


def meetings(moment: Moment, axis: GraphAxis) -> list[Meeting]:
    """Within the period on show, the new train's first. `axis` has no station open."""
    key = "meetings", axis, moment.step, moment.selected, moment.subject, moment.period
    return moment.scene.remember(key, partial(_meetings, moment, axis))


def _meetings(moment: Moment, axis: GraphAxis) -> list[Meeting]:
    start, end = moment.period
    lines = [
        line for line in train_lines(moment.scene, axis) if line.curve[TIME, 0] < end and line.curve[TIME, -1] > start
    ]
    own = unbroken(axis.run(*moment.told)[:2])
    stations = [station for leg in axis.corridor.legs for station in leg.stations if len(station.tracks) > 1]
    found = [meeting for station in stations for meeting in _in_station(moment, station, own, lines)]
    passes = (meeting for part in own for line in lines for meeting in _overtakings(moment, part, line))
    found += [each for each in passes if not any(at.start <= each.position <= at.end for at in stations)]
    return sorted(
        (each for each in found if start < each.time < end),
        key=lambda each: (not each.is_own, each.is_crossing, each.time),
    )


def _in_station(moment: Moment, station: StationPlan, own: list[Curve], lines: list[TrainLine]) -> Iterator[Meeting]:
    curves = [*((None, part) for part in own), *((line, line.curve) for line in lines)]
    visits = [visit for line, curve in curves if (visit := _visit(station, line, curve))]
    for first, second in ((one, other) for one in visits for other in visits if one.enters < other.enters < one.leaves):
        other = None if first.line and second.line else first.line or second.line
        is_crossing = first.heading != second.heading
        if (other and _is_single_track(moment, station, other)) if is_crossing else second.leaves < first.leaves:
            time = (second.enters + min(first.leaves, second.leaves)) / 2
            names = [visit.line.name if visit.line else None for visit in (first, second)]
            track = _track_at(moment, other, time) if other else None
            yield Meeting(time, station.at, station, names[0], names[1], track, is_crossing)


def _overtakings(moment: Moment, own: Curve, line: TrainLine) -> Iterator[Meeting]:
    """Wherever the new train and one that runs its way change places."""
    theirs = line.curve
    times = np.unique(np.concatenate((own[TIME], theirs[TIME])))
    times = times[(times >= max(own[TIME, 0], theirs[TIME, 0])) & (times <= min(own[TIME, -1], theirs[TIME, -1]))]
    places = np.interp(times, theirs[TIME], theirs[POSITION])
    ours = np.interp(times, own[TIME], own[POSITION])
    lead, heading = ours - places, np.sign(own[POSITION, -1] - own[POSITION, 0])
    if heading != np.sign(theirs[POSITION, -1] - theirs[POSITION, 0]):
        return
    is_same_way = (np.diff(places) * heading >= 0) & (np.diff(ours) * heading >= 0)
    for row in np.flatnonzero((lead[:-1] * lead[1:] < 0) & is_same_way):
        share = lead[row] / (lead[row] - lead[row + 1])
        time, position = (float(each[row] + share * (each[row + 1] - each[row])) for each in (times, places))
        first, second = (None, line.name) if lead[row] * heading > 0 else (line.name, None)
        yield Meeting(time, position, None, first, second, _track_at(moment, line, time))


def _is_single_track(moment: Moment, station: StationPlan, line: TrainLine) -> bool:
    """Whether a train and the new one share the line beside a station, and not just a few switches."""
    leg, theirs = line.passing.leg, line.passing.projection
    own = leg.strip.graph.course(moment.told[1])[:, 0].astype(int)
    at = theirs.at[theirs.is_on & np.isin(theirs.darts >> 1, own)]
    sides = (station.start - _BESIDE, station.start), (station.end, station.end + _BESIDE)
    return any(np.abs(np.diff(at.clip(*side))).sum() > _BESIDE * 0.9 for side in sides)


def _track_at(moment: Moment, line: TrainLine, time: float) -> str | None:
    run = line.passing.run
    return moment.scene.places.track(locate(run.path, float(np.interp(time, run.time, run.position))).edge)


def _visit(station: StationPlan, line: TrainLine | None, curve: Curve) -> _Visit | None:
    """Only of a train that comes in at one end and leaves by the other."""
    position, time = curve
    if not position.size or position.min() > station.start or position.max() < station.end:
        return None
    heading = 1 if position[-1] > position[0] else -1
    ends = np.sort(heading * np.array((station.start, station.end)))
    enters, leaves = np.interp(ends, np.maximum.accumulate(heading * position), time).tolist()
    return _Visit(line, enters, leaves, heading)
