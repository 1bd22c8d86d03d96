"""The train graph: clock time across, kilometres down."""

from collections.abc import Collection, Iterator, Sequence
from typing import Any, ClassVar

import numpy as np
from bokeh.events import MouseLeave, MouseMove
from bokeh.models import CustomJS, CustomJSHover, DataSource, LinearColorMapper
from bokeh.transform import linear_cmap

from stdcm_core import events
from stdcm_core.words import units
from stdcm_ui.figures import search_marks
from stdcm_ui.figures.axes import CLOCK, add_clock_axis, add_kilometre_axis, add_station_axis, axis_layer
from stdcm_ui.figures.chart import LABEL_COLUMNS, Frame, shortened, view
from stdcm_ui.figures.conflict_marks import clash_marks
from stdcm_ui.figures.curves import NOTHING, POSITION, TIME, Columns, Curve, columns, line, moved
from stdcm_ui.figures.graph_axis import GraphAxis
from stdcm_ui.figures.markers import draw_markers, markers
from stdcm_ui.figures.meetings import meetings
from stdcm_ui.figures.moment import FEW_BLOCKS, MAX_EDGES, MAX_MARKERS, Moment
from stdcm_ui.figures.palette import FONT, TRAIN_COLOURS, TRAIN_INKS
from stdcm_ui.figures.runs import RunChart, point_on
from stdcm_ui.figures.stations import axis_of, occupation, opened_stations, own_holds, station_marks
from stdcm_ui.figures.traffic import FOR_EVER, KIND_NAMES, NAME_COLUMNS, SHADES, boxes, traffic
from stdcm_ui.figures.trains import lines_layer, passings, train_lines
from stdcm_ui.markup import asset

_BLOCK_TIME = CLOCK + f"return value < {FOR_EVER} ? clockText(value) : 'further notice'"
_BLOCK_TOOLTIP = "<b>@cause</b><br>@kind{name}<br>From @left{clock} until @right{clock}"
_TELL_TIME = """
const { event_name, origin: { x_range }, x } = cb_obj
const isInside = event_name === "mousemove" && x_range.start <= x && x <= x_range.end
dispatchEvent(new CustomEvent("stdcm-time", { detail: isInside ? x : null }))
"""
"""For the track plan."""
_CLOSEST_SECONDS, _CLOSEST_KILOMETRES = 10.0, 0.02
_LEGIBLE_TRAINS = 40


class SpaceTimeChart(RunChart):
    name = "space_time"
    title = "Train graph"
    opens_stations: ClassVar[bool] = False
    """Whether it opens the stations where trains meet by itself, until the user chooses."""
    box_alpha: ClassVar[float] = 0.4
    train_width: ClassVar[float] = 1.2

    def __init__(self, large: bool = False) -> None:
        super().__init__(large)
        self.figure.update(min_border_left=self.font_size * 12, min_border_right=self.font_size * 5)
        self.figure.x_range.min_interval, self.figure.y_range.min_interval = _CLOSEST_SECONDS, _CLOSEST_KILOMETRES
        self.add_grid(add_clock_axis(self), 0)
        self.add_grid(add_station_axis(self, "left"), 1)
        add_kilometre_axis(self, "right")

        shade = linear_cmap("shade", SHADES, -0.5, len(SHADES) - 0.5)
        own: dict[str, Any] = {"fill_color": shade, "line_color": None}
        hatched: dict[str, Any] = {"hatch_color": "works", "hatch_alpha": 0.55, "hatch_scale": 9}
        self.draw("margins", "quad", "Margin", fill_color="explored", fill_alpha=0.09, line_color=None)
        approach = self.draw("approach", "quad", "Approach, tail", fill_alpha=self.box_alpha / 3, **own)
        occupied = self.draw("occupied", "quad", "Occupied", fill_alpha=self.box_alpha, **own)
        self.draw("slivers", "quad", "Occupied", fill_color=None, line_color="explored", line_alpha=self.box_alpha * 2)
        works = self.draw(
            "works", "quad", "Works", fill_color="works", fill_alpha=0.12, line_color="works", line_alpha=0.5,
            hatch_pattern="/", **hatched,
        )  # fmt: skip
        self.draw("explored", "line", "Explored", line_color="explored", line_alpha=0.8, internal=True)
        self.draw(
            "elsewhere", "line", "Other tracks", line_color="explored", line_alpha=0.8, line_dash=[3, 3], internal=True
        )
        self.draw("lit", "quad", fill_color="frontier", fill_alpha=0.3, line_color="ink", line_alpha="outline")
        self.draw("grounds", "quad", fill_color="raised", line_color="border")
        self.draw("rails", "line", line_color="track")
        bars = self.draw("bars", "quad", fill_alpha=0.5, hatch_pattern={"field": "hatch"}, **hatched, **own)
        self.draw(
            "stairway", "quad", "Own stairway", fill_color="slot", fill_alpha=0.16, line_color="slot", line_alpha=0.4
        )
        self.set_visible("Own stairway", self.opens_stations)
        self.draw(
            "unknown", "quad", fill_color="page", fill_alpha=0.7, line_color="border", hatch_pattern="x",
            hatch_color="track", hatch_alpha=0.5, hatch_scale=14,
        )  # fmt: skip
        self.draw(
            "trains",
            "multi_line",
            "Other trains",
            line_color=shade,
            line_width=self.train_width,
            line_dash={"field": "dash"},
        )
        self.draw("chosen", "multi_line", line_color="ink", line_width=2.6, line_dash={"field": "dash"})
        self.draw(
            "conflicts", "quad", "In the way", fill_color="conflict", fill_alpha=0.3, line_color="conflict",
            line_width=1.5,
        )  # fmt: skip
        self._draw_names()
        self.draw("band", "patch", "Shift left", fill_color="branch", fill_alpha=0.11, line_color=None, internal=True)
        self.draw(
            "window", "line", "Departure window", line_color="branch", line_width=6, line_alpha=0.4, line_cap="round"
        )
        self.draw(
            "ghost", "line", "Before the shift", line_color="branch", line_width=1.5, line_alpha=0.7, line_dash=[2, 3]
        )
        self.draw_runs()
        self.draw(
            "openings", "scatter", "Opening", marker="triangle", angle="angle", size=10, fill_color="new",
            line_color="surface", internal=True,
        )  # fmt: skip
        self.draw("bounds", "scatter", marker="diamond", size=13, fill_color="conflict", line_color="surface")
        clashes = self.draw(
            "clashes", "scatter", "Conflict", marker="circle_x", size=15, fill_color="surface", fill_alpha=0.6,
            line_color="conflict", line_width=2,
        )  # fmt: skip
        self.draw("pointed_blocks", "quad", fill_color=None, line_color="ink", line_width=2, level="overlay")
        draw_markers(self, clashes)
        runs = ("branch", "slot", "mareco", "window", "overlays", "dashed_overlays")
        self._place_names(self.draw_labels("notes", off=runs, bold=True).data_source)
        time = CustomJSHover(code=_BLOCK_TIME)
        kind = CustomJSHover(args={"names": [*KIND_NAMES.values(), "Holds this track"]}, code="return names[value]")
        self.add_tooltips(
            _BLOCK_TOOLTIP, bars, occupied, works, approach, point_policy="follow_mouse", attachment="vertical",
            formatters={"@left": time, "@right": time, "@kind": kind},
        )  # fmt: skip

        tell_time = CustomJS(code=_TELL_TIME)
        for event in (MouseMove, MouseLeave):
            self.figure.js_on_event(event, tell_time)

    def _draw_names(self) -> None:
        size = f"{self.font_size}px"
        placed = self.source("names.placed", "x y text angle shade")
        inks = LinearColorMapper(low=-1.5, high=len(TRAIN_COLOURS) - 0.5)
        self.paint_with(inks, "palette", TRAIN_INKS)
        placed.syncable = False
        self.attach(
            self.draw(
                "names.placed", "text", angle="angle", anchor="center",
                text_color={"field": "shade", "transform": inks},
                text_font={"value": FONT}, text_font_size=size, text_line_height=1.0, padding={"x": 2, "y": 0},
                border_radius=3, background_fill_color="surface", background_fill_alpha=0.55,
            )
        )  # fmt: skip

    def _place_names(self, notes: DataSource) -> None:
        self.source("names", NAME_COLUMNS)
        layers = {name: self.source(name) for name in ("trains", "chosen", "names", "grounds", "slot", "mareco")}
        size = self.font_size
        arguments = {
            "plot": self.figure,
            "placed": self.source("names.placed"),
            "font": f"{size}px {FONT}",
            "size": size,
        }
        self.on_redraw(
            CustomJS(code=asset("train_names.js"), args=arguments | layers | {"notes": notes}), notes, *layers.values()
        )

    def axis(self, moment: Moment) -> GraphAxis:
        return axis_of(moment, moment.corridor, opened_stations(moment, self.opens_stations))

    def line(self, curve: Curve) -> Columns:
        return line(curve[TIME], curve[POSITION] / 1000)

    def data(self, moment: Moment) -> Frame:
        scene, axis, request, name = moment.scene, self.axis(moment), moment.scene.scenario.request, moment.graph.train
        tip, run = moment.edge, self.drawn(moment, moment.searching)
        shifted = isinstance(moment.event, events.DepartureShifted) and tip
        has_band = tip and tip.shift_left and not np.isnan(run).any()
        band = np.hstack((run, moved(run, delay=tip.shift_left)[:, ::-1])) if tip and has_band else NOTHING
        origin, window = axis.on_path(moment.path, 0.0), (request.earliest_departure, request.latest_departure)
        named, lines = self.named_runs(moment), train_lines(scene, axis)
        middles = ((point_on(run.curve, 0.5), run) for run in named if run.curve.size)
        labels = [(float(at[TIME]), float(at[POSITION]) / 1000, run.label, run.tone) for at, run in middles]
        blocks, stations = traffic(scene, axis, moment.period)[0], occupation(scene, axis)
        # While a search hops between parallel tracks, the trains would have to be drawn anew at each step.
        rails = None if moment.searching.size else axis.corridor
        chosen = [each for each in lines if each.name == name or each.name in moment.lit_trains]

        def point(edge: events.SearchEdge) -> tuple[float, float] | None:
            place = axis.point(edge.track, edge.end_offset)
            return None if place is None else (edge.departure + edge.run_time, place / 1000)

        return {
            "view": self._view(moment, axis),
            "axis": axis_layer(axis),
            "stations": station_marks(moment, axis, self.is_linked),
            **blocks,
            **stations,
            "names": scene.remember(("names", axis, moment.period), lambda: _both(stations["names"], blocks["names"])),
            "trains": scene.remember(("trains", axis.key, rails), lambda: lines_layer(lines, rails)),
            "chosen": lines_layer(chosen, rails),
            "clashes": scene.remember(("clashes", axis.key), lambda: clash_marks(scene, axis, scene.conflicts)),
            "stairway": columns("left right top bottom", own_holds(moment, axis)),
            "lit": self._lit(moment, axis, {each.name for each in chosen}),
            "conflicts": boxes(scene, axis, moment.at_fault),
            "window": columns(
                "x y",
                [(time, origin / 1000) for time in window] if origin is not None and window[0] < window[1] else (),
            ),
            "band": self.line(band),
            "ghost": self.line(moved(run, delay=-shifted.shift_added) if shifted else NOTHING),
            **search_marks.explored(moment, axis),
            **self.runs(moment, named),
            **markers(moment, point),
            "openings": search_marks.corners(moment, axis),
            "bounds": search_marks.failures(moment, axis),
            "notes": columns(
                LABEL_COLUMNS,
                [
                    *search_marks.notes(moment, axis, {each.name for each in chosen}),
                    *labels,
                    *self._passes(moment, axis),
                ],
            ),
        }

    def pointed(self, moment: Moment, node: int | None, blocks: Sequence[int]) -> Frame:
        outlines = boxes(moment.scene, self.axis(moment), blocks)
        return super().pointed(moment, node, blocks) | {"pointed_blocks": outlines}

    def caption(self, moment: Moment) -> str:
        """Without the corridor's name, which a page shows on its chooser."""
        scene, axis, is_searching = moment.scene, self.axis(moment), not moment.finished.size
        blocks, trains = traffic(scene, axis, moment.period)[1], passings(scene, axis.corridor.legs)[1]
        away = [run.label for run in self.named_runs(moment) if not run.curve.size]
        has_nodes = is_searching and "Frontier" in self.legend
        nodes = sum(
            axis.point(each.edge.track, each.edge.end_offset) is None for each in moment.frontier[1] * has_nodes
        )
        parts = (
            not self.is_linked and axis.corridor.name,
            " ".join(
                filter(None, (scene.scenario.date, scene.scenario.time_zone and f"{scene.scenario.time_zone} time"))
            ),
            away and f"not on this corridor: {units.listed(away)}",
            nodes and f"{units.counted(nodes, 'node')} on other routes",
            has_nodes and moment.trace.node_count(moment.step) > MAX_EDGES and f"newest {MAX_EDGES:,} edges",
            has_nodes and moment.frontier[0] > MAX_MARKERS and f"best {MAX_MARKERS} nodes",
            blocks and f"{blocks:,} far blocks left out",
            trains and f"{units.counted(trains, 'far train')} left out",
        )
        return " · ".join(part for part in parts if isinstance(part, str) and part)

    def _passes(self, moment: Moment, axis: GraphAxis) -> Iterator[search_marks.Note]:
        """Names the overtakings of the new train that no opened station shows."""
        opened = [band.station.name for band in axis.bands]
        for each in meetings(moment, axis_of(moment, axis.corridor)) if moment.told[0].size else ():
            if each.is_own and not (each.station and each.station.name in opened) and not each.is_crossing:
                name, track = shortened(each.first or each.second or "", 24), each.track
                text = f"{name} overtakes" if each.first is None else f"overtakes {name}"
                text += (f" on {track}" if each.first is None else f" ({track})") if track else ""
                yield each.time, float(axis.place(np.array(each.position))) / 1000, text, "ink"

    def _lit(self, moment: Moment, axis: GraphAxis, lined: Collection[str]) -> Columns:
        """A selected train that has no line is shown by its boxes. Those of a whole train get no outline each."""
        scene, name = moment.scene, moment.graph.train or ""
        blocks = moment.blocks or (() if name in lined else scene.places.holdings.blocks_by_cause.get(name, ()))
        is_whole = len(blocks) > FEW_BLOCKS
        if is_whole and not self.legend["Approach, tail"].visible:
            blocks = [index for index in blocks if scene.scenario.occupancy[index].kind in ("occupied", "works")]
        found = boxes(scene, axis, blocks)
        return found | {"outline": [0.15 if is_whole else 1.0] * len(found["left"])}

    def _view(self, moment: Moment, axis: GraphAxis) -> Columns:
        (top, bottom), framing, choice = axis.span, moment.framing, moment.graph
        limits = (*moment.day, top / 1000, bottom / 1000)
        if framing and axis.corridor is moment.route and moment.times == (framing.start_time, framing.end_time):
            first, last = axis.place(np.array((framing.start, framing.end))).tolist()
            bands = [band for band in axis.bands if band.top < last and band.bottom > first]
            top = min([first, *(band.top - band.pitch for band in bands)])
            bottom = max([last, *(band.bottom for band in bands)])
        subjects = (
            f"{choice.all_day} {choice.around}",
            f"{choice.path and axis.corridor.name} {[band.station.name for band in axis.bands]}",
        )
        times = _around_the_slot(moment, axis) if self.opens_stations else moment.times
        return view(times, (bottom / 1000, top / 1000), moment, limits, subjects)


def _around_the_slot(moment: Moment, axis: GraphAxis) -> tuple[float, float]:
    """The usual times or, where these hold too many trains to tell apart, fewer."""
    (start, end), lines = moment.times, train_lines(moment.scene, axis)
    count = sum(curve[TIME, 0] < end and curve[TIME, -1] > start for _, curve, _ in lines)
    if moment.times != moment.period or not moment.finished.size or count <= _LEGIBLE_TRAINS:
        return start, end
    runs = [moment.finished[TIME], *(overlay.envelope.time for overlay in moment.overlays)]
    first, last = float(min(times[0] for times in runs)), float(max(times[-1] for times in runs))
    margin = max((last - first) / 4, ((end - start) * _LEGIBLE_TRAINS / count / 1.5 - (last - first)) / 2)
    return max(first - margin, start), min(last + margin, end)


def _both(first: Columns, second: Columns) -> Columns:
    return {name: first[name] + second[name] for name in first}
