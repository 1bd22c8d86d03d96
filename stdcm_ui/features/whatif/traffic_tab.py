"""The Traffic tab: every train and works with its switch, and the figures of the one that is selected."""

from dataclasses import dataclass, field

from markupsafe import Markup

from stdcm_core.model import Scenario
from stdcm_core.timetable import edits
from stdcm_core.validation.ranges import OFFSET, Range
from stdcm_core.words import units
from stdcm_ui.features.whatif.block_edits import OUTDATED, apply, block_name, move_train
from stdcm_ui.frame import form_fields
from stdcm_ui.frame.typed_values import number, time_of_day, words
from stdcm_ui.frame.view import HtmlView
from stdcm_ui.markup import hint, join, tag
from stdcm_ui.state.tab import State

MAX_ROWS = 150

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
            if (group := groups.get(key := block.cause or (is_on, index))) is None:
                group = groups[key] = Group(block_name(block), block.start_time)
            group.start = min(group.start, block.start_time)
            (group.on if is_on else group.off).append(index)
    return sorted(groups.values(), key=lambda group: (group.start, group.name))


class TrafficTab(HtmlView):
    depends = ("trace", "blocks")
    stylesheet = "whatif.css"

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
            tag("div.pad.row", search),
            tag("table.trains", tag("tbody", (self._row(row, group) for row, group in found[:MAX_ROWS]))),
            beyond > 0 and hint(f"{beyond:,} more. Find them by name."),
            not found and hint("No train or works has such a name."),
        )

    def on_find(self, text: str) -> None:
        self._filter = text.strip().casefold()

    def on_choose(self, row: str) -> None:
        self.state.select(None, self._group(row).on)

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
        scenario = self.state.scenario
        cause = scenario.occupancy[self._index(form["block"])].cause
        if form["do"] == "off":
            self.state.change(f"Switch off {cause}", edits.switch_off(scenario, edits.blocks_of(scenario, cause)))
        elif cause and isinstance(seconds := self._read({"delay": form["delay"]}).get("delay"), float) and seconds:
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
        return f"{self._edition} {self.state.blocks[:2]} {key}"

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
        is_selected = bool(self.state.blocks) and self.state.blocks[0] in group.on
        return tag(
            "tr.selected" if is_selected else "tr",
            tag("td", switch),
            tag("td.clip", name if group.on else tag("span.off", group.name)),
            tag("td.number.muted", [restore, " "] if group.on and group.off else None, units.clock(group.start, False)),
        )

    def _selected(self) -> Markup | None:
        indices, occupancy = self.state.blocks, self.state.scenario.occupancy
        causes = {occupancy[index].cause for index in indices}
        if len(indices) != 1 and (len(causes) != 1 or None in causes):
            return None
        block, stamp = occupancy[indices[0]], f"{self._edition} {indices[0]}"
        which = tag("input", type="hidden", name="block", value=stamp)

        def row(*keys: str, button: Markup | None = None) -> Markup:
            errors = tuple(self._errors.get(self._error_key(key)) for key in keys)
            fields = (
                form_fields.field(key, *_FIELDS[key], _FIELDS[key][1].text_of(getattr(block, key, None)), error)
                for key, error in zip(keys, errors, strict=True)
            )
            return form_fields.fields_row(fields, button, errors=errors)

        one_block = len(indices) == 1 and tag(
            "form",
            which,
            row("start_time", "end_time"),
            row("start_offset", "end_offset"),
            row("cause", button=join(form_fields.submit("apply", "Apply"), form_fields.submit("off", "Switch off"))),
            data_action="block",
        )
        buttons = join(form_fields.submit("move", "Move"), not one_block and form_fields.submit("off", "Switch off"))
        whole = block.cause and tag("form", which, row("delay", button=buttons), data_action="train")
        extent = (
            self.state.scene.places.block_section(indices[0]) if one_block else units.counted(len(indices), "block")
        )
        title = tag("p", tag("b", block_name(block)), tag("span.muted", f" · {extent}"), data_reveal=stamp)
        return tag("div.chosen", title, one_block, whole, data_id=stamp)
