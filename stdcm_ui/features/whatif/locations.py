"""Places of the request, as they are typed or picked."""

import re
from functools import cached_property

from stdcm_core.model import Location
from stdcm_core.model.rails import Rails
from stdcm_core.words.names import Directory, UnknownName, station_directory, track_directory
from stdcm_core.words.places import Places
from stdcm_ui.frame.typed_values import Unit

_ON_TRACK = re.compile(r"(?P<track>.+?)\s*@\s*(?P<offset>\d+(\.\d+)?)\s*m?")


class Locations:
    def __init__(self, places: Places) -> None:
        self._places = places
        self._network = places.scenario.infrastructure
        self.unit = Unit(places.any_of, self.read)

    def read(self, text: str) -> tuple[Location, ...]:
        """A station's name or code, a track and an offset as in "e3 @ 1200", or several of them joined by "or"."""
        try:
            return self._one(text)
        except ValueError:
            if len(choices := text.split(" or ")) == 1:
                raise
        return tuple(dict.fromkeys(place for choice in choices for place in self._one(choice.strip())))

    def around(self, place: Location, reach: float) -> tuple[Location, ...]:
        """The station within `reach` metres of a click, or else that spot on the track in both directions."""
        near = [(abs(offset - place.offset), name) for offset, name in self._places.stations_on(place.edge)]
        if near and min(near)[0] <= reach:
            return self._places.stations[min(near)[1]]
        spot = Location(
            place.edge, min(max(float(round(place.offset)), 0.0), self._network.edge_by_id[place.edge].length)
        )
        return (spot, *Rails(self._network).opposite(spot))

    @cached_property
    def _stations(self) -> Directory[Location]:
        return station_directory(self._network)

    def _one(self, text: str) -> tuple[Location, ...]:
        try:
            return tuple(dict.fromkeys(self._stations.find(text)))
        except UnknownName as unknown:
            if not (spot := _ON_TRACK.fullmatch(text)):
                raise ValueError(str(unknown)) from None
        try:
            tracks, offset = track_directory(self._network.edges).find(spot["track"]), float(spot["offset"])
        except UnknownName as unknown:
            raise ValueError(str(unknown)) from None
        if found := tuple(dict.fromkeys(Location(track.id, offset) for track in tracks if offset <= track.length)):
            return found
        raise ValueError(f"that track is only {max(track.length for track in tracks):.0f} m long")
