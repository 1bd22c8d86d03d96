"""The selected train or works, with its calls, tracks and conflicts; and the list of the timetable's conflicts."""

from collections.abc import Sequence

from markupsafe import Markup

from stdcm_core.model import ScheduledCall
from stdcm_core.timetable.conflicts import Conflict, describe
from stdcm_core.timetable.coverage import FENCES
from stdcm_core.words import units
from stdcm_core.words.places import track_title
from stdcm_ui.figures.scene import Scene
from stdcm_ui.markup import icon_button, join, prose, table, tag

MAX_CONFLICTS = 60


def is_known(scene: Scene, name: str | None) -> bool:
    held = scene.places.holdings
    return name not in FENCES and any(
        name in names for names in (held.trains, held.works, held.runs, held.blocks_by_cause)
    )


def train_card(scene: Scene, name: str, form: Markup) -> Markup:
    """`form` moves it or switches it off."""
    held = scene.places.holdings
    train, works = held.trains.get(name), held.works.get(name, [])
    about = [units.period(each.start_time, each.end_time) for each in works]
    if train:
        about = [each for each in (train.rolling_stock, train.length and units.distance(train.length)) if each]
    onward = train and train.next_working and tag("button.link", train.next_working, data_train=train.next_working)
    own = [(row, each) for row, each in enumerate(scene.conflicts) if name in each.trains]
    if own:
        verdict = _conflict_rows(scene, own)
    elif train or works:
        verdict = tag("p.muted", "It has no conflict with the other trains and works.")
    else:
        blocks = units.counted(len(held.blocks_by_cause.get(name, ())), "block")
        verdict = tag("p.muted", f"It is known only by its {blocks}, so its conflicts cannot be found.")
    return tag(
        "div.chosen",
        tag(
            "div.row",
            tag("b.grow.clip", name, title=name),
            name in held.runs and tag("button.small.quiet", "Show its route", data_action="route"),
            icon_button("close", "Clear the selection", data_action="clear"),
            data_reveal=name,
        ),
        bool(about or onward) and tag("p.muted.small", prose(" · ".join(about)), onward and (" · then forms ", onward)),
        form,
        tag("div", verdict, data_testid="its-conflicts"),
        train and bool(train.calls) and _calls(train.calls),
        data_id=name,
        data_testid="train-card",
    )


def conflict_list(scene: Scene, is_open: bool) -> Markup | None:
    """Nothing where no train is known by more than its blocks. Of many, those nearest in time to the search."""
    if not (scene.scenario.scheduled_trains or scene.scenario.scheduled_works):
        return None
    if not scene.conflicts:
        return tag("p.muted.small.conflicts", "The timetable has no conflict.", data_testid="conflicts")
    middle = sum(scene.period) / 2
    nearest = sorted(enumerate(scene.conflicts), key=lambda row: abs(row[1].start_time - middle))[:MAX_CONFLICTS]
    beyond = len(scene.conflicts) - len(nearest)
    return tag(
        "details.conflicts",
        tag(
            "summary", tag("span.badge.conflict", units.counted(len(scene.conflicts), "conflict")), " in the timetable"
        ),
        _conflict_rows(scene, sorted(nearest, key=lambda row: row[0])),
        beyond > 0 and tag("p.muted.small", f"{beyond:,} more, further from the times of the search."),
        open=is_open,
        data_testid="conflicts",
    )


def _conflict_rows(scene: Scene, rows: Sequence[tuple[int, Conflict]]) -> Markup:
    return join(
        tag(
            "div.item.clash", prose(f"{describe(scene.places, conflict)}."), title="Show it on the train graph",
            data_action="conflict", data_value=row,
        )
        for row, conflict in rows
    )  # fmt: skip


def _calls(calls: Sequence[ScheduledCall]) -> Markup:
    def row(call: ScheduledCall) -> Markup:
        times = (call.arrival, call.departure) if call.stops else (None, call.departure or call.arrival)
        track = call.track and track_title(call.track) + "*" * call.is_track_chosen
        return tag(
            "tr" if call.stops else "tr.passes",
            tag("td", call.station, call.reverse and tag("span.muted", " (reverses)")),
            (tag("td.number", None if time is None else units.clock(time, seconds=True)) for time in times),
            tag("td", track),
        )

    remarks = (
        any(not call.stops for call in calls) and "Passing times are in italics.",
        any(call.is_track_chosen and call.track for call in calls)
        and "* The timetable names no track, so this one was chosen.",
    )
    return join(
        table(
            ("Station", tag("th.number", "Arrives"), tag("th.number", "Leaves"), "Track"),
            map(row, calls),
            class_="calls",
        ),
        tag("p.muted.small", " ".join(remark for remark in remarks if remark)),
    )
