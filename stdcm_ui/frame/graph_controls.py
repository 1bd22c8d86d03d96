"""The controls in the headings of the charts: the corridor, its opened stations, the whole day, and speed by time."""

from collections.abc import Sequence
from dataclasses import replace

from markupsafe import Markup

from stdcm_core.model import Location
from stdcm_core.words import units
from stdcm_ui.figures.chart import shortened
from stdcm_ui.figures.corridor import Corridor
from stdcm_ui.figures.router import path_between
from stdcm_ui.figures.stations import opened_stations
from stdcm_ui.markup import join, select, tag
from stdcm_ui.state.parameters import Pick
from stdcm_ui.state.tab import State


def toggle_station(state: State, name: str, automatic: bool) -> None:
    """`automatic`: whether the chart opens stations by itself until the user chooses."""
    opened = opened_stations(state.moment, automatic)
    state.graph = replace(
        state.graph, opened=tuple(each for each in opened if each != name) + (name,) * (name not in opened)
    )


def toggle_all_day(state: State) -> None:
    state.graph = replace(state.graph, all_day=not state.graph.all_day)


def follow_the_run(state: State) -> None:
    state.graph = replace(state.graph, path=None, around=None)


def toggle_against_time(state: State) -> None:
    state.graph = replace(state.graph, against_time=not state.graph.against_time)


def choose_corridor(state: State, names: Sequence[str], places: Sequence[Sequence[Location]] = ()) -> None:
    """Through stations, or through `places` that go by these names. One-way track may be followed backwards."""
    if names[0] == names[-1] and len(names) == 2:
        raise ValueError("Choose two different places for the ends of the corridor.")
    places = places or [state.scene.places.stations[name] for name in names]
    network = state.scenario.infrastructure
    path = path_between(network, places) or path_between(network, places[::-1])
    if not path:
        raise ValueError(f"No track links {units.listed(names)} without a reversal. Choose each part by itself.")
    state.graph = replace(state.graph, path=path)


def pick_corridor(state: State) -> None:
    def place(pick: Pick) -> tuple[str, list[Location]]:
        if pick.location is None:
            raise ValueError("There is no track there.")
        places, rails = state.scene.places, state.moment.corridor.legs[0].strip.graph.rails
        name = places.name(pick.location.edge, pick.location.offset)
        return name, [*places.stations.get(name, (pick.location, *rails.opposite(pick.location)))]

    def start(first: Pick) -> None:
        name, locations = place(first)

        def end(last: Pick) -> None:
            other, ends = place(last)
            choose_corridor(state, (name, other), (locations, ends))

        state.ask_pick(f"From {name}: now click where the corridor ends.", end)

    if state.view == "plan":
        state.show_tab("Map")
    state.ask_pick("Click on the map where the corridor starts.", start)


def _ends_of(corridor: Corridor) -> list[str]:
    """And the places between them where it reverses."""
    ends = (corridor.location_at(position) for position in (0.0, *(leg.strip.end for leg in corridor.legs)))
    return [corridor.places.name(end.edge, end.offset) for end in ends]


def corridor_summary(state: State) -> Markup:
    corridor = state.moment.corridor
    name = (
        " \N{EN DASH} ".join(shortened(end, 24) for end in _ends_of(corridor)) if corridor.stations else corridor.name
    )
    advice = f"{corridor.name}. Choose another corridor, or open a station."
    return tag(
        "summary.button", tag("span.clip", name), "▾", title=advice, data_action="chooser", data_testid="corridor"
    )


def corridor_chooser(state: State, automatic: bool) -> Markup:
    moment, stations = state.moment, {name: name for name in sorted(state.scene.places.stations)}
    here = list(dict.fromkeys(name for _, name in moment.corridor.marks if name in stations))
    own = [name for _, name in moment.corridor.stations] or [""]

    def field(label: str, choices: dict[str, str], chosen: str) -> Markup:
        return tag(
            "label",
            tag("span.muted.small", label),
            select(choices, chosen, name=label.lower(), aria_label=f"Corridor {label.lower()}"),
        )

    form = len(stations) > 1 and tag(
        "form",
        field("From", stations, own[0]),
        field("Via", {"": "The quickest way", **stations}, ""),
        field("To", stations, own[-1]),
        tag("button.primary", "Show", type="submit"),
        data_action="corridor",
    )
    opened = opened_stations(moment, automatic)
    boxes = (
        tag(
            "label", tag("input", type="checkbox", checked=name in opened, data_action="station", data_value=name), name
        )
        for name in here
    )
    return tag(
        "div.chooser",
        form,
        tag("div", tag("button.text", "Choose on the map", type="button", data_action="pick")),
        bool(here) and join(tag("h3", "Show the tracks of"), tag("div.row.wrap", boxes)),
        role="group",
        aria_label="Choose a corridor",
    )


def switch(label: str, is_on: bool, advice: str, action: str) -> Markup:
    return tag(
        "button.quiet.small.text",
        label,
        type="button",
        title=advice,
        aria_pressed=str(is_on).lower(),
        data_action=action,
    )
