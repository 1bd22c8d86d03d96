"""The rolling stock files of an import, and the new train that a request makes up from them."""

from collections.abc import Sequence
from pathlib import PurePath
from typing import TypeVar

from msgspec.structs import replace

from stdcm_core.model import RollingStock, ScenarioError
from stdcm_core.readers.osrd.reading import MILLI, Document, typed, within
from stdcm_core.readers.osrd.requests import Asked, Consist
from stdcm_core.readers.osrd.signals import ETCS
from stdcm_core.readers.osrd.stock import Davis, Stock, Towed, checked, is_towed, read_stock, stock_of
from stdcm_core.timetable.presets import is_preset, preset
from stdcm_core.words.quoting import quoted, suggestion

_Vehicle = TypeVar("_Vehicle", Stock, Towed)


class Depot:
    """`files` hold OSRD's stock or a `RollingStock`, each with the name that timetables use if that is not its own."""

    def __init__(self, files: Sequence[tuple[str | None, Document]]) -> None:
        self.stocks: dict[str, Stock] = {}
        """In the order given. A stock also answers to its file's name and its own, unless another has taken them."""
        self.notes: list[str] = []
        self._engines: list[Stock] = []
        self._towed: list[Towed] = []
        spare: dict[str, Stock] = {}
        for alias, file in files:
            with within(file.name):
                if is_towed(file.value):
                    self._towed.append(typed(file.value, Towed))
                    continue
                stock = stock_of(file.value) if isinstance(file.value, RollingStock) else read_stock(file.value)
                stem = PurePath(file.name.removesuffix(".gz")).stem
                name = alias or stock.name or stem
                stock = replace(stock, name=stock.name or stem)
                if self.stocks.setdefault(name, stock) != stock:
                    raise ScenarioError(f"another rolling stock is called {quoted(name)} too; rename one, as NAME=FILE")
            self._engines.append(stock)
            self.notes += stock.version_notes(file.name)
            spare |= {stem: stock, stock.name or stem: stock}
        self.stocks |= {name: stock for name, stock in spare.items() if name not in self.stocks}

    def consists(self, asked: Asked, chosen: str | None, goes_by_ids: bool) -> list[Stock]:
        """The new train for each value of the request's schedule.

        Its first engine is the `chosen` one or else, unless it `goes_by_ids`, the first that was given.
        """
        values = asked.consists.values
        first = self._called(chosen) if chosen else None if goes_by_ids else next(iter(self._engines), None)
        engine_ids = [each.rolling_stock_id for each in values if not each.physics_consist]
        engines = _matched(engine_ids, self._engines, first)
        towed_ids = [each.towed_rolling_stock_id for each in values if each.towed_rolling_stock_id is not None]
        wagons = _matched([None] if asked.is_typed else towed_ids, self._towed)
        if engine_ids and not engines:
            towed = "; one without effort_curves is towed stock" if self._towed else ""
            raise ScenarioError(f"there is no rolling stock for the new train{towed}")
        self._note_unmatched(asked, chosen, [key for key in engine_ids if key not in engines], towed_ids, wagons)
        made = []
        for index, consist in enumerate(values):
            with within(f"consist_schedule.values[{index}]" if asked.request.consist_schedule else "the consist"):
                engine = engines.get(consist.rolling_stock_id) or next(iter(engines.values()), None)
                if physics := consist.physics_consist:
                    engine = replace(physics, length=physics.length * MILLI)
                assert engine
                made.append(_made_up(consist, checked(engine), wagons.get(consist.towed_rolling_stock_id), asked))
        return made

    def _called(self, name: str) -> Stock:
        if name in self.stocks:
            return self.stocks[name]
        if is_preset(name):
            return stock_of(preset(name))
        raise ScenarioError(f"no rolling stock is called {quoted(name)}{suggestion(name, self.stocks)}")

    def _note_unmatched(
        self,
        asked: Asked,
        chosen: str | None,
        lacking: Sequence[object],
        towed_ids: Sequence[object],
        wagons: dict[object, Towed],
    ) -> None:
        if lacking:
            self.notes.append(
                f"No file was given for the request's rolling stock {lacking[0]}, so the first one runs in its place: "
                "the slot may be too fast or too slow after the change of consist."
            )
        if missing := [key for key in towed_ids if key not in wagons]:
            self.notes.append(
                f"No file was given for the request's towed stock {missing[0]}. Only total_mass and total_length "
                "count, so the train runs too fast and the slot may be false."
            )
        if self._towed and not wagons:
            self.notes.append("The request names no towed stock, so the towed stock that was given is not used.")
        if chosen and asked.consists.values[0].physics_consist:
            self.notes.append(f"The request describes its own train, so {quoted(chosen)} is not used.")


def _matched(
    ids: Sequence[object], vehicles: Sequence[_Vehicle], first: _Vehicle | None = None
) -> dict[object, _Vehicle]:
    """Each id with the vehicle whose file states it. The other ids take the other vehicles in turn."""
    wanted = list(dict.fromkeys(ids))
    found = {key: each for key in wanted for each in vehicles if key is not None and str(each.id) == str(key)}
    if first and wanted:
        found[wanted[0]] = first
    spare = [each for each in vehicles if each not in found.values()]
    found |= dict(zip([key for key in wanted if key not in found], spare, strict=False))
    return {key: found[key] for key in wanted if key in found}


def _made_up(consist: Consist, engine: Stock, towed: Towed | None, asked: Asked) -> Stock:
    fitted = consist.supported_signaling_systems
    if fitted is not None:
        engine = replace(engine, supported_signaling_systems=fitted)
    if towed:
        engine = _coupled(engine, towed, consist.total_mass, always_drags=asked.is_of_2026 or asked.is_typed)
    # OSRD's search does not use ETCS, whatever the train has.
    systems = None if engine.systems is None else [name for name in engine.systems if name != ETCS]
    return checked(
        replace(
            engine,
            mass=consist.total_mass or engine.mass,
            length=consist.total_length or engine.length,
            max_speed=min(consist.max_speed or engine.max_speed, engine.max_speed),
            loading_gauge=consist.loading_gauge_type or engine.loading_gauge,
            supported_signaling_systems=systems,
        )
    )


def _coupled(engine: Stock, towed: Towed, total_mass: float | None, always_drags: bool) -> Stock:
    """The towed stock's resistance is for each kilogram. In 2025 it counted only where the request gave a mass."""
    if total_mass and total_mass < engine.mass:
        raise ScenarioError(f"total_mass: is less than the {engine.mass:,.0f} kg of the rolling stock alone")
    load = total_mass - engine.mass if total_mass else towed.mass
    dragged = load if total_mass or always_drags else 0.0
    own, extra = engine.rolling_resistance, towed.rolling_resistance
    inertia = engine.inertia_coefficient
    if total_mass:
        inertia = (engine.mass * inertia + load * towed.inertia_coefficient) / total_mass
    return replace(
        engine,
        mass=engine.mass + load,
        length=engine.length + towed.length,
        max_speed=min(engine.max_speed, towed.max_speed or engine.max_speed),
        const_gamma=min(engine.deceleration, towed.deceleration or engine.deceleration),
        inertia_coefficient=inertia,
        rolling_resistance=Davis(own.a + extra.a * dragged, own.b + extra.b * dragged, own.c + extra.c * dragged),
    )
