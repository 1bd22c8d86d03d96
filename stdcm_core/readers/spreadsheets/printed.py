"""Times as timetables print them: 10.15, 10 15, 10:14½, (10:17), 10:17/19, and the marks between them."""

import re
from functools import lru_cache
from typing import NamedTuple

from stdcm_core.readers.spreadsheets.vocabulary import PASSING, event_of, folded, words
from stdcm_core.words.clock import parse_clock

_NOTHING = re.compile(r"[-\u2010-\u2015\u2212._\u2026\u00b7\u2022<>\u2240\s]*|null|none|n/?a", re.IGNORECASE)
_PASSES = re.compile(r"[|\u00a6\u2016\u2502\u2503\u2506\u250a\u2223\u2190-\u2195\u21d3\u22ee/:~!()Il\s]+")
_PASSING_WORDS = PASSING | words("p, x, non-stop, no stop, sans arrêt, ohne halt, non ferma, sin parada")
_FRACTIONS = {"½": 30.0, "¼": 15.0, "¾": 45.0, " 1/2": 30.0}
_TYPED = re.compile(
    r"(\d{1,2})\s*[.,:hu'\s]\s*([0-5]\d)(?:[.:'\s]([0-5]\d))?\s*(?:uhr|uur|hrs?|h|u)?\s*([ap]\.?m\.?|\(?\+\d\w*\)?)?",
    re.IGNORECASE,
)
_TIME = r"\d{1,2}\s?[.:hu\s]\s?\d\d(?:[.:]\d\d)?[½¼¾]?|\d{3,4}[½¼¾]?"
_PAIR = re.compile(rf"(?:[a-z]+\.?\s*)?({_TIME})[a-z]?\s*[-\u2013/\s]\s*(?:[a-z]+\.?\s*)?({_TIME}|[0-5]\d)[a-z]?")
_MARKED = re.compile(rf"((?:[^\W\d]+\.?)?|[*|/\u2020\u2021#]+)\s*({_TIME})\s*\(?([^\W\d]*\.?|[*|/\u2020\u2021#]+)\)?")
_MARK_INSIDE = re.compile(r"(\d{1,2})([a-gi-tv-z/])([0-5]\d[½¼¾]?)")


class Printed(NamedTuple):
    times: tuple[str, ...] = ()
    """None, one, or an arrival and a departure. One that makes no sense is kept, to be reported when it is read."""
    event: str | None = None
    """What the cell itself says of its time: "arrival", "departure" or "passing"."""
    footnote: str = ""


def is_nothing(text: str) -> bool:
    return not text[:1].isdecimal() and _NOTHING.fullmatch(text) is not None


@lru_cache(maxsize=200_000)
def printed(cell: str) -> Printed:
    if is_nothing(cell):
        return Printed()
    if _PASSES.fullmatch(cell) or (not cell[0].isdecimal() and folded(cell) in _PASSING_WORDS):
        return Printed(event="passing")
    text = " ".join(cell.casefold().split())
    if re.fullmatch(r"\d\d?[:.]?\d\dH", cell):
        return Printed((cell[:-1],), footnote="H")  # Half a minute in Britain, and "hours" elsewhere.
    if len(text) > 40 or _TYPED.fullmatch(split_fraction(text)[0]) or text.isdecimal():
        return Printed((cell,))
    if text[0] + text[-1] in ("()", "[]"):
        return printed(text[1:-1].strip())._replace(event="passing")
    if match := _MARK_INSIDE.fullmatch(text):
        return _marked(f"{match[1]}:{match[3]}", match[2])
    if match := _PAIR.fullmatch(text):
        return Printed((match[1], _with_hour(match[2], match[1])))
    if (match := _MARKED.fullmatch(text)) and bool(match[1]) != bool(match[3]) and match[3] not in ("s", "min"):
        return _marked(match[2], match[1] or match[3])
    return Printed((cell,))


def _marked(time: str, mark: str) -> Printed:
    if folded(mark) in ("am", "pm"):
        return Printed((f"{time} {mark}",))
    if mark in ("/", "|") or folded(mark) in PASSING:
        return Printed((time,), "passing")
    # Other single letters are footnotes more often than not, and "p" may be anything from "pass" to "pm".
    event = event_of(mark) if mark in ("a", "d") or len(folded(mark)) > 1 else None
    return Printed((time,), event, "" if event else mark)


def _with_hour(departure: str, arrival: str) -> str:
    """The departure of "10:17/19" takes its hour from the arrival."""
    if len(departure) > 2:
        return departure
    hour, minute = divmod(int(re.sub(r"\D", "", re.sub(r"(?<=\D\d\d)[.:]\d\d", "", arrival))), 100)
    return f"{hour + (int(departure) < minute)}:{departure}"


def split_fraction(text: str) -> tuple[str, float]:
    """The time without a closing half or quarter minute, and that in seconds."""
    for mark, seconds in _FRACTIONS.items():
        if text.endswith(mark):
            return text.removesuffix(mark).strip(), seconds
    return text, 0.0


def typed_clock(text: str) -> float:
    """Seconds for a text that is known to be a time of day. Raises `ValueError`."""
    core, seconds = split_fraction(text)
    if match := _TYPED.fullmatch(core) or re.fullmatch(r"(\d\d?)([0-5]\d)()()", core):
        return parse_clock(f"{match[1]}:{match[2]}:{match[3] or '00'} {match[4] or ''}") + seconds
    return parse_clock(core) + seconds


def looks_like_time(cell: str) -> bool:
    """Whether it could be one. What a bare number means is settled later."""
    times = printed(cell).times if len(cell) < 60 else ()
    return (
        bool(times)
        and re.fullmatch(r"\.?\d[\d\s.,:'/+½¼¾()-]*[a-z.]{0,4}[\d\s.:+½¼¾()]*\w?", times[0], re.I) is not None
    )
