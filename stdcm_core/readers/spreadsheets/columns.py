"""What the header of a sheet says: the kind of table, and where its columns are."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

from stdcm_core.readers.spreadsheets import vocabulary as say
from stdcm_core.readers.spreadsheets.vocabulary import folded, words

Kind = Literal["occupancy", "works", "timetable", "journeys", "line"]
TRAFFIC: tuple[Kind, ...] = ("occupancy", "timetable", "works", "journeys")
"""Of two kinds that a header fits in full, the earlier is taken."""


@dataclass(frozen=True)
class Column:
    titles: frozenset[str] = frozenset()
    loose_titles: frozenset[str] = frozenset()
    """These mean this column only where none has one of its `titles`."""


_PERIOD = {
    "start_time": Column(say.START, say.FROM),
    "end_time": Column(say.END, say.TO),
    "date": Column(say.DATE),
    "end_date": Column(say.END_DATE),
}
_OF_A_TRAIN = {
    "rolling_stock": Column(say.STOCK),
    "category": Column(say.CATEGORY),
    "mass": Column(say.MASS),
    "length": Column(say.LENGTH),
    "max_speed": Column(say.SPEED),
    "date": Column(say.DATE),
    "days": Column(say.DAYS),
}
_NUMBERING = words("no, nr, n, num, id, number, nummer, numéro")
_TRAIN = Column(say.TRAIN - _NUMBERING, say.NAME | _NUMBERING)

COLUMNS: dict[Kind, dict[str, Column]] = {
    "occupancy": {
        "edge": Column(words("edge id")),
        "start_offset": Column(words("from offset")),
        "end_offset": Column(words("to offset")),
        **_PERIOD,
        "cause": Column(loose_titles=_TRAIN.titles | say.NAME),
        "kind": Column(),
    },
    "works": {
        "name": Column(say.NAME, say.WORKS),
        "tracks": Column(say.TRACKS | say.TRACK, say.SECTION),
        **_PERIOD,
        "origin": Column(say.ORIGIN, say.FROM),
        "destination": Column(say.DESTINATION, say.TO),
    },
    "timetable": {
        "train": _TRAIN,
        "station": Column(say.STATION, say.STOP | say.CODE),
        "arrival": Column(say.ARRIVAL),
        "departure": Column(say.DEPARTURE),
        "passing": Column(say.PASSING),
        "time": Column(say.TIME),
        "event": Column(say.EVENT),
        "stop": Column(say.DWELL, say.STOP),
        "track": Column(say.TRACK),
        **_OF_A_TRAIN,
    },
    "journeys": {
        "train": _TRAIN,
        "origin": Column(say.ORIGIN, say.FROM | words("start")),
        "destination": Column(say.DESTINATION, say.TO | words("end")),
        "departure": Column(say.DEPARTURE, say.TIME | say.START),
        "arrival": Column(say.ARRIVAL - {"a"}, say.TIME | say.END | {"a"}),
        "via": Column(say.VIA),
        **_OF_A_TRAIN,
    },
    "line": {
        "station": Column(say.STATION, say.STOP | say.NAME),
        "km": Column(say.KM, say.DISTANCE),
        "chains": Column(words("ch, chain")),
        "code": Column(say.CODE),
        "line": Column(
            words("line name, route, branch, ligne, strecke, streckennummer, linie, linea, lijn, baanvak, traject")
        ),
        "tracks": Column(
            words(
                "station tracks, number of tracks, no of tracks, nombre de voies, nb de voies, nb voies, voies en gare",
                "gleisanzahl, anzahl gleise, gleiszahl, bahnhofsgleise, numero binari, numero di binari, n binari",
                "binari di stazione, número de vías, n de vías, n vías, vías de estación, aantal sporen",
            ),
            say.TRACKS | words("platforms, platform tracks, voies à quai, quais, bahnsteiggleise, perronsporen"),
        ),
        "loop": Column(
            words(
                "loops, passing loop, passing loops, crossing loop, crossing, passing, passing place, siding",
                "évitement, voie d'évitement, croisement, kreuzung, kreuzungsgleis, kreuzungsmöglichkeit, ausweiche",
                "kreuzungsbahnhof, ausweichgleis, überholgleis, überholung, incrocio, binario di incrocio",
                "binario d'incrocio, precedenza, raddoppio, cruce, apartadero, vía de apartado, vía de cruce",
                "passeerspoor, inhaalspoor, kruising, kruisingsspoor, kruisspoor, wisselplaats",
            )
        ),
        "loop_length": Column(
            words(
                "useful length, usable length, siding length, track length, longueur utile, longueur d'évitement",
                "longueur évitement, longueur de l'évitement, nutzlänge, gleislänge, nutzbare länge, modulo",
                "lunghezza utile, lunghezza binario, longitud útil, longitud de apartadero, longitud apartadero",
                "nuttige lengte, spoorlengte, lengte passeerspoor, lengte inhaalspoor",
            )
        ),
        "speed": Column(
            say.SPEED
            | words(
                "line speed, speed limit, limit, km/h, mph, vitesse limite, vitesse de ligne, vl, vzg",
                "streckengeschwindigkeit, velocità di linea, velocidad de línea, baanvaksnelheid",
            )
        ),
        "double": Column(
            words(
                "double track, double line, doubled, double voie, voie double, zweigleisig, doppelspur",
                "doppio binario, doppio, vía doble, doble vía, dubbelspoor, dubbelsporig",
            )
        ),
        "single": Column(
            words(
                "single track, single line, voie unique, eingleisig, einspur, binario unico, semplice binario",
                "vía única, enkelspoor, enkelsporig",
            )
        ),
        "line_tracks": Column(
            words(
                "single/double, single or double, single/double track, single or double track, running lines",
                "track type, line type, type de voie, vu/dv, voies en ligne, streckengleise, gleisigkeit",
                "ein-/zweigleisig, binari di linea, tipo binario, tipo de vía, enkel/dubbel, enkel/dubbelspoor",
            ),
            say.TRACK - words("platform, quai, bahnsteig, andén, perron"),
        ),
        "gradient": Column(
            words(
                "grade, slope, incline, pente, rampe, déclivité, neigung, steigung, gefälle, pendenza, pendiente",
                "rampa, helling",
            )
        ),
        "height": Column(words("altitude, elevation, höhe, seehöhe, quota, altitudine, altitud, cota, hoogte")),
        "block_length": Column(words("signal spacing, longueur de canton, blocklänge, blockabstand, bloklengte")),
    },
}
_REQUIRED: dict[Kind, tuple[tuple[str, ...], ...]] = {
    "occupancy": (("edge",), ("start_time",), ("end_time",)),
    "works": (("name",), ("tracks", "origin"), ("start_time", "date"), ("end_time", "end_date")),
    "timetable": (("train",), ("station",), ("departure", "time", "passing")),
    "journeys": (("origin",), ("departure",), ("destination",)),
    "line": (("station",), ("km",)),
}
"""Any one column of each group will do."""
_EXPECTED: dict[Kind, str] = {
    "occupancy": "edge, start_time, end_time for occupancy",
    "works": "name, tracks, start_time, end_time for works",
    "timetable": "train, station, departure for a timetable, or the line's stations down one column with times beside",
    "journeys": "train, from, departure, to for one row a train",
    "line": "station, km for a line",
}

_UNITS = r"km/h|kmh|kph|mph|km|mi|miles|m|s|sec|min|t|h|‰|%|mm/m|h?h:mm(?::ss)?|m?m:ss|hhmm(?:ss)?"
_TITLE = re.compile(
    rf"(.*?)(?:\s*[(\[]\s*(?:(?:in|en) )?([^()\[\]]*?)\s*[)\]]|(?:[ _,/]+(?:(?:in|en) )?|(?=[‰%]))({_UNITS}))?[\s*:?]*",
    re.DOTALL,
)
_UNIT_CELL = re.compile(
    rf"[(\[]?(?:in |en )?({_UNITS}|metres|meters|minutes|seconds|per ?mille|promille|o/oo|text|-|#|\w+/\w+)[)\]]?"
)
_ONWARD = re.compile(r"\b(to (the )?next|from (the )?previous)( station| stop)?\b")


@dataclass(frozen=True)
class Header:
    kind: Kind
    titles: tuple[str, ...]
    fields: tuple[str | None, ...]
    """For each title, the column that it names."""
    units: dict[str, str]

    @property
    def missing(self) -> list[str]:
        return [group[0] for group in _REQUIRED[self.kind] if all(name not in self.fields for name in group)]

    @property
    def likeness(self) -> tuple[bool, int]:
        """Greater for a row that is more surely the header."""
        return not self.missing, len(set(self.fields) - {None})

    def title(self, field: str) -> str:
        return self.titles[self.fields.index(field)]


def read_header(titles: Sequence[str], kinds: Sequence[Kind]) -> Header:
    """The row as the header of the kind of table that it fits best."""
    headers = [_as_kind(titles, kind) for kind in kinds]
    return next((each for each in headers if not each.missing), max(headers, key=lambda each: each.likeness))


def expected_columns(kinds: Sequence[Kind]) -> str:
    return "; ".join(_EXPECTED[kind] for kind in kinds)


def unit_in(cell: str) -> str | None:
    """What a cell in a row of units says. None for a cell that has no place in such a row."""
    match = _UNIT_CELL.fullmatch(cell.casefold())
    return match[1] if match else None


def is_title(cell: str) -> bool:
    return any(_meanings(cell, kind)[0] for kind in COLUMNS)


def field_of(title: str, kind: Kind) -> tuple[str | None, str]:
    """The column that a title most likely names, and its unit."""
    meanings, unit = _meanings(title, kind)
    return meanings[0][1] if meanings else None, unit


def _as_kind(titles: Sequence[str], kind: Kind) -> Header:
    """A title "From" may be a time or a station: whichever completes the header."""
    order = list(COLUMNS[kind])
    first = _assigned(titles, kind, order)
    if not first.missing or kind != "works":
        return first
    return max(first, _assigned(titles, kind, order[::-1]), key=lambda header: header.likeness[0])


def _assigned(titles: Sequence[str], kind: Kind, order: list[str]) -> Header:
    read = [_meanings(title, kind) for title in titles]
    fields: list[str | None] = [None] * len(titles)
    taken: dict[str, int] = {}
    claims = [(rank, index, field) for index, (each, _) in enumerate(read) for rank, field in each]
    claims.sort(key=lambda claim: (claim[0], claim[1], order.index(claim[2])))
    for rank, index, field in claims:
        # Beside a column under its own name, one under a looser name is something else: "train" beside "cause".
        # Two under equally good names are both kept, to be reported.
        if fields[index] is None and (field not in taken or taken[field] == rank < 2):
            fields[index], taken[field] = field, rank
    units = {field: unit for field, (_, unit) in zip(fields, read, strict=True) if field and unit}
    return Header(kind, tuple(titles), tuple(fields), units)


@lru_cache(maxsize=20_000)
def _meanings(title: str, kind: Kind) -> tuple[list[tuple[int, str]], str]:
    """The columns that a title may name, each after its rank, and the unit."""
    text = " ".join(_ONWARD.sub("", title[:80].casefold()).split())
    match = _TITLE.fullmatch(text)
    assert match
    name, unit = match[1], match[2] or match[3] or ""
    # A title may be given in two languages, as in "Gare / Station".
    for spelling in (name, text, *re.split(r"\s*/\s*", name)):
        if meanings := _spellings(kind).get(folded(spelling)):
            return meanings, "" if spelling == text else unit
    return [], unit


@lru_cache
def _spellings(kind: Kind) -> dict[str, list[tuple[int, str]]]:
    found: dict[str, list[tuple[int, str]]] = {}
    for field, column in COLUMNS[kind].items():
        own = {folded(field)} - column.loose_titles
        for rank, titles in enumerate((own, column.titles, column.loose_titles)):
            for title in titles:
                found.setdefault(title, []).append((rank, field))
    return {title: sorted(meanings) for title, meanings in found.items()}
