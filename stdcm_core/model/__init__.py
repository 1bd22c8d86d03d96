"""What a search is asked, as frozen data in SI units. Times are seconds from midnight of the first day."""

from stdcm_core.model.infrastructure import (
    Crossing,
    Edge,
    Gradient,
    Infrastructure,
    Location,
    Node,
    PathRange,
    Restriction,
    Signal,
    SpeedLimit,
    Station,
    TrackPiece,
)
from stdcm_core.model.occupancy import Block, Coverage, ScheduledRun, SwitchedOff
from stdcm_core.model.request import Allowance, Request, Via, Window
from stdcm_core.model.rolling_stock import Effort, Resistance, RollingStock
from stdcm_core.model.scenario import Scenario, ScenarioError
from stdcm_core.model.signalling import Signalling
from stdcm_core.model.trains import Hold, ScheduledCall, ScheduledTrain, ScheduledWorks

__all__ = [
    "Allowance",
    "Block",
    "Coverage",
    "Crossing",
    "Edge",
    "Effort",
    "Gradient",
    "Hold",
    "Infrastructure",
    "Location",
    "Node",
    "PathRange",
    "Request",
    "Resistance",
    "Restriction",
    "RollingStock",
    "Scenario",
    "ScenarioError",
    "ScheduledCall",
    "ScheduledRun",
    "ScheduledTrain",
    "ScheduledWorks",
    "Signal",
    "Signalling",
    "SpeedLimit",
    "Station",
    "SwitchedOff",
    "TrackPiece",
    "Via",
    "Window",
]
