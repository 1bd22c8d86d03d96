"""What the user tells an import, and what an import may ask back."""

from collections.abc import Sequence
from typing import Protocol

from msgspec import Struct

from stdcm_core.model import ScenarioError
from stdcm_core.words.units import counted, listed


class ImportOptions(Struct, frozen=True, kw_only=True):
    origin: str | None = None
    """With `destination`, `via` and `depart`, instead of a request file. Stations go by name or code."""
    destination: str | None = None
    via: tuple[str, ...] = ()
    """A station to pass, or `STATION=MINUTES` to stop there."""
    depart: str | None = None
    """A window such as `10:00-11:00`."""
    date: str | None = None
    """The day of `depart`. Left out, the first day of the timetable."""
    time_zone: str | None = None
    """Left out, the offset that the request is written in, or else the timetable."""
    speed_tag: str | None = None
    """The new train's, in place of the request's."""
    train: str | None = None
    """The name of the new train's rolling stock, or a preset. Left out, the first."""
    side: str | None = None
    """On which trains run, left or right, for a map that does not show it."""
    skip_unplaced: bool = False


class Report(Protocol):
    """Hears which stage of an import is running, such as "Placing trains". It may raise, to end the import."""

    def __call__(self, stage: str, done: int = 0, total: int = 0) -> None: ...


def no_report(stage: str, done: int = 0, total: int = 0) -> None:
    pass


def stage_text(stage: str, done: int, total: int) -> str:
    return f"{stage}, {done:,} of {total:,}" if total else stage


class MissingRequest(ScenarioError):
    def __init__(self, stations: Sequence[str]) -> None:
        super().__init__("there is no request: give a request file, or an origin, a destination and a departure window")
        self.stations = tuple(stations)


class UnplacedTrains(ScenarioError):
    """`trains` are names and reasons."""

    def __init__(self, trains: Sequence[tuple[str, str]]) -> None:
        count, them = counted(len(trains), "train"), "it" if len(trains) == 1 else "them"
        self.summary = f"{count} cannot be placed, and a slot found without {them} could be false"
        super().__init__(f"{self.summary}: {listed(f'{name}: {reason}' for name, reason in trains)}")
        self.trains = tuple(trains)
