"""HTML in which text stays text: whatever is not made here is escaped."""

import html
from collections.abc import Iterable, Mapping
from functools import cache, lru_cache
from importlib.resources import files

from markupsafe import Markup

from stdcm_core.words.units import FIGURE

_VOID = {"input", "br", "hr", "img"}
_ICONS = {
    "first": "M4 3v10M12 3.5 7.5 8l4.5 4.5",
    "last": "M12 3v10M4 3.5 8.5 8 4 12.5",
    "back": "M10 3.5 5.5 8l4.5 4.5",
    "forward": "M6 3.5 10.5 8 6 12.5",
    "far-back": "M7.5 3.5 3 8l4.5 4.5M13 3.5 8.5 8l4.5 4.5",
    "far-forward": "M8.5 3.5 13 8l-4.5 4.5M3 3.5 7.5 8 3 12.5",
    "play": "M5 3v10l8-5z",
    "pause": "M5.5 3v10M10.5 3v10",
    "close": "M4 4l8 8M12 4l-8 8",
    "expand": "M9.5 2.5h4v4M6.5 13.5h-4v-4M13.5 2.5 9.5 6.5M2.5 13.5l4-4",
    "fit": "M2.5 6V2.5H6M10 2.5h3.5V6M13.5 10v3.5H10M6 13.5H2.5V10",
    "theme": "M13.5 9.5a5.8 5.8 0 1 1-7-7 4.7 4.7 0 0 0 7 7z",
    "help": "M5.5 5.7a2.5 2.5 0 1 1 3.7 2.2C8.4 8.4 8 8.9 8 10M8 13v.1",
    "undo": "M5.5 3 2.5 6l3 3M2.5 6H10a3.5 3.5 0 0 1 0 7H7",
    "redo": "M10.5 3l3 3-3 3M13.5 6H6a3.5 3.5 0 0 0 0 7h3",
    "open": "M2 12.5v-9h4l1.5 1.7H14v7.3z",
    "download": "M8 2.5v8M4.5 7 8 10.5 11.5 7M3 13.5h10",
}


@cache
def asset(name: str) -> str:
    return files("stdcm_ui.assets").joinpath(name).read_text(encoding="utf-8")


def join(*children: object) -> Markup:
    """Children one after another. Iterables are flattened; None and False are left out."""
    return Markup(_joined(children))


def tag(element: str, /, *children: object, **attributes: object) -> Markup:
    """An element, as in `tag("td.number", 5, data_seek=12)`. An attribute that is None or False is left out."""
    name, written = _opening(element)
    for key, value in attributes.items():
        if value is not None and value is not False:
            written += f' {_attribute(key)}="{"" if value is True else _escaped(value)}"'
    return Markup(f"{written}>" if name in _VOID else f"{written}>{_joined(children)}</{name}>")


# A step writes about a thousand elements, so these four are kept quick.
@lru_cache(maxsize=1024)
def _opening(element: str) -> tuple[str, str]:
    name, _, classes = element.partition(".")
    return name, f'<{name} class="{_escaped(classes.replace(".", " ").strip())}"' if classes else f"<{name}"


@cache
def _attribute(keyword: str) -> str:
    return keyword.rstrip("_").replace("_", "-")


def _joined(children: Iterable[object]) -> str:
    parts: list[str] = []
    for child in children:
        if isinstance(child, Markup):
            parts.append(child)
        elif child is not None and child is not False:
            parts.append(
                _escaped(child) if isinstance(child, str) or not isinstance(child, Iterable) else _joined(child)
            )
    return "".join(parts)


def _escaped(value: object) -> str:
    return value if isinstance(value, Markup) else html.escape(str(value))


def prose(text: str) -> Markup:
    """Text in which a figure stays on one line with its unit."""
    parts = enumerate(FIGURE.split(text))
    return join(tag("span", part, style="white-space: nowrap") if index % 2 else part for index, part in parts)


def icon(name: str) -> Markup:
    return tag("svg.icon", tag("path", d=_ICONS[name]), viewBox="0 0 16 16", aria_hidden="true")


def icon_button(name: str, label: str, **attributes: object) -> Markup:
    return tag("button.quiet.square", icon(name), type="button", title=label, aria_label=label, **attributes)


def select(choices: Mapping[str, str], chosen: str | None, **attributes: object) -> Markup:
    """A drop-down list of values and their labels."""
    options = (tag("option", label, value=value, selected=value == chosen) for value, label in choices.items())
    return tag("select", options, **attributes)


def table(headings: Iterable[object], rows: Iterable[Markup], **attributes: object) -> Markup:
    """`rows` are `tr` elements. A heading may be a ready `th`."""
    cells = (heading if isinstance(heading, Markup) else tag("th", heading) for heading in headings)
    return tag("table", tag("thead", tag("tr", cells)), tag("tbody", rows), **attributes)


def facts(pairs: Iterable[tuple[object, object]]) -> Markup:
    return tag("dl.facts", ((tag("dt", name), tag("dd", value)) for name, value in pairs))


def hint(*children: object) -> Markup:
    """What an empty pane says."""
    return tag("p.hint", *children)
