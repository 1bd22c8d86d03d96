import json
import re

import pytest

from stdcm_core.events import NodeQueued
from stdcm_core.readers.samples import load_sample, sample_names
from stdcm_core.recording.trace import Trace
from stdcm_core.writers.posthoc import dump_posthoc
from tests.builder import closed, line, scenario


@pytest.mark.parametrize("sample", sample_names())
def test_the_export_is_one_tree_with_an_event_for_each_step(sample):
    trace = Trace(load_sample(sample)).pull(1000)
    exported = json.loads(dump_posthoc(trace))
    assert exported["version"] == "1.4.0"
    drawn_from = set(re.findall(r"\$\{\{ \$\.(\w+) }}", json.dumps(exported["views"]["main"])))
    assert drawn_from
    seen = set()
    for event, step in zip(exported["events"], trace.events, strict=True):
        assert event.keys() >= drawn_from | {"type"}
        assert isinstance(event["id"], str)
        assert event["pId"] in seen or (event["id"], event["pId"]) == ("start", None)
        assert event["f"] >= event["g"] >= 0
        seen.add(event["id"])
        if isinstance(step, NodeQueued):
            assert (event["type"], event["id"]) == ("generating", str(step.edge.id))
            assert (event["g"], event["f"]) == pytest.approx((step.cost, step.cost + step.estimate), abs=0.01)


def test_a_name_cannot_open_an_expression():
    edges = line(1000, 1000)
    trace = Trace(scenario(edges, closed(edges[1], 0, 200, cause="${{ 6*7 }}"), window=(0, 600))).pull()
    messages = " ".join(event["message"] for event in json.loads(dump_posthoc(trace))["events"])
    assert "6*7" in messages
    assert "${{" not in messages
