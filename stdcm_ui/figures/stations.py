"""Stations on the train graph: which are open, their tracks' occupation, and where one train passes another."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from stdcm_core.explain.slot_words import stands
from stdcm_ui.figures.chart import STATION_COLUMNS, Frame, shortened
from stdcm_ui.figures.corridor import Corridor
from stdcm_ui.figures.curves import POSITION, TIME, Columns, Curve, columns
from stdcm_ui.figures.graph_axis import GraphAxis
from stdcm_ui.figures.moment import Moment, Scene
from stdcm_ui.figures.tracks.holders import Holder
from stdcm_ui.figures.tracks.schematic import StationPlan, StationTrack
from stdcm_ui.figures.traffic import FOR_EVER, KIND_NAMES, NAME_COLUMNS, SHADES
from stdcm_ui.figures.trains import TrainLine, passings, shade_of, train_lines

_FEW_TRACKS = 8
"""Of more, only those are shown that some train uses."""
_MOST_ROWS_UNASKED = 9
_BAR = 0.36
"""Half the height of a bar, in rows."""


class Visit(NamedTuple):
    name: str | None
    """None for the new train."""
    enters: float
    passes: float
    leaves: float
    heading: int


def axis_of(moment: Moment, corridor: Corridor, opened: Sequence[str] = ()) -> GraphAxis:
    scene, extent = moment.scene, moment.extent_of(corridor)
    make = partial(GraphAxis, corridor, extent, opened, partial(shown_tracks, scene, corridor))
    return scene.remember(("axis", corridor, extent, tuple(opened)), make)


def shown_tracks(scene: Scene, corridor: Corridor, station: StationPlan) -> list[StationTrack]:
    if len(station.tracks) <= _FEW_TRACKS:
        return station.tracks
    ways = [*corridor.project(corridor.path), *(each.projection for each in passings(scene, corridor.legs)[0])]
    used = set(np.concatenate([way.darts >> 1 for way in {id(way): way for way in ways}.values()]).tolist())
    return [track for track in station.tracks if track.segment in used or _holders(scene, track)]


def opened_stations(moment: Moment, automatic: bool) -> tuple[str, ...]:
    """The user's choice or, if `automatic` and once the search is over, those that matter."""
    if moment.graph.opened is None and automatic and not moment.searching.size:
        key = "opened", moment.corridor, moment.step, moment.blocks
        return moment.scene.remember(key, partial(_worth_opening, moment))
    return moment.graph.opened or ()


def _worth_opening(moment: Moment) -> tuple[str, ...]:
    """Where the slot waits or what is lit stands, and then where trains overtake, for as long as there is room."""
    scene, corridor, slot = moment.scene, moment.corridor, moment.slot
    axis, occupancy = axis_of(moment, corridor), scene.scenario.occupancy
    waits = sorted(stands(slot.envelope), key=lambda stand: stand[1] - stand[2]) if slot else []
    places = [axis.on_path(moment.path, stand.position) for stand in waits]
    if len({occupancy[index].edge for index in moment.blocks}) <= _FEW_TRACKS:
        blocks = (occupancy[index] for index in moment.blocks if occupancy[index].kind in ("occupied", "works"))
        places += [axis.point(block.edge, (block.start_offset + block.end_offset) / 2) for block in blocks]
    stations = [station for leg in corridor.legs for station in leg.stations if len(station.tracks) > 1]
    wanted = [each for at in places for each in stations if at is not None and each.start <= at <= each.end]
    passes = sorted(meetings(moment, stations), key=lambda each: None not in (each[1].name, each[2].name))
    opened: list[str] = []
    rows = 0
    for station in dict.fromkeys([*wanted, *(station for station, _, _ in passes)]):
        count = len(shown_tracks(scene, corridor, station))
        if rows + count <= _MOST_ROWS_UNASKED or (station in wanted and not opened):
            opened.append(station.name)
            rows += count
    return tuple(opened)


def meetings(moment: Moment, stations: Sequence[StationPlan]) -> Iterator[tuple[StationPlan, Visit, Visit]]:
    """Where one train overtakes another, or the new train crosses one on single track, within the period on show.

    Each is the station, the train that comes first, and the one that passes it.
    """
    start, end = moment.period
    lines: list[tuple[str | None, Curve]] = [
        line for line in _plain_lines(moment) if line.curve[TIME, 0] < end and line.curve[TIME, -1] > start
    ]
    lines.append((None, axis_of(moment, moment.corridor).run(moment.finished, moment.path)))
    for station in stations:
        visits = [visit for name, curve in lines if (visit := _visit(station, name, curve))]
        for slow in (visit for visit in visits if visit.enters < end and visit.leaves > start):
            for fast in visits:
                if not slow.enters < fast.enters < slow.leaves:
                    continue
                crosses = None in (slow.name, fast.name) and _shares_rails(moment, slow.name or fast.name)
                if fast.leaves < slow.leaves if fast.heading == slow.heading else crosses:
                    yield station, slow, fast


def station_marks(moment: Moment, axis: GraphAxis, signs: bool) -> Columns:
    """The labels of the axis. With `signs`, a station shows whether it is open."""
    places, opened = moment.scene.places, {band.station.at: band for band in axis.bands}
    rows: list[tuple[float, str, str, int]] = []
    for at, name in axis.corridor.marks:
        band, station = opened.get(at), name if name in places.stations else ""
        sign = ("", " ▾" if band else " ▸")[bool(signs and station)]
        place = band.top if band else float(axis.place(np.array(at)))
        rows.append((round(place) / 1000, shortened(name) + sign, station, int(bool(band))))
        for row, track in band.rows() if band else ():
            label = places.track(track.edge) or ("unnamed track" if track.has_platform else "through track")
            rows.append((round(row / 1000, 5), f"{shortened(label, 17)} │", name, 2))
    return columns(STATION_COLUMNS, rows)


def occupation(scene: Scene, axis: GraphAxis) -> Frame:
    """The opened stations: their ground, a bar wherever a track is held, and the bars' names."""
    return scene.remember(("occupation", axis.key), partial(_occupation, scene, axis))


def own_holds(moment: Moment, axis: GraphAxis) -> Iterator[tuple[float, float, float, float]]:
    """The sides of the slot's own steps: along the line, and on the tracks of opened stations."""
    slot, holders = moment.slot, moment.scene.holders
    for zone, start, end, first, last in moment.scene.needs_of(slot) if slot else ():
        step = axis.run(np.array(((first, last), (0.0, 1.0))), moment.path)[POSITION]
        if step.size and not np.isnan(step).any():
            cuts = [step.min(), *(at for band in axis.bands for at in (band.top, band.bottom)), step.max()]
            for top, bottom in np.reshape(np.clip(cuts, cuts[0], cuts[-1]), (-1, 2)).tolist():
                if top < bottom:
                    yield start, end, top / 1000, bottom / 1000
        for band in axis.bands:
            for row, track in band.rows():
                if zone in holders.at(track.segment, track.share):
                    yield start, end, (row - band.pitch * _BAR) / 1000, (row + band.pitch * _BAR) / 1000


def _occupation(scene: Scene, axis: GraphAxis) -> Frame:
    grounds, rails, bars, names = [], [], [], []
    for band in axis.bands:
        grounds.append((-FOR_EVER, FOR_EVER, band.top / 1000, band.bottom / 1000))
        for row, track in band.rows():
            rails += [(-FOR_EVER, row / 1000), (FOR_EVER, row / 1000), (np.nan, np.nan)]
            sides = (row - band.pitch * _BAR) / 1000, (row + band.pitch * _BAR) / 1000
            for name, start, end, is_works in _holders(scene, track):
                shade = len(SHADES) - 1 if is_works else shade_of(name)
                bars.append((start, min(end, FOR_EVER), *sides, name, len(KIND_NAMES), shade, "/" if is_works else " "))
                names.append((start, min(end, FOR_EVER), row / 1000, shortened(name, 32), 1))
    return {
        "grounds": columns("left right top bottom", grounds),
        "rails": columns("x y", rails),
        "bars": columns("left right top bottom cause kind shade hatch", bars),
        "names": columns(NAME_COLUMNS, names),
    }


def _holders(scene: Scene, track: StationTrack) -> list[Holder]:
    """Holds of one train that overlap are one."""
    found: list[Holder] = []
    areas = scene.holders.at(track.segment, track.share)
    for holder in sorted(holder for area in areas for holder in scene.holders.of(area)):
        if found and found[-1].name == holder.name and holder.start <= found[-1].end:
            found[-1] = found[-1]._replace(end=max(found[-1].end, holder.end))
        else:
            found.append(holder)
    return found


def _shares_rails(moment: Moment, name: str | None) -> bool:
    """Whether a train runs over some of the new train's rails the other way."""
    graph, run = moment.corridor.legs[0].strip.graph, moment.scene.places.holdings.runs[name or ""]
    own, theirs = (graph.course(path) for path in (moment.path, run.path))
    return np.intersect1d(own[own[:, 3] > 0, 0], theirs[theirs[:, 3] > 0, 0]).size > 0


def _plain_lines(moment: Moment) -> list[TrainLine]:
    return train_lines(moment.scene, axis_of(moment, moment.corridor))


def _visit(station: StationPlan, name: str | None, curve: Curve) -> Visit | None:
    """Only of a train that comes in at one end and leaves by the other."""
    position, time = curve[:2, ~np.isnan(curve[POSITION])]
    if not position.size or position.min() > station.start or position.max() < station.end:
        return None
    heading = 1 if position[-1] > position[0] else -1
    ends = np.sort(heading * np.array((station.start, station.at, station.end)))
    enters, passes, leaves = np.interp(ends, np.maximum.accumulate(heading * position), time).tolist()
    return Visit(name, enters, passes, leaves, heading)
