"""The steps of a search that show an answer happening."""

from collections.abc import Collection

from stdcm_core.events import CandidateRejected, DepartureShifted, EngineeringAllowance
from stdcm_core.explain.blocking import same_cause
from stdcm_core.explain.failure import Failure
from stdcm_core.recording.breakpoints import blocks_at_fault
from stdcm_core.recording.trace import Trace, node_of
from stdcm_core.slot import Slot


def step_against(trace: Trace, failure: Failure, blocks: Collection[int]) -> int | None:
    """A rejection that blames the train or works of these blocks: the furthest attempt, or else the last."""
    # A train is many blocks, and a rejection names only the one that binds most.
    wanted, furthest = same_cause(trace.scenario, blocks), failure.furthest
    if furthest and not wanted.isdisjoint(furthest.blocks):
        return furthest.step
    steps = reversed(trace.steps_of(CandidateRejected))
    return next((step for step in steps if not wanted.isdisjoint(blocks_at_fault(trace[step]))), None)


def delaying_steps(trace: Trace, slot: Slot) -> dict[int, int]:
    """For each block, the step at which it held up the slot's own branch or, failing that, any branch."""
    last = len(trace) - 1
    own = {edge.id for edge in trace.ancestry(trace.edge(slot.node, last), last)}
    steps = [*trace.steps_of(DepartureShifted), *trace.steps_of(EngineeringAllowance)]
    steps.sort(key=lambda step: (node_of(trace[step]) in own, step))
    return {block: step for step in steps for block in blocks_at_fault(trace[step])}
