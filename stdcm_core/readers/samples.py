"""The scenarios that come with the package."""

from functools import cache

import msgspec

from stdcm_core.model import Scenario
from stdcm_core.readers.sample_files import FROM_SHEETS, sample_bytes, sample_names
from stdcm_core.readers.scenario_json import parse_scenario

__all__ = ["DEFAULT_SAMPLE", "Heading", "load_sample", "sample_bytes", "sample_heading", "sample_names"]

DEFAULT_SAMPLE = "region"


class Heading(msgspec.Struct, frozen=True):
    name: str
    description: str


@cache
def load_sample(name: str) -> Scenario:
    return parse_scenario(sample_bytes(name), name)


def sample_heading(name: str) -> Heading:
    """Much quicker than loading the sample, which runs the trains of its timetable."""
    if name in FROM_SHEETS:
        return Heading(*FROM_SHEETS[name])
    return msgspec.json.decode(sample_bytes(name), type=Heading)
