"""RailJSON's signals: where they bound a block, and what each signalling system asks to be free."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from typing import NamedTuple

from stdcm_core.model import Signal
from stdcm_core.readers.osrd import railjson
from stdcm_core.readers.osrd.topology import Cut, Topology
from stdcm_core.words.units import KMH

Border = tuple[Cut, bool]
"""A cut, and whether it is passed forwards."""

ETCS = "ETCS_LEVEL2"
BLOCKS_NEEDED = {ETCS: 2, "TVM430": 1, "TVM300": 2, "BAL": 2, "BAPR": 1}
"""At the lowest speed. On track that has several systems, a train uses the first of these that it has."""
_TVM_SPEEDS = tuple(round(kmh / KMH, 6) for kmh in (80, 170, 235, 285, 315))


class SystemSignal(NamedTuple):
    system: str
    signal: Signal
    ends_at: frozenset[str]
    """The systems whose signals end its block. Empty for any."""


class _Acting(NamedTuple):
    signal: railjson.Signal
    logical: railjson.LogicalSignal
    distance: float
    """From the signal to the border at which it acts."""


class Signals:
    """A signal acts at the next cut ahead of it. One with no logical signal, such as a board, does nothing."""

    def __init__(self, infra: railjson.RailJson, topology: Topology) -> None:
        self._topology = topology
        self._acting: dict[Border, list[_Acting]] = {}
        self._announced: defaultdict[Border, float] = defaultdict(float)
        """How far before a border its distant signal is sighted."""
        distant = []
        for index, signal in enumerate(infra.signals):
            start = topology.place(signal, f"signals[{index}]"), signal.direction == "START_TO_STOP"
            for logical in signal.logical_signals or ():
                if _is_set(logical.settings.get("distant")):
                    distant.append((start, signal.sight_distance))
                    continue
                for cut, forwards, distance in topology.cuts_ahead(*start):
                    self._acting.setdefault((cut, forwards), []).append(_Acting(signal, logical, distance))
        for start, sight in distant:
            for border, distance in self._announced_by(start):
                self._announced[border] = max(self._announced[border], distance + sight)

    def bound_a_block(self, border: tuple[Cut | None, bool]) -> bool:
        return border in self._acting

    def at(self, border: Border, route: str) -> tuple[SystemSignal, ...]:
        """One for each system, the preferred one first."""
        by_system = defaultdict(list)
        for acting in self._acting.get(border, ()):
            by_system[acting.logical.signaling_system].append(acting)
        order = [*BLOCKS_NEEDED, *sorted(by_system)]
        found = []
        for system in sorted(by_system, key=order.index):
            signals = by_system[system]
            sight = max(self._announced[border], *(each.signal.sight_distance + each.distance for each in signals))
            blocks = BLOCKS_NEEDED.get(system, 2) + any(_flashes_yellow(each.logical, route) for each in signals)
            signal = Signal(0.0, sight, blocks, _TVM_SPEEDS if system.startswith("TVM") else ())
            ends_at = frozenset(name for each in signals for name in each.logical.next_signaling_systems)
            found.append(SystemSignal(system, signal, ends_at))
        return tuple(found)

    def _announced_by(self, start: Border) -> Iterator[tuple[Border, float]]:
        """The border of the first main signal on each way on from a distant one, and the distance to it."""
        pending, seen = self._topology.cuts_ahead(*start), set()
        while pending:
            cut, forwards, distance = pending.pop()
            if any(acting.distance < distance for acting in self._acting.get((cut, forwards), ())):
                yield (cut, forwards), distance
            elif (cut, forwards) not in seen:
                seen.add((cut, forwards))
                onward = self._topology.cuts_ahead(cut, forwards, leaves_cut=True)
                pending += [(ahead, direction, distance + further) for ahead, direction, further in onward]


def signals_for(fitted: Collection[str] | None, signals: tuple[SystemSignal, ...]) -> tuple[Signal, ...]:
    """The one that a train obeys, if any. `fitted` is None for a train that has every system."""
    return tuple(each.signal for each in signals if fitted is None or each.system in fitted)[:1]


def _is_set(flag: object) -> bool:
    return flag in ("true", True)


def _flashes_yellow(logical: railjson.LogicalSignal, route: str) -> bool:
    parameters = dict(logical.default_parameters)
    for conditional in logical.conditional_parameters:
        if conditional.on_route == route:
            parameters |= conditional.parameters
    return logical.signaling_system == "BAL" and _is_set(parameters.get("jaune_cli"))
