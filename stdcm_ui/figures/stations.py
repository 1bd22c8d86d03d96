"""Stations on the train graph: which are open, and who holds their tracks."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from stdcm_ui.figures.chart import STATION_COLUMNS, Frame, shortened, station_label
from stdcm_ui.figures.corridor import Corridor
from stdcm_ui.figures.curves import Columns, columns, unbroken, waits
from stdcm_ui.figures.graph_axis import GraphAxis
from stdcm_ui.figures.meetings import meetings
from stdcm_ui.figures.moment import Moment
from stdcm_ui.figures.scene import Scene
from stdcm_ui.figures.tracks.holders import Holder
from stdcm_ui.figures.tracks.schematic import StationPlan, StationTrack
from stdcm_ui.figures.traffic import FOR_EVER, KIND_NAMES, NAME_COLUMNS, SHADES
from stdcm_ui.figures.trains import passings, shade_of

_FEW_TRACKS = 8
"""Of more, only those are shown that some train uses."""
_MOST_ROWS_UNASKED = 9
_BAR = 0.36
"""Half the height of a bar, in rows."""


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
    """The user's choice. Until then, those with works and, if `automatic`, those that matter to a complete run."""
    if moment.graph.opened is not None:
        return moment.graph.opened
    scene, legs = moment.scene, moment.corridor.legs
    if not automatic or moment.searching.size:
        return scene.remember(("closed in part", legs), lambda: _fitting(moment, [], _closed_in_part(moment)))
    key = "opened", moment.corridor, moment.step, moment.blocks, moment.subject
    return scene.remember(key, partial(_worth_opening, moment))


def _worth_opening(moment: Moment) -> tuple[str, ...]:
    """Where the new train fails or waits or what is lit stands, and then where trains meet."""
    scene, corridor, (run, path) = moment.scene, moment.corridor, moment.told
    axis, occupancy = axis_of(moment, corridor), scene.scenario.occupancy
    places = [axis.on_path(path, position) for position, _, _ in waits(run)]
    if moment.subject and moment.subject.conflict:
        places.insert(0, axis.on_path(path, moment.subject.conflict[0]))
    if not moment.lit_trains:
        blocks = (occupancy[index] for index in moment.blocks if occupancy[index].kind in ("occupied", "works"))
        places += [axis.point(block.edge, (block.start_offset + block.end_offset) / 2) for block in blocks]
    stations = [station for leg in corridor.legs for station in leg.stations if len(station.tracks) > 1]
    wanted = [each for at in places for each in stations if at is not None and each.start <= at <= each.end]
    met = [(meeting.station, meeting.is_own) for meeting in meetings(moment, axis) if meeting.station]
    wanted += [station for station, is_own in met if is_own]
    return _fitting(moment, wanted[:1], [*wanted, *_closed_in_part(moment), *(station for station, _ in met)])


def _closed_in_part(moment: Moment) -> list[StationPlan]:
    """As one line, their trains would seem to run through the works."""
    scene, (start, end) = moment.scene, moment.scene.period
    if not scene.holders.has_works:
        return []
    found = []
    for station in (station for leg in moment.corridor.legs for station in leg.stations):
        holders = (_holders(scene, track) for track in station.tracks)
        closed = [any(each.is_works and each.start < end and each.end > start for each in on) for on in holders]
        if any(closed) and not all(closed):
            found.append(station)
    return found


def _fitting(moment: Moment, needed: list[StationPlan], wanted: list[StationPlan]) -> tuple[str, ...]:
    """All that are `needed`, and as many of the `wanted` as leave room for the line."""
    opened, rows = [], 0
    for station in dict.fromkeys([*needed, *wanted]):
        count = len(shown_tracks(moment.scene, moment.corridor, station))
        if station in needed or rows + count <= _MOST_ROWS_UNASKED:
            opened.append(station.name)
            rows += count
    return tuple(opened)


def station_marks(moment: Moment, axis: GraphAxis, signs: bool) -> Columns:
    """The labels of the axis. With `signs`, a station shows whether it is open."""
    places, opened = moment.scene.places, {band.station.at: band for band in axis.bands}
    rows: list[tuple[float, str, str, int]] = []
    for at, name in axis.corridor.marks:
        band, station = opened.get(at), name if name in places.stations else ""
        sign = ("", " ▾" if band else " ▸")[bool(signs and station)]
        place = band.top if band else float(axis.place(np.array(at)))
        rows.append((round(place) / 1000, station_label(name, places.stations) + sign, station, int(bool(band))))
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
        for step, _, _ in unbroken(axis.run(np.array(((first, last), (0.0, 1.0), (0.0, 0.0))), moment.path)):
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
