"""A timetable in our own format: trains by station and time, works, and how the line is signalled."""

from msgspec import Struct

from stdcm_core.model import Allowance, Location, RollingStock, Signalling


class Call(Struct, frozen=True, omit_defaults=True):
    """A train at a station. It stops if it has a `stop`, or leaves later than it arrives; else it passes."""

    station: str
    """A name or code."""
    arrival: float | None = None
    departure: float | None = None
    stop: float | None = None
    """The dwell, where two times do not give it."""
    track: str | None = None
    """The id, `name` or `track` of the edge to use there. Left out, a free one."""
    reverse: bool = False
    """Whether it leaves the way it came. It also does so unasked, at a stop from which there is no good way on."""
    locations: tuple[Location, ...] = ()
    """The places that serve the call, where `station` is only a name to show."""


class Train(Struct, frozen=True, omit_defaults=True):
    name: str
    calls: tuple[Call, ...]
    """At least one needs a time. Times that are left out come from the train's physics."""
    rolling_stock: str | None = None
    """The name of one of the timetable's, or of a preset. Left out, a regional multiple unit."""
    allowance: Allowance = Allowance()
    """Added wherever no time is given."""
    followed_by: tuple[str, ...] = ()
    """The names of trains that make the same run, each `every` seconds after the one before."""
    every: float = 3600.0
    next_working: str | None = None
    """The train that the same vehicles form next, from the platform where this one ends."""
    enters_running: bool = False
    """Whether it comes from beyond the network, and so passes its first call at speed."""
    leaves_running: bool = False


class Works(Struct, frozen=True, omit_defaults=True):
    name: str
    tracks: tuple[str, ...]
    """The id, `name` or `track` of edges. Two-way track is closed both ways."""
    start_time: float
    end_time: float | None = None
    """None: never freed."""


class Timetable(Struct, frozen=True, omit_defaults=True):
    trains: tuple[Train, ...] = ()
    works: tuple[Works, ...] = ()
    rolling_stock: tuple[RollingStock, ...] = ()
    signalling: Signalling | None = None
    """Left out, the scenario's."""
