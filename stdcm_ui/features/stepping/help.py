"""Every key, and how to read the page."""

from collections.abc import Mapping

from markupsafe import Markup

from stdcm_ui.frame.browser_link import Key
from stdcm_ui.frame.view import HtmlView
from stdcm_ui.markup import icon_button, tag
from stdcm_ui.state.parameters import ViewName
from stdcm_ui.state.tab import State

_CAPS = {"ArrowLeft": "←", "ArrowRight": "→", "Escape": "Esc"}
_BROWSER_KEYS = {
    "Go to a pane; again for its next tab": ("0", "…", "6"),
    "Next pane": ("F6",),
    "Go through a pane's rows": ("↑", "↓", "Enter"),
    "In the tree: fold, unfold": ("←", "→"),
}
"""Those that only move the focus, which the server never hears of."""
_GUIDE = {
    "Train graph": "Time runs across, distance down. A box is track closed to the new train's head, so a run must "
    "pass before or after it.",
    "Node and edge": "An edge is a run over one piece of track. A node is its end: a place, a time and a speed.",
    "Frontier": "The nodes still to be taken further. An expansion takes the best one, and tries each track after it.",
    "Timeline": "Its ticks are, from the top, replacements, delays and rejections. Click or drag to go there.",
    "In a chart": "Scroll to zoom, drag to pan, double-click to see all. Click a node or a block to select it, and a "
    "legend entry to hide its layer.",
}


class Help(HtmlView):
    depends = ()
    stylesheet = "help.css"

    def __init__(self, state: State, keys: Mapping[tuple[str, ViewName | None], Key]) -> None:
        super().__init__(state)
        self._keys = keys

    def html(self) -> Markup:
        groups: dict[str, dict[str, list[Markup]]] = {}
        for (name, _), key in self._keys.items():
            caps = (tag("kbd", _CAPS.get(part, part)) for part in (name.split("+") if name != "+" else name))
            groups.setdefault(key.group, {}).setdefault(key.label, []).append(tag("span.caps", caps))
        for label, names in _BROWSER_KEYS.items():
            groups["Panes"][label] = [tag("span.caps", (tag("kbd", name) for name in names))]
        keys = (
            tag(
                "section",
                tag("h3", group),
                (tag("div.row", tag("span.grow", label), caps[0]) for label, caps in rows.items()),
            )
            for group, rows in groups.items()
        )
        guide = tag(
            "section",
            tag("h3", "Reading the page"),
            (tag("p", tag("b", name), ". ", text) for name, text in _GUIDE.items()),
        )
        return tag(
            "div.help",
            tag("header.row", tag("h2.grow", "Help"), icon_button("close", "Close (Esc)", data_mode="")),
            tag("div.columns", keys, guide),
            role="dialog",
            aria_label="Help",
        )
