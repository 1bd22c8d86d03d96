"""The panes and keys for moving through a search and inspecting it."""

from collections.abc import Callable
from functools import partial

from stdcm_ui.features.stepping.breakpoints import Breakpoints
from stdcm_ui.features.stepping.frontier import Frontier
from stdcm_ui.features.stepping.help import Help
from stdcm_ui.features.stepping.inspector import Inspector
from stdcm_ui.features.stepping.narration import Narration
from stdcm_ui.features.stepping.notices import Notices
from stdcm_ui.features.stepping.toolbar import ScenarioChooser, ScenarioNotes
from stdcm_ui.features.stepping.transport import Transport
from stdcm_ui.features.stepping.tree import Tree
from stdcm_ui.figures.speed_chart import SpeedChart
from stdcm_ui.frame.chart_view import ChartView
from stdcm_ui.frame.grid import Page
from stdcm_ui.frame.track_plan_view import TrackPlanView
from stdcm_ui.state.navigation import Direction
from stdcm_ui.state.tab import State


def install(page: Page) -> None:
    state, move = page.state, page.shell.navigator
    page.add("toolbar", ScenarioChooser(state))
    page.add("transport", Transport(state))
    page.add("narration", Narration(state))
    page.add("notices", Notices(state))
    page.add("footer", ScenarioNotes(state))
    page.add_pane("track_plan", TrackPlanView, when=lambda: state.roomy or state.lower == "tracks")
    page.add_pane("speed", lambda _: ChartView(state, SpeedChart()), when=lambda: state.roomy or state.lower == "speed")
    page.add_mode("help", lambda _: Help(state, page.shell.keys))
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
    add_move = partial(page.add_key, group="Move through the search", view="debug")
    for forward, back, what, go in both_ways:
        add_move(forward, f"Next {what}", partial(go, 1))
        add_move(back, f"Previous {what}", partial(go, -1))
    # These are what a presenter's remote control sends.
    add_move("PageDown", "Next step", partial(move.step, 1))
    add_move("PageUp", "Previous step", partial(move.step, -1))
    add_move("K", "Choose the next kind to jump to", move.next_kind)
    add_move("Home", "First step", partial(move.go_to, 0))
    add_move("End", "Run to the end", move.to_end)
    add_move("Space", "Play or pause", move.toggle_play)
    add_move("+", "Play faster", partial(move.change_pace, 1))
    add_move("-", "Play slower", partial(move.change_pace, -1))

    for key, name in {"O": "Tree", "F": "Frontier", "I": "Inspector", "B": "Breakpoints", "Q": "Request"}.items():
        page.add_key(key, name, partial(state.show_tab, name), "Panes")
    page.add_key("V", "Track plan or speed chart", partial(_toggle, state, "lower", "speed", "tracks"), "Panes")
    page.add_key("Escape", "Close, cancel, or clear the selection", move.escape)
    page.add_key("T", "Light or dark", partial(_toggle, state, "theme", "dark", "light"))
    page.add_key("?", "This help", partial(state.toggle_mode, "help"))


def _toggle(state: State, name: str, on: str, off: str) -> None:
    setattr(state, name, off if getattr(state, name) == on else on)
