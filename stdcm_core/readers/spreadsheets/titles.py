"""The kinds of table, their columns, and the titles that these go by."""

from dataclasses import dataclass
from typing import Literal

from stdcm_core.readers.spreadsheets import vocabulary as say
from stdcm_core.readers.spreadsheets.vocabulary import words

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
REQUIRED: dict[Kind, tuple[tuple[str, ...], ...]] = {
    "occupancy": (("edge",), ("start_time",), ("end_time",)),
    "works": (("name",), ("tracks", "origin"), ("start_time", "date"), ("end_time", "end_date")),
    "timetable": (("train",), ("station",), ("departure", "time", "passing")),
    "journeys": (("origin",), ("departure",), ("destination",)),
    "line": (("station",), ("km",)),
}
"""Any one column of each group will do."""
EXPECTED: dict[Kind, str] = {
    "occupancy": "edge, start_time, end_time for occupancy",
    "works": "name, tracks, start_time, end_time for works",
    "timetable": "train, station, departure for a timetable, or the line's stations down one column with times beside",
    "journeys": "train, from, departure, to for one row a train",
    "line": "station, km for a line",
}
