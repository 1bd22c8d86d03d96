"""The words that planners use in tables, in English, French, German, Italian, Spanish and Dutch."""

import re
from functools import lru_cache
from unicodedata import normalize


@lru_cache(maxsize=50_000)
def folded(text: str) -> str:
    """Only letters and digits, without case or accents."""
    return re.sub(r"[\W_]", "", normalize("NFKD", text.casefold().replace("º", "").replace("°", "")))


def words(*lists: str) -> frozenset[str]:
    return frozenset(folded(word) for text in lists for word in text.split(","))


NAME = words("name, nom, libellé, bezeichnung, nome, denominazione, nombre, naam")
TRAIN = words(
    "train, trains, train name, train number, train no, train nr, train id, service, service no, headcode, trip",
    "reporting number, number, no, nr, n, num, id, train n, numéro, numéro de train, numéro du train, n de train",
    "n du train, n train, no train, no de train, circulation, sillon, marche, zug, züge, zugnummer, zugnr, zugname",
    "nummer, fahrt, treno, treni, numero treno, n treno, treno n, numero del treno, corsa, tren, trenes, n tren",
    "n de tren, número de tren, número tren, tren n, servicio, circulación, trein, treinen, treinnummer, treinnr, rit",
)
STATION = words(
    "station, stations, station name, location, place, timing point, stop name, operating point, calling point",
    "gare, gares, nom de la gare, nom gare, lieu, localité, établissement, point remarquable, bahnhof, bahnhöfe, bf",
    "bhf, betriebsstelle, betriebsstellen, betriebspunkt, haltestelle, ort, stationsname, bahnhofsname, stazione",
    "stazioni, località, località di servizio, nome stazione, impianto, estación, estaciones, dependencia",
    "nombre estación, stationsnaam, dienstregelpunt, plaats, locatie",
)
STOP = words("stop, stops, halt, halte, arrêt, arrêts, fermata, fermate, parada, paradas")
"""The station, or the time spent there."""
DWELL = words(
    "dwell, dwell time, stop time, stop duration, wait, stationnement, durée d'arrêt, temps d'arrêt, aufenthalt",
    "haltezeit, haltedauer, sosta, tiempo de parada, halteertijd, stoptijd, halteringstijd",
)
CODE = words(
    "code, station code, abbreviation, abbr, crs, tiploc, trigramme, code gare, kürzel, abkürzung, abk, ds100",
    "ril100, sigla, codice, código, afkorting, verkorting",
)
ARRIVAL = words(
    "arrival, arrivals, arr, arrive, arrives, arrival time, arr time, arrivée, arrivées, heure d'arrivée",
    "heure arrivée, ankunft, an, ank, ankunftszeit, arrivo, arrivi, ora di arrivo, ora arrivo, orario di arrivo",
    "orario arrivo, llegada, llegadas, lleg, ll, hora de llegada, hora llegada, aankomst, aank, aankomsttijd, a",
    "llega, arriva",
)
DEPARTURE = words(
    "departure, departures, dep, dept, depart, departs, departure time, dep time, leaves, lv, heure de départ",
    "heure départ, abfahrt, ab, abf, abfahrtszeit, abfahrtzeit, partenza, partenze, part, par, ora di partenza",
    "ora partenza, orario di partenza, orario partenza, salida, salidas, sal, hora de salida, hora salida, vertrek",
    "vertr, vertrektijd, sale, parte, d, p, s, v",
)
PASSING = words(
    "pass, passes, passing, passing time, passage, heure de passage, durchfahrt, durchf, df, durch, transito",
    "passaggio, paso, hora de paso, doorkomst, doorrijden, passeert",
)
TIME = words("time, times, heure, horaire, zeit, uhrzeit, ora, orario, hora, horario, tijd")
EVENT = words("event, activity, arr/dep, dep/arr, a/d, an/ab, ab/an, a/p, a/v, ll/s, ereignis, evento, activiteit")
TRACK = words(
    "track, platform, plat, pl, plt, platform no, voie, quai, gleis, gl, bahnsteig, binario, bin, vía, andén, spoor",
    "perron",
)
TRACKS = words("tracks, voies, gleise, binari, vías, sporen")
SECTION = words("section, line, edges, tronçon, ligne, abschnitt, strecke, tratta, linea, tramo, baanvak, traject")
STOCK = words(
    "rolling stock, stock, vehicle, consist, preset, matériel, matériel roulant, engin, fahrzeug, fahrzeuge",
    "rollmaterial, materiale, materiale rotabile, material, material rodante, materieel",
)
CATEGORY = words(
    "type, train type, category, class, kind, catégorie, type de train, nature, gattung, zuggattung, zugart, typ",
    "art, zugtyp, tipo, tipo treno, tipo di treno, categoria, tipo de tren, soort, treinsoort, treintype",
)
MASS = words("mass, weight, tonnage, masse, poids, gewicht, zuggewicht, massa, peso, masa")
LENGTH = words("length, train length, longueur, länge, zuglänge, lunghezza, longitud, lengte, treinlengte")
SPEED = words(
    "speed, max speed, maximum speed, top speed, vmax, v, vitesse, vitesse max, vitesse maximale, geschwindigkeit",
    "höchstgeschwindigkeit, hg, velocità, velocità massima, velocità max, vel max, velocidad, velocidad máxima",
    "velocidad max, snelheid, maximumsnelheid, max snelheid, maximale snelheid",
)
FROM = words("from, de, du, depuis, von, da, dal, desde, van")
TO = words("to, à, au, vers, nach, bis, a, al, per, hasta, naar, tot")
ORIGIN = words(
    "origin, from station, departure station, start station, starts at, comes from, origine, provenance",
    "gare de départ, gare départ, gare d'origine, startbahnhof, abgangsbahnhof, abfahrtsbahnhof, von bahnhof",
    "provenienza, stazione di partenza, stazione partenza, origen, procedencia, estación de origen",
    "estación de salida, herkomst, vertrekstation, beginstation, van station",
)
DESTINATION = words(
    "destination, to station, arrival station, end station, terminus, ends at, continues to, gare d'arrivée",
    "gare arrivée, ziel, zielbahnhof, endbahnhof, ankunftsbahnhof, nach bahnhof, bis bahnhof, destinazione",
    "stazione di arrivo, stazione arrivo, destino, estación de destino, estación de llegada, bestemming",
    "aankomststation, eindstation, naar station",
)
VIA = words("via, über, par, por")
START = words(
    "start, begin, from time, starts, début, heure de début, beginn, anfang, startzeit, inizio, ora inizio, dalle",
    "inicio, hora de inicio, hora inicio, comienzo, begintijd, starttijd, aanvang, vanaf",
)
END = words(
    "end, until, to time, ends, finish, fin, heure de fin, ende, endzeit, fine, ora fine, alle, hora de fin",
    "hora fin, einde, eind, eindtijd",
)
DATE = words(
    "date, day, start date, from date, jour, date de début, datum, tag, startdatum, data, giorno, data inizio",
    "fecha, día, fecha de inicio, fecha inicio, dag, begindatum",
)
END_DATE = words("end date, to date, date de fin, enddatum, data fine, fecha de fin, fecha fin, einddatum")
WORKS = words(
    "works, work, cause, possession, closure, travaux, chantier, baustelle, bauarbeiten, sperrung, maßnahme",
    "lavori, interruzione, obras, obra, trabajos, werkzaamheden, werk, buitendienststelling",
)
DAYS = words(
    "days, runs, days run, days of operation, operating days, jours, jours de circulation, régime, circule",
    "verkehrstage, tage, verkehrt, giorni, periodicità, días, días de circulación, dagen, rijdagen, rijdt",
)
REMARKS = words(
    "notes, note, remarks, remark, comment, comments, operator, facilities, remarques, remarque, observations",
    "commentaire, bemerkung, bemerkungen, hinweis, hinweise, anmerkung, evu, annotazioni, notas, nota",
    "observaciones, opmerking, opmerkingen, vervoerder",
)
KM = words(
    "km, kms, kilometre, kilometres, kilometer, kilometers, km post, kilometre post, kilometrage, km point, chainage",
    "position, pos, km position, pk, kp, point kilométrique, streckenkilometer, strecken km, bahn km, kilometrierung",
    "lage, km lage, progressiva, progressiva km, progr, prog, progr km, progressiva chilometrica, chilometro",
    "chilometri, punto kilométrico, kilómetro, kilómetros, kilometrering, cumulative distance, total distance",
    "distance cumulée, distanza progressiva, distancia acumulada, miles, mile, mileage, milepost",
)
DISTANCE = words("distance, dist, entfernung, distanz, abstand, distanza, distancia, afstand")
YES = words("yes, y, true, x, 1, oui, o, vrai, ja, j, wahr, sì, s, vero, verdadero, waar")
NO = words("no, n, false, 0, none, non, faux, nein, falsch, falso, nee, neen, onwaar")

_TOTAL = re.compile(
    r"(grand |sub-?|sous-)?(totals?|totale|totaux|totaal|sum|summe|somme|suma|gesamt(länge|strecke|zeit)?"
    r"|insgesamt|anzahl|count)(?![\w-])"
    r"|(journey|running|travel) time|duration|durée|temps de|fahr(t?zeit|dauer|tdauer)|reisezeit|durata|tempo di"
    r"|duración|tiempo de|reistijd|rijtijd|number of|nombre de (trains|gares)|aantal",
    re.IGNORECASE,
)


def is_total(text: str) -> bool:
    """Whether it labels a row of sums, or of journey times."""
    return _TOTAL.match(text) is not None


def event_of(text: str) -> str | None:
    """The column of a timetable that a label such as "arr" or "ab" stands for."""
    word = folded(text)
    if word in EVENT:
        return "time"
    kinds = (("arrival", ARRIVAL), ("departure", DEPARTURE), ("passing", PASSING))
    return next((event for event, known in kinds if word in known), None)
