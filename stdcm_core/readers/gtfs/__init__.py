"""GTFS feeds in; their stops, and the rail trips of a span of time, out."""

from stdcm_core.readers.gtfs.archive import is_feed
from stdcm_core.readers.gtfs.feed import Feed
from stdcm_core.readers.gtfs.trips import Stop, StopTime, Trip

__all__ = ["Feed", "Stop", "StopTime", "Trip", "is_feed"]
