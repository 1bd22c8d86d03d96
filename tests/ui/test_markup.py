import re

import pytest

from stdcm_ui.markup import prose


@pytest.mark.parametrize(
    ("text", "figures"),
    [
        ("It loses 6 min 25 s, then 1 h 0 min 30 s.", ["6 min 25 s", "1 h 0 min 30 s"]),
        ("At 80 km/h for 1,200.5 km, 3 days 2 h", ["80 km/h", "1,200.5 km", "3 days 2 h"]),
        ("It waits 2 min 3 times, behind 4 trains", ["2 min"]),
    ],
)
def test_a_figure_stays_on_one_line_with_all_its_units(text, figures):
    assert re.findall('nowrap">(.*?)</span>', prose(text)) == figures
    assert prose(text).striptags() == text


def test_prose_keeps_markup_as_text():
    assert prose("<b>5 km</b>") == '&lt;b&gt;<span style="white-space: nowrap">5 km</span>&lt;/b&gt;'
