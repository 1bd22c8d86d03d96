"""Trips from GTFS."""

from datetime import date
from zoneinfo import ZoneInfo

import pytest

from stdcm_core import ScenarioError
from stdcm_core.readers.gtfs import Feed, is_feed
from stdcm_core.words.units import clock
from tests.readers.open_data.files import tables, zipped

ONE = {"1": "Aston 8:00, Brill 8:04/8:05, Cole 8:10"}
LONDON = ZoneInfo("Europe/London")


def trips(texts, day=date(2026, 5, 20), hours=(0, 24), data=None):
    return Feed("feed.zip", data or zipped(texts)).trips(day, LONDON, hours[0] * 3600, hours[1] * 3600)


def leaving(texts, **options):
    return [clock(trip.calls[0].departure) for trip in trips(texts, **options)]


def changed(change):
    return {name: change(text) for name, text in tables(ONE).items()}


def shuffled(text):
    header, *rows = text.split("\n")
    return "\n".join([header, *reversed(rows), *rows[:1]])


SAVED = {
    "in a folder": zipped(tables(ONE), "export/gtfs/"),
    "by a Mac": zipped(tables(ONE) | {"__MACOSX/x/stop_times": "\0\5"}),
    "marked": zipped(tables(ONE), encoding="utf-8-sig"),
    "utf-16": zipped(tables(ONE), encoding="utf-16"),
    "crlf and empty lines": zipped(changed(lambda text: f"\n{text}\n\n".replace("\n", "\r\n"))),
    "semicolons": zipped(changed(lambda text: text.replace(",", ";"))),
    "spaces": zipped(changed(lambda text: text.replace(",", " , "))),
    "quoted": zipped(changed(lambda text: '"' + text.replace(",", '","').replace("\n", '"\n"') + '"')),
    "unsorted and repeated": zipped(changed(shuffled)),
    "joined": zipped(changed(lambda text: f"{text}\n{text}")),
}


@pytest.mark.parametrize("form", SAVED)
def test_a_feed_reads_the_same_however_it_was_saved(form):
    assert is_feed(SAVED[form])
    (trip,) = trips({}, data=SAVED[form])
    assert trip == trips(tables(ONE))[0]
    times = [(call.stop.station, clock(call.arrival), clock(call.departure)) for call in trip.calls]
    assert times == [("Aston", "08:00", "08:00"), ("Brill", "08:04", "08:05"), ("Cole", "08:10", "08:10")]


def test_names_that_are_not_unicode_are_read_and_doubted():
    texts = tables(ONE)
    feed = Feed("f", zipped(texts | {"stops": texts["stops"].replace(",Cole", ",Cöln")}, encoding="cp1252"))
    assert (feed.stops[-1].station, feed.guessed_tables) == ("Cöln", ["stops.txt"])


def test_exceptions_add_and_remove_days():
    texts = tables(ONE) | {"calendar_dates": "service_id,date,exception_type\nall,20260520,2\nall,20270105,1"}
    assert leaving(texts) == []
    assert leaving(texts, day=date(2026, 5, 21)) == leaving(texts, day=date(2027, 1, 5)) == ["08:00"]
    del texts["calendar"]
    assert (leaving(texts, day=date(2026, 5, 21)), leaving(texts, day=date(2027, 1, 5))) == ([], ["08:00"])


def test_a_day_with_no_train_is_refused_with_the_days_that_have_some():
    texts = tables(ONE)
    feed = Feed("f.zip", zipped(texts | {"calendar": texts["calendar"].replace("1,1,1,1,1,1,1", "1,0,0,0,0,0,0")}))
    feed.check_day(date(2026, 5, 18))
    with pytest.raises(ScenarioError, match=r"on 2025-05-19; its trains run from 2026-01-05 to 2026-12-28$"):
        feed.check_day(date(2025, 5, 19))
    with pytest.raises(ScenarioError, match="but not on every day"):
        feed.check_day(date(2026, 5, 20))


@pytest.mark.parametrize("calls", ["Aston 23:50, Cole 24:20", "Aston 23:50, Cole 0:20"])
def test_a_trip_of_the_day_before_runs_on_past_midnight(calls):
    (trip,) = trips(tables({"1": calls}), hours=(0, 1))
    assert [call.departure for call in trip.calls] == [-600, 1200]
    assert leaving(tables({"1": calls}), day=date(2026, 1, 1), hours=(0, 1)) == []


def test_a_window_past_midnight_has_the_next_days_trips_and_a_long_trip_those_of_days_ago():
    assert leaving(tables({"1": "Aston 0:10, Cole 0:20"}), hours=(23, 25)) == ["00:10 +1d"]
    assert leaving(tables({"1": "Aston 80:00, Cole 80:20"}), hours=(7, 9)) == ["08:00"]


def test_times_are_those_on_the_clock_when_the_clocks_change_and_in_another_zone():
    assert leaving(tables(ONE), day=date(2026, 3, 29), hours=(7, 9)) == ["08:00"]
    # Five hours after midnight on the eve of the change, the clocks show six.
    assert leaving(tables({"1": "Aston 29:00, Cole 29:10"}), day=date(2026, 3, 29), hours=(4, 9)) == ["06:00"]
    assert leaving(tables(ONE, zone="Europe/Paris")) == ["07:00"]


def test_frequencies_repeat_a_trip_under_names_of_their_own():
    texts = tables(ONE) | {"frequencies": "trip_id,start_time,end_time,headway_secs\n1,6:00:00,7:00:00,1200"}
    assert [trip.name for trip in trips(texts)] == [f"R1 06:{minute}0 to Cole" for minute in (0, 2, 4)]
    assert clock(trips(texts)[2].calls[1].departure) == "06:45"


def test_a_call_with_no_time_gets_one_by_its_distance():
    assert clock(trips(tables({"1": "Aston 8:00, Brill -, Cole 8:10"}))[0].calls[1].arrival) == "08:05"


def test_a_stop_takes_its_parents_name():
    stops = "stop_id,stop_name,stop_lon,stop_lat,parent_station,platform_code\n"
    stops += "Aston,Main station,-1.5,52.5,p,4\np,Aston Central,-1.5,52.5,,\nBrill,Brill,-1.4,52.5\nCole,Cole,-1.3,52.5"
    stop = trips(tables(ONE) | {"stops": stops})[0].calls[0].stop
    assert (stop.station, stop.platform) == ("Aston Central", "4")


@pytest.mark.parametrize(("kind", "count"), [(2, 2), (101, 2), (109, 2), (0, 1), (1, 1), (3, 1), (401, 1), (714, 1)])
def test_only_railways_count(kind, count):
    texts = tables(ONE | {"2": "Aston 9:00, Cole 9:10"})
    texts["routes"] += f"\nother,X,{kind}"
    texts["trips"] = texts["trips"].replace("2,r,", "2,other,")
    assert len(trips(texts)) == count


def test_a_trip_that_cannot_be_read_is_set_aside():
    feed = Feed("f", zipped(tables(ONE | {"2": "Aston 9:00, Cole 8:10", "3": "Aston 9:00, Nowhere 9:10"})))
    assert [trip[:2] for trip in feed.unread(date(2026, 5, 20))] == [
        ("2", "goes back in time"),
        ("3", 'calls at "Nowhere", which has no place in stops.txt'),
    ]


def test_a_stop_with_no_place_does_not_cost_the_rest_of_its_trip():
    (trip,) = trips(tables({"1": "Aston 9:00, Nowhere 9:05, Cole 9:10"}))
    assert [call.stop.station for call in trip.calls] == ["Aston", "Cole"]


@pytest.mark.parametrize(
    ("table", "old", "new", "cause"),
    [
        ("stop_times", "8:04:00", "soon", 'stop_times.txt, line 3: "soon" is not a time'),
        ("stop_times", "stop_id", "stop", "stop_times.txt, line 1: lacks the column stop_id"),
        ("calendar", "20261231", "31/12/26", 'calendar.txt, line 2: "31/12/26" is not a date'),
        ("agency", "London", "Lundon", 'agency.txt, line 2: there is no time zone "Europe/Lundon"'),
        ("routes", "R1,2", "R1,3", "has no trip by rail, .* its routes are of type 3"),
    ],
)
def test_a_bad_feed_is_refused_with_its_cause(table, old, new, cause):
    texts = tables(ONE)
    with pytest.raises(ScenarioError, match=f"^feed.zip: {cause}"):
        trips(texts | {table: texts[table].replace(old, new)})


def test_what_is_no_feed():
    for data, cause in ((zipped(tables(ONE))[:300], "cut off"), (zipped({"notes": "x"}), "has no stop_times.txt")):
        assert not is_feed(data)
        with pytest.raises(ScenarioError, match=cause):
            Feed("feed.zip", data)
