"""One row of a list of stations."""

from dataclasses import dataclass

from stdcm_core.readers.spreadsheets.tables import Row

ONWARD = ("speed", "line_tracks", "gradient", "block_length")
"""What holds from a point to the next."""


@dataclass
class Point:
    """A station or, without a name, a place where the speed or gradient changes. What is not given is None."""

    row: Row
    name: str
    place: float | None
    code: str | None = None
    tracks: int | None = None
    loops: int | None = None
    loop_length: float | None = None
    height: float | None = None
    speed: float | None = None
    line_tracks: int | None = None
    gradient: float | None = None
    block_length: float | None = None

    @property
    def at(self) -> float:
        return self.place or 0.0

    def turns_back(self, first: "Point", last: "Point") -> bool:
        """Whether it lies behind `last`, on a line that runs from `first` to there."""
        return (last.at - first.at) * (self.at - last.at) < 0

    def take_section(self, other: "Point") -> None:
        """A row between two stations may describe the track between them."""
        for key in ONWARD:
            if getattr(other, key) is not None:
                setattr(self, key, getattr(other, key))
