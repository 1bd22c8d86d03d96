"""Clock times, dates and time zones as people write them."""

import re
from datetime import date, timedelta, timezone, tzinfo
from functools import cache, lru_cache
from zoneinfo import ZoneInfo, available_timezones

from stdcm_core.model import ScenarioError
from stdcm_core.words.quoting import quoted, suggestion
from stdcm_core.words.units import DAY

_CLOCK = re.compile(
    r"""(?P<before>-)?(?P<hours>\d{1,5})
    (?: \s*[:h]\s*(?P<minutes>[0-5]\d) (?: \s*(?::|min|m)\s*(?P<seconds>[0-5]\d(?:[.,]\d+)?)s? | \s*(?:min|m) )?
      | \s*h | (?=\s*[ap]) )
    (?: \s*(?P<half>[ap])\.?m\.? )?
    (?: \s*\(?(?P<days>[+-]\d{1,3})\s*(?:d|days?)?\)? )?""",
    re.VERBOSE | re.IGNORECASE,
)


@lru_cache(maxsize=100_000)
def parse_clock(text: str) -> float:
    """Seconds from midnight of the first day for `8:05`, `08h05`, `25:10:30`, `8:05 PM` or `01:10 +1`."""
    match = _CLOCK.fullmatch(text.strip().replace("\N{MINUS SIGN}", "-"))
    # "+01" is how a time zone is written, and must not pass for a day.
    if not match or (match["half"] and not 1 <= int(match["hours"]) <= 12) or (match["days"] or "  ")[1] == "0":
        raise ValueError(f'{quoted(text)} is not a time such as "10:15", "10:15:30" or "25:10"')
    hours = int(match["hours"])
    if match["half"]:
        hours = hours % 12 + (12 if match["half"] in "pP" else 0)
    seconds = hours * 3600 + int(match["minutes"] or 0) * 60 + float((match["seconds"] or "0").replace(",", "."))
    return (-seconds if match["before"] else seconds) + int(match["days"] or 0) * DAY


def parse_window(text: str) -> tuple[float, float]:
    """The ends of `10:00-11:00`. One time alone is both."""
    first, *rest = re.split(r"(?<=\S)\s*(?:[-\N{EN DASH}]|\bto\b)\s*(?=-?\d+\s*[:hHaApP])", text.strip(), maxsplit=1)
    start, end = parse_clock(first), parse_clock(rest[0] if rest else first)
    if end < start:
        raise ValueError(f'{quoted(text)} ends before it starts; write the next day as in "23:30-24:30"')
    return start, end


def parse_zone(name: str) -> tzinfo:
    """A name such as Europe/Paris, or an offset such as UTC+02:00."""
    if match := re.fullmatch(
        r"(?:UTC|GMT)?([+-])(0?\d|1[0-4])(?::?([0-5]\d))?", name.strip(), re.IGNORECASE | re.ASCII
    ):
        return timezone(timedelta(hours=int(match[2]), minutes=int(match[3] or 0)) * int(f"{match[1]}1"))
    known = _zones()
    if name.strip().casefold() not in known:
        raise ScenarioError(f"there is no time zone {quoted(name)}{suggestion(name, sorted(known.values()))}")
    return ZoneInfo(known[name.strip().casefold()])


@cache
def _zones() -> dict[str, str]:
    return {zone.casefold(): zone for zone in available_timezones()}


def parse_date(text: str) -> date:
    try:
        return date.fromisoformat(text.strip())
    except ValueError:
        raise ScenarioError(f'{quoted(text)} is not a date such as "2026-03-14"') from None
