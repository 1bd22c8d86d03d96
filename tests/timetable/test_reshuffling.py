from random import Random

from stdcm_core.timetable import Call, Timetable, Train, with_timetable
from stdcm_core.timetable.conflicts import find_conflicts
from tests.timetable.railways import railway, tracks


def shuttles(seed):
    """Pairs of trains that turn round at C, so many that the platforms there are mostly taken."""
    random, trains = Random(seed), []
    for number in range(14):
        out = 36_000 + 420 * number + random.randrange(200)
        back = out + 900 + random.randrange(300, 1500)
        track = "3" if number == 5 else None
        down = Call("A", None, out), Call("B", out + 360, out + 540), Call("C", out + 900, track=track)
        up = Call("C", None, back), Call("B", back + 360, back + 540), Call("A", back + 900)
        trains += [Train(f"D{number}", down, "unit", next_working=f"U{number}"), Train(f"U{number}", up, "unit")]
    return Timetable(tuple(trains))


def times(scenario):
    return [[(call.arrival, call.departure) for call in train.calls] for train in scenario.scheduled_trains]


def test_a_thorough_placing_leaves_fewer_conflicts_and_changes_only_tracks():
    network, counts = railway([3, 3, 4], lines=3, block_length=1500), {False: 0, True: 0}
    for seed in range(3):
        placed = {thorough: with_timetable(network, shuttles(seed), thorough=thorough) for thorough in counts}
        for thorough, scenario in placed.items():
            counts[thorough] += len(find_conflicts(scenario))
        assert times(placed[True]) == times(placed[False])
        assert tracks(placed[True], "D5")[-1] == "3"
        for number in range(14):
            arrives, leaves = (run.path for run in placed[True].scheduled_runs if run.name[1:] == str(number))
            assert arrives[-1].edge.split("/")[0] == leaves[0].edge.split("/")[0]
    assert counts[True] < counts[False]
    assert with_timetable(network, shuttles(2), thorough=True) == placed[True]
