"""Lists of stations as planners write them."""

# A sheet is easier to read on one line.
# ruff: noqa: E501

import io

import openpyxl
import pytest

from stdcm_core.model import ScenarioError
from stdcm_core.readers.line import is_line_sheet
from stdcm_core.timetable.routing import Router
from stdcm_core.validation import limits
from tests.readers.line.lists import imported, notes
from tests.readers.spreadsheets.sheets import ods, workbook

CLEAN = "Station,km,Loop,Line speed,Double track / A,0,yes,120,no / B,8.2,no,80,no / C,17.5,yes,80,no"


def length(scenario):
    request = scenario.request
    router = Router(scenario.infrastructure, scenario.rolling_stock)
    return router.through([request.origins, request.destinations]).positions[-1]


def line_edge(scenario, edge="A > B"):
    return scenario.infrastructure.edge_by_id[edge]


def tracks(scenario):
    return {station.name: len(station.locations) // 2 for station in scenario.infrastructure.stations}


@pytest.mark.parametrize(
    "text",
    [
        "Gare;PK;Évitement;Vitesse (km/h);Voie / A;0,000;oui;120;VU / B;8,200;non;80;VU / C;17,500;oui;;",
        "Betriebsstelle;Strecken-km;Gleise;Vmax;eingleisig / A;112,4;2;120;x / B;120,6;1;80;x / C;129,9;2;;",
        "Stazione\tProgressiva\tIncrocio\tVelocità / A\t0+000\tsì\t120 / B\t8+200\tno\t80 / C\t17+500\tsì\t80",
        "Estación;P.K.;Nº de vías;Velocidad máxima;Tipo de vía / A;50;2;120;Vía única / B;41,8;1;80;única / C;32,5;2;;",
        "Station;Kilometrering;Passeerspoor;Baanvaksnelheid;Dubbelspoor / A;-3;ja;120;nee / B;5,2;nee;80;nee / C;14,5;ja;;",
        "Valley line /  / No.,Name,Position,Passing loop,Speed limit / ,,m,,km/h / 1,A,0,x,120 / 2,B,8200,,80 / "
        "3,C,17500,x, / ,Total,17500,,",
        "Station,Position,Loop,Speed / A,100000,Y,120 km/h / B,108200,N,80 km/h / C,117500,Y,",
        "Station,Distance (km),Tracks,Speed / A,,2, / B,8.2,1,120 / C,9.3,2,80",
        "Station,Distance to next (km),Tracks,Speed to next / A,8.2,2,120 / B,9.3,1,80 / C,,2,",
        "Station,km,Loop,Speed / A,0,TRUE, / ,,,120 / B,8.2,FALSE, / ,,,80 / C,17.5,TRUE,",
        "Station,Distance from A (km),Length of loop,Permitted speed,Line / A,0,750,120,single / B,8.2,,80,single / C,17.5,750,,",
        "Stop,km,Loop length (m),Speed / A,0,750,120 / B,8.2,,80 / C,17.5,750,",
        "Station,km,Loop,Speed,Tracks / A,km 0,750 m,120,single / B,km 8.2,-,80,single / C,km 17.5,750 m,80,single",
        "Station,km,Loop,Speed,Tracks / A,0,yes,120,1 / B,8.2,no,80,1 / C,17.5,yes,80,1",
        "Station,km,Passing,Line,Notes / ,,loop,speed, / A,0,yes,120,staffed / B,8.2,no,80, / C,17.5,yes,80, /  / Source: own",
    ],
    ids=lambda text: text[:50],
)
def test_the_same_line_in_many_forms(text):
    assert imported(text).infrastructure == imported(CLEAN).infrastructure
    assert is_line_sheet("line.csv", text.replace(" / ", "\n").encode())


def test_workbooks_and_their_other_sheets():
    rows = [["Station", "km", "Loop", "Line speed"], ["A", 0, True, 120], ["B", 8.2, False, 80], ["C", 17.5, True]]
    book = workbook(Line=rows, Down=[["", "R 1"], ["A", "8:00"], ["C", "8:20"]])
    for scenario in (imported(book), imported(book, book)):
        assert scenario.infrastructure == imported(CLEAN).infrastructure
        assert [train.name for train in scenario.scheduled_trains] == ["R 1"]
    assert length(imported(ods(["Station", "km"], ["A", 1.125], ["C", 17.5]))) == pytest.approx(16_375)


def test_a_timetable_with_km_is_a_line_only_when_it_is_given_as_one():
    grid = "km,Station,,R 1 / 0,A,dep,8:00 / 8.2,B,arr,8:08 / 8.2,B,dep,8:09 / 17.5,C,arr,8:20"
    assert not is_line_sheet("t.csv", grid.replace(" / ", "\n").encode())
    scenario = imported(grid)
    assert (length(scenario), len(scenario.scheduled_trains)) == (pytest.approx(17_500), 1)


@pytest.mark.parametrize(
    ("text", "metres"),
    [
        (CLEAN, 17_500),
        ("Station,km / A,0 / B,0.4 / C,9 / D,9.2", 9000),
        ("Station,Distance / A, / X,5 / B,9 / C,14", 14_000),
        ("Station,Distance / A,0 / X,5 / B,3 / C,4", 12_000),
        ("Point km,Gare,Vitesse / 0,A,90 / 4,Gesamtschule,90 / 9,C,0 / 9,Total,", 9000),
        ("Station,Miles,Chains / A,10,40 / C,20,0", 9.5 * 1609.344),
        ("Station,Mileage / A,10m 40ch / C,20m 00ch", 9.5 * 1609.344),
        ("Station,Distance (miles) / A,0 / C,9½", 9.5 * 1609.344),
    ],
)
def test_the_run_is_as_long_as_the_list_says(text, metres):
    assert length(imported(text)) == pytest.approx(metres, abs=1 if text == CLEAN else 100)


def test_speeds_change_at_their_km_in_both_directions():
    scenario = imported("Station,km,Speed (mph) / A,0,50 / ,3,25 / B,8,50 / C,12,")
    slow = [limit for limit in line_edge(scenario).speed_limits if limit.speed < 12]
    assert [(limit.start + 405, limit.speed) for limit in slow] == [(3000, pytest.approx(11.176))]
    assert line_edge(scenario, "B > A").speed_limits[0].end + 405 == 5000


@pytest.mark.parametrize(
    ("title", "cell"),
    [
        ("Gradient", "12.5"),
        ("Gradient (%)", "1.25"),
        ("Neigung ‰", "+12.5"),
        ("Pente", "1.25%"),
        ("Gradient", "1 in 80"),
    ],
)
def test_a_gradient_climbs_in_the_order_of_the_rows(title, cell):
    scenario = imported(f"Station,km,{title} / A,9,{cell} / B,5,0 / C,0,")
    assert [line_edge(scenario, edge).gradients[0].permille for edge in ("A > B", "B > A")] == [12.5, -12.5]
    assert not line_edge(scenario, "B > C").gradients


def test_a_gradient_from_heights_or_from_a_cell_shown_in_per_cent():
    assert line_edge(imported("Station,km,Höhe / A,0,400 / B,4,450 / C,9,450")).gradients[0].permille == 12.5
    book = openpyxl.load_workbook(io.BytesIO(workbook(A=[["Station", "km", "Gradient"], ["A", 0, 0.0125], ["C", 9]])))
    book["A"]["C2"].number_format = "0.00%"
    book.save(data := io.BytesIO())
    assert line_edge(imported(data.getvalue()), "A > C").gradients[0].permille == 12.5


def test_tracks_of_stations_on_single_and_double_line():
    text = "Station,km,Loop,Double / A,0,no,x / B,5,yes,x / C,10,no,x / D,15,yes, / E,20,no, / F,25,yes,"
    assert tracks(imported(text)) == {"A": 2, "B": 4, "C": 2, "D": 2, "E": 1, "F": 2}


BRANCH = {"A > B", "B > C", "B > X", "X > Y"}


@pytest.mark.parametrize(
    "text",
    [
        "Line,Station,km / Main,A,0 / Main,B,8 / Main,C,17 / Branch,B,0 / Branch,X,4 / Branch,Y,10",
        "Line,Station,km / Main,A,0 / ,B,8 / ,C,17 / Branch,Y,0 / ,X,6 / ,B,10",
        "Station,km / A,0 / B,8 / C,17 / B,108 / X,112 / Y,118",
        "Station,km /  / A,0 /  / B,8 /  / C,17 /  / B,0 /  / X,4 /  / Y,10",
        "Station,km / A,0 / B,8 / C,17 / Y,0 / X,6 / B,10",
        "Station,km / Main line / A,0 / B,8 / C,17 /  / Branch / Y,30 / X,36 / B,40",
        "Station,km / A,0 / B,8 / C,17 /  / Station,km / A,0 / B,8 / X,12 / Y,18",
        workbook(
            Main=[["Station", "km"], ["A", 0], ["B", 8], ["C", 17]],
            Branch=[["Gare", "PK"], ["B", 0], ["X", 4], ["Y", 10]],
        ),
    ],
    ids=range(8),
)
def test_lines_that_share_a_station_make_a_network(text):
    scenario = imported(text, destination="Y")
    joined = {edge.id for edge in scenario.infrastructure.edges if ">" in edge.id}
    assert joined == BRANCH | {" > ".join(edge.split(" > ")[::-1]) for edge in BRANCH}
    assert length(scenario) == pytest.approx(18_000)


def test_the_notes_say_what_was_assumed():
    said = notes(imported("Station,km,Colour / A,0,red / B,8, / C,17,"))
    for assumption in (
        "100 km/h",
        "single track",
        "level",
        "able to cross",
        "750 m",
        "Signals",
        "empty line",
        '"Colour"',
    ):
        assert assumption in said
    assert not any(word in notes(imported(CLEAN)) for word in ("100 km/h", "able to cross", "taken as single"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Station,km / A,0 / B,81 / C,17 / D,26", "line.csv: row 4, km: the km turn back between B and C"),
        ("Station,km / A,0 / B,81 / C,17", "row 4, km: this begins a line that has no second station"),
        ("Station,km / A,0 / B, / C,17", "row 3, km: is empty"),
        ("Station,km / A,0 / C,17 / D,", "row 4, km: is empty"),
        ("Station,km / A,0 / B,eight / C,17", 'row 3, km: "eight" is not a number'),
        ("Station,km / A,0 / B,0 / C,17", "row 3, km: B is 0 m from A"),
        ("Station,km / A,0", "no second station"),
        ("Station,km", "lists no stations"),
        ("Station,Loop / A,yes / C,no", "no column for km"),
        ("Station,km,Loop / A,0,maybe / C,9,no", 'row 2, loop: "maybe" is neither "yes" nor "no"'),
        ("Station,km,Speed / A,0,1200 / C,9,", "is the unit right?"),
        ("Station,km,Gradient / A,0,0.012 / C,9,", "may be a ratio"),
        ("Station,km,Gradeint / A,0,12 / C,9,", 'did you mean "gradient"?'),
        ("Station,km / A,0 / D,9", 'destination: there is no station "C"'),
    ],
)
def test_what_is_wrong_is_refused_with_its_row(text, message):
    with pytest.raises(ScenarioError) as caught:
        imported(text)
    assert message in str(caught.value)


def test_too_many_stations_are_refused():
    rows = " / ".join(f"S{index},{index}" for index in range(limits.MAX_LINE_STATIONS + 1))
    with pytest.raises(ScenarioError, match="more than the limit"):
        imported(f"Station,km / {rows}")
