"""All that is known of one node and its edge, or of a block."""

from markupsafe import Markup

from stdcm_core import events
from stdcm_core.events import SearchEdge
from stdcm_core.explain.bounds import blamed
from stdcm_core.recording.breakpoints import blocks_at_fault
from stdcm_core.words import units
from stdcm_ui.features.stepping.narration import event_badge
from stdcm_ui.features.stepping.nodes import FOLLOWS_NODES, STATUSES, node_element, opening_taken, place_of, status_sign
from stdcm_ui.figures.traffic import KIND_NAMES
from stdcm_ui.frame.view import HtmlView
from stdcm_ui.markup import facts, hint, join, prose, table, tag

_ANCESTORS = 30
_WHY = {
    "braking": "a braking curve carried back",
    "engineering_allowance": "an engineering allowance",
    "refuge": "a wait in a loop",
}


class Inspector(HtmlView):
    depends = (*FOLLOWS_NODES, "blocks")
    stylesheet = "inspect.css"

    def html(self) -> Markup:
        state, edge = self.state, self.state.moment.edge
        return tag(
            "div.inspector",
            self._block(state.blocks[0]) if len(state.blocks) == 1 else None,
            (self._facts(edge), self._delays(edge), self._replacements(edge), self._history(edge), self._ancestry())
            if edge
            else hint(
                "This step is about no one run. Click a node in the tree, the frontier or a chart, or type its number."
            ),
            tag(
                "form.row.pad",
                tag(
                    "input.grow", name="node", placeholder="Node number", aria_label="Node number", inputmode="numeric"
                ),
                tag("button", "Inspect"),
                data_action="inspect",
            ),
            data_testid="inspector",
        )

    def on_inspect(self, fields: dict[str, str]) -> None:
        text, trace = fields["node"].strip().lstrip("#"), self.state.trace
        if not (text.isdecimal() and trace.knows(int(text), len(trace) - 1)):
            raise ValueError(f"The search has built no node “{text}” so far.")
        self.state.select(int(text))

    def _block(self, index: int) -> Markup:
        block, places = self.state.scenario.occupancy[index], self.state.scene.places
        rows = (
            ("Kind", KIND_NAMES[block.kind]),
            ("Where", places.block_section(index)),
            ("When", units.period(block.start_time, block.end_time)),
            (
                "In the file",
                f"occupancy[{index}], edge {block.edge}, {block.start_offset:,.0f} to {block.end_offset:,.0f} m",
            ),
        )
        return tag("div.item", tag("h2.clip", places.cause(index)), facts(rows))

    def _facts(self, edge: SearchEdge) -> Markup:
        state, trace = self.state, self.state.trace
        label, _, tone = STATUSES[trace.status(edge.id, state.cursor)]
        queued = [
            event
            for step in trace.history(edge.id, state.cursor)
            if isinstance(event := trace[step], events.NodeQueued)
        ]
        entry, exit_ = (units.speed(edge.profile.allowance.slowed(edge.profile.speed[end])) for end in (0, -1))
        rows = [
            ("Edge", f"{edge.track}, {edge.start_offset:,.0f} to {edge.end_offset:,.0f} m"),
            ("Opening", opening_taken(state, edge) or "no other train is about"),
            ("Leaves", units.clock(edge.departure)),
            ("Gets here", f"{units.clock(edge.departure + edge.run_time)}, after {units.km(edge.end_position)}"),
            ("Speed in and out", f"{entry} → {exit_}"),
            ("Cost", units.duration(queued[-1].cost if queued else edge.run_time)),
            *(("Estimate", units.duration(event.estimate)) for event in queued[-1:]),
            *(("Still to lose", units.duration(event.owed)) for event in queued[-1:] if event.owed),
            ("Shift added here", units.duration(edge.shift_added)),
            ("Shift left", units.duration(edge.shift_left)),
        ]
        heading = tag("h2.grow.clip", f"Node {edge.id} ", tag("span.muted", place_of(state.scene, edge)))
        return tag("div.pad", tag("div.row", heading, tag(f"span.badge.{tone}", label)), facts(rows))

    def _delays(self, edge: SearchEdge) -> Markup:
        """Each leads to its step, with the block that caused it lit."""
        trace, rows = self.state.trace, []
        for step in trace.delay_steps(edge, self.state.cursor):
            match event := trace[step]:
                case events.DepartureShifted(wait_for=bound):
                    what = f"Leaves {units.duration(event.edge.shift_added)} later"
                case events.EngineeringAllowance(delay=delay):
                    what, bound = f"Loses {units.duration(delay.seconds)} on the way", delay.wait_for
                    what += f" and leaves {units.duration(event.shift)} later" if event.shift >= 0.5 else ""
            blocks = ",".join(map(str, blocks_at_fault(event)))
            text = f"{what} for {blamed(self.state.scene.places, bound)}"
            rows.append(
                tag(
                    "div.item.row",
                    tag("span.grow", prose(text)),
                    _step_label(step),
                    data_seek=step,
                    data_blocks=blocks,
                    data_testid="delay",
                )
            )
        return _section("Delays of this run", rows)

    def _replacements(self, edge: SearchEdge) -> Markup:
        state, rows = self.state, []
        for step in state.trace.history(edge.id, state.cursor):
            if isinstance(event := state.trace[step], events.EdgeReplaced):
                verb, other = ("Replaces", event.old) if event.new.id == edge.id else ("Replaced by", event.new)
                rows.append(node_element(state, "div.item", other.id, f"{verb} node {other.id}, for {_WHY[event.why]}"))
        return _section("Replacements", rows)

    def _history(self, edge: SearchEdge) -> Markup:
        state = self.state
        rows = [
            tag(
                "div.item",
                tag("div.row", event_badge(event := state.trace[step]), tag("span.grow"), _step_label(step)),
                isinstance(event, events.CandidateRejected) and state.scene.narrator.at(state.trace, step),
                data_seek=step,
            )
            for step in state.trace.history(edge.id, state.cursor)[:_ANCESTORS]
        ]
        return _section("Its steps", rows)

    def _ancestry(self) -> Markup:
        state, branch = self.state, self.state.moment.branch
        rows = (
            node_element(
                state,
                "tr",
                edge.id,
                tag("td.place", status_sign(state, edge.id), place_of(state.scene, edge)),
                tag("td.number", edge.id),
                tag("td.number", units.duration(edge.run_time)),
            )
            for edge in branch[: -_ANCESTORS - 1 : -1]
        )
        more = len(branch) > _ANCESTORS and tag(
            "p.pad.muted.small", f"{len(branch) - _ANCESTORS} more, back to the origin."
        )
        headings = ("Run to", tag("th.number", "Node"), tag("th.number", "Run time"))
        return _section("Ancestry", [table(headings, rows, data_testid="ancestry"), join(more)])


def _section(title: str, rows: list[Markup]) -> Markup:
    return join(tag("h3", title), rows) if rows else Markup()


def _step_label(step: int) -> Markup:
    return tag("span.muted.small.number", f"step {step + 1}")
