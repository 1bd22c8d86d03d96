import pytest

from stdcm_core.words.clock import parse_clock, parse_window


@pytest.mark.parametrize(
    ("seconds", "texts"),
    [
        (29_100, ["8:05", "08:05:00", "08h05", "8 h 05", "8H05min", " 8:05 am"]),
        (72_000, ["20h", "8 PM", "8:00 p.m."]),
        (300, ["12:05 AM"]),
        (90_630.5, ["25:10:30.5", "25:10:30,5", "01:10:30.5 +1d", "1:10:30.5 (+1)"]),
        (-1800, ["-0:30", "23:30 -1d"]),
    ],
)
def test_ways_to_write_a_time(seconds, texts):
    assert {parse_clock(text) for text in texts} == {seconds}


@pytest.mark.parametrize("text", ["", "8", "805", "8.05", "8:5", "8:60", "13:00 pm", "8:05+01", "noon", "1:02:03:04"])
def test_what_is_not_a_time(text):
    with pytest.raises(ValueError, match="is not a time"):
        parse_clock(text)


def test_windows():
    assert parse_window("10:00-11:00") == parse_window("10h to 11h") == (36_000, 39_600)
    assert parse_window("10:00") == (36_000, 36_000)
    assert parse_window("-0:30 - 0:30") == (-1800, 1800)
    with pytest.raises(ValueError, match="ends before it starts"):
        parse_window("23:30-00:30")
