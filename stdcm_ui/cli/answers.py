"""Explanations as lines for a terminal."""

from collections.abc import Iterable, Mapping, Sequence
from textwrap import wrap

from stdcm_core.explain.alternatives import Alternatives
from stdcm_core.explain.breakdown import Breakdown
from stdcm_core.explain.changes import changes_to
from stdcm_core.explain.failure import Failure
from stdcm_core.explain.rejection_log import Rejection, RejectionLog
from stdcm_core.explain.why_not import Verdict
from stdcm_core.model import Scenario
from stdcm_core.words.units import FIGURE, clock, counted, duration
from stdcm_core.writers.sheet import NOTES, WARNINGS
from stdcm_ui.cli.terminal import plain, table

WIDTH = 100


def failure_lines(failure: Failure) -> list[str]:
    return [
        *paragraph(failure.summary),
        *section("In the way", bullets(culprit.whole_text for culprit in failure.culprits)),
        *section("What would work", bullets(remedy.text for remedy in failure.remedies)),
        *section("How far the search got", paragraph(failure.furthest.text, "  ") if failure.furthest else []),
        *_unconfirmed(failure.unconfirmed),
    ]


def breakdown_lines(breakdown: Breakdown) -> list[str]:
    width = max(len(duration(share.seconds)) for share in breakdown.shares)
    shares = [
        line
        for share in breakdown.shares
        for line in paragraph(
            share.label + (f": {share.detail}" if share.detail else ""),
            " " * (width + 4),
            f"  {duration(share.seconds):>{width}}  ",
        )
    ]
    return [
        *paragraph(f"{breakdown.summary} {breakdown.departure}"),
        *section(WARNINGS, [*paragraph("".join(breakdown.warnings[:1]), "  "), *bullets(breakdown.warnings[1:])]),
        *section("Where the time goes", shares),
        *section("Tightest margins", bullets(margin.text for margin in breakdown.margins)),
        *section("Energy", paragraph(breakdown.energy.text, "  ") if breakdown.energy else []),
    ]


def verdict_lines(verdict: Verdict) -> list[str]:
    return [
        verdict.question,
        *paragraph(verdict.summary),
        *section("How far it gets", paragraph(verdict.attempt.text, "  ") if verdict.attempt else []),
        *_unconfirmed(verdict.unconfirmed),
    ]


def alternative_lines(found: Alternatives) -> list[str]:
    strip = [(f"{clock(part.start)} to {clock(part.end)}", part.text) for part in found.strip]
    return [
        *section("Distinct slots", bullets(each.text for each in found.slots) or ["  None was found."]),
        *section("By departure", table(strip)),
        *_unconfirmed(found.unconfirmed),
    ][1:]


def rejection_lines(
    log: RejectionLog, chosen: Sequence[Rejection], total: int, groups: Mapping[str, Sequence[Rejection]] | None
) -> list[str]:
    lines = [
        counted(total, "rejection") if len(chosen) == total else f"{len(chosen):,} of {counted(total, 'rejection')}"
    ]
    if groups is None:
        return lines + table((f"step {each.step + 1}", log.sentence(each)) for each in chosen)
    return lines + table(((f"{len(group):,}", name) for name, group in groups.items()), right=(0,))


def note_lines(notes: Iterable[str]) -> list[str]:
    return section(NOTES, bullets(notes))


def change_lines(scenario: Scenario) -> list[str]:
    return section("Left out of this search", bullets(change.text for change in changes_to(scenario)))


def paragraph(text: str, indent: str = "", first: str | None = None) -> list[str]:
    # `plain` lets no NUL through, so one can stand for a space that must not end a line.
    joined = FIGURE.sub(lambda figure: figure[0].replace(" ", "\0"), plain(text))
    lines = wrap(joined, WIDTH, initial_indent=first or indent, subsequent_indent=indent, break_on_hyphens=False)
    return [line.replace("\0", " ") for line in lines]


def bullets(texts: Iterable[str]) -> list[str]:
    return [line for text in texts for line in paragraph(text, "    ", "  - ")]


def section(title: str, lines: list[str]) -> list[str]:
    return ["", title, *lines] if lines else []


def _unconfirmed(doubts: Iterable[str]) -> list[str]:
    return section("Not confirmed", bullets(doubts))
