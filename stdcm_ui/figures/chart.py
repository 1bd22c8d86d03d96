"""What the three charts share: named layers, colours by role, a legend, zoom and labels.

All that changes from step to step is in `sources`, so a page without a server can replay a chart by setting them.
A layer joins the figure only once it has something to draw, as most have nothing at the first paint.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, ClassVar, Literal, TypeAlias

from bokeh import events
from bokeh.model import Model
from bokeh.models import (
    AllIndices,
    CategoricalColorMapper,
    CDSView,
    ColumnDataSource,
    CustomJS,
    Grid,
    HoverTool,
    LinearAxis,
    PanTool,
    Range1d,
    UnionRenderers,
    WheelZoomTool,
    glyphs,
)
from bokeh.models.renderers.glyph_renderer import GlyphRenderer
from bokeh.plotting import figure

from stdcm_ui.figures.curves import Columns, columns, same, sendable
from stdcm_ui.figures.moment import Moment
from stdcm_ui.figures.palette import FONT, PALETTES, Theme
from stdcm_ui.markup import asset

Frame = dict[str, Columns]
"""Layers by name."""

Renderer: TypeAlias = "GlyphRenderer[Any]"

LABEL_COLUMNS = "x y text tone"
STATION_COLUMNS = "at name station open"
"""`open` is 1 for an opened station, and 2 for one of its tracks."""
_VIEW_COLUMNS = "x0 x1 y0 y1 least_x most_x least_y most_y x_subject y_subject"
_NOT_SELECTABLE: dict[str, str | None] = {"user-select": "none", "-webkit-user-select": "none"}
"""On a chart within a text selection, the browser would drag the selection in place of a block or the view."""
_GLYPHS: dict[str, Callable[..., Any]] = {
    "line": partial(glyphs.Line, x="x", y="y"),
    "patch": partial(glyphs.Patch, x="x", y="y"),
    "scatter": partial(glyphs.Scatter, x="x", y="y"),
    "multi_line": partial(glyphs.MultiLine, xs="xs", ys="ys"),
    "quad": partial(glyphs.Quad, left="left", right="right", top="top", bottom="bottom"),
    "text": partial(glyphs.Text, x="x", y="y", text="text"),
}


@dataclass
class LegendEntry:
    internal: bool
    """Whether it shows the engine's workings, which a planner need not see."""
    renderers: list[Renderer] = field(default_factory=list)
    layers: list[str] = field(default_factory=list)
    swatch: dict[str, Any] = field(default_factory=dict)
    """The glyph and properties of its first layer."""
    visible: bool = True


class Chart:
    name: ClassVar[str]
    title: ClassVar[str]
    legend_rows: ClassVar[int] = 2

    def __init__(self, large: bool = False) -> None:
        """`large` sets it in type that can be read across a room."""
        self.large = large
        self.font_size = 15 if large else 11
        self.sources: dict[str, ColumnDataSource] = {}
        self.legend: dict[str, LegendEntry] = {}
        self._prefix = f"large {self.name}" if large else self.name
        self._shown: Frame = {}
        self._hidden: set[Renderer] = set()
        """Kept here, as a model's own properties are slow to read at every step."""
        self.is_linked = False
        """Whether a page listens to its pointer."""
        self._renderers: dict[Renderer, str] = {}
        """Each with its layer, from bottom to top."""
        self._all_rows, self._union = AllIndices(), UnionRenderers()
        self._theme: Theme = "light"
        self._colours: list[tuple[Model, str, Mapping[Theme, Any]]] = []
        self._pickable: list[Model] = []
        self._tones = CategoricalColorMapper(factors=list(PALETTES["light"]), palette=list(PALETTES["light"].values()))
        self.tone = {"field": "tone", "transform": self._tones}
        """A colour for each row, from the role in its column `tone`."""
        pan, wheel = PanTool(), WheelZoomTool(maintain_focus=False)
        self.figure: Any = figure(
            name=self._prefix, x_range=Range1d(syncable=False), y_range=Range1d(syncable=False),
            x_axis_type=None, y_axis_type=None,
            tools=[pan, wheel], active_drag=pan, active_scroll=wheel, toolbar_location=None,
            sizing_mode="stretch_both", min_border=6, lod_threshold=None, context_menu=None,
            background_fill_color=None, border_fill_color=None, styles=_NOT_SELECTABLE,
        )  # fmt: skip
        self.paint(self.figure, outline_line_color="border")
        # A layer that no glyph draws, or none yet, is in the document only because this callback names it.
        self._layers: list[ColumnDataSource] = []
        reset = CustomJS(code="cb_obj.origin.reset.emit()", args={"layers": self._layers})
        view = self.source("view", _VIEW_COLUMNS)
        view.js_on_change("data", CustomJS(code=asset("follow_view.js"), args={"plot": self.figure}))
        self.figure.js_on_event(events.DoubleTap, reset)

    def data(self, moment: Moment) -> Frame:
        """Every layer at a moment. Its `view` holds the ranges of the axes."""
        raise NotImplementedError

    def pointed(self, moment: Moment, node: int | None, blocks: Sequence[int]) -> Frame:
        """The layers that follow the pointer."""
        raise NotImplementedError

    def caption(self, moment: Moment) -> str:
        """What the chart is of, and what it leaves out."""
        return ""

    def show(self, frame: Mapping[str, Columns]) -> None:
        """Layers that are switched off are not sent."""
        hidden = {self._renderers[renderer] for renderer in self._hidden}
        frame = {layer: data for layer, data in frame.items() if layer not in hidden}
        self.prepare(frame)
        for layer, data in frame.items():
            if not same(self._shown.get(layer), data):
                self._shown[layer] = data
                self.sources[layer].data = {name: sendable(column) for name, column in data.items()}
        if "view" in frame and not self.figure.document:
            # In a page the browser moves the axes, as only it knows whether the user has zoomed.
            view = {name: value for name, (value,) in frame["view"].items()}
            for side, scale in (("x", self.figure.x_range), ("y", self.figure.y_range)):
                start, end, bounds = view[f"{side}0"], view[f"{side}1"], (view[f"least_{side}"], view[f"most_{side}"])
                scale.update(start=start, end=end, reset_start=start, reset_end=end, bounds=bounds)
                scale.tags = [view[f"{side}_subject"]]

    def prepare(self, frame: Mapping[str, Columns]) -> None:
        """Add the layers to the figure that this frame is the first to fill."""
        filled = {layer for layer, data in frame.items() if len(next(iter(data.values()), ()))}
        self.attach(*(renderer for renderer, layer in self._renderers.items() if layer in filled))

    def attach(self, *renderers: Renderer) -> None:
        """Add layers to the figure now, as one must that the browser fills."""
        if not (attached := set(self.figure.renderers)).issuperset(renderers):
            self.figure.renderers = [each for each in self._renderers if each in attached or each in renderers]

    def set_visible(self, label: str, visible: bool) -> None:
        for renderer in self.legend[label].renderers:
            renderer.visible = visible
            (self._hidden.discard if visible else self._hidden.add)(renderer)
        self.legend[label].visible = visible

    def theme_values(self, theme: Theme) -> list[tuple[Model, str, Any]]:
        """Each model, attribute and value that a theme sets."""
        colours = ((model, attribute, values[theme]) for model, attribute, values in self._colours)
        return [(self._tones, "palette", list(PALETTES[theme].values())), *colours]

    def set_theme(self, theme: Theme) -> None:
        if theme != self._theme:
            self._theme = theme
            for model, attribute, value in self.theme_values(theme):
                setattr(model, attribute, value)

    def paint(self, model: Model, **roles: str) -> None:
        """Colour attributes of a model by roles of the palette, in every theme."""
        for attribute, role in roles.items():
            self.paint_with(model, attribute, {theme: palette[role] for theme, palette in PALETTES.items()})

    def paint_with(self, model: Model, attribute: str, values: Mapping[Theme, Any]) -> None:
        self._colours.append((model, attribute, values))
        setattr(model, attribute, values[self._theme])

    def source(self, layer: str, names: str | Iterable[str] = ()) -> ColumnDataSource:
        if layer not in self.sources:
            self.sources[layer] = ColumnDataSource(name=f"{self._prefix}.{layer}", selection_policy=self._union)
            self._layers.append(self.sources[layer])
        source = self.sources[layer]
        for name in names.split() if isinstance(names, str) else names:
            source.data.setdefault(name, [])
        return source

    def draw(
        self, layer: str, glyph: str, legend: str | None = None, *, internal: bool = False, **properties: Any
    ) -> Renderer:
        """Draw a layer with the properties of one of Bokeh's glyphs. A colour may be a role of the palette."""
        renderer = self._render(layer, self.source(layer), glyph, **properties)
        specs = (renderer.glyph.lookup(name).get_value(renderer.glyph) for name in renderer.glyph.dataspecs())
        self.source(layer, [spec.field for spec in specs if hasattr(spec, "field")])
        if legend:
            entry = self.legend.setdefault(legend, LegendEntry(internal, swatch={"glyph": glyph, **properties}))
            entry.renderers.append(renderer)
            entry.layers.append(layer)
        return renderer

    def _render(
        self, layer: str, source: ColumnDataSource, glyph: str, level: Any = "glyph", **properties: Any
    ) -> Renderer:
        roles = {
            name: value
            for name, value in properties.items()
            if name.endswith("color") and isinstance(value, str) and value in PALETTES["light"]
        }
        shape = _GLYPHS[glyph](**{name: value for name, value in properties.items() if name not in roles})
        self.paint(shape, **roles)
        renderer: Renderer = GlyphRenderer(
            data_source=source,
            glyph=shape,
            level=level,
            view=CDSView(filter=self._all_rows),
            selection_glyph=None,
            nonselection_glyph=None,
            muted_glyph=None,
        )
        self._renderers[renderer] = layer
        return renderer

    def draw_labels(self, layer: str, *, off: Sequence[str] = (), bold: bool = False, wraps: bool = False) -> Renderer:
        """Text beside points. The browser places it, away from the line layers `off` if it can.

        Earlier rows choose first, and a label that finds no room is left out. One that `wraps` may take two lines.
        """
        wanted, lines = self.source(layer, LABEL_COLUMNS), [self.sources[name] for name in off]
        placed = ColumnDataSource(
            columns(f"{LABEL_COLUMNS} dx dy box", ()), name=f"{self._prefix}.{layer}.placed", syncable=False
        )
        size, weight = f"{self.font_size}px", "bold" if bold else "normal"
        renderer = self._render(
            layer, placed, "text", x_offset="dx", y_offset="dy", text_color=self.tone, text_font={"value": FONT},
            text_font_size=size, text_font_style=weight, anchor="center", text_align="center", text_line_height=1.0,
            padding={"x": 3, "y": 1}, border_radius=3,
            background_fill_color="surface", background_fill_alpha=0.9 if bold else 0.65,
        )  # fmt: skip
        arguments = {"plot": self.figure, "wanted": wanted, "placed": placed, "lines": lines, "wraps": wraps}
        place = CustomJS(code=asset("place_labels.js"), args=arguments | {"font": f"{weight} {size} {FONT}"})
        self.on_redraw(place, wanted, *lines)
        self.attach(renderer)
        return renderer

    def on_redraw(self, callback: CustomJS, *sources: Model) -> None:
        """Call back in the browser when the size, the zoom or one of the sources changes."""
        for source in sources:
            source.js_on_change("data", callback)
        for model, attributes in (
            (self.figure, ("inner_width", "inner_height")),
            (self.figure.x_range, ("start", "end")),
            (self.figure.y_range, ("start", "end")),
        ):
            for attribute in attributes:
                model.js_on_change(attribute, callback)

    def add_tooltips(self, template: str, *renderers: Renderer, limit: int = 2, **options: Any) -> None:
        """Bokeh escapes what it fills `template` with. A column `node` or `block` makes the other panes follow."""
        self.attach(*renderers)
        self._pickable += [renderer.data_source for renderer in renderers]
        tooltips = f'<div style="max-width: 280px; font: 12px/1.4 var(--font)">{template}</div>'
        self.figure.add_tools(HoverTool(renderers=[*renderers], tooltips=tooltips, limit=limit, **options))

    def link_pointer(self) -> None:
        """Tell the page what the pointer is on, and what it clicks."""
        self.is_linked = True
        layers = {name: self.sources.get(name) for name in ("axis", "stations", "trains")}
        arguments = {"pane": self.name, "sources": self._pickable, **layers}
        report = CustomJS(code=asset("graph_places.js") + asset("report_pointer.js"), args=arguments)
        for event in (events.MouseMove, events.MouseLeave, events.Tap):
            self.figure.js_on_event(event, report)

    def add_axis(self, side: str, **properties: Any) -> LinearAxis:
        size = f"{self.font_size}px"
        axis = LinearAxis(
            major_label_text_font=FONT, major_label_text_font_size=size,
            axis_line_color=None, minor_tick_out=0, major_tick_in=0, major_tick_out=3, major_label_standoff=3,
        )  # fmt: skip
        axis.update(**properties)
        self.paint(axis, major_label_text_color="muted", major_tick_line_color="border")
        self.figure.add_layout(axis, side)
        return axis

    def add_grid(self, axis: LinearAxis, dimension: Literal[0, 1]) -> None:
        grid = Grid(dimension=dimension, ticker=axis.ticker)
        self.paint(grid, grid_line_color="grid")
        self.figure.add_layout(grid)


def view(
    x: tuple[float, float],
    y: tuple[float, float],
    moment: Moment,
    limits: Sequence[float] = (-1e9, 1e9, -1e9, 1e9),
    subjects: tuple[str, str] = ("", ""),
) -> Columns:
    """The ranges of the axes, and the `limits` of x and y. A zoom of an axis lasts until its subject changes."""
    network = moment.scene.scenario.infrastructure
    subject = f"{network.edges[0].id} {len(network.edges)} {moment.scene.scenario.name} {moment.framing}"
    wide = min(limits[0], *x), max(limits[1], *x), min(limits[2], *y), max(limits[3], *y)
    return columns(_VIEW_COLUMNS, [(*x, *y, *wide, *(f"{subject} {own}" for own in subjects))])


def station_label(name: str, names: Iterable[str], length: int = 21) -> str:
    """A first word that it shares with another of the `names`, as in one town, is the first to give way."""
    town, _, rest = name.partition(" ")
    is_cut = (
        len(name) > length and len(town) > 3 and any(each != name and each.startswith(f"{town} ") for each in names)
    )
    return shortened(f"{town[:1]}. {rest}" if is_cut else name, length)


def shortened(name: str, length: int = 19) -> str:
    return name if len(name) <= length else f"{name[: length - 1].rstrip()}…"
