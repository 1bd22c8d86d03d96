"""The search tree. The run on show is its trunk, and long chains are folded."""

from collections.abc import Iterator
from itertools import islice

from markupsafe import Markup

from stdcm_core.words import units
from stdcm_ui.features.stepping.nodes import (
    FOLLOWS_NODES,
    fate_of,
    node_element,
    node_name,
    opening_taken,
    status_sign,
)
from stdcm_ui.frame.view import HtmlView
from stdcm_ui.markup import hint, join, tag
from stdcm_ui.state.tab import State

_LEAST_CHAIN = 3
"""So many nodes in a row without a fork are folded into one line."""
_TRUNK_FORKS = 6
"""Forks nearer to the origin than the last so many are folded too."""
_MOST_ROWS = 200
_DEEPEST = 8


class Tree(HtmlView):
    depends = FOLLOWS_NODES
    stylesheet = "inspect.css"

    def __init__(self, state: State) -> None:
        self._unfolded: set[str] = set()
        state.watch(self._unfolded.clear, "trace")
        super().__init__(state)

    def html(self) -> Markup:
        state = self.state
        count = state.trace.node_count(state.cursor)
        if not count:
            return hint("The tree grows here as the search tries runs.")
        # A search that failed ends on no run of its own.
        tip = state.moment.edge or state.trace.edge(state.trace.newest_nodes(state.cursor, 1)[0], state.cursor)
        rows = list(islice(self._trunk([edge.id for edge in state.trace.branch(tip, state.cursor)]), _MOST_ROWS))
        cut = ", cut short here: fold some to see the rest" if len(rows) == _MOST_ROWS else ""
        return join(
            tag("div.tree.nodes", rows, role="tree", data_rows=True, aria_label="Search tree", data_testid="tree"),
            tag("p.pad.muted.small", units.counted(count, "node"), cut),
        )

    def on_fold(self, key: str) -> None:
        self._unfolded ^= {key}

    def _children(self, node: int | None) -> list[int]:
        return self.state.trace.children(node, self.state.cursor)

    def _trunk(self, trunk: list[int]) -> Iterator[Markup]:
        """Each fork lists the runs that turn off, then goes on with the trunk."""
        parents: list[int | None] = [None, *trunk]
        asides = [
            [child for child in self._children(parent) if child != onward]
            for parent, onward in zip(parents, [*trunk, None], strict=True)
        ]
        forks = [index for index, aside in enumerate(asides) if aside]
        if len(forks) > _TRUNK_FORKS and f"chain {trunk[0]}" not in self._unfolded:
            forks = forks[-_TRUNK_FORKS:]
        start = 0
        for index in dict.fromkeys([*forks, len(trunk)]):
            yield from self._chain(trunk[start:index], 0)
            for child in asides[index]:
                yield from self._aside(child, 1)
            start = index

    def _aside(self, node: int, depth: int) -> Iterator[Markup]:
        chain = [node]
        while len(children := self._children(chain[-1])) == 1:
            chain += children
        key = f"fork {chain[-1]}"
        first, *rest = self._chain(chain, depth)
        yield tag("div.turn", first, style=_indent(depth), role="none")
        yield from rest
        if children:
            yield self._fold(key, f"{len(children)} runs from here", depth + 1)
        if key in self._unfolded:
            for child in children:
                yield from self._aside(child, depth + 1)

    def _chain(self, chain: list[int], depth: int) -> Iterator[Markup]:
        if len(chain) >= _LEAST_CHAIN:
            key = f"chain {chain[0]}"
            yield self._fold(key, units.counted(len(chain) - 1, "edge"), depth)
            chain = chain if key in self._unfolded else chain[-1:]
        yield from (self._row(node, depth) for node in chain)

    def _fold(self, key: str, text: str, depth: int) -> Markup:
        unfolded = key in self._unfolded
        return tag(
            "div.item.fold",
            tag("span.sign", "▾" if unfolded else "▸", aria_hidden="true"),
            text,
            data_action="fold",
            data_value=key,
            role="treeitem",
            aria_level=depth + 1,
            aria_expanded=str(unfolded).lower(),
            style=_indent(depth),
        )

    def _row(self, node: int, depth: int) -> Markup:
        state = self.state
        edge, tip = state.trace.edge(node, state.cursor), state.moment.edge
        way, fate, is_tip = opening_taken(state, edge), fate_of(state, node), bool(tip and tip.id == node)
        reached = units.clock(edge.departure + edge.run_time, seconds=False)
        return node_element(
            state,
            "div.item",
            node,
            tag(
                "div.row",
                status_sign(state, node),
                node_name(state, edge),
                tag("span.muted.number", reached),
            ),
            tag("div.detail.clip", tag("span.fate", fate), way and f" · {way}"),
            title=f"Node {node}, on {edge.track} at {reached}{way and f', {way}'}. {fate}.",
            role="treeitem",
            aria_level=depth + 1,
            aria_selected=str(is_tip).lower(),
            style=_indent(depth),
            data_reveal=f"{node} {state.cursor}" if is_tip else None,
        )


def _indent(depth: int) -> str:
    return f"--depth: {min(depth, _DEEPEST)}"
