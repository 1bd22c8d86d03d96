"""A feed's stops and trips, as plain data."""

from typing import Literal

from msgspec import Struct
from msgspec.structs import replace

Service = Literal["local", "long-distance", "high-speed"]


class Stop(Struct, frozen=True):
    """`station` and the coordinates are the parent's, if there is one."""

    station: str
    longitude: float
    latitude: float
    code: str | None = None
    platform: str | None = None


class StopTime(Struct, frozen=True, gc=False):
    stop: Stop
    arrival: float
    departure: float
    stops: bool = True
    """False where nobody gets on or off and the train does not stand."""


class Trip(Struct, frozen=True):
    """One run on one day. Its times are on the scenario's clock."""

    name: str
    calls: tuple[StopTime, ...]
    route: str = ""
    service: Service = "local"
    block: str | None = None
    """Shared by the trips that the same vehicles make on one day."""

    def moved(self, seconds: float) -> "Trip":
        calls = (replace(c, arrival=c.arrival + seconds, departure=c.departure + seconds) for c in self.calls)
        return replace(self, calls=tuple(calls))
