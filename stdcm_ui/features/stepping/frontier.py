"""The nodes that wait to be taken, best first."""

from math import ceil

from markupsafe import Markup

from stdcm_core import events
from stdcm_core.words import units
from stdcm_ui.features.stepping.nodes import FOLLOWS_NODES, node_element, node_name, opening_taken
from stdcm_ui.frame.view import HtmlView
from stdcm_ui.markup import hint, join, tag

_ROWS = 24


class Frontier(HtmlView):
    depends = FOLLOWS_NODES
    stylesheet = "inspect.css"

    def html(self) -> Markup:
        state = self.state
        size, first = state.moment.frontier
        if not size:
            return self._empty()
        more = f"; the first {_ROWS} are listed" if size > _ROWS else ""
        meaning = "The least run time that it could end with: its cost so far, plus the estimate of the rest"
        return join(
            self._why_left(),
            tag("div.row.columns", tag("span.grow", "Node, place and track"), tag("span", "At best", title=meaning)),
            tag("div.nodes", map(self._row, first[:_ROWS]), data_rows=True, data_testid="frontier"),
            tag("p.pad.muted.small", f"{units.counted(size, 'node')}, the most promising first{more}."),
        )

    def _why_left(self) -> Markup | None:
        trace, step = self.state.trace, self.state.cursor
        if found := trace.last(events.PathFound, step):
            doubt = units.duration(ceil(found.slower_by_at_most))
            why = f"though one may be up to {doubt} faster" if found.slower_by_at_most else "as none could be faster"
            return tag("p.pad.muted.small", f"The search has its path. These runs were left, {why}.")
        if isinstance(trace[step], events.SearchEnded):
            return tag("p.pad.muted.small", "The search stopped with these runs still to try.")
        return None

    def _row(self, event: events.NodeQueued) -> Markup:
        state, edge = self.state, event.edge
        way, prospect = opening_taken(state, edge), units.duration(event.cost + event.estimate)
        figures = (
            f"{units.duration(event.cost)} so far, at least {units.duration(event.estimate)} to go. "
            f"It could leave {units.duration(edge.shift_left)} later."
        )
        return node_element(
            state,
            "div.item",
            edge.id,
            tag(
                "div.row",
                node_name(state, edge),
                tag("span.number", prospect),
            ),
            tag(
                "div.row.detail",
                tag("span.grow.clip", f"Leaves {units.clock(edge.departure, seconds=False)}", way and f", {way}"),
                event.owed > 0 and tag("span.owed.number", f"{units.duration(event.owed)} to lose"),
            ),
            title=f"Node {edge.id} on {edge.track}{way and f', {way}'}. {figures}",
        )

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
