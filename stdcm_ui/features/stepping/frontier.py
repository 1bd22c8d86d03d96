"""The nodes that wait to be taken, best first."""

from markupsafe import Markup

from stdcm_core import events
from stdcm_core.words import units
from stdcm_ui.features.stepping.nodes import FOLLOWS_NODES, node_element, place_of, stopwatch
from stdcm_ui.frame.view import HtmlView
from stdcm_ui.markup import hint, join, table, tag

_ROWS = 30
_COLUMNS = {
    "Leaves": "The departure of the run",
    "Cost": "The least run time to here, in minutes and seconds",
    "Estimate": "The least run time from here",
    "Shift left": "How much later the run could still leave",
}


class Frontier(HtmlView):
    depends = FOLLOWS_NODES
    stylesheet = "inspect.css"

    def html(self) -> Markup:
        state = self.state
        size, first = state.moment.frontier
        if not size:
            return self._empty()
        headings = ("Run to", *(tag("th.number", name, title=meaning) for name, meaning in _COLUMNS.items()))
        more = f"; the first {_ROWS} are listed" if size > _ROWS else ""
        owed = any(event.owed for event in first[:_ROWS]) and " A + marks a run that has time still to lose."
        return join(
            self._why_left(),
            table(headings, map(self._row, first[:_ROWS]), data_testid="frontier"),
            tag("p.pad.muted.small", f"{units.counted(size, 'node')}, by cost plus estimate{more}.", owed),
        )

    def _why_left(self) -> Markup | None:
        trace, step = self.state.trace, self.state.cursor
        if trace.last(events.PathFound, step):
            return tag("p.pad.muted.small", "The search has its path. These runs were left, as none could be faster.")
        if isinstance(trace[step], events.SearchEnded):
            return tag("p.pad.muted.small", "The search stopped with these runs still to try.")
        return None

    def _row(self, event: events.NodeQueued) -> Markup:
        edge, place = event.edge, place_of(self.state, event.edge)
        figures = (
            units.clock(edge.departure, seconds=False),
            *map(stopwatch, (event.cost, event.estimate, edge.shift_left)),
        )
        owes = event.owed and f"Node {edge.id}, {place}. Its cost includes {units.duration(event.owed)} still to lose."
        first = tag(
            "td.place",
            event.owed > 0 and tag("span.sign.frontier", "+"),
            place,
            title=owes or f"Node {edge.id}, {place}",
        )
        return node_element(self.state, "tr", edge.id, first, (tag("td.number", figure) for figure in figures))

    def _empty(self) -> Markup:
        state = self.state
        if isinstance(state.trace[state.cursor], events.SearchEnded):
            return hint("No run is left waiting. Step back to see how the search went.")
        if state.cursor:
            return hint("No run is waiting. Those that get through the next edge will be listed here, best first.")
        return join(
            state.scenario.description and tag("p.pad.description", state.scenario.description),
            hint(
                "Press ",
                tag("kbd", "→"),
                " to take a step, ",
                tag("kbd", "Space"),
                " to play, or ",
                tag("kbd", "End"),
                " for the result.",
            ),
        )
