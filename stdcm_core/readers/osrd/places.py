"""The places that schedules and requests name: track offsets and operational points."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from msgspec import Struct

from stdcm_core.model import Location, ScenarioError, Station
from stdcm_core.readers.osrd.railjson import Extensions, Labels, Number, Part, Point, RailJson, TrackSection
from stdcm_core.readers.osrd.reading import MILLI
from stdcm_core.readers.osrd.topology import Cut, Topology
from stdcm_core.words.names import Directory, UnknownName
from stdcm_core.words.quoting import quoted, suggestion
from stdcm_core.words.units import listed


class TrackReference(Struct):
    track_id: str | None = None
    track_name: str | None = None


class Place(Struct, kw_only=True):
    """In 2026, `operational_point` holds what stood beside it in 2025."""

    type: str | None = None
    track: str | None = None
    offset: Number | None = None
    operational_point: "str | Place | None" = None
    trigram: str | None = None
    main_code: str | None = None
    country_code: str | None = None
    uic: Number | None = None
    secondary_code: str | None = None
    track_reference: TrackReference | None = None
    local_track_name: str | None = None

    def __post_init__(self) -> None:
        if self.track is not None and self.offset is None:
            raise ValueError("has a track, but no offset")

    @property
    def metres(self) -> float:
        return (self.offset or 0.0) * MILLI


class _Point(NamedTuple):
    id: str
    name: str
    code: str | None
    uic: Number | None
    secondary_code: str | None
    parts: list[Part]
    country_code: str | None


class Places:
    """Raises `ScenarioError` with the cause alone."""

    def __init__(self, infra: RailJson, topology: Topology, locate: Callable[[Cut], list[Location]]) -> None:
        self._topology, self._locate = topology, locate
        self._points = list(_points(infra))
        self._by_key: defaultdict[tuple[str, object], list[_Point]] = defaultdict(list)
        for point in self._points:
            for key in (("operational point", point.id), ("trigram", point.code), ("UIC code", point.uic)):
                self._by_key[key].append(point)
        self._by_part = {(part.track, round(part.position)): point for point in self._points for part in point.parts}
        namesakes = Counter(point.name for point in self._points)
        self._titles = {
            point.id: f"{point.name} {point.secondary_code or ''}".strip() if namesakes[point.name] > 1 else point.name
            for point in self._points
        }

    def stations(self) -> tuple[Station, ...]:
        """Those that a route runs through."""
        found = (Station(self._titles[point.id], self._on_routes(point.parts), point.code) for point in self._points)
        return tuple(station for station in found if station.locations)

    def find(self, place: Place | str) -> tuple[Location, ...]:
        """Text is a name or a code, as typed by a user."""
        if isinstance(place, str):
            parts = [part for point in self._named(place) for part in point.parts]
        elif place.track is not None:
            parts = [Part(*self._topology.place(Point("", place.track, place.metres), "track"))]
        else:
            parts = self._on_track([part for point in self._referred_to(place) for part in point.parts], place)
        if locations := self._on_routes(parts):
            return locations
        raise ScenarioError(f"no route of the infrastructure runs through {self.title(place)}")

    def find_any(self, places: Sequence[Place]) -> tuple[Location, ...]:
        """Core lists every track of a station, also those that no route runs through."""
        found: list[Location] = []
        faults = []
        for place in places:
            try:
                found += self.find(place)
            except ScenarioError as fault:
                faults.append(fault)
        if not found:
            raise faults[0] if faults else ScenarioError("has no location")
        return tuple(dict.fromkeys(found))

    def title(self, place: Place | str) -> str:
        if not isinstance(place, str) and place.track is not None:
            if point := self._by_part.get((place.track, round(place.metres))):
                return self._titles[point.id]
            return f"{place.track} km {place.metres / 1000:.3f}".rstrip("0").rstrip(".")
        return self._titles[(self._named(place) if isinstance(place, str) else self._referred_to(place))[0].id]

    def title_of(self, point_id: str) -> str:
        return self._titles.get(point_id, point_id)

    def _named(self, text: str) -> list[_Point]:
        by_name = [(name, point) for point in self._points for name in (point.name, self._titles[point.id])]
        by_code = [
            (code if isinstance(code, str) else f"{code:.0f}", point)
            for point in self._points
            for code in (point.code, point.code and f"{point.code} {point.secondary_code}", point.uic, point.id)
            if code
        ]
        try:
            points = Directory("station", by_name).find(text)
        except UnknownName:
            try:
                points = Directory("station", by_name + by_code).find(text)
            except UnknownName:
                # A short code is spelt like almost anything, so names are suggested first.
                names = [name for name, _ in by_name]
                advice = suggestion(text, names) or suggestion(text, (code for code, _ in by_code))
                known = f"; the infrastructure has {listed(names, limit=8) or 'none'}"
                raise ScenarioError(f"there is no station {quoted(text)}{advice or known}") from None
        if len(names := list(dict.fromkeys(point.name for point in points))) > 1:
            raise ScenarioError(f"{quoted(text)} stands for several stations: {listed(names)}")
        return points

    def _referred_to(self, place: Place) -> list[_Point]:
        if isinstance(place.operational_point, Place):
            return self._referred_to(place.operational_point)
        keys = {
            "operational point": place.operational_point,
            "trigram": place.trigram or place.main_code,
            "UIC code": place.uic,
        }
        for kind, key in keys.items():
            if key is not None:
                wanted = place.secondary_code
                points = [each for each in self._by_key[kind, key] if wanted in (None, each.secondary_code)]
                if place.country_code:
                    points = [each for each in points if each.country_code in (None, place.country_code)]
                if points:
                    return points
                narrowed = f" with the secondary code {quoted(wanted)}" if wanted else ""
                country = f" in {quoted(place.country_code)}" if place.country_code else ""
                raise ScenarioError(f"the infrastructure has no {kind} {quoted(key)}{narrowed}{country}")
        raise ScenarioError("names no track, operational point, trigram or UIC code")

    def _on_track(self, parts: list[Part], place: Place) -> list[Part]:
        wanted = place.track_reference or TrackReference(track_name=place.local_track_name)
        if wanted == TrackReference():
            return parts
        tracks = self._topology.tracks
        kept = [
            part
            for part in parts
            if part.track == wanted.track_id
            or (
                wanted.track_name and wanted.track_name == (part.local_track_name or track_name(tracks.get(part.track)))
            )
        ]
        if not kept:
            raise ScenarioError(f"{self.title(place)} has no track {quoted(wanted.track_id or wanted.track_name)}")
        return kept

    def _on_routes(self, parts: Iterable[Part]) -> tuple[Location, ...]:
        tracks = self._topology.tracks
        cuts = (Cut(p.track, min(max(p.position, 0.0), tracks[p.track].length)) for p in parts if p.track in tracks)
        return tuple(dict.fromkeys(location for cut in cuts for location in self._locate(cut)))


def track_name(track: TrackSection | None) -> str | None:
    name = track.extensions.sncf.track_name if track and track.extensions and track.extensions.sncf else None
    return None if name == "placeholder_track" else name


def _points(infra: RailJson) -> Iterable[_Point]:
    for point in infra.operational_points:
        extensions = point.extensions or Extensions()
        identifier, sncf = extensions.identifier or Labels(), extensions.sncf or Labels()
        uic = identifier.uic if point.uic is None else point.uic
        name = point.name or identifier.name or point.id
        code, secondary_code = point.main_code or sncf.trigram, point.secondary_code or sncf.ch
        yield _Point(point.id, name, code, uic, secondary_code, point.parts, point.country_code)
