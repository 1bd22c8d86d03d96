import pytest
from msgspec.structs import replace

from stdcm_core.explain.breakdown import explain_slot
from stdcm_core.explain.energy import traction_energy
from stdcm_core.explain.solving import solve
from stdcm_core.model import Allowance
from stdcm_core.readers.samples import load_sample
from tests.builder import edge, scenario, via
from tests.explain.lines import AB, BC, CD, held, named


def explained(scenario):
    return explain_slot(scenario, solve(scenario).slot)


def test_where_each_minute_went():
    # With its stop the train takes 420 s, 462 s with the allowance, and would leave Cross at 10:06:19.
    busy = named(
        held(CD, "09:00", "10:10:19", "IC 8"), via=(via(AB, 3000, 60),), allowance=Allowance(percent=10), minutes=1
    )
    breakdown = explained(busy)
    assert [(share.label, round(share.seconds), share.blocks) for share in breakdown.shares] == [
        ("Fastest run", 420, ()),
        ("Standard allowance", 42, ()),
        ("Stop at Brook", 60, ()),
        ("Waiting for IC 8", 180, (0,)),
    ]
    assert breakdown.shares[-1].detail.startswith("stopping for longer at Brook, because the line between Cross and")
    assert breakdown.departure == (
        "It leaves 1 min after the earliest time allowed, because leaving earlier would only mean waiting longer for "
        "IC 8."
    )


@pytest.mark.parametrize("name", ["engineering", "allowance", "mareco_split", "routes"])
def test_the_shares_add_up_to_the_run_time(name):
    sample = load_sample(name)
    slot = solve(sample).slot
    assert sum(share.seconds for share in explain_slot(sample, slot).shares) == pytest.approx(slot.run_time, abs=0.5)


def test_the_tightest_margin_to_each_train_includes_the_grid_margin():
    busy = named(
        held(AB, "09:00", "09:58", "IC 8"),
        held(BC, "09:00", "10:01:25", "IC 8"),
        held(BC, "10:05:20", "10:30", "RE 2"),
        margin_before=20,
        margin_after=30,
    )
    assert [margin.text for margin in explained(busy).margins] == [
        "45 s to spare behind IC 8, on the line between Brook and Cross",
        "1 min 30 s to spare ahead of RE 2, on the line between Brook and Cross",
    ]


def test_traction_energy_is_kinetic_plus_potential_without_resistance():
    hill = scenario(
        [edge("flat", "a", "b", 2000), edge("up", "b", "c", 1000, permille=10), edge("top", "c", "d", 2000)]
    )
    slot = solve(hill).slot
    assert traction_energy(hill, slot.path, slot.envelope) == pytest.approx(400_000 * (30**2 / 2 + 9.81 * 10), rel=1e-3)


def test_energy_is_compared_only_where_mareco_had_an_allowance():
    assert explained(named()).energy is None
    energy = explained(load_sample("allowance")).energy
    assert 0.5 * energy.linear < energy.mareco < energy.linear
    assert f"saves {1 - energy.mareco / energy.linear:.1%} of" in energy.text


def test_a_slot_that_is_not_proven_the_fastest_says_so():
    result = solve(named())
    assert "not proven" not in explain_slot(named(), result.slot).summary
    hasty = replace(result.slot, slower_by_at_most=7.2)
    assert "another may take up to 8 s less" in explain_slot(named(), hasty).summary
