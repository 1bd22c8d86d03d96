"""Why this candidate? The rejections, filtered and grouped."""

from markupsafe import Markup

from stdcm_core.events import CandidateRejected
from stdcm_core.explain.rejection_log import FACETS, Facet, Rejection, RejectionLog, grouped
from stdcm_core.words.units import counted
from stdcm_ui.features.why.parts import pointing
from stdcm_ui.frame.view import HtmlView
from stdcm_ui.markup import hint, join, prose, select, tag
from stdcm_ui.state.tab import State

PAGE = 30
MOST_CHOICES = 100


class RejectedView(HtmlView):
    """The list is worked out when it changes, so that a step only moves the highlight."""

    stylesheet = "why.css"
    depends = ("trace", "loaded", "cursor")

    def __init__(self, state: State) -> None:
        self._group_by: Facet | None = None
        self._start_afresh(state)
        state.watch(lambda: self._start_afresh(state), "trace")
        super().__init__(state)

    def _start_afresh(self, state: State) -> None:
        self._log = RejectionLog(state.scene.places, state.trace.events)
        self._filters: dict[str, str] = dict.fromkeys(FACETS, "")
        self._first = 0
        self._listed: tuple[object, ...] = ()
        self._chosen: list[Rejection] = []
        self._groups: dict[str, list[Rejection]] = {}
        self._controls = join()

    def html(self) -> Markup:
        trace = self.state.trace
        total = len(trace.steps_of(CandidateRejected))
        if not total:
            return hint("This search rejected no candidate." if trace.complete else "No candidate is rejected so far.")
        if self._listed != (wanted := (total, *self._filters.values(), self._group_by)):
            self._listed, self._chosen = wanted, self._log.select(**self._filters)
            self._groups = grouped(self._chosen, self._group_by) if self._group_by else {}
            self._controls = self._head(total)
        length = len(self._groups) if self._group_by else len(self._chosen)
        shown = slice(self._first, self._first + PAGE)
        if self._group_by:
            rows = [self._group(*group) for group in list(self._groups.items())[shown]]
        else:
            rows = [self._row(rejection) for rejection in self._chosen[shown]]
        return join(self._controls, rows or hint("No rejection meets all of these."), self._pager(length))

    def on_reason(self, value: str) -> None:
        self._filter("reason", value)

    def on_train(self, value: str) -> None:
        self._filter("train", value)

    def on_place(self, value: str) -> None:
        self._filter("place", value)

    def on_group_by(self, value: str) -> None:
        self._group_by, self._first = next((facet for facet in FACETS if facet == value), None), 0

    def on_open_group(self, name: str) -> None:
        if self._group_by:
            self._filter(self._group_by, name)
            self._group_by = None

    def on_page(self, first: str) -> None:
        self._first = max(int(first), 0)

    def _filter(self, facet: Facet, value: str) -> None:
        self._filters[facet], self._first = value, 0

    def _head(self, total: int) -> Markup:
        def choice(facet: Facet) -> Markup:
            groups, chosen = grouped(self._log.select(**{**self._filters, facet: ""}), facet), self._filters[facet]
            names = dict.fromkeys([*list(groups)[:MOST_CHOICES], *filter(None, [chosen])])
            choices = {"": f"Any {facet}"} | {name: f"{name} ({len(groups.get(name, ())):,})" for name in names}
            return select(choices, chosen, data_action=facet, aria_label=f"Filter by {facet}")

        count = ("" if len(self._chosen) == total else f"{len(self._chosen):,} of ") + counted(total, "rejection")
        groupings: dict[str, str] = {"": "In order"} | {facet: f"By {facet}" for facet in FACETS}
        return tag(
            "div.filters",
            map(choice, FACETS),
            tag("span.muted.count", count + ("" if self.state.trace.complete else " so far"), data_testid="rejections"),
            select(groupings, self._group_by or "", data_action="group_by", aria_label="Group"),
        )

    def _row(self, rejection: Rejection) -> Markup:
        blocks = rejection.event.reason.blocks
        return tag(
            f"div.item.small.{'selected' if rejection.step == self.state.cursor else ''}",
            tag("div.row", tag("b.grow", rejection.reason[0]), tag("span.muted", f"step {rejection.step + 1:,}")),
            prose(self._log.sentence(rejection)),
            data_testid="rejection",
            data_node=rejection.event.edge.id,
            **pointing(blocks, rejection.step),
        )

    def _group(self, name: str, rejections: list[Rejection]) -> Markup:
        share = len(rejections) / len(self._chosen)
        return tag(
            "div.item.row.group",
            tag("span.grow", name),
            tag("b.number", f"{len(rejections):,}"),
            style=f"--share: {share:.1%}",
            data_action="open_group",
            data_value=name,
            data_testid="group",
        )

    def _pager(self, length: int) -> Markup | None:
        if length <= PAGE:
            return None
        first, last = self._first, min(self._first + PAGE, length)
        return tag(
            "div.row.pager",
            tag("button.small", "Previous", data_action="page", data_value=first - PAGE, disabled=not first),
            tag("span.grow.muted.small", f"{first + 1:,} to {last:,} of {length:,}"),
            tag("button.small", "Next", data_action="page", data_value=last, disabled=last == length),
        )
