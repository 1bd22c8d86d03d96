"""Timetables as they are printed and typed."""

# A sheet is easier to read on one line.
# ruff: noqa: E501

from datetime import time
from pathlib import Path

import pytest
from msgspec.structs import replace

from stdcm_core.model import Node, ScenarioError
from stdcm_core.readers.spreadsheets.traffic import SheetTraffic
from stdcm_core.timetable.edits import with_request
from stdcm_core.validation.findings import Findings
from stdcm_core.words.units import clock
from tests.builder import line, scenario
from tests.readers.spreadsheets.sheets import ods, read, workbook

_PLAIN = with_request(scenario(line(9000, 8000, speed=40)), earliest_departure=36_000, latest_departure=40_000)
_NODES = tuple(Node(f"n{i}", name) for i, name in enumerate(("Ashby", "Béziers", "Carwell")))
LINE = replace(_PLAIN, infrastructure=replace(_PLAIN.infrastructure, nodes=_NODES))

STOPPING = "A -10:10, B 10:17-10:19, C 10:29-"
FAST = "A -10:22, B -, C 10:39-"
BOTH = {"R 12": STOPPING, "R 14": FAST}
NUMBERED = {"4712": STOPPING, "4714": FAST}
UP = "C -11:00, B 11:08-11:10, A 11:20-"
GRID = "Station,,R 12,R 14\nAshby,dep,10:10,10:22\nBéziers,arr,10:17,|\nBéziers,dep,10:19,|\nCarwell,arr,10:29,10:39"


def examined(content):
    traffic, findings = SheetTraffic(LINE), Findings("t")
    traffic.read_file(content.encode() if isinstance(content, str) else content, findings)
    findings.settle()
    return traffic, " ".join(findings.warnings)


def shown(train):
    """Each call as its initial, arrival and departure, with its stop if that is given. ">" is a running end."""
    calls = (
        f"{call.station[0]} {'-'.join('' if at is None else clock(at) for at in (call.arrival, call.departure))}"
        + ("" if call.stop is None else f" {call.stop:g}s")
        + (f" on {call.track}" if call.track else "")
        for call in train.calls
    )
    return ">" * train.enters_running + ", ".join(calls) + ">" * train.leaves_running


def trains(content, doubt=""):
    traffic, warnings = examined(content)
    assert doubt in warnings and bool(doubt) == bool(warnings)
    return {train.name: shown(train) for train, _ in traffic.trains}


def rows(text):
    return text.replace(" / ", "\n")


@pytest.mark.parametrize(
    "text",
    [
        GRID,
        "Bahnhof;;R 12;R 14 / Ashby;ab;10.10;10.22 / Béziers;an;10.17;I / ;ab;10.19;I / Carwell;an;10.29;10.39",
        "Gare\t\tR 12\tR 14 / ASHBY\tdép.\t10h10\t10h22 / BEZIERS\tarr.\t10h17\t↓ / BEZIERS\tdép.\t10h19\t↓ / CARWELL\tarr.\t10h29\t10h39",
        "Stazione;R 12;R 14 / Ashby p.;10:10;10:22 / Béziers a.;10:17;| / Béziers p.;10:19;| / Carwell a.;10:29;10:39",
        "Estación,,R 12,R 14 / Ashby,S,1010,1022 / Béziers,Ll,1017,| / Béziers,S,1019,| / Carwell,Ll,1029,1039",
        ",Trein,R 12,R 14 / V,Ashby,10 10,10 22 / A,Béziers,10 17,| / V,,10 19,| / A,Carwell,10 29,10 39",
        "Station,,R 12,R 14 / Ashby,Departure,10:10,10:22 / Béziers,Arrival,10:17,PASS / ,Departure,10:19,PASS / Carwell,Arrival,10:29,10:39",
        ",R 12,R 14 / Ashby,10:10,10:22 / Béziers,10:17,| / Béziers,10:19,| / Carwell,10:29,10:39",
        "Station,R 12,R 14 / Ashby (dep),10:10,10:22 / Béziers (arr),10:17,pass / dep,10:19, / Carwell (arr),10:29,10:39",
        "Station,R 12,R 14 / Ashby ....,10:10,10:22 / Béziers ....,10:17/10:19,| / Carwell ....,10:29,10:39",
        'Station,R 12,R 14 / Ashby,10:10d,10d22 / Béziers,"10:17\n10:19",¦ / Carwell,10:29a,10a39',
        "Station,R 12,R 14 / Ashby,10:10,10:22 / Béziers,10:17/19,| / Carwell,10:29,10:39",
        "Table 7 Ashby to Carwell / Mondays to Fridays /  / km;Station;;R 12;R 14 / 0,0;Ashby;d;10:10;10:22 / "
        "9,0;Béziers;a;10:17;| / ;;d;10:19;| / 17,0;Carwell;a;10:29;10:39 / ;Journey time;;0:19;0:17 /  / Valid from May",
        ",,,R 12,R 14 / 0,Ashby,d,1010,1022 / 109,Béziers,a,1017,| / 109,Béziers,d,1019,| / 117,Carwell,a,1029,1039",
        "Station,km,,R 12,R 14 / ,,,hh:mm,hh:mm / Ashby,100,d,1010,1022 / Béziers,109,a,1017,| / Béziers,109,d,1019,| / "
        "Carwell,117,a,1029,1039 / Total,17,,19,17",
        ",,R,R / Zug,,12,14 / Ashby,ab,10:10,10:22 / Béziers,an,10:17,| /  / Béziers,ab,10:19,| / Carwell,an,10:29,10:39",
        "Station,R 12,,R 14, / ,arr,dep,arr,dep / Ashby,,10:10,,10:22 / Béziers,10:17,10:19,|,| / Carwell,10:29,,10:39,",
        "Station,R 12 arr,R 12 dep,R 14 arr,R 14 dep / Ashby,,10:10,,10:22 / Béziers,10:17,10:19,|,| / Carwell,10:29,,10:39,",
        "Train,Ashby,Béziers arr,Béziers dep,Carwell / R 12,10:10,10:17,10:19,10:29 / R 14,10:22,|,|,10:39",
        "Weekdays /  / Train,Ashby,Béziers,,Carwell / ,dep,arr,dep,arr / R 12,10:10,10:17,10:19,10:29 / R 14,10:22,|,|,10:39",
        "Zug;Ab Ashby;An Béziers;Ab Béziers;An Carwell / R 12;10:10;10:17;10:19;10:29 / R 14;10:22;|;|;10:39 / Summe;2;1;1;2",
        "Station         R 12    R 14 / Ashby     dep   10:10   10:22 / Béziers   arr   10:17     | / "
        "          dep   10:19     | / Carwell   arr   10:29   10:39",
        "| Station | | R 12 | R 14 | / |---|---|---|---| / | Ashby | d | 10:10 | 10:22 | / | Béziers | a | 10:17 | ↓ | / "
        "| Béziers | d | 10:19 | ↓ | / | Carwell | a | 10:29 | 10:39 |",
        "Station,,R 12 / Ashby,d,10:10 / Béziers,a,10:17 / ,d,10:19 / Carwell,a,10:29 /  / "
        "Station,,R 14 / Ashby,d,10:22 / Béziers,a,| / ,d,| / Carwell,a,10:39",
        "Train;Gare;Heure d'arrivée;Heure de départ / R 12;Ashby;;10h10 / ;Béziers;10h17;10h19 / ;Carwell;10h29; / "
        "R 14;Ashby;;10h22 / ;Béziers;|;| / ;Carwell;10h39;",
        "Zug-Nr.;Halt;An;Ab / ;;hh:mm;hh:mm / R 12;Ashby;;10,1 / R 12;Béziers;10,17;10,19 / R 12;Carwell;10,29; / "
        "R 14;Ashby;;10,22 / R 14;Béziers;; / R 14;Carwell;10,39; / Gesamt;2;;",
        "Train,Location,Event,Time / R 12,Ashby,dep,10:10 / R 12,Béziers,arr,10:17 / R 12,Béziers,dep,10:19 / "
        "R 12,Carwell,arr,10:29 / R 14,Ashby,dep,10:22 / R 14,Béziers,pass, / R 14,Carwell,arr,10:39",
        "Treno,Da,Partenza,A,Arrivo,Via / R 12,Ashby,10:10,Béziers,10:17, / R 12,Béziers,10:19,Carwell,10:29, / "
        "R 14,Ashby,10:22,Carwell,10:39,Béziers",
    ],
    ids=lambda text: text[:40],
)
def test_the_same_two_trains_in_many_layouts(text):
    assert trains(rows(text)) == BOTH


@pytest.mark.parametrize(
    "header",
    [
        "Train,Stop,Arrival,Departure",
        "N° de train,Arrêt,Arrivée,Départ",
        "Zugnummer,Betriebsstelle,Ankunft,Abfahrt",
        "Treno,Stazione,Arrivo,Partenza",
        "Nº Tren,Estación,Llegada,Salida",
        "Treinnummer,Station,Aankomst,Vertrek",
        "Train / Zug,Gare / Bahnhof,Arr. [hh:mm],Dep. [hh:mm]",
        "Train,Station,Time,\n,,Arr,Dep",
    ],
)
def test_headers_in_six_languages(header):
    assert trains(f"{header}\nR 12,Ashby,,10:10\nR 12,Béziers,10:17,10:19\nR 12,Carwell,10:29,") == {"R 12": STOPPING}


@pytest.mark.parametrize(
    "header",
    [
        "Train,From,Departure,To,Arrival",
        "Train,Gare de départ,Heure de départ,Gare d'arrivée,Heure d'arrivée",
        "Zug,Von,Ab,Nach,An",
        "Tren,Origen,Salida,Destino,Llegada",
        "Trein,Van,Vertrek,Naar,Aankomst",
        "Service,Origin,Time,Destination,Time",
        "Train,From,Start,To,End",
    ],
)
def test_one_row_a_train(header):
    assert trains(f"{header}\nR 12,Ashby,10:15,Carwell,10:30") == {"R 12": "A -10:15, C 10:30-"}


@pytest.mark.parametrize(
    ("first", "last", "read_as"),
    [
        ("10.15", "10.30", "10:15 10:30"),
        ("10.15", "10.3", "10:15 10:30"),
        ("9.55", "11", "09:55 11:00"),
        ("955", "1030", "09:55 10:30"),
        ("101530", "103000", "10:15:30 10:30"),
        ("10:14½", "1030¾", "10:14:30 10:30:45"),
        ("10.14 ½", "10.30.15", "10:14:30 10:30:15"),
        ("10.12.30", "10u30", "10:12:30 10:30"),
        ("10.15 Uhr", "1.05 pm", "10:15 13:05"),
        ("10:15 AM", "10:30am", "10:15 10:30"),
        ("0.427083333", "0.4375", "10:15 10:30"),
        ("0,427083333", "10:30", "10:15 10:30"),
        ("46095.427083333", "46095.4375", "10:15 10:30"),
        ("10h", "10 h 30", "10:00 10:30"),
    ],
)
def test_times_as_they_are_typed(first, last, read_as):
    expected = {"R": "A -{}, C {}-".format(*read_as.split())}
    assert trains(f"Train;Station;Arr;Dep\nR;Ashby;;{first}\nR;Carwell;{last};") == expected
    assert trains(f"Station;R\nAshby;{first}\nCarwell;{last}") == expected


def test_workbooks_of_every_kind():
    cells = [
        ["Station", None, "R 12", "R 14"],
        ["Ashby", "dep", time(10, 10), time(10, 22)],
        ["Béziers", "arr", time(10, 17), "|"],
        [None, "dep", time(10, 19), "|"],
        ["Carwell", "arr", time(10, 29), time(10, 39)],
    ]
    for data in (workbook(Down=cells), ods(*cells), Path(__file__).with_name("grid.xls").read_bytes()):
        assert trains(data) == BOTH


@pytest.mark.parametrize("label", ["Train no.", "", "Table 7"])
def test_train_numbers_are_not_taken_for_times(label):
    assert trains(GRID.replace("Station,,R 12,R 14", f"{label},,4712,4714")) == NUMBERED
    assert set(trains(GRID.replace("Station,,R 12,R 14", f"{label},,1001,1003"))) == {"1001", "1003"}


def test_trains_with_no_name_are_called_after_their_start():
    assert trains(GRID.partition("\n")[2]) == {"10:10 from Ashby": STOPPING, "10:22 from Ashby": FAST}


def test_trains_that_start_or_end_part_way():
    text = "Station,,R 1,R 2 / Ashby,d,10:10,— / Béziers,a,10:17,… / ,d,,10:40 / Carwell,a,..,10:50"
    assert trains(rows(text)) == {"R 1": "A -10:10, B 10:17-", "R 2": "B -10:40, C 10:50-"}


@pytest.mark.parametrize(("cell", "call"), [("10:17", "-10:17 30s"), ("(10:17)", "-10:17"), ("10/17", "-10:17")])
def test_one_time_in_a_grid_is_a_stop_unless_it_is_marked(cell, call):
    assert trains(rows(f",R / Ashby,10:10 / Béziers,{cell} / Carwell,10:29")) == {"R": f"A -10:10, B {call}, C 10:29-"}


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        (
            "Down / Station,R 12 / Ashby,10:10 / Béziers,10:17 / Béziers,10:19 / Carwell,10:29 / Up / Station,R 13 / "
            "Carwell,11:00 / Béziers,11:08 / Béziers,11:10 / Ashby,11:20",
            "",
        ),
        (
            "Station,R 12,,Station,R 13 / Ashby,10:10,,Carwell,11:00 / Béziers,10:17,,Béziers,11:08 / "
            "Béziers,10:19,,Béziers,11:10 / Carwell,10:29,,Ashby,11:20",
            "",
        ),
        (
            "R 12,,Station,,R 13 / 10:10,ab,Ashby,an,11:20 / 10:17,an,Béziers,ab,11:10 / 10:19,ab,Béziers,an,11:08 / "
            "10:29,an,Carwell,ab,11:00",
            "read in the other direction",
        ),
        (
            "Station,,R 12,R 13 / Ashby,d,10:10,11:20 / Béziers,a,10:17,11:08 / ,d,10:19,11:10 / Carwell,a,10:29,11:00",
            "read in the other direction",
        ),
        (
            "Train,Ashby,Béziers,Béziers,Carwell / R 12,10:10,10:17,10:19,10:29 /  / "
            "Train,Carwell,Béziers,Béziers,Ashby / R 13,11:00,11:08,11:10,11:20",
            "",
        ),
    ],
    ids=["below", "beside", "stations in the middle", "one list", "a row each"],
)
def test_both_directions_on_one_sheet(text, doubt):
    assert trains(rows(text), doubt) == {"R 12": STOPPING, "R 13": UP}


@pytest.mark.parametrize(
    ("column", "run"),
    [
        ("9:40,10:10,10:17,10:29,11:00", "A -10:10 30s, B -10:17 30s, C -10:29 30s"),
        ("9:40,(10:10),|,(10:29),11:00", ">A -10:10, B -, C -10:29>"),
        ("9:40,|,10:17,|,11:00", ">A -, B -10:17 30s, C ->"),
        ("9:40,,10:17,,", ">A -, B 10:17-"),
        (",10:10,10:17,,11:00", "A -10:10, B -10:17 30s, C ->"),
    ],
)
def test_a_train_from_beyond_the_line_is_cut_to_it(column, run):
    names = ("Outer", "Ashby", "Béziers", "Carwell", "Yonder")
    traffic, warnings = examined("Station,R\n" + "\n".join(map(",".join, zip(names, column.split(","), strict=True))))
    assert ([shown(train) for train, _ in traffic.trains], warnings) == ([run], "")
    assert any("leaves out" in note and ("Outer" in note or "Yonder" in note) for note in traffic.notes)


def test_a_listed_train_that_goes_on_beyond_runs_to_the_end_of_the_line():
    text = "Train,Station,Arr,Dep / R,Ashby,,10:10 / R,Béziers,10:17,10:19 / R,Yonder,11:00,"
    assert trains(rows(text)) == {"R": "A -10:10, B 10:17-10:19, C ->"}
    assert "e1" in {block.edge for block in read(rows(text), LINE).occupancy}


def test_one_train_shows_where_a_station_lies_that_another_only_names():
    text = (
        "Train,Station,Arr,Dep / R,Béziers,,10:10 / R,Carwell,10:20,10:21 / R,Yonder,11:00, / IC,Ashby,,10:30 / "
        "IC,Yonder,11:10, / S,Yonder,,10:00 / S,Carwell,10:40,"
    )
    assert trains(rows(text)) == {"R": "B -10:10, C 10:20-10:21", "IC": "A -10:30, C ->"}


def test_a_title_is_guessed_from_its_words_and_named():
    text = "Train,Station,Planned arrival time,Planned departure / R,Ashby,,10:10 / R,Béziers,10:17,10:19 / R,Carwell,10:29,"
    assert trains(rows(text), 'the column "Planned departure" is read as departure') == {"R": STOPPING}


def test_one_column_for_both_times():
    assert trains(rows("Train,Station,Arr/Dep / R,Ashby,10:10 / R,Béziers,10:17/10:19 / R,Carwell,10:29")) == {
        "R": STOPPING.replace("10:29-", "-10:29")
    }


def test_a_train_that_only_touches_the_end_of_the_line_is_left_out_with_a_note():
    traffic, warnings = examined(rows("Station,R 1,R 2 / Outer,9:40, / Ashby,10:00,10:10 / Carwell,,10:29"))
    assert ([train.name for train, _ in traffic.trains], warnings) == (["R 2"], "")
    assert "Trains that do not run on this track are left out: R 1." in traffic.notes


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        (GRID.replace("10:19", "10:19x"), 'the mark in "10:19x" is ignored'),
        (GRID.replace("Béziers,arr", "Hamlet,dep,10:13,|\nBéziers,arr"), "Hamlet is not on the track"),
        (GRID.replace("Ashby", "Days,,Mo-Fr,Sa\nAshby"), "all trains are taken to run"),
        ("Train,From,Dep,To / R,Ashby,10:10,Carwell / IC,Ashby,10:30,Yonder", "IC may run on this track"),
        ("Station,R / Ashby,10.1 / Carwell,10.3", "not as decimal hours"),
        (GRID.replace("10:19", "10:19H"), 'the mark in "10:19H"'),
        (GRID + "\nthen every 60 min", "then every 60 min"),
        ("Station,R,IC / Outer,,9:00 / Ashby,10:10,| / Carwell,10:29,| / Yonder,,11:00", "IC may run on this track"),
        ("Train,From,Dep,To,Arr / R,Ashby,10:10,Carwell,10:29 / IC,Outer,9:00,Béziers,10:00", "IC may run on this"),
        ("Train,From,Dep,To,Arr / R,Ashby,10:10,Carwell,10:29 / IC,Outer,9:00,Yonder,11:00", "IC may run on this"),
    ],
)
def test_a_doubt_is_named(text, doubt):
    assert trains(rows(text), doubt)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (GRID.replace("Carwell", "Carwel"), 'row 5, column C: there is no station "Carwel" (did you mean "Carwell"?)'),
        (GRID.replace("Carwell", "Carwell Central"), 'did you mean "Carwell"?'),
        (GRID.replace("10:19", "10:79"), 'row 4, column C: "10:79" is not a time'),
        (GRID.replace("10:19", "soon"), 'row 4, column C: "soon" is not a time'),
        (GRID.replace("10:19", "10:09"), "row 3, column C: R 12 goes back in time"),
        (GRID.replace("10:10,", "1:10p,"), 'may be a passing time or mean "pm"'),
        (",R 1,,R 9 / Ashby,10:10,and every,18:10 / Carwell,10:29,hour until,18:29", "seems to stand for more trains"),
        ("Station,R / Ashby,10.25 / Carwell,10.75", '"10.25" may be hours and minutes, or decimal hours'),
        ("Station,R / Ashby,10.25 / Carwell,10.5", "or decimal hours"),
        ("Station,R / Ashby,10 / Carwell,29", '"10" may be hours, minutes or seconds'),
        ("Train,Station,Dep / R,Ashby,36600 / R,Carwell,37740", '"36600" is no clock time'),
        ("Train,Station,Dep / R,Paris,10:10 / R,Lyon,12:10", 'there is no station "Paris"; there are Ashby'),
        ("R 1,Ashby,,10:10 / R 1,Béziers,10:17,10:19 / R 1,Carwell,10:29,", "no row names the columns"),
        ("Juna,Asema,Tulo,Lähtö / 1201,Ashby,,1010 / 1201,Béziers,1017,1019 / 1201,Carwell,1029,", "no row names"),
        ("Station,km / Ashby,0 / Carwell,17", "this is a list of stations"),
        ("Station,km / Ashby,112.45 / Carwell,129.45", "this is a list of stations"),
    ],
)
def test_what_cannot_be_read_is_refused_with_its_cell(text, message):
    with pytest.raises(ScenarioError) as caught:
        read(rows(text), LINE)
    assert message in str(caught.value)


def test_rolling_stock_by_preset_category_or_figures():
    text = (
        "Train,From,Dep,To,Type,Stock,Length (m),Mass (t) / A,Ashby,10:00,Carwell,IC,,, / "
        'B,Ashby,10:20,Carwell,,"Light freight, 80 km/h",, / C,Ashby,10:40,Carwell,Güterzug,,500,1600'
    )
    placed = read(rows(text), LINE).scheduled_trains
    assert [(train.rolling_stock, train.length) for train in placed] == [
        ("intercity", 250),
        ("light freight, 80 km/h", 400),
        ("heavy freight, 1600 t, 500 m", 500),
    ]


def test_a_grid_gives_types_and_platforms():
    traffic, _ = examined(GRID.replace("Ashby", "Gattung,,RB,ICE\nAshby").replace("Carwell", "Gleis,,2,\nCarwell"))
    assert [train.rolling_stock for train, _ in traffic.trains] == ["regional", "high-speed"]
    assert shown(traffic.trains[0][0]) == STOPPING.replace("10:19", "10:19 on 2")
