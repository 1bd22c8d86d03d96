"""The Traffic tab: the selected train or block, the timetable's conflicts, and every train with its switch."""

from dataclasses import dataclass, field, replace

from markupsafe import Markup

from stdcm_core.model import Block, Scenario
from stdcm_core.timetable import edits
from stdcm_core.timetable.coverage import FENCES
from stdcm_core.validation.ranges import OFFSET, Range
from stdcm_core.words import units
from stdcm_ui.features.whatif.block_edits import OUTDATED, apply, block_name, move_train
from stdcm_ui.features.whatif.train_card import conflict_list, is_known, train_card
from stdcm_ui.figures.conflict_marks import middle_of
from stdcm_ui.figures.corridor import Path
from stdcm_ui.figures.stations import axis_of
from stdcm_ui.frame import form_fields
from stdcm_ui.frame.typed_values import number, time_of_day, words
from stdcm_ui.frame.view import HtmlView
from stdcm_ui.markup import hint, join, tag
from stdcm_ui.state.tab import State

MAX_ROWS = 150
_FEW_CONFLICTS = 5

_FIELDS = {
    "start_time": ("Closed from", time_of_day()),
    "end_time": ("Until", time_of_day("for ever")),
    "start_offset": ("From offset", number("m", OFFSET)),
    "end_offset": ("To offset", number("m", OFFSET)),
    "cause": ("Train or works", words("none")),
    "delay": ("Move it all by", number("min", Range(-1e7, 1e7), 60)),
}


@dataclass
class Group:
    """The blocks of one train or works, or one block that has no cause."""

    name: str
    start: float
    on: list[int] = field(default_factory=list)
    off: list[int] = field(default_factory=list)
    """Indices among those switched off."""


def groups_of(scenario: Scenario) -> list[Group]:
    """In the order of time."""
    groups: dict[object, Group] = {}
    for is_on, blocks in ((True, scenario.occupancy), (False, scenario.switched_off.occupancy)):
        for index, block in enumerate(blocks):
            if block.cause in FENCES:
                continue
            if (group := groups.get(key := block.cause or (is_on, index))) is None:
                group = groups[key] = Group(block_name(block), block.start_time)
            group.start = min(group.start, block.start_time)
            (group.on if is_on else group.off).append(index)
    return sorted(groups.values(), key=lambda group: (group.start, group.name))


class TrafficTab(HtmlView):
    depends = ("trace", "blocks", "graph")
    stylesheet = "whatif.css traffic.css"

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self._filter = ""
        self._listed: Scenario | None = None
        self._groups: list[Group] = []
        self._edition = 0
        """Counts the scenarios listed, so that a click on an outdated list is recognised."""
        self._errors: dict[str, str] = {}

    def html(self) -> Markup:
        if self._listed is not self.state.scenario:
            self._listed, self._groups = self.state.scenario, groups_of(self.state.scenario)
            self._edition += 1
        if not self._groups:
            return hint("The line is free. Choose “Add works” above the chart and drag, or drop a spreadsheet here.")
        found = [(row, group) for row, group in enumerate(self._groups) if self._filter in group.name.casefold()]
        search = tag(
            "input.grow", type="search", placeholder="Find a train", aria_label="Find a train", data_action="find"
        )
        beyond = len(found) - MAX_ROWS
        return join(
            tag("div", self._selected()),
            tag("div", conflict_list(self.state.scene, len(self.state.scene.conflicts) <= _FEW_CONFLICTS)),
            tag("div.pad.row", search),
            tag("table.trains", tag("tbody", (self._row(row, group) for row, group in found[:MAX_ROWS]))),
            beyond > 0 and hint(f"{beyond:,} more. Find them by name."),
            not found and hint("No train or works has such a name."),
        )

    def on_find(self, text: str) -> None:
        self._filter = text.strip().casefold()

    def on_choose(self, row: str) -> None:
        group = self._group(row)
        is_train = is_known(self.state.scene, group.name)
        self.state.select(None, () if is_train else group.on)
        self.state.choose_train(group.name if is_train else None)

    def on_clear(self, _: str) -> None:
        self.state.select()
        self.state.choose_train(None)

    def on_route(self, _: str) -> None:
        if run := self.state.scene.places.holdings.runs.get(self._train() or ""):
            self._show((run.time[0] + run.time[-1]) / 2, run.path)

    def on_conflict(self, row: str) -> None:
        state, runs = self.state, self.state.scene.places.holdings.runs
        for conflict in state.scene.conflicts[int(row) : int(row) + 1]:
            is_here = axis_of(state.moment, state.moment.corridor).point(
                conflict.location.edge, conflict.location.offset
            )
            paths = (runs[name].path for name in conflict.trains if name in runs and is_here is None)
            self._show(middle_of(conflict), next(paths, state.graph.path))

    def _show(self, time: float, path: Path | None) -> None:
        self.state.graph = replace(self.state.graph, path=path, around=time, all_day=False)

    def on_switch(self, row: str) -> None:
        if (group := self._group(row)).on:
            self.state.change(f"Switch off {group.name}", edits.switch_off(self.state.scenario, group.on))
        else:
            self.on_restore(row)

    def on_restore(self, row: str) -> None:
        group = self._group(row)
        self.state.change(f"Switch on {group.name}", edits.switch_on(self.state.scenario, group.off))

    def on_block(self, form: dict[str, str]) -> None:
        scenario, index = self.state.scenario, self._index(form["block"])
        block = scenario.occupancy[index]
        if form["do"] == "off":
            self.state.change(f"Switch off {block_name(block, alone=True)}", edits.switch_off(scenario, [index]))
            return
        texts = {key: form[key] for key in _FIELDS if key in form}
        typed = {key: text for key, text in texts.items() if text != _FIELDS[key][1].text_of(getattr(block, key))}
        if values := self._read(typed):
            label = f"Change {block_name(block, alone=True)}"
            apply(self.state, label, edits.change_block(scenario, index, **values), [index])

    def on_train(self, form: dict[str, str]) -> None:
        scenario, cause = self.state.scenario, form["train"]
        if not is_known(self.state.scene, cause):
            raise ValueError(OUTDATED)
        if form["do"] == "off":
            self.state.change(f"Switch off {cause}", edits.switch_off(scenario, edits.blocks_of(scenario, cause)))
        elif isinstance(seconds := self._read({"delay": form["delay"]}).get("delay"), float) and seconds:
            move_train(self.state, cause, seconds)

    def _read(self, texts: dict[str, str]) -> dict[str, object]:
        """Nothing where one of them is wrong."""
        values, self._errors = {}, {}
        for key, text in texts.items():
            try:
                values[key] = _FIELDS[key][1].value_of(text)
            except ValueError as error:
                self._errors[self._error_key(key)] = str(error)
        return {} if self._errors else values

    def _error_key(self, key: str) -> str:
        return f"{self._edition} {self.state.blocks[:2]} {self.state.graph.train} {key}"

    def _index(self, stamped: str) -> int:
        edition, index = map(int, stamped.split())
        if edition != self._edition:
            raise ValueError(OUTDATED)
        return index

    def _group(self, row: str) -> Group:
        return self._groups[self._index(row)]

    def _row(self, row: int, group: Group) -> Markup:
        value = f"{self._edition} {row}"
        switch = tag(
            "input", type="checkbox", checked=bool(group.on), aria_label=group.name, data_action="switch",
            data_value=value, data_id=self._edition,
        )  # fmt: skip
        name = tag("button.link.clip", group.name, title=group.name, data_action="choose", data_value=value)
        restore = tag(
            "button.link", f"{len(group.off):,} off", title="Switch on", data_action="restore", data_value=value
        )
        is_selected = group.name == self.state.graph.train or any(index in group.on for index in self.state.blocks[:1])
        return tag(
            "tr.selected" if is_selected else "tr",
            tag("td", switch),
            tag("td.clip", name if group.on else tag("span.off", group.name)),
            tag("td.number.muted", [restore, " "] if group.on and group.off else None, units.clock(group.start, False)),
        )

    def _train(self) -> str | None:
        """The one that was chosen, or else the one whose blocks are all that is lit."""
        state = self.state
        if is_known(state.scene, state.graph.train):
            return state.graph.train
        causes = {state.scenario.occupancy[index].cause for index in state.blocks}
        return causes.pop() if len(causes) == 1 and len(state.blocks) > 1 and causes.isdisjoint(FENCES) else None

    def _fields(self, *keys: str, block: Block | None = None, button: Markup | None = None) -> Markup:
        errors = tuple(self._errors.get(self._error_key(key)) for key in keys)
        fields = (
            form_fields.field(key, *_FIELDS[key], _FIELDS[key][1].text_of(getattr(block, key, None)), error)
            for key, error in zip(keys, errors, strict=True)
        )
        return form_fields.fields_row(fields, button, errors=errors)

    def _move_form(self, name: str, can_switch_off: bool) -> Markup:
        buttons = join(form_fields.submit("move", "Move"), can_switch_off and form_fields.submit("off", "Switch off"))
        which = tag("input", type="hidden", name="train", value=name)
        return tag("form", which, self._fields("delay", button=buttons), data_action="train", data_id=self._edition)

    def _selected(self) -> Markup | None:
        scene, indices = self.state.scene, self.state.blocks
        if name := self._train():
            return train_card(scene, name, self._move_form(name, name in scene.places.holdings.blocks_by_cause))
        if len(indices) != 1 or scene.scenario.occupancy[indices[0]].cause in FENCES:
            return None
        block, stamp = scene.scenario.occupancy[indices[0]], f"{self._edition} {indices[0]}"
        buttons = join(form_fields.submit("apply", "Apply"), form_fields.submit("off", "Switch off"))
        form = tag(
            "form",
            tag("input", type="hidden", name="block", value=stamp),
            self._fields("start_time", "end_time", block=block),
            self._fields("start_offset", "end_offset", block=block),
            self._fields("cause", block=block, button=buttons),
            data_action="block",
        )
        place = tag("span.muted", f" · {scene.places.block_section(indices[0])}")
        title = tag("p", tag("b", block_name(block)), place, data_reveal=stamp)
        return tag("div.chosen", title, form, block.cause and self._move_form(block.cause, False), data_id=stamp)
