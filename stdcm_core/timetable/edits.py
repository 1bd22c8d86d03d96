"""What-if edits. Each returns a new scenario on the same infrastructure, or raises `ScenarioError`."""

from collections.abc import Collection, Iterable
from typing import Any, TypeVar

from msgspec.structs import replace

from stdcm_core.model import (
    Block,
    Hold,
    RollingStock,
    Scenario,
    ScenarioError,
    ScheduledRun,
    ScheduledTrain,
    SwitchedOff,
)
from stdcm_core.model.consists import longest_length
from stdcm_core.timetable.cab_signals import has_cab_signals
from stdcm_core.timetable.fitting import fitted, for_train_length
from stdcm_core.timetable.stored import derived_again

_Traffic = TypeVar("_Traffic", Scenario, SwitchedOff)
_NAMED = "scheduled_runs", "scheduled_trains", "scheduled_works"


def with_request(scenario: Scenario, **fields: Any) -> Scenario:
    changed = replace(scenario, request=replace(scenario.request, **fields))
    if changed.request.origins != scenario.request.origins:
        changed = _with_cab_signals_anew(changed)
    return changed if fields.keys().isdisjoint(("origins", "destinations", "via")) else fitted(changed)


def with_train(scenario: Scenario, train: RollingStock) -> Scenario:
    """The blocks that stand for the new train's tail take its length. The request's allowed tracks bind it too."""
    if scenario.rolling_stock.keeps_to_allowed_tracks:
        train = replace(train, keeps_to_allowed_tracks=True)
    changed = replace(scenario, rolling_stock=train)
    if train != scenario.rolling_stock:
        changed = _with_cab_signals_anew(changed)
    if (length := longest_length(changed)) == longest_length(scenario):
        return changed
    off = replace(changed.switched_off, occupancy=for_train_length(changed.switched_off.occupancy, length))
    return replace(changed, occupancy=for_train_length(changed.occupancy, length), switched_off=off)


def _with_cab_signals_anew(scenario: Scenario) -> Scenario:
    """How far back they close the line depends on how fast the new train can be there."""
    names = {each.name for each in scenario.scheduled_trains} | {each.name for each in scenario.scheduled_works}
    return derived_again(scenario, names) if names and has_cab_signals(scenario.infrastructure) else scenario


def blocks_of(scenario: Scenario, cause: str | None) -> tuple[int, ...]:
    return tuple(index for index, block in enumerate(scenario.occupancy) if block.cause == cause)


def add_blocks(scenario: Scenario, blocks: Iterable[Block]) -> Scenario:
    return replace(scenario, occupancy=(*scenario.occupancy, *(_checked(scenario, block) for block in blocks)))


def change_block(scenario: Scenario, index: int, **fields: Any) -> Scenario:
    """Move, resize or rename one block. Its train stays where it is, so the block no longer follows from it."""
    blocks = list(scenario.occupancy)
    blocks[index] = _checked(scenario, replace(blocks[index], **fields, zone=None, signal=None, sighted=None))
    return replace(scenario, occupancy=tuple(blocks))


def move_train(scenario: Scenario, cause: str, seconds: float) -> Scenario:
    """Move a train or works in time, with its blocks, those switched off too. A turnround stretches or shrinks."""
    moved = replace(_moved(scenario, cause, seconds), switched_off=_moved(scenario.switched_off, cause, seconds))
    return _with_turnrounds(moved, cause)


def delayed(block: Block, seconds: float) -> Block:
    return replace(block, start_time=block.start_time + seconds, end_time=_later(block.end_time, seconds))


def switch_off(scenario: Scenario, indices: Collection[int]) -> Scenario:
    """Set blocks aside. A train goes with the last of its blocks."""
    taken, kept = _parted(scenario.occupancy, indices)
    gone = {block.cause for block in taken} - {block.cause for block in kept}
    on, off = _handed_over(scenario, scenario.switched_off, gone)
    off = replace(scenario.switched_off, occupancy=(*scenario.switched_off.occupancy, *taken), **off)
    return replace(scenario, occupancy=kept, switched_off=off, **on)


def switch_on(scenario: Scenario, indices: Collection[int]) -> Scenario:
    """Bring back blocks, given by their place among those switched off, and their trains."""
    taken, kept = _parted(scenario.switched_off.occupancy, indices)
    off, on = _handed_over(scenario.switched_off, scenario, {block.cause for block in taken})
    return fitted(
        replace(scenario, occupancy=(*scenario.occupancy, *taken), switched_off=SwitchedOff(kept, **off), **on)
    )


def _handed_over(
    giver: Scenario | SwitchedOff, taker: Scenario | SwitchedOff, names: Collection[str | None]
) -> tuple[Any, Any]:
    """The fields of each that hold runs, trains and works."""
    left = {key: tuple(each for each in getattr(giver, key) if each.name not in names) for key in _NAMED}
    given = {key: tuple(each for each in getattr(giver, key) if each.name in names) for key in _NAMED}
    return left, {key: (*getattr(taker, key), *given[key]) for key in _NAMED}


def _moved(traffic: _Traffic, cause: str, seconds: float) -> _Traffic:
    return replace(
        traffic,
        occupancy=tuple([delayed(block, seconds) if block.cause == cause else block for block in traffic.occupancy]),
        scheduled_runs=tuple(
            replace(run, time=tuple(time + seconds for time in run.time)) if run.name == cause else run
            for run in traffic.scheduled_runs
        ),
        scheduled_trains=tuple(
            _delayed_train(train, seconds) if train.name == cause else train for train in traffic.scheduled_trains
        ),
        scheduled_works=tuple(
            replace(works, start_time=works.start_time + seconds, end_time=_later(works.end_time, seconds))
            if works.name == cause
            else works
            for works in traffic.scheduled_works
        ),
    )


def _delayed_train(train: ScheduledTrain, seconds: float) -> ScheduledTrain:
    return replace(
        train,
        calls=tuple(
            replace(call, arrival=_later(call.arrival, seconds), departure=_later(call.departure, seconds))
            for call in train.calls
        ),
        holds=tuple(Hold(hold.zone, hold.start_time + seconds, hold.end_time + seconds) for hold in train.holds),
    )


def _later(time: float | None, seconds: float) -> float | None:
    return None if time is None else time + seconds


def _with_turnrounds(scenario: Scenario, moved: str) -> Scenario:
    """The moved train, and the one that forms it, hold their last platforms until their next workings start."""
    runs = {run.name: run for run in scenario.scheduled_runs}
    trains = {train.name: train for train in scenario.scheduled_trains}
    turning = {
        name: runs[train.next_working].time[0]
        for name, train in trains.items()
        if moved in (name, train.next_working) and train.next_working in runs and name in runs and train.holds
    }
    for name, until in turning.items():
        trains[name], runs[name] = _staying(trains[name], runs[name], until)
    if not turning:
        return scenario
    changed = replace(scenario, scheduled_trains=tuple(trains.values()), scheduled_runs=tuple(runs.values()))
    return derived_again(changed, set(turning))


def _staying(train: ScheduledTrain, run: ScheduledRun, until: float) -> tuple[ScheduledTrain, ScheduledRun]:
    arrived = run.position.index(run.position[-1])
    until, was_until = max(until, run.time[arrived]), max(hold.end_time for hold in train.holds)
    holds = tuple(replace(hold, end_time=until) if hold.end_time == was_until else hold for hold in train.holds)
    position, time = (*run.position[: arrived + 1], run.position[-1]), (*run.time[: arrived + 1], until)
    return replace(train, holds=holds), replace(run, position=position, time=time)


def _parted(blocks: tuple[Block, ...], indices: Collection[int]) -> tuple[tuple[Block, ...], tuple[Block, ...]]:
    chosen = set(indices)
    taken = tuple(blocks[index] for index in sorted(chosen))
    return taken, tuple(block for index, block in enumerate(blocks) if index not in chosen)


def _checked(scenario: Scenario, block: Block) -> Block:
    if block.edge not in scenario.infrastructure.edge_by_id:
        raise ScenarioError(f"There is no track called “{block.edge}”.")
    if block.end_time is not None and block.end_time <= block.start_time:
        raise ScenarioError("A block must end later than it starts.")
    if block.end_offset <= block.start_offset:
        raise ScenarioError("A block must end further along the track than it starts.")
    return block
