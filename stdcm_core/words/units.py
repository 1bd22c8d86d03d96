"""SI figures as planners read them."""

import re
from collections.abc import Iterable

from stdcm_core.model import Allowance

KMH = 3.6
"""Kilometres an hour in one metre a second."""
DAY = 86_400
JOULES_PER_KWH = 3.6e6
FIGURE = re.compile(r"(\d[\d.,]*(?: (?:days|h|min) \d+)* (?:days|h|min|s|km/h|km|m|t|kWh|[-+]\d+d)\b)")
"""A figure with its units, such as "1 h 12 min", which a line should not break."""
_MOST_HOURS = 72


def km(metres: float) -> str:
    return f"{metres / 1000:z,.1f} km"


def distance(metres: float) -> str:
    return f"{metres:z.0f} m" if abs(round(metres)) < 1000 else km(metres)


def speed(metres_a_second: float) -> str:
    kmh = metres_a_second * KMH
    return f"{kmh:.1f} km/h" if 0.05 <= kmh < 0.95 else f"{kmh:z.0f} km/h"


def gradient(permille: float) -> str:
    return f"{round(permille, 1):zg}‰"


def energy(joules: float) -> str:
    kwh = joules / JOULES_PER_KWH
    return f"{kwh:z,.{0 if abs(kwh) >= 10 else 1}f} kWh"


def duration(seconds: float) -> str:
    """To the second, as in "1 h 12 min 6 s". What is less than a second keeps its tenths."""
    if 0.05 <= abs(seconds) < 0.95:
        return f"{seconds:.1f} s"
    minutes, rest = divmod(round(abs(seconds)), 60)
    hours, minutes = divmod(minutes, 60)
    if hours >= _MOST_HOURS:
        days, rest = divmod(round(abs(seconds)), DAY)
        return f"{'-' if seconds < 0 else ''}{days:,} days" + (f" {duration(rest)}" if rest else "")
    # "5 h 30 s" would be misread as five and a half hours.
    shown = ((hours, f"{hours} h"), (minutes or (hours and rest), f"{minutes} min"), (rest, f"{rest} s"))
    parts = [text for is_shown, text in shown if is_shown]
    return ("-" if seconds < 0 else "") + " ".join(parts) if parts else "0 s"


def clock(time: float, seconds: bool | None = None) -> str:
    """A 24-hour time, as in "10:14" or "01:10 +1d". Unless told, it shows seconds only where there are some."""
    day, rest = divmod(round(time / 60) * 60 if seconds is False else round(time), DAY)
    text = f"{rest // 3600:02}:{rest // 60 % 60:02}"
    if seconds or rest % 60:
        text += f":{rest % 60:02}"
    return f"{text} {day:+}d" if day else text


def exact_clock(time: float) -> str:
    """With the fraction of a second, if there is one, as in "10:14:05.25"."""
    whole, thousandths = divmod(round(time * 1000), 1000)
    if not thousandths:
        return clock(whole)
    hours, space, day = clock(whole, seconds=True).partition(" ")
    return f"{hours}.{thousandths:03}".rstrip("0") + space + day


def period(start: float, end: float | None) -> str:
    return f"from {clock(start)} on" if end is None else f"from {clock(start)} to {clock(end)}"


def window(first: float, last: float) -> str:
    return f"at {clock(first)}" if clock(first) == clock(last) else f"between {clock(first)} and {clock(last)}"


def allowance(standard: Allowance) -> str:
    amounts = ((standard.percent, "%"), (standard.minutes_per_100km, " min/100 km"))
    return " and ".join(f"{amount:g}{unit}" for amount, unit in amounts if amount) or "none"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(names: Iterable[str], limit: int = 4) -> str:
    """As in "A, B and C", without repeats. Beyond `limit` names, the rest are counted."""
    shown = list(dict.fromkeys(names))
    if len(shown) > limit:
        shown[limit - 1 :] = [f"{len(shown) - limit + 1} others"]
    return f"{', '.join(shown[:-1])} and {shown[-1]}" if len(shown) > 1 else "".join(shown)


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]
