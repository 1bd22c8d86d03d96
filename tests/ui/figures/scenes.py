"""Moments of small searches, and the railways that the tests of the charts share."""

from functools import cache

from stdcm_core.readers.samples import load_sample
from stdcm_core.recording.trace import Trace
from stdcm_core.timetable import edits
from stdcm_ui.figures.moment import GraphChoice, Moment
from stdcm_ui.figures.router import path_between
from stdcm_ui.figures.scene import Scene
from tests.timetable.railways import railway, train, with_trains

TEN = 36_000


def result(scenario, overlays=(), blocks=(), **choice):
    """The last step of its search."""
    scene = scenario if isinstance(scenario, Scene) else Scene(Trace(scenario).pull())
    return Moment(scene, len(scene.trace) - 1, blocks=blocks, overlays=overlays, graph=GraphChoice(**choice))


@cache
def sample(name):
    return Scene(Trace(load_sample(name)).pull())


def between(scene, *stations):
    return path_between(scene.scenario.infrastructure, [scene.places.stations[name] for name in stations])


def main_line():
    """The double track of `region`, which its slot does not take."""
    scene = sample("region")
    return result(scene, path=between(scene, "Port Ellery", "Norbury", "Eastgate"))


@cache
def overtaken_at_b():
    """On a single line, Fast passes on track 1 while Slow stands on track 2. The new train follows both."""
    slow, fast = train("Slow", "A/1 10:00, B/2 10:05 10:15, C/2"), train("Fast", "A/2 10:06, B/1, C/1")
    both = with_trains(railway([2, 2, 2]), slow, fast)
    return Scene(Trace(edits.with_request(both, earliest_departure=TEN, latest_departure=TEN + 3600)).pull())


def rows(layer):
    return [dict(zip(layer, row, strict=True)) for row in zip(*layer.values(), strict=True)]
