"""The new train, whose consist may change at its stops."""

from msgspec.structs import replace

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


def changes_consist(scenario: Scenario) -> bool:
    return any(via.rolling_stock for via in scenario.request.via)


def with_one_body(scenario: Scenario, *, same_brakes: bool = True) -> Scenario:
    """Every consist as long as the longest and with the weakest brakes, and a halt wherever it changes.

    Only traction, top speed and the track that is barred then differ along the way.
    """
    if not changes_consist(scenario):
        return scenario
    length, deceleration = longest_length(scenario), min(train.deceleration for train in consists_of(scenario))

    def alike(train: RollingStock) -> RollingStock:
        return replace(train, length=length, deceleration=deceleration if same_brakes else train.deceleration)

    via = tuple(
        replace(each, stop=each.stop or 0.0, rolling_stock=alike(each.rolling_stock)) if each.rolling_stock else each
        for each in scenario.request.via
    )
    return replace(scenario, rolling_stock=alike(scenario.rolling_stock), request=replace(scenario.request, via=via))


def top_speed(scenario: Scenario) -> float:
    return max(train.max_speed for train in consists_of(scenario))
