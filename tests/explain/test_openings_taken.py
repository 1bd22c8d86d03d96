import pytest

from stdcm_core import events
from stdcm_core.explain.openings_taken import opening_of
from stdcm_core.readers.samples import load_sample
from stdcm_core.recording.trace import Trace


@pytest.mark.parametrize("name", ["region", "region_refused", "shift"])
def test_each_queued_run_keeps_the_bounds_of_the_opening_that_it_is_said_to_take(name):
    trace, checked = Trace(load_sample(name)).pull(), 0
    for step in trace.steps_of(events.NodeQueued):
        queued = trace[step]
        edge, taken = queued.edge, opening_of(trace, queued.edge.id, step)
        on_edge = [
            (bound, side)
            for side, bounds in ((1, taken.opening.after), (-1, taken.opening.before))
            for bound in bounds
            if edge.position <= bound.position <= edge.end_position
        ]
        for bound, side in () if queued.owed else on_edge:
            offset = edge.start_offset + bound.position - edge.position
            assert side * (edge.departure + edge.elapsed + edge.profile.leaves(offset) - bound.time) > -0.2, step
            checked += 1
    assert checked
