"""The new train, whose consist may change at its stops."""

from stdcm_core.model.rolling_stock import RollingStock
from stdcm_core.model.scenario import Scenario


def consists_of(scenario: Scenario) -> tuple[RollingStock, ...]:
    """The train on its way to each of the request's waypoints."""
    trains = [scenario.rolling_stock]
    for via in scenario.request.via:
        trains.append(via.rolling_stock or trains[-1])
    return tuple(trains)


def longest_length(scenario: Scenario) -> float:
    """What the blocks for the train's tail allow for."""
    return max(train.length for train in consists_of(scenario))
