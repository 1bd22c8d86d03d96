"""The map of the network, with where the search has spent its effort."""

from collections.abc import Iterable, Sequence

import numpy as np
from bokeh.models import CustomJS

from stdcm_core import events
from stdcm_core.events import SearchEdge
from stdcm_core.model import Block, Location, PathRange
from stdcm_core.words import units
from stdcm_ui.figures.chart import LABEL_COLUMNS, Chart, Frame, shortened, view
from stdcm_ui.figures.curves import Columns, columns, line, packed, separated
from stdcm_ui.figures.markers import draw_markers, markers
from stdcm_ui.figures.moment import MAX_EDGES, Moment, Overlay
from stdcm_ui.figures.scene import Scene
from stdcm_ui.markup import asset

_HEAT_LEVELS = 4
_MAX_NAMES = 2_000


class MapChart(Chart):
    name = "map"
    title = "Network"

    def __init__(self, large: bool = False) -> None:
        super().__init__(large)
        self.figure.update(outline_line_alpha=0, min_border=0)
        self._keep_true_shape()
        self.draw("surroundings", "line", line_color="track", line_width=1, line_alpha=0.7)
        heat = {"line_width": "width", "line_alpha": "alpha", "line_cap": "round", "line_join": "round"}
        self.draw("effort", "multi_line", "Effort", line_color="frontier", internal=True, **heat)
        self.draw("refusals", "multi_line", "Rejections", line_color="old", internal=True, **heat)
        self.set_visible("Rejections", False)
        self.draw("tracks", "line", line_color="track", line_width=2, line_join="round")
        # Real tracks lie so close together that only a hairline keeps them apart.
        self.draw("real tracks", "line", line_color="explored", line_width=1, line_alpha=0.6)
        self.draw("corridor", "line", line_color="explored", line_width=2, line_join="round")
        self.draw("lit", "line", line_color="ink", line_width=8, line_alpha=0.45, line_cap="round")
        self.draw("conflicts", "line", line_color="conflict", line_width=8, line_alpha=0.6, line_cap="round")
        self.draw("overlays", "multi_line", line_color=self.tone, line_width=6, line_alpha=0.5)
        self.draw("branch", "line", "This run", line_color="branch", line_width=3.5, line_join="round")
        self.draw("slot", "line", "Slot", line_color="slot", line_width=3.5, line_join="round")
        self.draw("pointed", "line", line_color="ink", line_width=8, line_alpha=0.3, line_cap="round", level="overlay")
        stations = self.draw("stations", "scatter", size=6, fill_color="surface", line_color="ink", line_width=1.2)
        for layer, label, marker, size in (
            ("origins", "From", "triangle", 12),
            ("via", "Via", "diamond", 12),
            ("destinations", "To", "square", 9),
        ):
            self.draw(layer, "scatter", label, marker=marker, size=size, fill_color="ink", line_color="surface")
        draw_markers(self)
        self.draw_labels("names", off=("tracks", "real tracks"), wraps=True)
        self.add_tooltips("<b>@name</b>", stations, attachment="vertical")

    def _keep_true_shape(self) -> None:
        plot, sources = self.figure, {"view": self.sources["view"], "shape": self.source("shape", "is_true")}
        fit = CustomJS(code=asset("true_shape.js"), args={"plot": plot, **sources})
        for source in sources.values():
            source.js_on_change("data", fit)
        for model, attribute in (
            (plot, "inner_width"),
            (plot, "inner_height"),
            (plot.x_range, "reset_start"),
            (plot.y_range, "reset_start"),
        ):
            model.js_on_change(attribute, fit)

    def data(self, moment: Moment) -> Frame:
        scene, layout, occupancy = moment.scene, moment.scene.layout, moment.scene.scenario.occupancy
        found = moment.finished.size > 0
        overlays = [(_lines(scene, _driven(scene, overlay)), overlay.tone) for overlay in moment.overlays]
        return {
            "view": view(*scene.remember("map view", lambda: _view(scene)), moment),
            **scene.remember("network", lambda: _network(scene)),
            "effort": _heat(moment, events.EdgeSimulated),
            "refusals": _heat(moment, events.CandidateRejected),
            "corridor": scene.remember(("on the map", moment.corridor), lambda: _lines(scene, moment.corridor.path)),
            "lit": _lines(scene, [occupancy[index] for index in moment.blocks[:MAX_EDGES]]),
            "conflicts": _lines(scene, [occupancy[index] for index in moment.at_fault]),
            "overlays": columns("xs ys tone", ((drawn["x"], drawn["y"], tone) for drawn, tone in overlays)),
            "branch": _lines(scene, () if found else _ranges(moment.branch)),
            "slot": _lines(scene, moment.path if found else ()),
            **markers(moment, lambda edge: layout.point(edge.track, edge.end_offset)),
        }

    def pointed(self, moment: Moment, node: int | None, blocks: Sequence[int]) -> Frame:
        branch = [] if node is None else Moment(moment.scene, moment.step, node).branch
        closed = [moment.scene.scenario.occupancy[index] for index in blocks[:MAX_EDGES]]
        return {"pointed": _lines(moment.scene, [*_ranges(branch), *closed])}

    def caption(self, moment: Moment) -> str:
        return units.counted(len(moment.scene.scenario.infrastructure.edges), "edge")


def _ranges(branch: Iterable[SearchEdge]) -> list[PathRange]:
    return [PathRange(edge.track, edge.start_offset, edge.end_offset) for edge in branch]


def _driven(scene: Scene, overlay: Overlay) -> Sequence[PathRange]:
    """The path of a run that fails goes on beyond where it gets to."""
    return scene.corridor(overlay.path).ranges_between(0.0, overlay.conflict[0]) if overlay.conflict else overlay.path


def _lines(scene: Scene, parts: Iterable[PathRange | Block]) -> Columns:
    return line(
        *separated((scene.layout.line(part.edge, part.start_offset, part.end_offset) for part in parts), rows=2)
    )


def _view(scene: Scene) -> tuple[tuple[float, float], tuple[float, float]]:
    """A real map is far larger than the journey, and opens on that."""
    layout = scene.layout
    if not (layout.is_true and (path := scene.main_corridor.path)):
        return (-0.1, 1.1), (-0.12, 1.12)
    points = np.hstack([layout.line(part.edge, part.start_offset, part.end_offset) for part in path])
    low, high = points.min(axis=1), points.max(axis=1)
    margin = 0.14 * (high - low).max() + 1e-4
    (left, bottom), (right, top) = (low - margin).tolist(), (high + margin).tolist()
    return (left, right), (bottom, top)


def _network(scene: Scene) -> Frame:
    layout, request = scene.layout, scene.scenario.request

    def points(locations: Iterable[Location]) -> list[tuple[float, float]]:
        return [layout.point(location.edge, location.offset) for location in locations]

    def marks(locations: Sequence[Location]) -> Columns:
        """On a real map, a station's many tracks get one."""
        if not layout.is_true:
            return columns("x y", points(locations))
        owned = ([at for at in own if at in locations] for own in scene.places.stations.values())
        groups = [group for group in owned if group]
        groups += [[at] for at in locations if not any(at in group for group in groups)]
        return columns("x y", (np.mean(points(group), axis=0).tolist() for group in groups))

    on_route = {name for _, name in scene.main_corridor.stations}
    ends = {name for _, name in scene.main_corridor.stations[:1] + scene.main_corridor.stations[-1:]}
    names = sorted(scene.places.stations, key=lambda name: (name not in ends, name not in on_route))[:_MAX_NAMES]
    stations = [
        (*np.mean(points(places), axis=0).tolist(), name) for name in names if (places := scene.places.stations[name])
    ]
    return {
        "shape": columns("is_true", [(int(layout.is_true),)]),
        "surroundings": line(*layout.surroundings),
        "tracks": line(*(layout.tracks[:, :0] if layout.is_true else layout.tracks)),
        "real tracks": line(*(layout.tracks if layout.is_true else layout.tracks[:, :0])),
        "stations": columns("x y name", stations),
        "names": columns(
            LABEL_COLUMNS,
            ((x, y, shortened(name, 30), "ink") for x, y, name in stations),
        ),
        "origins": marks(request.origins),
        "via": columns("x y", points(via.locations[0] for via in request.via)),
        "destinations": marks(request.destinations),
    }


def _heat(moment: Moment, kind: type[events.EdgeSimulated] | type[events.CandidateRejected]) -> Columns:
    """Wider and darker with every threefold count."""
    counts = moment.trace.count_by_track(kind, moment.step)
    levels = np.minimum(np.ceil(np.log(2 * counts + 1) / np.log(3) - 1e-9), _HEAT_LEVELS)
    hottest = np.argsort(-levels, kind="stable")[:MAX_EDGES]

    def rows() -> Iterable[tuple[object, ...]]:
        for level in range(1, _HEAT_LEVELS + 1):
            tracks = hottest[levels[hottest] == level]
            if not tracks.size:
                continue
            x, y = moment.scene.layout.lines(tracks)
            yield packed(x), packed(y), 5 + 3 * level, 0.16 + 0.08 * level

    return moment.scene.remember(
        ("heat", hottest.tobytes(), levels[hottest].tobytes()), lambda: columns("xs ys width alpha", rows())
    )
