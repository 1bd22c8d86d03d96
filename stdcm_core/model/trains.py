"""The trains and works that are already planned. Their blocks follow from these."""

from msgspec import Struct


class Hold(Struct, frozen=True, gc=False):
    """A zone that a train needs, from sighting the first signal that guards it until its tail has left."""

    zone: str
    start_time: float
    end_time: float


class ScheduledCall(Struct, frozen=True, omit_defaults=True, gc=False):
    """A planned train at a station, where it stops or passes."""

    station: str
    position: float
    """Along the path of the train's `ScheduledRun`."""
    track: str | None = None
    arrival: float | None = None
    """None at a first call where the train is not known to stand before it leaves."""
    departure: float | None = None
    """None at a last call where the train is not known to stand after it arrives."""
    stops: bool = True
    reverse: bool = False
    is_track_chosen: bool = False
    """True where the timetable names no track, so that a free one was picked."""


class ScheduledTrain(Struct, frozen=True, omit_defaults=True):
    """Its `name` is the `cause` of its blocks, and that of its `ScheduledRun` unless only its holds are known."""

    name: str
    calls: tuple[ScheduledCall, ...] = ()
    holds: tuple[Hold, ...] = ()
    length: float = 0.0
    rolling_stock: str | None = None
    """The name of one of the scenario's `scheduled_stock`, or of a preset."""
    next_working: str | None = None
    """The train that the same vehicles form next. This one holds its last platform until then."""
    enters_running: bool = False
    """Whether it comes from beyond the network, and so passes its first call at speed."""
    leaves_running: bool = False


class ScheduledWorks(Struct, frozen=True, omit_defaults=True):
    """Its `name` is the `cause` of its blocks. Works with several periods are listed once for each."""

    name: str
    zones: tuple[str, ...]
    start_time: float
    end_time: float | None = None
    """None: never freed."""
