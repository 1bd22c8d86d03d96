import pytest
from msgspec.structs import replace
from pytest import approx

from stdcm_core.explain.solving import solve
from stdcm_core.model import Allowance, Node
from stdcm_core.readers.samples import load_sample
from stdcm_core.words.places import Places
from stdcm_core.writers.sheet import slot_sheet
from tests.builder import closed, line, scenario, via

EDGES = line(9000, 9000, 9000)


def sheet_of(*blocks, named=True, **request):
    asked = scenario(EDGES, *blocks, **request)
    nodes = tuple(Node(f"n{index}", name) for index, name in enumerate("ABCD")) if named else ()
    asked = replace(asked, infrastructure=replace(asked.infrastructure, nodes=nodes))
    return slot_sheet(Places(asked), solve(asked).slot)


def test_passing_and_stopping_times():
    # 60 s and 900 m to reach 30 m/s, and as much to stop.
    lines = sheet_of(via=(via(EDGES[1], 9000, stop=120),))
    assert [(line.place, line.position, line.activity) for line in lines] == [
        ("A", 0, "departs"), ("B", 9000, "passes"), ("C", 18000, "stops"), ("D", 27000, "arrives"),
    ]  # fmt: skip
    assert [line.arrival for line in lines] == approx([None, None, 660, 1140], abs=0.1)
    assert [line.departure for line in lines] == approx([0, 330, 780, None], abs=0.1)
    assert [line.speed for line in lines] == approx([0, 30, 0, 0])


def test_the_allowance_of_each_section_leaves_out_the_dwell():
    lines = sheet_of(via=(via(EDGES[1], 9000, stop=120),), allowance=Allowance(percent=10), distribution="linear")
    assert [line.allowance for line in lines] == approx([0, 33, 33, 36], abs=0.1)
    assert [line.delay for line in lines] == [0, 0, 0, 0]


def test_a_lengthened_stop_is_a_delay_with_its_cause():
    lines = sheet_of(closed(EDGES[2], 0, 1000, cause="IC 1"), via=(via(EDGES[1], 9000, stop=120),))
    assert [line.delay for line in lines] == approx([0, 0, 220, 0], abs=0.2)
    assert [line.causes for line in lines] == [(), (), ("IC 1",), ()]


def test_a_wait_on_the_open_line_gets_a_line_of_its_own():
    # The first edge must be left by 340 s, and the last is closed for an hour.
    lines = sheet_of(closed(EDGES[0], 340, None), closed(EDGES[2], 0, 3600, cause="Works"))
    (waiting,) = (line for line in lines if line.activity == "stands")
    assert 9000 < waiting.position <= 18000
    assert waiting.departure - waiting.arrival > 600
    assert waiting.causes == ("Works",)


def test_a_line_without_stations_still_has_its_ends():
    lines = sheet_of(named=False)
    assert [line.place for line in lines] == ["the start of track e0", "the end of track e2"]


@pytest.mark.parametrize("sample", ["region", "engineering", "mareco_split"])
def test_the_columns_add_up_to_the_slot(sample):
    asked = load_sample(sample)
    slot = solve(asked).slot
    lines = slot_sheet(Places(asked), slot)
    assert sum(line.allowance for line in lines) == approx(slot.allowance_seconds, abs=1)
    assert sum(line.delay for line in lines) == approx(sum(delay.seconds for delay in slot.delays), abs=1)
    assert all(line.causes for line in lines if line.delay)
