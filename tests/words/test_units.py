import pytest

from stdcm_core.model import Allowance
from stdcm_core.words import units


@pytest.mark.parametrize(
    ("seconds", "text"),
    [
        (0, "0 s"), (-0.01, "0 s"), (0.4, "0.4 s"), (59.6, "1 min"), (726, "12 min 6 s"), (3600, "1 h"),
        (3900, "1 h 5 min"), (18_030, "5 h 0 min 30 s"), (-90, "-1 min 30 s"),
        (180_000, "50 h"), (259_200, "3 days"), (31_624_164, "366 days 29 min 24 s"),
    ],
)  # fmt: skip
def test_duration(seconds, text):
    assert units.duration(seconds) == text


def test_clock_shows_seconds_only_where_there_are_some():
    assert [units.clock(time) for time in (36_840, 36_863, 36_899.7)] == ["10:14", "10:14:23", "10:15"]
    assert units.clock(36_840, seconds=True) == "10:14:00"
    assert units.clock(36_880, seconds=False) == "10:15"


def test_clock_marks_other_days():
    assert [units.clock(time) for time in (86_399.6, 90_600, -60)] == ["00:00 +1d", "01:10 +1d", "23:59 -1d"]


def test_other_figures():
    assert [units.distance(metres) for metres in (450, 999.7, 12_340)] == ["450 m", "1.0 km", "12.3 km"]
    assert [units.speed(speed) for speed in (100 / 3, 0.1, -0.001)] == ["120 km/h", "0.4 km/h", "0 km/h"]
    assert units.energy(3.6e9) == "1,000 kWh"
    assert units.allowance(Allowance(minutes_per_100km=4.5)) == "4.5 min/100 km"


def test_long_lists_are_counted():
    assert units.listed("ABA") == "A and B"
    assert units.listed("ABCDEF") == "A, B, C and 3 others"
