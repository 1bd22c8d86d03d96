"""The slot sheet as HTML, for the page and for an exported replay. It is styled by assets/sheet.css."""

from collections.abc import Iterable

from markupsafe import Markup

from stdcm_core.explain.breakdown import Breakdown, break_down
from stdcm_core.model import Scenario
from stdcm_core.slot import Slot
from stdcm_core.words import units
from stdcm_core.words.places import Places
from stdcm_core.words.units import clock, duration
from stdcm_core.writers.sheet import NOTES, SheetLine, sheet_remarks, slot_sheet
from stdcm_ui.markup import join, prose, table, tag

_DOINGS = {"stands": " (waits)", "reverses": " (reverses)"}
_FIGURES = ("km", "Arrival", "Departure", "km/h", "Allowance", "Delay")


def sheet_html(places: Places, slot: Slot, original: Scenario | None = None) -> Markup:
    """`original` is the scenario before any edits."""
    scenario, lines, parts = places.scenario, slot_sheet(places, slot), break_down(places, slot)
    train, remarks = scenario.rolling_stock, sheet_remarks(places, slot, original)
    title = f"Slot from {lines[0].place} to {lines[-1].place}"
    about = (
        scenario.name if scenario.name and scenario.name not in title else None,
        train.name,
        f"{train.mass / 1000:,.0f} t, {train.length:.0f} m, {units.speed(train.max_speed)}",
        scenario.date,
        scenario.time_zone and f"{scenario.time_zone} time",
    )
    headings = ("Place", "Track", *(tag("th.number", heading) for heading in _FIGURES), "Cause")
    return tag(
        "article.sheet",
        tag("h1", title),
        tag("p.muted", " · ".join(filter(None, about))),
        tag("p", prose(f"{parts.summary} {parts.departure}")),
        table(headings, map(_line, lines), data_testid="sheet"),
        tag(
            "p.muted.small",
            "Passing times are in italics. Allowance and delay are in minutes and seconds, since the line before.",
        ),
        (_list(heading, said) for heading, said in remarks.items() if heading != NOTES),
        _account(slot, parts),
        NOTES in remarks and _list(NOTES, remarks[NOTES]),
    )


def _list(heading: str, lines: Iterable[str]) -> Markup:
    return join(tag("h3", heading), tag("ul", (tag("li", prose(line)) for line in lines)))


def _line(line: SheetLine) -> Markup:
    figures = (
        f"{line.position / 1000:.1f}",
        *("" if time is None else clock(time, seconds=True) for time in (line.arrival, line.departure)),
        f"{line.speed * units.KMH:.0f}" if line.activity == "passes" else "",
        _minutes(line.allowance),
        _minutes(line.delay),
    )
    place = tag("td", line.place, line.activity in _DOINGS and tag("span.muted", _DOINGS[line.activity]))
    cells = (tag("td.number", figure) for figure in figures)
    return tag(f"tr.{line.activity}", place, tag("td", line.track), cells, tag("td", ", ".join(line.causes)))


def _account(slot: Slot, parts: Breakdown) -> Markup:
    rows = [(share.label, share.seconds, share.detail) for share in parts.shares]
    return join(
        tag("h3", "Where the time goes"),
        tag(
            "table.account",
            (
                tag("tr", tag("td", label), tag("td.number", duration(seconds)), tag("td.muted", prose(detail)))
                for label, seconds, detail in (*rows, ("Run time", slot.run_time, ""))
            ),
        ),
        parts.energy and tag("p", parts.energy.text),
        parts.margins and _list("Tightest margins", (each.text for each in parts.margins)),
    )


def _minutes(seconds: float) -> str:
    minutes, rest = divmod(round(abs(seconds)), 60)
    return f"{'-' if seconds < 0 else ''}{minutes}:{rest:02}" if minutes or rest else ""
