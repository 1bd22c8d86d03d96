"""Everything that one search needs."""

from msgspec import Struct

from stdcm_core.model.infrastructure import Infrastructure
from stdcm_core.model.occupancy import Block, Coverage, ScheduledRun, SwitchedOff
from stdcm_core.model.osrd import OsrdImport
from stdcm_core.model.request import Request
from stdcm_core.model.rolling_stock import RollingStock
from stdcm_core.model.signalling import Signalling
from stdcm_core.model.trains import ScheduledTrain, ScheduledWorks


class ScenarioError(ValueError):
    """Bad input. The message names the file, the field and the cause."""


class Scenario(Struct, frozen=True, omit_defaults=True):
    infrastructure: Infrastructure
    rolling_stock: RollingStock
    request: Request
    occupancy: tuple[Block, ...] = ()
    scheduled_runs: tuple[ScheduledRun, ...] = ()
    name: str | None = None
    description: str | None = None
    date: str | None = None
    """The first day, as in 2026-03-14, where times come from dated files."""
    time_zone: str | None = None
    notes: tuple[str, ...] = ()
    """What an import could not model, and its effect."""
    switched_off: SwitchedOff = SwitchedOff()
    signalling: Signalling | None = None
    """Kept from a timetable, as is `scheduled_stock`, for trains that are added later."""
    scheduled_stock: tuple[RollingStock, ...] = ()
    scheduled_trains: tuple[ScheduledTrain, ...] = ()
    scheduled_works: tuple[ScheduledWorks, ...] = ()
    osrd: OsrdImport | None = None
    """Set by an import of OSRD's files."""
    coverage: Coverage | None = None
    """Set by an import that kept only part of a timetable."""
