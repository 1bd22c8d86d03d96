"""Kinds of train that can be asked for by name. The figures are plausible ones, and those of no real class."""

import re
from collections.abc import Mapping

from msgspec.structs import replace

from stdcm_core.model import Effort, Resistance, RollingStock, ScenarioError
from stdcm_core.words.quoting import quoted
from stdcm_core.words.units import listed

_KMH = 1 / 3.6


def _effort(starting_force: float, power: float, top_speed: float) -> Effort:
    """Flat up to the speed where the power runs out, and falling with the speed from there."""
    corner = power / starting_force
    speeds = [round(corner * (top_speed / corner) ** (step / 5), 1) for step in range(6)]
    return Effort((0.0, *speeds), (starting_force, *(round(min(power / v, starting_force), -2) for v in speeds)))


PRESETS = {
    train.name: train
    for train in (
        RollingStock(
            name="regional",
            length=110,
            mass=190_000,
            max_speed=160 * _KMH,
            deceleration=0.6,
            resistance=Resistance(2200, 30, 5.5),
            effort=Effort((0, 14, 20, 30, 45), (175_000, 175_000, 122_000, 82_000, 54_000)),
            inertia_coefficient=1.06,
        ),
        RollingStock(
            name="intercity",
            length=250,
            mass=500_000,
            max_speed=200 * _KMH,
            deceleration=0.55,
            resistance=Resistance(5600, 70, 9.0),
            effort=_effort(280_000, 6_000_000, 65),
            inertia_coefficient=1.06,
        ),
        RollingStock(
            name="high-speed",
            length=200,
            mass=440_000,
            max_speed=300 * _KMH,
            deceleration=0.55,
            resistance=Resistance(3000, 100, 6.5),
            effort=_effort(260_000, 8_400_000, 98),
            inertia_coefficient=1.04,
        ),
        RollingStock(
            name="light freight",
            length=400,
            mass=900_000,
            max_speed=120 * _KMH,
            deceleration=0.4,
            resistance=Resistance(11_000, 90, 24),
            effort=_effort(280_000, 5_000_000, 45),
            inertia_coefficient=1.05,
        ),
        RollingStock(
            name="heavy freight",
            length=600,
            mass=2_200_000,
            max_speed=90 * _KMH,
            deceleration=0.3,
            resistance=Resistance(24_000, 200, 42),
            effort=_effort(420_000, 5_600_000, 34),
            inertia_coefficient=1.04,
        ),
    )
    if train.name
}
REGIONAL = PRESETS["regional"]


def adjusted(
    train: RollingStock, mass: float | None = None, length: float | None = None, max_speed: float | None = None
) -> RollingStock:
    """Rolling resistance grows with the mass, and the half of the air drag that acts on its sides with the length."""
    mass, length = mass or train.mass, length or train.length
    heavier, longer, before = mass / train.mass, length / train.length, train.resistance
    resistance = Resistance(before.a * heavier, before.b * heavier, before.c * (1 + longer) / 2)
    return replace(train, mass=mass, length=length, max_speed=max_speed or train.max_speed, resistance=resistance)


_ADJUSTMENT = re.compile(r"(?<![\w.])(\d\d?[ ,]\d{3}|\d+(?:\.\d+)?)\s*(t|m|km/h|kmh|mph)(?![\w/])", re.IGNORECASE)
_UNITS = {
    "t": ("mass", 1000.0),
    "m": ("length", 1.0),
    "km/h": ("max_speed", _KMH),
    "kmh": ("max_speed", _KMH),
    "mph": ("max_speed", 0.44704),
}
_PLAUSIBLE = {
    "mass": ("mass", 5, 50_000, "t"),
    "length": ("length", 5, 5000, "m"),
    "max_speed": ("top speed", 5, 600, "km/h"),
}


def _letters(name: str) -> str:
    return re.sub(r"[\s,;_-]", "", name.casefold())


_BY_LETTERS = {_letters(name): train for name, train in PRESETS.items()}


def is_preset(text: str) -> bool:
    return _letters(_ADJUSTMENT.sub("", text)) in _BY_LETTERS


def preset(text: str) -> RollingStock:
    """From a name with any of mass, length and top speed, as in "heavy freight, 1600 t, 500 m, 100 km/h"."""
    if not is_preset(text):
        raise ScenarioError(
            f"there is no train {quoted(text)}; the presets are {listed(PRESETS, limit=len(PRESETS))}, "
            'and may be adjusted as in "heavy freight, 1600 t, 500 m, 100 km/h"'
        )
    changes: dict[str, float] = {}
    for digits, unit in _ADJUSTMENT.findall(text):
        field, size = _UNITS[unit.lower()]
        if field in changes:
            raise ScenarioError(f"{quoted(text)}: gives the {_PLAUSIBLE[field][0]} twice")
        changes[field] = float(re.sub("[ ,]", "", digits)) * size
    return changed(_BY_LETTERS[_letters(_ADJUSTMENT.sub("", text))], changes)


def changed(train: RollingStock, changes: Mapping[str, float]) -> RollingStock:
    """As `adjusted`, once the figures are seen to be plausible, under a name that tells them."""
    name = train.name or "train"
    for field, (what, low, high, symbol) in _PLAUSIBLE.items():
        if field in changes:
            amount = changes[field] / _UNITS[symbol][1]
            if not low <= amount <= high:
                raise ScenarioError(f"the {what} must be between {low} and {high:,} {symbol}, not {amount:,g} {symbol}")
            name += f", {round(amount, 1):g} {symbol}"
    return replace(adjusted(train, **changes), name=name) if changes else train
