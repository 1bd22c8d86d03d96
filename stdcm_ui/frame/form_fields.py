"""The labelled fields that the what-if forms are made of."""

from collections.abc import Iterable

from markupsafe import Markup

from stdcm_core.words.units import capitalised
from stdcm_ui.frame.typed_values import Unit
from stdcm_ui.markup import join, select, tag

MAX_SUGGESTIONS = 3_000


def field(name: str, label: str, unit: Unit, text: str, error: str | None = None, **attributes: object) -> Markup:
    attributes |= {"name": name, "aria_label": label, "aria_invalid": "true" if error else None}
    control = (
        select(unit.choices, text, **attributes)
        if unit.choices
        else tag("input", value=text, placeholder=unit.blank, autocomplete="off", spellcheck="false", **attributes)
    )
    return tag("label.field", tag("span.clip", label, unit.symbol and f" ({unit.symbol})"), control)


def fields_row(*children: object, errors: tuple[str | None, ...] = ()) -> Markup:
    """Fields side by side, with their errors below them."""
    lines = [tag("p.fault", capitalised(error), role="alert") for error in errors if error]
    # Always there, so that an error does not move the fields that follow to other elements.
    return join(tag("div.fields", *children), tag("div", lines, data_reveal=str(errors) if lines else None))


def submit(command: str, *children: object, style: str = "", **attributes: object) -> Markup:
    """A button that sends its form, with `command` as the field "do"."""
    return tag(f"button.{style}", *children, name="do", value=command, **attributes)


def station_list(names: Iterable[str]) -> Markup:
    """What a field with `list="stations"` suggests."""
    return tag("datalist", (tag("option", value=name) for name in sorted(names)[:MAX_SUGGESTIONS]), id="stations")
