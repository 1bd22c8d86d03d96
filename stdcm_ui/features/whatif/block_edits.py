"""What the chart and the Traffic tab share when they edit blocks."""

from collections.abc import Sequence

from stdcm_core.explain.remedies import move_action
from stdcm_core.model import Block, Scenario
from stdcm_core.timetable import edits
from stdcm_ui.state.tab import State

TRAFFIC_TAB = "Traffic"
OUTDATED = "The scenario changed just then, so that edit was not made. Please try it again."


def apply(state: State, label: str, scenario: Scenario, blocks: Sequence[int]) -> None:
    """Search again, and keep the edited blocks selected."""
    state.choose_train(None)
    state.change(label, scenario)
    state.run_to_end(lambda: state.select(None, blocks))


def move_train(state: State, cause: str, seconds: float) -> None:
    """Search again, and show the train with the conflicts that it now has."""
    state.change(move_action(cause, seconds), edits.move_train(state.scenario, cause, seconds))
    state.choose_train(cause)


def block_name(block: Block, alone: bool = False) -> str:
    """Its train or works or, for the block `alone`, a block of that."""
    if not block.cause:
        return f"Block on {block.edge}"
    return f"a block of {block.cause}" if alone else block.cause
