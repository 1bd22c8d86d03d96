"""OSRD rolling stock from version 3.2 on, and towed stock."""

from collections.abc import Iterable, Sequence
from typing import Annotated

import numpy as np
from msgspec import Meta, Struct

from stdcm_core.model import Effort, Resistance, RollingStock, ScenarioError
from stdcm_core.readers.osrd.railjson import Amount, Positive, release_of, supply_name
from stdcm_core.readers.osrd.reading import check_version, newer_version_note, typed
from stdcm_core.validation.ranges import BOUNDS
from stdcm_core.words.quoting import quoted

REQUESTED_CONSIST = "STDCM consist"
"""What a schedule calls the new train where the request gives its physics and no name."""
_OLDEST, _NEWEST = (3, 2), (3, 4)


class Curve(Struct):
    speeds: Annotated[list[Amount], Meta(min_length=1)]
    max_efforts: list[Amount]

    def __post_init__(self) -> None:
        if len(self.speeds) != len(self.max_efforts):
            raise ValueError(f"has {len(self.max_efforts)} efforts for {len(self.speeds)} speeds")


class Condition(Struct):
    comfort: str | None = None
    electrical_profile_level: str | None = None
    power_restriction_code: str | None = None


class ConditionalCurve(Struct):
    cond: Condition
    curve: Curve


class Mode(Struct):
    is_electric: bool
    default_curve: Curve
    curves: list[ConditionalCurve] = []

    def effort(self, comfort: str) -> Effort:
        fitting = (each.curve for each in self.curves if each.cond in (Condition(), Condition(comfort)))
        curve = next(fitting, self.default_curve)
        points = dict(
            sorted(zip(curve.speeds, curve.max_efforts, strict=True), key=lambda point: (point[0], -point[1]))
        )
        return Effort(tuple(points), tuple(points.values()))


class EffortCurves(Struct):
    default_mode: str
    modes: dict[str, Mode]

    def __post_init__(self) -> None:
        if self.default_mode not in self.modes:
            raise ValueError(f"the default mode {quoted(self.default_mode)} is not among the modes")


class Davis(Struct, rename="upper"):
    a: Amount
    b: Amount
    c: Amount


class Gamma(Struct):
    value: Positive


class _System(Struct):
    type: str


Systems = Sequence[str | _System]


class _Vehicle(Struct, kw_only=True):
    length: Positive
    mass: Positive
    rolling_resistance: Davis
    inertia_coefficient: Positive = 1.0
    const_gamma: Positive | None = None
    gamma: Gamma | None = None
    name: str | None = None
    id: int | str | None = None

    @property
    def deceleration(self) -> float:
        return self.const_gamma or (self.gamma.value if self.gamma else 0.0)


class Towed(_Vehicle, kw_only=True):
    max_speed: Positive | None = None


class Stock(_Vehicle, kw_only=True):
    max_speed: Positive
    effort_curves: EffortCurves
    loading_gauge: str | None = None
    supported_signaling_systems: Systems | None = None
    railjson_version: str = "3.3"

    @property
    def systems(self) -> tuple[str, ...] | None:
        if self.supported_signaling_systems is None:
            return None
        return tuple(each if isinstance(each, str) else each.type for each in self.supported_signaling_systems)

    def version_notes(self, file: str) -> list[str]:
        is_newer = release_of(self.railjson_version)[:2] > _NEWEST
        return [newer_version_note(file, self.railjson_version, _NEWEST)] if is_newer else []

    @property
    def needs_electrical_profiles(self) -> bool:
        modes = self.effort_curves.modes.values()
        return any(curve.cond.electrical_profile_level for mode in modes for curve in mode.curves)

    @property
    def modes(self) -> list[str]:
        """The default one first."""
        return list(dict.fromkeys((self.effort_curves.default_mode, *self.effort_curves.modes)))

    def effort(self, modes: Iterable[str], comfort: str) -> Effort:
        """At each speed, the least that any of the modes gives."""
        efforts = [self.effort_curves.modes[mode].effort(comfort) for mode in modes]
        speeds = sorted({speed for effort in efforts for speed in effort.speeds})
        least = np.min([np.interp(speeds, effort.speeds, effort.forces) for effort in efforts], axis=0)
        return Effort(tuple(speeds), tuple(least.tolist()))

    def train(self, comfort: str = "STANDARD") -> RollingStock:
        """In its default mode."""
        modes, davis = self.effort_curves.modes, self.rolling_resistance
        is_electric = all(mode.is_electric for mode in modes.values())
        return RollingStock(
            length=self.length,
            mass=self.mass,
            max_speed=self.max_speed,
            deceleration=self.deceleration,
            resistance=Resistance(davis.a, davis.b, davis.c),
            effort=modes[self.effort_curves.default_mode].effort(comfort),
            inertia_coefficient=self.inertia_coefficient,
            name=self.name,
            power_supplies=tuple(map(supply_name, modes)) if is_electric else (),
            loading_gauge=self.loading_gauge,
            signalling_systems=self.systems,
        )


def read_stock(value: object) -> Stock:
    check_version(value, "railjson_version", _OLDEST)
    return checked(typed(value, Stock))


def is_towed(value: object) -> bool:
    return isinstance(value, dict) and "rolling_resistance" in value and "effort_curves" not in value


def stock_of(train: RollingStock) -> Stock:
    """One of our own trains, such as a preset."""
    curve = Curve(list(train.effort.speeds), list(train.effort.forces))
    modes = {name: Mode(bool(train.power_supplies), curve) for name in train.power_supplies or ("thermal",)}
    return Stock(
        name=train.name,
        length=train.length,
        mass=train.mass,
        max_speed=train.max_speed,
        rolling_resistance=Davis(train.resistance.a, train.resistance.b, train.resistance.c),
        effort_curves=EffortCurves(next(iter(modes)), modes),
        inertia_coefficient=train.inertia_coefficient,
        const_gamma=train.deceleration,
        loading_gauge=train.loading_gauge,
        supported_signaling_systems=train.signalling_systems,
    )


def checked(stock: Stock) -> Stock:
    """Refuses figures that no train has, before anything is simulated with them."""
    if stock.const_gamma is None and stock.gamma is None:
        raise ScenarioError("const_gamma: is missing")
    train = stock.train()
    for part in (train, train.resistance):
        for key, allowed in BOUNDS[type(part)].items():
            if not allowed.low <= getattr(part, key) <= allowed.high:
                raise ScenarioError(f"{key}: {allowed.objection(getattr(part, key))}")
    davis, efforts = train.resistance, [mode.effort("STANDARD") for mode in stock.effort_curves.modes.values()]
    if max(float(np.interp(1.0, effort.speeds, effort.forces)) for effort in efforts) <= davis.a + davis.b + davis.c:
        raise ScenarioError("rolling_resistance: exceeds the effort at 1 m/s, so the train cannot move")
    return stock
