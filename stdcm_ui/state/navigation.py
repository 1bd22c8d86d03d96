"""The ways to move through a search."""

import time
from typing import Literal

from stdcm_core import events
from stdcm_core.recording.breakpoints import StepTest, any_hit
from stdcm_ui.state.tab import SEARCHING, State

Direction = Literal[-1, 1]

PACES = (1, 2, 5, 20, 100, 1000)
KINDS: dict[str, tuple[type[events.AnyEvent], ...]] = {
    "rejection": (events.CandidateRejected,),
    "delay": (events.DepartureShifted, events.EngineeringAllowance, events.DelayEased),
    "replacement": (events.EdgeReplaced,),
    "node taken": (events.NodeTaken,),
    "path found": (events.PathFound,),
    "MARECO round": (events.MarecoRound,),
}
"""What can be jumped to."""
_EXPANSION_STARTS = (
    events.SearchStarted, events.NodeTaken, events.PathFound, events.DelayEased, events.LinearAllowance,
    events.MarecoRound, events.SearchEnded,
)  # fmt: skip
_PULL_SECONDS = 0.05
"""How long playing may wait for the search, before it shows what there is."""
_NEAR = 2_000
"""Steps that are looked through on the spot; further ones are left to a job."""


class Navigator:
    def __init__(self, state: State) -> None:
        self.state = state

    def go_to(self, step: int) -> None:
        self.state.playing = False
        self.state.seek(step)

    def step(self, direction: Direction) -> None:
        self.state.trace.pull(self.state.cursor + direction + 1)
        self.go_to(self.state.cursor + direction)

    def to_end(self) -> None:
        self.state.playing = False
        self.state.run_to_end()

    def expansion(self, direction: Direction) -> None:
        trace = self.state.trace
        self._find(direction, lambda step: isinstance(trace[step], _EXPANSION_STARTS), None)

    def to_kind(self, direction: Direction) -> None:
        trace, name = self.state.trace, self.state.kind
        self._find(direction, lambda step: isinstance(trace[step], KINDS[name]), name)

    def next_kind(self) -> None:
        kinds = list(KINDS)
        self.state.kind = kinds[(kinds.index(self.state.kind) + 1) % len(kinds)]

    def to_breakpoint(self, direction: Direction) -> None:
        if any(point.enabled for point in self.state.breakpoints):
            self._find(direction, any_hit(self.state.trace, self.state.breakpoints), "step that meets a breakpoint")
        else:
            self.state.tell("There is no breakpoint to stop at. Add one first.")
            self.state.show_tab("Breakpoints")

    def toggle_play(self) -> None:
        if not self.state.playing and self._at_end():
            self.state.seek(0)
        self.state.playing = not self.state.playing

    def change_pace(self, direction: Direction) -> None:
        self.state.pace = PACES[max(0, min(PACES.index(self.state.pace) + direction, len(PACES) - 1))]

    def play_on(self, steps: int) -> None:
        state = self.state
        if not state.playing:
            return
        deadline, wanted = time.monotonic() + _PULL_SECONDS, state.cursor + steps + 1
        state.trace.pull(state.cursor + 2).pull(wanted, lambda: time.monotonic() > deadline)
        ahead = range(state.cursor + 1, min(len(state.trace), wanted))
        hit = next(filter(any_hit(state.trace, state.breakpoints), ahead), None)
        state.seek(ahead.stop - 1 if hit is None else hit)
        state.playing = hit is None and not self._at_end()

    def escape(self) -> None:
        """Back out of one thing, the innermost first."""
        state = self.state
        if state.picking:
            state.picking = None
        elif state.jobs.is_running(SEARCHING):
            state.jobs.cancel(SEARCHING)
        elif state.mode:
            state.mode = ""
        elif state.touring:
            state.touring = False
        else:
            state.param.update(selected=None, blocks=(), messages=(), playing=False)
            state.choose_train(None)

    def _at_end(self) -> bool:
        return self.state.trace.complete and self.state.cursor == len(self.state.trace) - 1

    def _find(self, direction: Direction, test: StepTest, name: str | None) -> None:
        """Go to the nearest step that passes `test`. If there is none, stay and say that there is no such `name`."""
        state, start = self.state, self.state.cursor
        state.playing = False

        def arrive(step: int | None) -> None:
            state.seek(start if step is None else step)
            if step is None and name:
                state.tell(f"There is no {'later' if direction > 0 else 'earlier'} {name}.")

        steps = range(start + 1, len(state.trace)) if direction > 0 else range(start - 1, -1, -1)
        near = next(filter(test, steps[:_NEAR]), None)
        if near is not None or (len(steps) <= _NEAR and (direction < 0 or state.trace.complete)):
            arrive(near)
        elif direction > 0:
            state.search_on(test, lambda: arrive(state.cursor if test(state.cursor) else None))
        else:
            state.jobs.start(
                SEARCHING,
                "Looking back",
                lambda job: next((step for step in steps if job.cancelled or test(step)), None),
                arrive,
            )
