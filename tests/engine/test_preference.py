"""Of equally quick slots, the nearest to the preferred time."""

import pytest
from pytest import approx

from tests.builder import closed, edge, line, scenario
from tests.engine.watch import Watched

LINE = line(3000, 3000)  # 260 s: the head is on e1 from 130 s on


@pytest.mark.parametrize(
    ("preferred", "leaves"), [(-500, 0), (400, 400), (1000, 740), (1400, 1470), (2000, 2000), (9000, 3600)]
)
def test_the_nearest_departure_over_all_openings(preferred, leaves):
    busy = closed(LINE[1], 1000, 1600)
    by_departure = Watched(scenario(LINE, busy, window=(0, 3600), preferred_departure=preferred)).slot
    by_arrival = Watched(scenario(LINE, busy, window=(0, 3600), preferred_arrival=preferred + 260)).slot
    assert (by_departure.departure_time, by_arrival.departure_time) == approx((leaves, leaves), abs=0.05)


@pytest.mark.parametrize(("detour", "track", "leaves"), [(0, "twin", 1200), (30, "e1", 1470)])
def test_another_route_is_taken_only_if_it_is_as_quick(detour, track, leaves):
    main = line(3000, 3000, 3000)
    edges = [*main[:2], edge("twin", "n1", "n2", 3000 + detour), main[2]]
    found = Watched(scenario(edges, closed(main[1], 1000, 1600), window=(0, 3600), preferred_departure=1200))
    assert (found.path[1], found.slot.departure_time) == (track, approx(leaves, abs=0.05))


def test_only_a_departure_after_the_preferred_time_is_blamed_on_a_block():
    def held_by(preferred):
        request = scenario(LINE, closed(LINE[1], 0, 1600), window=(0, 3600), preferred_departure=preferred)
        return Watched(request).slot.departure_held_by

    assert (held_by(1000).block, held_by(2000)) == (0, None)
