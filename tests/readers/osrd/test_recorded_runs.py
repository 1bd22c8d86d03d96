"""Our runs of scheduled trains against those that OSRD recorded."""

from collections import Counter
from math import sqrt

import pytest

from stdcm_core.explain.osrd.verifying import check_run
from stdcm_core.model import Location, Request, Scenario
from stdcm_core.model.osrd import OsrdRun
from stdcm_core.readers.osrd.journeys import Simulator
from stdcm_core.readers.osrd.network import Network
from stdcm_core.readers.osrd.reading import typed
from stdcm_core.readers.osrd.schedules import Schedule
from stdcm_core.readers.osrd.stock import read_stock
from stdcm_core.words.places import Places
from tests.readers.osrd.real_files import DATA, needs_real_files, read

pytestmark = needs_real_files
WITH_MARGINS = [("line_2024-04", 0), *[("small_infra_2023-08", index) for index in range(4)]]


class Recorded:
    """One train of OSRD's first API."""

    def __init__(self, name, index):
        folder = DATA / "recorded" / name
        simulation = read(folder / "simulation.json")
        group = simulation["train_schedule_groups"][index]
        self.train, self.results = group["schedules"][0], read(folder / "results.json")[group["id"]]
        self.network = Network(read(folder / "infra.json"))
        self.simulator = Simulator(self.network, {"stock": read_stock(simulation["rolling_stocks"][0])})
        self.deceleration = simulation["rolling_stocks"][0]["gamma"]["value"]
        self.places = [(options[0]["track_section"], options[0]["offset"]) for options in group["waypoints"]]
        self.dwells = Counter()
        for stop in self.train["stops"]:
            self.dwells[tuple(stop["location"].values()) if "location" in stop else self.places[-1]] += stop["duration"]

    def theirs(self, kind):
        """OSRD's length of path, time in motion, and spacing requirements from the start."""
        (run,) = self.results[kind]
        zero = run["spacing_requirements"][0]["begin_time"]
        needs = [
            (need["zone"], need["begin_time"] - zero, need["end_time"] - zero) for need in run["spacing_requirements"]
        ]
        return run["head_positions"][-1]["path_offset"], needs[-1][2] - self.dwells.total(), needs

    def arrivals(self, kind):
        """At each stop after the origin. The head's positions leave out a dwell at the origin, and the stops proper."""
        (run,) = self.results[kind]
        heads, dwell = run["head_positions"], self.dwells[self.places[0]]
        for position in dict.fromkeys(stop["position"] for stop in run["stops"] if stop["position"]):
            near = [head for head in heads if head["path_offset"] < position - 0.01][-1]
            braking = sqrt(2 * (position - near["path_offset"]) / self.deceleration)
            yield dwell + near["time"] - heads[0]["time"] + braking

    def schedule(self, margin="0%", distribution="STANDARD"):
        return {
            "train_name": "train",
            "rolling_stock_name": "stock",
            "start_time": 0,
            "path": [{"id": f"{track} {at}", "track": track, "offset": at * 1000} for track, at in self.places],
            "schedule": [{"at": f"{track} {at}", "stop_for": f"PT{s}S"} for (track, at), s in self.dwells.items()],
            "margins": {"values": [margin]},
            "constraint_distribution": distribution,
        }

    def compare(self, kind, margin="0%", distribution="STANDARD", arrivals=()):
        """Our time in motion, and the most seconds between our zone times and OSRD's."""
        schedule = self.schedule(margin, distribution)
        for stop, arrival in zip(reversed(schedule["schedule"]), reversed(arrivals), strict=False):
            stop["arrival"] = f"PT{arrival:.3f}S"
        _, run, _, _, holds = self.simulator.simulate(typed(schedule, Schedule))
        length, _, needs = self.theirs(kind)
        assert run.position[-1] == pytest.approx(length, abs=0.01)
        gaps = []
        # In 2023, OSRD also held the zone behind the last signal sighted, which the train never enters.
        assert len(needs) - len(holds) in (0, 1)
        for hold, (zone, start_time, end_time) in zip(holds, needs, strict=False):
            # The oldest files name a zone after one of its borders alone.
            assert (hold.zone,) == self.network.topology.zones_called(zone.replace("zone.D", "zone.[D") + "]")
            gaps += [abs(hold.start_time - start_time), abs(hold.end_time - end_time)]
        return run.duration - self.dwells.total(), max(gaps)


@pytest.mark.parametrize("run", [*WITH_MARGINS, ("station_2024-10", 0), ("station_2024-10", 1)], ids=str)
def test_fastest_runs_are_within_half_a_percent_and_their_zone_times_within_three_seconds(run):
    recorded = Recorded(*run)
    ours, gap = recorded.compare("base_simulations")
    assert ours == pytest.approx(recorded.theirs("base_simulations")[1], rel=0.005)
    assert gap <= 3


@pytest.mark.parametrize("run", WITH_MARGINS, ids=str)
def test_so_are_runs_with_margins(run):
    recorded = Recorded(*run)
    (allowance,) = recorded.train["allowances"]
    value = allowance["default_value"]
    if "minutes" in value:
        margin = f"{value['minutes']}min/100km"
    else:
        # Today's timetables have no margin in seconds.
        margin = f"{value.get('percentage') or 100 * value['seconds'] / recorded.theirs('base_simulations')[1]}%"
    ours, gap = recorded.compare("eco_simulations", margin, allowance["distribution"].replace("LINEAR", "STANDARD"))
    assert ours == pytest.approx(recorded.theirs("eco_simulations")[1], rel=0.005)
    assert gap <= 3


@pytest.mark.parametrize("run", WITH_MARGINS, ids=str)
def test_zone_times_are_within_three_seconds_when_the_arrivals_are_osrds_own(run):
    recorded = Recorded(*run)
    distribution = recorded.train["allowances"][0]["distribution"].replace("LINEAR", "STANDARD")
    _, gap = recorded.compare("eco_simulations", "0%", distribution, [*recorded.arrivals("eco_simulations")])
    assert gap <= 3


@pytest.mark.parametrize(
    ("run", "kind"),
    [(run, kind) for run in WITH_MARGINS for kind in ("base_simulations", "eco_simulations")]
    + [(("station_2024-10", index), "base_simulations") for index in range(2)],
    ids=str,
)
def test_osrds_thinned_runs_pass_the_check_and_fail_it_when_sped_up(run, kind):
    recorded = Recorded(*run)
    journey = recorded.simulator.simulate(typed(recorded.schedule(), Schedule)).journey
    first, last, samples = journey.path[0], journey.path[-1], recorded.results[kind][0]["speeds"]
    request = Request((Location(first.edge, first.start_offset),), (Location(last.edge, last.end_offset),), 0, 1e6)
    places = Places(Scenario(recorded.network.infrastructure(), journey.train, request))
    position, time, speed = ([sample[key] for sample in samples] for key in ("position", "time", "speed"))
    assert check_run(places, OsrdRun(journey.path, position, time, speed)) == []
    assert check_run(places, OsrdRun(journey.path, position, [t / 1.4 for t in time], [v * 1.4 for v in speed]))
