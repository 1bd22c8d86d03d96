"""The axis of distance. An opened station takes a band of it, with a row for each of its tracks."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from stdcm_ui.figures.corridor import Corridor, Path
from stdcm_ui.figures.curves import POSITION, TIME, Curve, separated
from stdcm_ui.figures.tracks.legs import Leg
from stdcm_ui.figures.tracks.projection import Projection
from stdcm_ui.figures.tracks.schematic import StationPlan, StationTrack

_ROW_SHARE, _BANDS_SHARE = 0.042, 0.66
"""The most of the axis that one row takes, and all rows together."""
_FOOT = 0.7
"""Rows from a band's last track to its end. The first track is one row below the station's name."""
_FAR = 1e8


@dataclass(frozen=True, eq=False)
class Band:
    leg: Leg
    station: StationPlan
    tracks: Sequence[StationTrack]
    top: float
    pitch: float

    @property
    def bottom(self) -> float:
        return self.top + (len(self.tracks) + _FOOT) * self.pitch

    def rows(self) -> Iterator[tuple[float, StationTrack]]:
        return ((self.top + rank * self.pitch, track) for rank, track in enumerate(self.tracks, 1))

    def row_of(self, segment: int) -> float | None:
        strand = self.leg.schematic.strand_of.get(segment)
        return next((row for row, track in self.rows() if track.strand is strand), None)


class GraphAxis:
    """It is in metres. While no station is open, a place on it is a position on the corridor."""

    def __init__(
        self,
        corridor: Corridor,
        extent: float,
        opened: Sequence[str] = (),
        tracks_of: Callable[[StationPlan], Sequence[StationTrack]] = lambda station: station.tracks,
    ) -> None:
        self.corridor, self.extent = corridor, extent
        legs = corridor.legs if opened else ()
        stations = [(leg, each, tracks_of(each)) for leg in legs for each in leg.stations if each.name in opened]
        rows = sum(len(tracks) + _FOOT for _, _, tracks in stations)
        share = min(_ROW_SHARE, _BANDS_SHARE / (rows or 1))
        rest = max(extent * 1.08 - sum(station.end - station.start for _, station, _ in stations), extent / 4)
        self.bands: list[Band] = []
        knots, gained = [(-_FAR, -_FAR)], 0.0
        for leg, station, tracks in stations:
            band = Band(leg, station, tracks, station.start + gained, rest * share / (1 - rows * share))
            self.bands.append(band)
            knots += [(station.start, band.top), (station.end, band.bottom)]
            gained = band.bottom - station.end
        self.knots = np.array([*knots, (_FAR, _FAR + gained)]).T
        """Positions on the corridor, and their places."""
        self._points: dict[tuple[str, float], float | None] = {}

    @cached_property
    def key(self) -> tuple[object, ...]:
        """Axes with one key draw other trains alike."""
        return (*self.corridor.legs, *((band.station, band.top, band.pitch, len(band.tracks)) for band in self.bands))

    @cached_property
    def span(self) -> tuple[float, float]:
        """What shows all of it."""
        first, last = self.place(np.array((0.0, self.extent))).tolist()
        first, last = (
            min([first, *(band.top for band in self.bands)]),
            max([last, *(band.bottom for band in self.bands)]),
        )
        return first - 0.04 * (last - first), last + 0.04 * (last - first)

    def place(self, positions: np.ndarray) -> np.ndarray:
        """Of positions on no track in particular."""
        return np.asarray(np.interp(positions, *self.knots)) if self.bands else positions

    def point(self, edge: str, offset: float) -> float | None:
        """The place of a point on any edge. None on another route."""
        if (edge, offset) not in self._points:
            self._points[edge, offset] = self._point(edge, offset)
        return self._points[edge, offset]

    def on_path(self, path: Path, position: float) -> float | None:
        """The place of a position along a path of the new train. None on another route."""
        if path == self.corridor.path and not (self.bands and 0 <= position <= self.corridor.length):
            return float(self.place(np.array(position)))
        places = (self._opened(leg, each, np.array([position])).place(position) for leg, each in self._on_legs(path))
        return next((place for place in places if place is not None), None)

    def run(self, curve: Curve, path: Path, shared_only: bool = False) -> Curve:
        """A run of the new train, with gaps where it takes another route, or with `shared_only` other rails."""
        if not curve.size or (path == self.corridor.path and not self.bands):
            return curve
        lines: list[Curve] = []
        for leg, each in self._on_legs(path):
            for line in self.lines(leg, each.only(self.corridor.is_shared(each)) if shared_only else each, curve):
                # It goes on into the next leg from where it has stood to reverse.
                if lines and line[TIME, 0] <= lines[-1][TIME, -1] <= line[TIME, -1] and self.corridor.turns(path):
                    line[TIME] = np.maximum(line[TIME], lines[-1][TIME, -1])
                    line = np.hstack((lines.pop(), line))
                lines.append(line)
        return separated(lines)

    def lines(self, leg: Leg, projection: Projection, curve: Curve) -> Iterator[Curve]:
        stands = curve[POSITION, 1:][np.diff(curve[POSITION]) < 1e-6]
        return self._opened(leg, projection, stands).lines(curve)

    def _on_legs(self, path: Path) -> Iterator[tuple[Leg, Projection]]:
        return zip(self.corridor.legs, self.corridor.project(path), strict=True)

    def _opened(self, leg: Leg, projection: Projection, stands: np.ndarray) -> Projection:
        """Through an opened station, a train keeps to the row of the track where it stands, or else passes."""
        if not self.bands:
            return projection
        bands = [band for band in self.bands if band.leg is leg]
        for band in bands:
            projection = projection.cut(band.station.start).cut(band.station.end)
        places, middle = self.place(projection.at), projection.at.sum(axis=1) / 2
        for band in bands:
            inside = np.flatnonzero((middle >= band.station.start) & (middle <= band.station.end))
            for visit in np.split(inside, np.flatnonzero(np.diff(inside) > 1) + 1) if inside.size else ():
                along, at = projection.along[visit], projection.at[visit] - band.station.at
                is_stand = ((along[:, :1] <= stands + 1e-3) & (stands - 1e-3 <= along[:, 1:])).any(axis=1)
                away = np.where(at[:, 0] * at[:, 1] <= 0, 0.0, np.abs(at).min(axis=1))
                darts = projection.darts[visit[np.lexsort((away, ~is_stand))]]
                rows = (band.row_of(dart >> 1) for dart in darts.tolist())
                # One that only skirts the station, on none of its tracks, is not drawn across them.
                places[visit] = next((row for row in rows if row is not None), np.nan)
        return replace(projection, at=places)

    def _point(self, edge: str, offset: float) -> float | None:
        own = self.corridor.position_of(edge, offset)
        if own is not None and not self.bands:
            return own
        for part in self.corridor.legs[0].strip.graph.parts(edge, offset, offset):
            for leg in self.corridor.legs:
                segment, share = leg.strip.taken_in(part.segment, part.first)
                at = leg.strip.distance_of(segment, share) if own is None else own
                if at is not None and leg.low <= at <= leg.high:
                    around = (
                        band for band in self.bands if band.leg is leg and band.station.start <= at <= band.station.end
                    )
                    row = next((band.row_of(segment) for band in around), None)
                    return float(self.place(np.array(at))) if row is None else row
        return None
