"""The panes and keys for moving through a search and inspecting it."""

from collections.abc import Callable
from functools import partial

from stdcm_ui.features.stepping.breakpoints import Breakpoints
from stdcm_ui.features.stepping.frontier import Frontier
from stdcm_ui.features.stepping.help import Help
from stdcm_ui.features.stepping.inspector import Inspector
from stdcm_ui.features.stepping.narration import Narration
from stdcm_ui.features.stepping.notices import Notices
from stdcm_ui.features.stepping.toolbar import PageButtons, ScenarioChooser
from stdcm_ui.features.stepping.transport import Transport
from stdcm_ui.features.stepping.tree import Tree
from stdcm_ui.frame.grid import Page
from stdcm_ui.state.navigation import Direction


def install(page: Page) -> None:
    state, move = page.state, page.shell.navigator
    page.add("toolbar", ScenarioChooser(state))
    page.add("transport", Transport(state))
    page.add("narration", Narration(state))
    page.add("notices", Notices(state))
    page.add_tab("left", "Tree", Tree)
    page.add_tab("left", "Breakpoints", Breakpoints)
    page.add_tab("right", "Frontier", Frontier)
    page.add_tab("right", "Inspector", Inspector)

    both_ways: list[tuple[str, str, str, Callable[[Direction], None]]] = [
        ("ArrowRight", "ArrowLeft", "step", move.step),
        ("Shift+ArrowRight", "Shift+ArrowLeft", "expansion", move.expansion),
        ("N", "Shift+N", "step of the chosen kind", move.to_kind),
        ("C", "Shift+C", "breakpoint", move.to_breakpoint),
    ]
    for forward, back, what, go in both_ways:
        page.add_key(forward, f"Next {what}", partial(go, 1), "Move")
        page.add_key(back, f"Previous {what}", partial(go, -1), "Move")
    page.add_key("K", "Choose the next kind to jump to", move.next_kind, "Move")
    page.add_key("Home", "First step", partial(move.go_to, 0), "Move")
    page.add_key("End", "Run to the end", move.to_end, "Move")
    page.add_key("Space", "Play or pause", move.toggle_play, "Move")
    page.add_key("+", "Play faster", partial(move.change_pace, 1), "Move")
    page.add_key("-", "Play slower", partial(move.change_pace, -1), "Move")
    page.add_key("B", "Breakpoints", partial(state.show_tab, "Breakpoints"))
    page.add_key("I", "Inspector", partial(state.show_tab, "Inspector"))
    page.add_key("Escape", "Close, cancel, or clear the selection", move.escape)


def install_last(page: Page) -> None:
    """The theme and the help, whose buttons end the toolbar."""
    state = page.state
    page.add("toolbar_end", PageButtons(state))
    page.add_mode("help", lambda _: Help(state, page.shell.keys))
    page.add_key("T", "Light or dark", lambda: state.param.update(theme="dark" if state.theme == "light" else "light"))
    page.add_key("?", "This help", lambda: state.param.update(mode="" if state.mode == "help" else "help"))
