"""Trains and blocks dragged on the train graph. The browser draws the drag, and asks what conflicts it would cause."""

from typing import Any

import param
from markupsafe import Markup
from msgspec import Struct, convert
from msgspec.structs import replace
from panel.custom import JSComponent

from stdcm_core.model import Block, Scenario
from stdcm_core.timetable import edits
from stdcm_core.timetable.conflicts import conflicts_of
from stdcm_core.words import units
from stdcm_ui.features.whatif.block_edits import OUTDATED, TRAFFIC_TAB, apply, block_name, move_train
from stdcm_ui.figures.chart import Chart
from stdcm_ui.figures.conflict_marks import clash_marks
from stdcm_ui.figures.corridor import Corridor
from stdcm_ui.figures.space_time_chart import SpaceTimeChart
from stdcm_ui.frame.view import HtmlView
from stdcm_ui.markup import asset, tag
from stdcm_ui.state.tab import State

TOOLS = {
    "train": ("Move train", "Drag a train or works in time, or click it to select it"),
    "block": ("Edit block", "Drag a block or one of its sides, or click it to type its figures"),
    "add": ("Add works", "Drag over the track and the time to close"),
}


class Drag(Struct, frozen=True):
    """A new block's sides, in seconds and metres; or how far each side of `block` or `train` has moved."""

    tool: str
    edition: int
    left: float
    right: float
    top: float
    bottom: float
    block: int | None = None
    train: str | None = None
    is_preview: bool = False


class Dragger(JSComponent):
    plot = param.String(doc="The id of the chart's figure.")
    tool = param.String("", doc="One of `TOOLS`, or empty while dragging only pans.")
    edition = param.Integer(0, doc="Counts the searches, so that a drag on an outdated picture is recognised.")
    preview = param.Dict({}, doc="What the drag under way would lead to: a few words, and marks for its conflicts.")

    _esm = asset("clock.js") + asset("graph_places.js") + asset("drag_blocks.js")


class DragTools(HtmlView):
    """The buttons in the chart's heading."""

    depends = ()
    sizing_mode = None
    stylesheet = "whatif.css"

    def __init__(self, state: State, chart: Chart) -> None:
        super().__init__(state)
        self._chart, self._previews = chart, 0
        self.dragger = Dragger(plot=chart.figure.id, margin=0, styles={"position": "absolute"})  # type: ignore[no-untyped-call]
        self.dragger.on_msg(lambda event: self._receive(event.data))
        state.watch(lambda: self.dragger.param.update(edition=self.dragger.edition + 1), "trace")

    def html(self) -> Markup:
        buttons = (
            tag(
                "button.small", label, title=f"{advice} (E)", aria_pressed=str(tool == self.dragger.tool).lower(),
                data_action="tool", data_value=tool,
            )
            for tool, (label, advice) in TOOLS.items()
        )  # fmt: skip
        return tag("div.tools", buttons, role="group", aria_label="Edit the traffic")

    def on_tool(self, tool: str) -> None:
        self.dragger.tool = "" if tool == self.dragger.tool else tool

    def next_tool(self) -> None:
        order = ["", *TOOLS, ""]
        self.dragger.tool = order[order.index(self.dragger.tool) + 1]
        self.invalidate()

    def _receive(self, message: dict[str, Any]) -> None:
        with self.state.action():
            drag = convert(message, Drag)
            if drag.is_preview:
                self._previews += 1
                self.dragger.preview = {"number": self._previews, "seconds": drag.left, **self._preview(drag)}
            elif drag.edition != self.dragger.edition:
                raise ValueError(OUTDATED)
            else:
                finish_drag(self.state, drag)

    def _preview(self, drag: Drag) -> dict[str, Any]:
        scene, name, held = self.state.scene, drag.train or "", self.state.scene.places.holdings
        if not isinstance(self._chart, SpaceTimeChart) or (name not in held.trains and name not in held.works):
            return {"words": "", "x": [], "y": []}
        # Conflicts follow from holds alone.
        conflicts = conflicts_of(edits.move_train(replace(scene.scenario, occupancy=()), name, drag.left), name)
        others = [other for conflict in conflicts for other in conflict.trains if other != name]
        marks = clash_marks(scene, self._chart.axis(self.state.moment), conflicts)
        words = f"conflicts with {units.listed(others, 3)}" if others else "no conflict in the timetable"
        return {"words": words, "x": marks["x"], "y": marks["y"]}


def finish_drag(state: State, drag: Drag) -> None:
    scenario = state.scenario
    train = drag.train or (
        scenario.occupancy[drag.block].cause if drag.tool == "train" and drag.block is not None else None
    )
    if train and drag.left:
        move_train(state, train, drag.left)
    elif train:
        state.choose_train(train)
    else:
        _edit_block(state, drag)


def _edit_block(state: State, drag: Drag) -> None:
    scenario, corridor = state.scenario, state.moment.corridor
    if drag.block is None:
        name, parts = _new_name(scenario), corridor.ranges_between(drag.top, drag.bottom)
        if not parts:
            raise ValueError("There is no track there. Drag down as well as across, between the ends of the line.")
        blocks = (Block(p.edge, p.start_offset, p.end_offset, drag.left, drag.right, name, "works") for p in parts)
        edited = edits.add_blocks(scenario, blocks)
        apply(state, f"Add {name}", edited, edits.blocks_of(edited, name))
        return
    block = scenario.occupancy[drag.block]
    if not (drag.left or drag.right or drag.top or drag.bottom):
        state.select(None, (drag.block,))
        state.choose_train(None)
        state.show_tab(TRAFFIC_TAB)
    else:
        end_time = None if block.end_time is None else block.end_time + drag.right
        fields = {"start_time": block.start_time + drag.left, "end_time": end_time, **_place(block, corridor, drag)}
        verb = "Move" if (drag.left, drag.top) == (drag.right, drag.bottom) else "Resize"
        label = f"{verb} {block_name(block, alone=True)}"
        apply(state, label, edits.change_block(scenario, drag.block, **fields), (drag.block,))


def _place(block: Block, corridor: Corridor, drag: Drag) -> dict[str, Any]:
    """A block that is dragged off its own edge moves to the one under it, so that it binds whoever runs there."""
    zero, drawn = corridor.position_of(block.edge, 0.0), corridor.box(block)
    if zero is None or drawn is None or not (drag.top or drag.bottom):
        return {}
    start, end = block.start_offset + drag.top, block.end_offset + drag.bottom
    if drag.top != drag.bottom:
        # The chart cuts a block at the corridor's ends, and it is the drawn side that was taken hold of.
        start = drawn[0] + drag.top - zero if drag.top else start
        end = drawn[1] + drag.bottom - zero if drag.bottom else end
    length = corridor.places.scenario.infrastructure.edge_by_id[block.edge].length
    if block.start_offset < length and block.end_offset > 0 and not (start < length and end > 0):
        middle = corridor.location_at(zero + (start + end) / 2)
        shift = zero - (corridor.position_of(middle.edge, 0.0) or 0.0)
        return {"edge": middle.edge, "start_offset": start + shift, "end_offset": end + shift}
    return {"start_offset": start, "end_offset": end}


def _new_name(scenario: Scenario) -> str:
    taken = {block.cause for block in (*scenario.occupancy, *scenario.switched_off.occupancy)}
    return next(name for number in range(1, len(taken) + 2) if (name := f"New works {number}") not in taken)
