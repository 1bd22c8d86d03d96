"""The part of each train's run that is on the scenario's track."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from stdcm_core.readers.spreadsheets.cells import Cells
from stdcm_core.readers.spreadsheets.stations import Stations
from stdcm_core.readers.spreadsheets.visits import Visit
from stdcm_core.words.quoting import quoted
from stdcm_core.words.units import listed

_NOTES = {
    "beyond": "Trains are cut to the track that is known, which leaves out {}.",
    "extended": "Trains that come from or go on to other stations are taken to run as far as the end of the line or "
    "its next junction, at their own speed: {}.",
    "outside": "Trains that do not run on this track are left out: {}.",
}
_WARNINGS = {
    "between": "{} is not on the track, but lies between stations that are; trains run past it",
    "lost": "{} may run on this track, but has too few times on it to be placed, so a slot could be false",
}


class Cut(NamedTuple):
    visits: list[Visit]
    comes_from_beyond: bool
    goes_beyond: bool


class Cutter:
    """It sees all the runs first, since one train may show where a station lies that another only names."""

    def __init__(self, runs: Sequence[list[Visit]], cells: Cells, stations: Stations) -> None:
        self._cells, self._stations = cells, stations
        self._told: defaultdict[str, dict[str, None]] = defaultdict(dict)
        """The trains or stations that each note or warning is about."""
        self._gateways: dict[str, str] = {}
        """For a station beyond the track, the last one on the track on the way to it."""
        self._check_spellings([visit for visits in runs for visit in visits])
        for visits in runs if not cells.table.is_grid else ():
            for way in (visits, visits[::-1]):
                known = [index for index, visit in enumerate(way) if visit.is_known]
                if len(known) > 1 and known[-1] < len(way) - 1:
                    before, last = way[known[-2]].station, way[known[-1]].station
                    gateway = stations.beyond(before, last) or last
                    self._gateways |= {visit.station: gateway for visit in way[known[-1] + 1 :]}

    def cut(self, name: str, visits: list[Visit]) -> Cut | None:
        """None for a train that is left out."""
        is_grid = self._cells.table.is_grid
        visits = self._on_its_way(visits) if is_grid else visits
        known = [index for index, visit in enumerate(visits) if visit.is_known]
        inside = [visits[index] for index in known]
        if len(inside) == len(visits) and not (is_grid and len(inside) < 2):
            return Cut(visits, False, False)
        if not any(visit.times for visit in inside):
            return self._leave_out(name, is_clear=is_grid and not inside)
        comes, goes = known[0] > 0, known[-1] < len(visits) - 1
        ends = (self._end(inside[::-1], visits[0]) if comes else None, self._end(inside, visits[-1]) if goes else None)
        first, last = ([Visit(inside[0].row, end, True, passes=True)] if end else [] for end in ends)
        if len(whole := [*first, *inside, *last]) < 2:
            outer = (visit.station for visit in visits if not visit.is_known)
            is_settled = is_grid or all(station in self._gateways for station in outer)
            return self._leave_out(name, is_clear=is_settled and self._stations.is_end(inside[0].station))
        for index, visit in enumerate(visits):
            if not visit.is_known:
                self._told["between" if known[0] < index < known[-1] else "beyond"][visit.station] = None
        if first or last:
            self._told["extended"][name] = None
        return Cut(whole, comes, goes)

    def notes(self) -> Iterator[str]:
        return (text.format(listed(self._told[key])) for key, text in _NOTES.items() if self._told[key])

    def warnings(self) -> Iterator[str]:
        return (text.format(listed(self._told[key])) for key, text in _WARNINGS.items() if self._told[key])

    def _leave_out(self, name: str, is_clear: bool) -> Cut | None:
        self._told["outside" if is_clear else "lost"][name] = None
        return None

    def _end(self, inside: list[Visit], outer: Visit) -> str | None:
        """The station, after the last one `inside`, at which a train for `outer` leaves the track."""
        if len(inside) > 1:
            return self._stations.beyond(inside[-2].station, inside[-1].station)
        gateway = self._gateways.get(outer.station)
        return None if gateway == inside[0].station else gateway

    def _on_its_way(self, visits: list[Visit]) -> list[Visit]:
        """A grid has a row for every station. Those with no time count only where they tell the train's way."""
        marked = [index for index, visit in enumerate(visits) if not visit.is_blank]
        anchors = [index for index in marked if visits[index].is_known and visits[index].times]
        kept: list[Visit] = []
        for index in range(marked[0], marked[-1] + 1) if any(visit.times for visit in visits) else ():
            visit = visits[index]
            if visit.is_known and not visit.times and anchors and anchors[0] < index < anchors[-1]:
                before = next(each for each in reversed(kept) if each.is_known)
                after = visits[next(anchor for anchor in anchors if anchor > index)]
                is_kept = visit.passes and self._stations.is_on_a_way(before.station, visit.station, after.station)
            else:
                is_kept = visit.is_known or not visit.is_blank
            if is_kept:
                kept.append(visit)
        return kept

    def _check_spellings(self, visits: list[Visit]) -> None:
        """A slip of the pen must not pass for a station beyond the line."""
        in_table = {visit.station for visit in visits if visit.is_known}
        strangers = {visit.station: visit for visit in reversed(visits) if visit.station and not visit.is_known}
        for name, visit in reversed(strangers.items()):
            meant = self._stations.misspelt(name)
            if meant and meant not in in_table:
                cause = f"there is no station {quoted(name)} (did you mean {quoted(meant)}?)"
                self._cells.problem(visit.row, "station", cause)
            elif meant:
                cause = f"{quoted(name)} is taken for a station beyond the track, and not for {quoted(meant)}"
                self._cells.doubt(visit.row, "station", cause)
            elif not in_table:
                cause = f"there is no station {quoted(name)}; there are {listed(self._stations.names, limit=6)}"
                self._cells.problem(visit.row, "station", cause)
            if not in_table:
                return
