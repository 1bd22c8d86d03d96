"""OSRD's answer beside ours, as the Compare tab shows it."""

from collections.abc import Iterable

from markupsafe import Markup

from stdcm_core.explain.osrd.comparison import OsrdComparison
from stdcm_core.explain.osrd.suspects import Suspect
from stdcm_ui.features.why.parts import pointing
from stdcm_ui.markup import join, prose, tag


def osrd_html(comparison: OsrdComparison, is_open: bool, is_refused: bool) -> Markup:
    """`is_open` while trains are still being tried, and `is_refused` where our search has no slot."""
    faults = (
        tag("div.item.small", prose(fault.text), data_testid="osrd-fault", **pointing(fault.blocks))
        for fault in comparison.faults
    )
    suspects = sorted(comparison.suspects, key=lambda suspect: not suspect.is_in_the_way)
    return join(
        tag("p.parting", prose(f"{comparison.summary} {comparison.check}".strip()), data_testid="osrd-summary"),
        is_refused and tag("p.parting", tag("button.link", "See what would work", data_tab="Why")),
        _section("What the verifier finds", faults),
        _section("Where and why they part", _items(comparison.parting, "osrd-parting")),
        _section("What our slot needs", _items(comparison.needs, "osrd-need")),
        _section("Trains and works", (_suspect(suspect, is_open) for suspect in suspects)),
        _section("Not confirmed", _items(comparison.unconfirmed, "osrd-doubt")),
    )


def _suspect(suspect: Suspect, is_open: bool) -> Markup:
    badge = tag("span.badge.conflict", "In the way") if suspect.is_in_the_way else None
    ours = suspect.ours or ("Being tried…" if is_open else "Not tried.")
    return tag(
        "div.item",
        tag("div.row", tag("b.grow", suspect.name), badge),
        tag("div.small", tag("span.muted", "OSRD: "), prose(suspect.osrd or "Not ranked.")),
        tag("div.small", tag("span.muted", "Here: "), prose(ours)),
        data_testid="osrd-train",
        **pointing(suspect.blocks),
    )


def _items(texts: Iterable[str], test_id: str) -> Iterable[Markup]:
    return (tag("div.item.small", prose(text), data_testid=test_id) for text in texts)


def _section(title: str, items: Iterable[Markup]) -> Markup:
    content = join(items)
    return join(tag("h3.compared", title), content) if content else content
