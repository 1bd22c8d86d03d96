import json
from pathlib import Path

import pytest
from jsonschema import Draft202012Validator

from stdcm_core.readers.samples import sample_bytes, sample_names
from stdcm_core.writers.schema import scenario_schema
from tests.readers.documents import MISSING, TIMETABLE, changed

PUBLISHED = Path(__file__).parents[2] / "docs" / "scenario.schema.json"
VALIDATOR = Draft202012Validator(scenario_schema())


def test_the_published_schema_is_current():
    Draft202012Validator.check_schema(scenario_schema())
    current = json.loads(json.dumps(scenario_schema()))
    assert json.loads(PUBLISHED.read_text()) == current, "run: stdcm schema > docs/scenario.schema.json"


def test_it_accepts_every_field_and_every_sample():
    for data in (changed({"timetable": TIMETABLE}), *map(sample_bytes, sample_names())):
        assert [error.message for error in VALIDATOR.iter_errors(json.loads(data))] == []


@pytest.mark.parametrize(
    "changes",
    [
        {"format": 2},
        {"request": MISSING},
        {"request.max_runtime": 60},
        {"request.earliest_departure": "noon"},
        {"infrastructure.edges[0].length": 0},
        {"rolling_stock.effort.forces[0]": -1},
    ],
)
def test_it_refuses(changes):
    assert not VALIDATOR.is_valid(json.loads(changed(changes)))
