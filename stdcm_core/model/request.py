"""The slot that is asked for."""

from typing import Literal

from msgspec import Struct

from stdcm_core.model.infrastructure import Location
from stdcm_core.model.rolling_stock import RollingStock


class Allowance(Struct, frozen=True, omit_defaults=True, gc=False):
    """The standard allowance. Spread linearly, it makes a run last `factor * time + per_metre * distance`."""

    percent: float = 0.0
    minutes_per_100km: float = 0.0

    @property
    def factor(self) -> float:
        return 1 + self.percent / 100

    @property
    def per_metre(self) -> float:
        return self.minutes_per_100km * 60 / 100_000

    def __bool__(self) -> bool:
        return bool(self.percent or self.minutes_per_100km)

    def slowed(self, speed: float) -> float:
        """The speed driven where the run without allowance has `speed`."""
        return speed / (self.factor + self.per_metre * speed)


class Window(Struct, frozen=True, omit_defaults=True):
    earliest: float | None = None
    latest: float | None = None


class Via(Struct, frozen=True, omit_defaults=True):
    locations: tuple[Location, ...]
    stop: float | None = None
    """The least dwell: 0 to halt, None to pass."""
    arrival: Window | None = None
    reverse: bool = False
    """Whether the train leaves this stop the way it came, its tail now its head. It halts even without a `stop`."""
    may_reverse: bool = False
    """Whether it may do so. The search then takes the quicker way."""
    rolling_stock: RollingStock | None = None
    """The train that leaves this stop, where its consist changes. It halts even without a `stop`."""


class Request(Struct, frozen=True, omit_defaults=True):
    origins: tuple[Location, ...]
    destinations: tuple[Location, ...]
    earliest_departure: float
    latest_departure: float
    via: tuple[Via, ...] = ()
    arrival: Window | None = None
    max_run_time: float | None = None
    allowance: Allowance = Allowance()
    distribution: Literal["mareco", "linear"] = "mareco"
    margin_before: float = 0.0
    margin_after: float = 0.0
    time_step: float = 2.0
    preferred_departure: float | None = None
    preferred_arrival: float | None = None
    """Of slots that are equally quick, the nearest to the preferred time is taken. At most one of the two is given."""

    @property
    def waypoints(self) -> tuple[Via, ...]:
        """The `via`, and then the destination as a halt."""
        return (*self.via, Via(self.destinations, 0.0, self.arrival))
