"""All that one browser tab shows. Views read it and call its methods; they never call each other."""

import logging
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Literal

from bokeh.document import Document
from panel.io import hold
from param.parameterized import batch_call_watchers

from stdcm_core.engine.options import SearchOptions
from stdcm_core.model import Scenario
from stdcm_core.recording.breakpoints import Breakpoint
from stdcm_core.recording.trace import Trace
from stdcm_ui.figures.moment import GraphChoice, Moment, Overlay
from stdcm_ui.figures.scene import Scene
from stdcm_ui.state.dispatch import dispatcher
from stdcm_ui.state.history import Version, unsaved
from stdcm_ui.state.jobs import Job, Jobs
from stdcm_ui.state.parameters import Message, Parameters, Pick, PickRequest, ViewName

LOOK_AHEAD = 20_000
"""Events pulled unasked, so that most searches have their whole timeline from the start."""
OPENING_SECONDS = 0.3
"""How long the first paint waits for them."""
SEARCHING = "search"
"""The key of the job that moves the cursor."""

log = logging.getLogger(__name__)


class State(Parameters):
    def __init__(self, source: Scenario | Trace, sample: str | None = None, document: Document | None = None) -> None:
        """Without a `document`, background work is done on the spot."""
        super().__init__()  # type: ignore[no-untyped-call]
        self.link: Mapping[str, str] = {}
        """The parameters of the address that the tab was opened with."""
        self.key = ""
        """What a reload finds this tab by."""
        self._document = document
        self._left_at: int | None = None
        self._moment: Moment | None = None
        self.jobs = Jobs(dispatcher(document, self.action) if document else None, lambda text: self.tell(text, "error"))
        trace = source if isinstance(source, Trace) else Trace(source)
        self._show(trace, sample=sample, first=Version(trace.scenario, trace.options, sample))

    @property
    def scenario(self) -> Scenario:
        return self.trace.scenario

    @property
    def options(self) -> SearchOptions:
        return self.trace.options

    @property
    def is_edited(self) -> bool:
        return self.scenario is not self.first.scenario or self.options != self.first.options

    @property
    def unsaved(self) -> list[Version]:
        """The edited scenarios that no file holds, whether on show or only in Undo."""
        return unsaved((*self.undo_stack, self._version("")), self.saved)

    @property
    def is_in_address(self) -> bool:
        """Whether a sample's name and a step say all that a reload has to bring back."""
        versions = (*self.undo_stack, self._version(""), *self.redo_stack)
        return all(version.sample for version in versions) and not self.breakpoints and self.graph.path is None

    @property
    def debugger_step(self) -> int:
        """Where the debugger is, or was left for the Plan view."""
        return self.cursor if self._left_at is None else self._left_at

    @property
    def moment(self) -> Moment:
        """What the figures draw. All panes share it, so it is worked out once a step."""
        overlays = tuple(overlay for group in self.overlays.values() for overlay in group)
        wanted = Moment(self.scene, self.cursor, self.selected, self.blocks, overlays, self.framing, self.graph)
        if self._moment is None or self._moment != wanted:
            self._moment = wanted
        return self._moment

    def watch(self, callback: Callable[[], object], *names: str) -> None:
        """Call back once for each batch of changes to the named parameters."""
        self.param.watch(lambda *_: callback(), list(names))

    @contextmanager
    def action(self) -> Iterator[None]:
        """One thing that the user did: it is painted once, and what goes wrong becomes a message."""
        with self.jobs.giving_way(), hold(self._document):
            try:
                with batch_call_watchers(self):
                    yield
            except ValueError as error:
                self.tell(str(error), "error")
            except Exception as error:
                log.exception("An action failed")
                self.tell(f"That did not work ({type(error).__name__}: {error}). Your edits are kept.", "error")

    def open(
        self,
        source: Scenario | Trace,
        *,
        sample: str | None = None,
        cursor: int = 0,
        breakpoints: Iterable[Breakpoint] = (),
    ) -> None:
        """Show another scenario, or a recorded search. Undo brings back what was open."""
        trace = source if isinstance(source, Trace) else Trace(source)
        undo_stack = (*self.undo_stack, self._version(f"Open {trace.scenario.name or 'a scenario'}"))
        first, left = Version(trace.scenario, trace.options, sample), self.scenario
        with batch_call_watchers(self):
            self._show(trace, sample=sample, first=first, previous=None, undo_stack=undo_stack, redo_stack=())
            self.breakpoints = tuple(breakpoints)
            self.seek(cursor)
            if self.view == "plan":
                self._show_answer()
            if any(version.scenario is left for version in self.unsaved):
                self.tell(f"Your edits to “{left.name or 'the last scenario'}” are not saved. Undo brings them back.")

    def change(self, label: str, scenario: Scenario | None = None, options: SearchOptions | None = None) -> None:
        """Search again with an edit, and go to the result. The search before it stays as `previous`."""
        wanted = Version(scenario or self.scenario, options or self.options, None, label, self.first)
        self._search_again(wanted, (*self.undo_stack, self._version(label)), ())

    def run_again(self) -> None:
        """Search once more as things stand, leaving the history of edits alone."""
        self._search_again(self._version(""), self.undo_stack, self.redo_stack)

    def mark_saved(self, scenario: Scenario) -> None:
        self.saved = (*self.saved, scenario)

    def show_view(self, view: ViewName) -> None:
        """The Plan view shows the result. The debugger is then found at the step where it was left."""
        if view == self.view:
            return
        self.param.update(view=view, mode="", playing=False, picking=None)
        if view == "plan" and not self.touring:
            self._show_answer()
        elif self._left_at is not None:
            step, self._left_at = self._left_at, None
            self.seek(self.cursor if self.touring else step)

    def undo(self) -> None:
        if self.undo_stack:
            *older, wanted = self.undo_stack
            self._search_again(wanted, older, (*self.redo_stack, self._version(wanted.label)))

    def redo(self) -> None:
        if self.redo_stack:
            *later, wanted = self.redo_stack
            self._search_again(wanted, (*self.undo_stack, self._version(wanted.label)), later)

    def seek(self, step: int, *, node: int | None = None, blocks: Sequence[int] = ()) -> None:
        """Go to a step, with `node` selected and `blocks` lit. A step not pulled yet is searched for."""
        self.jobs.drop(SEARCHING)
        if step >= len(self.trace) and not self.trace.complete:
            self.search_on(lambda reached: reached >= step, lambda: self.seek(step, node=node, blocks=blocks))
            return
        step = max(0, min(step, len(self.trace) - 1))
        selected = node if node is not None and self.trace.knows(node, step) else None
        self.param.update(cursor=step, loaded=len(self.trace), selected=selected, blocks=tuple(blocks), hovered=None)
        if step > len(self.trace) - LOOK_AHEAD // 2:
            self._look_ahead(step)

    def run_to_end(self, then: Callable[[], object] = lambda: None) -> None:
        """Go to the last step. `then` is called there, unless the user cancels."""
        if self.trace.complete:
            self.seek(len(self.trace) - 1)
            then()
        else:
            self.search_on(lambda _: False, then)

    def search_on(self, stop_at: Callable[[int], bool], then: Callable[[], object] = lambda: None) -> None:
        """Go to the next step that `stop_at` accepts, or to the last. Cancel stops where the search has got to."""
        trace, reached = self.trace, self.cursor

        def work(job: Job) -> None:
            nonlocal reached
            while not job.cancelled and len(trace.pull(reached + 2)) > reached + 1:
                reached += 1
                if stop_at(reached):
                    return
                job.report(f"step {reached + 1:,}")

        def done(_: None) -> None:
            self.seek(reached)
            if not started or not started[0].cancelled:
                then()

        started: list[Job] = []
        self.jobs.drop("look ahead")
        started.append(self.jobs.start(SEARCHING, "Searching", work, done))

    def select(self, node: int | None = None, blocks: Sequence[int] = ()) -> None:
        """Draw a node's branch and light up blocks. A node still to come is shown at the step that builds it."""
        if node is not None and not self.trace.knows(node, self.cursor):
            if history := self.trace.history(node, len(self.trace) - 1):
                self.seek(history[0], node=node, blocks=blocks)
        else:
            self.param.update(selected=node, blocks=tuple(blocks))

    def choose_train(self, name: str | None) -> None:
        """Mark a train or works in the charts, and show its calls."""
        self.graph = replace(self.graph, train=name)
        if name is not None:
            self.show_tab("Traffic")

    def overlay(self, owner: str, runs: Iterable[Overlay] = ()) -> None:
        """Replace the runs that `owner` has on the charts. They go when the search changes."""
        if (runs := tuple(runs)) != self.overlays.get(owner, ()):
            self.overlays = {**self.overlays, owner: runs}

    def toggle_mode(self, name: str) -> None:
        self.mode = "" if self.mode == name else name

    def show_tab(self, name: str) -> None:
        self.tab = name

    def tell(self, text: str, level: Literal["info", "warning", "error"] = "info") -> None:
        message = Message(text, level)
        self.messages = (*(other for other in self.messages[-3:] if other != message), message)

    def ask_pick(self, prompt: str, answer: Callable[[Pick], object]) -> None:
        """Hand the next click on a chart or the map to `answer`. Escape calls it off."""
        self.picking = PickRequest(prompt, answer)

    def click(self, pick: Pick) -> None:
        if request := self.picking:
            self.picking = None
            request.answer(pick)
        else:
            self.select(pick.node, () if pick.block is None else (pick.block,))
            self.choose_train(pick.train)

    def _version(self, label: str) -> Version:
        return Version(self.scenario, self.options, self.sample, label, self.first)

    def _show_answer(self) -> None:
        self._left_at = self.cursor
        self.run_to_end()

    def _search_again(self, wanted: Version, undo_stack: Sequence[Version], redo_stack: Sequence[Version]) -> None:
        same_network = wanted.scenario.infrastructure is self.scenario.infrastructure
        with batch_call_watchers(self):
            self._show(
                Trace(wanted.scenario, wanted.options),
                sample=wanted.sample,
                first=wanted.opened,
                previous=self.trace if same_network else None,
                undo_stack=tuple(undo_stack),
                redo_stack=tuple(redo_stack),
            )
            self.run_to_end()

    def _show(self, trace: Trace, **changes: object) -> None:
        deadline = time.monotonic() + OPENING_SECONDS
        if not trace.pull(1).pull(LOOK_AHEAD, lambda: time.monotonic() > deadline):
            raise ValueError("This search has no steps to show.")
        scene = Scene(trace)
        if self.trace and self.scenario.infrastructure is trace.scenario.infrastructure:
            # An edit must not move the map.
            scene.layout = self.scene.layout
        else:
            changes["graph"] = GraphChoice()
        self.jobs.drop()
        self._left_at = None
        self.scene: Scene = scene
        self.param.update(
            trace=trace, loaded=len(trace), cursor=0, selected=None, blocks=(), hovered=None, hovered_blocks=(),
            overlays={}, framing=None, playing=False, picking=None, **changes,
        )  # fmt: skip
        self._look_ahead(0)

    def _look_ahead(self, step: int) -> None:
        trace = self.trace
        if self._document and not trace.complete and not self.jobs.is_running("look ahead"):
            self.jobs.start(
                "look ahead",
                "Searching",
                lambda job: trace.pull(step + LOOK_AHEAD, job.should_stop),
                lambda _: self.param.update(loaded=len(trace)),
                quiet=True,
            )
