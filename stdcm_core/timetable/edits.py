"""What-if edits. Each returns a new scenario on the same infrastructure, or raises `ScenarioError`."""

from collections.abc import Collection, Iterable
from typing import Any

from msgspec.structs import replace

from stdcm_core.model import Block, RollingStock, Scenario, ScenarioError, ScheduledRun, SwitchedOff
from stdcm_core.timetable import for_train_length


def with_request(scenario: Scenario, **fields: Any) -> Scenario:
    return replace(scenario, request=replace(scenario.request, **fields))


def with_train(scenario: Scenario, train: RollingStock) -> Scenario:
    """The blocks that stand for the new train's tail take its length."""
    if train.length == scenario.rolling_stock.length:
        return replace(scenario, rolling_stock=train)
    off = replace(scenario.switched_off, occupancy=for_train_length(scenario.switched_off.occupancy, train.length))
    occupancy = for_train_length(scenario.occupancy, train.length)
    return replace(scenario, rolling_stock=train, occupancy=occupancy, switched_off=off)


def blocks_of(scenario: Scenario, cause: str | None) -> tuple[int, ...]:
    return tuple(index for index, block in enumerate(scenario.occupancy) if block.cause == cause)


def add_blocks(scenario: Scenario, blocks: Iterable[Block]) -> Scenario:
    return replace(scenario, occupancy=(*scenario.occupancy, *(_checked(scenario, block) for block in blocks)))


def change_block(scenario: Scenario, index: int, **fields: Any) -> Scenario:
    """Move, resize or rename one block. Its train's line stays where it is."""
    blocks = list(scenario.occupancy)
    blocks[index] = _checked(scenario, replace(blocks[index], **fields))
    return replace(scenario, occupancy=tuple(blocks))


def move_train(scenario: Scenario, cause: str, seconds: float) -> Scenario:
    """Move a train or works in time: its line and all of its blocks, those switched off too."""

    def blocks(old: tuple[Block, ...]) -> tuple[Block, ...]:
        return tuple(delayed(block, seconds) if block.cause == cause else block for block in old)

    def runs(old: tuple[ScheduledRun, ...]) -> tuple[ScheduledRun, ...]:
        return tuple(
            replace(run, time=tuple(time + seconds for time in run.time)) if run.name == cause else run for run in old
        )

    off = scenario.switched_off
    return replace(
        scenario,
        occupancy=blocks(scenario.occupancy),
        scheduled_runs=runs(scenario.scheduled_runs),
        switched_off=SwitchedOff(blocks(off.occupancy), runs(off.scheduled_runs)),
    )


def delayed(block: Block, seconds: float) -> Block:
    end_time = None if block.end_time is None else block.end_time + seconds
    return replace(block, start_time=block.start_time + seconds, end_time=end_time)


def switch_off(scenario: Scenario, indices: Collection[int]) -> Scenario:
    """Set blocks aside. A train's line goes with the last of its blocks."""
    off = scenario.switched_off
    taken, kept = _parted(scenario.occupancy, indices)
    gone = {block.cause for block in taken} - {block.cause for block in kept}
    return replace(
        scenario,
        occupancy=kept,
        scheduled_runs=tuple(run for run in scenario.scheduled_runs if run.name not in gone),
        switched_off=SwitchedOff(
            (*off.occupancy, *taken),
            (*off.scheduled_runs, *(run for run in scenario.scheduled_runs if run.name in gone)),
        ),
    )


def switch_on(scenario: Scenario, indices: Collection[int]) -> Scenario:
    """Bring back blocks, given by their place among those switched off, and the lines of their trains."""
    off = scenario.switched_off
    taken, kept = _parted(off.occupancy, indices)
    back = {block.cause for block in taken}
    return replace(
        scenario,
        occupancy=(*scenario.occupancy, *taken),
        scheduled_runs=(*scenario.scheduled_runs, *(run for run in off.scheduled_runs if run.name in back)),
        switched_off=SwitchedOff(kept, tuple(run for run in off.scheduled_runs if run.name not in back)),
    )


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
