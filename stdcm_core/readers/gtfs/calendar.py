"""Which services run on which days."""

from collections import defaultdict
from collections.abc import Collection
from datetime import date, timedelta
from functools import lru_cache

from stdcm_core.model import ScenarioError
from stdcm_core.readers.gtfs.archive import Archive
from stdcm_core.words.quoting import quoted

_WEEKDAYS = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"]


class Calendar:
    """Of the given `services` alone, so that a feed's buses do not pass for service on a day without trains."""

    def __init__(self, archive: Archive, services: Collection[str]) -> None:
        if not (archive.has("calendar") or archive.has("calendar_dates")):
            raise ScenarioError(f"{archive.name}: has neither calendar.txt nor calendar_dates.txt")
        self._weeks: list[tuple[str, date, date, list[bool]]] = []
        self._added: defaultdict[date, set[str]] = defaultdict(set)
        self._removed: defaultdict[date, set[str]] = defaultdict(set)
        table, line = "calendar", 0
        try:
            for line, row in archive.rows(table, ["service_id", "start_date", "end_date", *_WEEKDAYS]):  # noqa: B007
                if row[0] in services:
                    self._weeks.append((row[0], _date(row[1]), _date(row[2]), [_is_set(day) for day in row[3:]]))
            table, exceptions = "calendar_dates", {"1": self._added, "2": self._removed}
            for line, (service, day, kind) in archive.rows(table, ["service_id", "date", "exception_type"]):
                if service in services:
                    if kind not in exceptions:
                        raise archive.fault(table, line, f"exception_type must be 1 or 2, not {quoted(kind)}")
                    exceptions[kind][_date(day)].add(service)
        except _BadCell as error:
            raise archive.fault(table, line, str(error)) from None

    def running(self, day: date) -> set[str]:
        usual = {service for service, first, last, week in self._weeks if first <= day <= last and week[day.weekday()]}
        return (usual - self._removed.get(day, set())) | self._added.get(day, set())

    def span(self) -> tuple[date, date] | None:
        """The first and the last day with any service."""
        days = [*self._added]
        for service, first, last, week in self._weeks:
            for start, step in ((first, 1), (last, -1)) if any(week) else ():
                walk = (start + timedelta(step * count) for count in range((last - first).days + 1))
                runs = (day for day in walk if week[day.weekday()] and service not in self._removed.get(day, ()))
                days += filter(None, [next(runs, None)])
        return (min(days), max(days)) if days else None


class _BadCell(Exception):
    pass


@lru_cache(maxsize=4096)
def _date(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise _BadCell(f"{quoted(text)} is not a date such as 20260314") from None


def _is_set(text: str) -> bool:
    if text not in ("", "0", "1"):
        raise _BadCell(f"a weekday must be 0 or 1, not {quoted(text)}")
    return text == "1"
