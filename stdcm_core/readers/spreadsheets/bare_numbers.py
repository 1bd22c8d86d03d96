"""What plain numbers mean where times are expected. One reading must fit all of a table's numbers."""

import re
from collections.abc import Callable, Collection, Sequence
from typing import NamedTuple

from stdcm_core.readers.span import Span
from stdcm_core.words.quoting import quoted
from stdcm_core.words.units import DAY, clock

_BARE = re.compile(r"\d{1,6}(?:[.,]\d+)?|\.\d+")
_SERIALS = range(36_526, 73_051)
"""A spreadsheet's numbers for the days of the years 2000 to 2099."""
_LAST_HOUR = 47


class Reading(NamedTuple):
    seconds: Callable[[str], float] | None
    """None where they count days, as a spreadsheet's dates do. Raises `ValueError` where nothing fits."""
    doubt: str = ""
    is_clock: bool = True


def is_bare(text: str) -> bool:
    return _BARE.fullmatch(text) is not None


def value_of(text: str) -> float:
    return float(text.replace(",", "."))


def reading_of(
    texts: Collection[str], span: Span, usually_seconds: Callable[[str], float] | None, may_be_days: bool
) -> Reading:
    """`usually_seconds` reads a number as seconds, in a table where that is what numbers have always meant."""
    values = sorted(map(value_of, texts))
    decimals = {len(re.split("[.,]", f"{text}.")[1]) for text in texts}
    if not texts:
        return Reading(usually_seconds or _refusal("is no clock time"), is_clock=False)
    if (
        int(values[0]) in _SERIALS
        and values[-1] - values[0] < (31 if usually_seconds else 400)
        and (max(decimals) or may_be_days)
    ):
        return Reading(None)
    if values[-1] < 2 and max(decimals) > 2:
        return Reading(lambda text: float(round(value_of(text) * DAY)))
    if values[-1] < _LAST_HOUR + 1:
        return _hours(texts, decimals, values[-1])
    fitting = [read for read in (_hhmm, _hhmmss) if all(read(text) >= 0 for text in texts)]
    has_zero = any(text[0] == "0" and text[1:2].isdecimal() for text in texts)
    if usually_seconds and not has_zero:
        return _seconds(texts, span, usually_seconds, fitting)
    if fitting and (fitting[0] is _hhmm or has_zero or values[-1] >= 100_000):
        return Reading(fitting[0])
    if 2 * sum(_hhmm(text) >= 0 for text in texts) > len(texts):
        # Most are times, so only the slips are reported.
        return Reading(lambda text: _hhmm(text) if _hhmm(text) >= 0 else _refusal("is no clock time")(text))
    return Reading(_refusal("is no clock time"))


def _hours(texts: Collection[str], decimals: set[int], largest: float) -> Reading:
    if decimals == {0}:
        if all(len(text) == 4 for text in texts):
            return Reading(_hhmm)
        return Reading(_refusal("may be hours, minutes or seconds"))
    minutes = {int(re.split("[.,]", f"{text}.")[1].ljust(2, "0")) for text in texts}
    # A spreadsheet drops the zero of 10.30, but 10.5 and 10.25 alone are as likely to be decimal hours.
    if max(decimals) > 2 or max(minutes) > 59 or (decimals != {2} and minutes <= {0, 25, 50}):
        return Reading(_refusal("may be hours and minutes, or decimal hours"))
    doubt = "numbers such as 0.25 are read as hours and minutes, not as parts of a day" if largest < 1 else ""
    if 2 not in decimals:
        doubt = "numbers such as 10.3 are read as hours and minutes, as in 10:30, and not as decimal hours"
    return Reading(_dotted, doubt)


def _seconds(
    texts: Collection[str], span: Span, seconds: Callable[[str], float], clocks: Sequence[Callable[[str], float]]
) -> Reading:
    def is_near(read: Callable[[str], float]) -> bool:
        times = list(map(read, texts))
        return span.is_near(min(times), max(times))

    others = [*clocks, *([_minutes] if max(map(value_of, texts)) <= 2 * DAY / 60 else [])]
    rival = next(filter(is_near, others), None)
    if rival is None:
        return Reading(seconds, is_clock=False)
    if not is_near(value_of):
        return Reading(lambda text: _refusal(f"may be seconds, or mean {clock(rival(text))}")(text))
    last = max(texts, key=value_of)
    doubt = f'{last} is read as seconds, not as {clock(rival(last))}; end the header with "(s)" if that is right'
    return Reading(seconds, doubt, is_clock=False)


def _refusal(cause: str) -> Callable[[str], float]:
    def refuse(text: str) -> float:
        advice = 'write it as "8:05", or end the header with "(s)", "(min)" or "(h)"'
        raise ValueError(f"{quoted(text)} {cause}; {advice}")

    return refuse


def _minutes(text: str) -> float:
    return value_of(text) * 60


def _dotted(text: str) -> float:
    return _hhmm(str(round(value_of(text) * 100)))


def _hhmm(text: str) -> float:
    """Negative for a text that does not fit, as is `_hhmmss`."""
    hours, minutes = divmod(int(text), 100) if text.isdecimal() and len(text) <= 4 else (0, 60)
    return hours * 3600.0 + minutes * 60 if minutes < 60 and hours <= _LAST_HOUR else -1.0


def _hhmmss(text: str) -> float:
    fits = text.isdecimal() and len(text) > 4 and int(text[-2:]) < 60 and _hhmm(text[:-2]) >= 0
    return _hhmm(text[:-2]) + int(text[-2:]) if fits else -1.0
