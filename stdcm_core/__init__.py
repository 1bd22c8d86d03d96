"""A train slot search that yields each of its decisions. docs/library.md says which names are public."""

from stdcm_core.engine.astar import search
from stdcm_core.engine.options import SearchOptions
from stdcm_core.explain.alternatives import find_alternatives
from stdcm_core.explain.breakdown import explain_slot
from stdcm_core.explain.failure import explain_failure
from stdcm_core.explain.result import Result
from stdcm_core.explain.sentences import narrate
from stdcm_core.explain.solving import solve
from stdcm_core.explain.why_not import why_not
from stdcm_core.model import Scenario, ScenarioError
from stdcm_core.readers.samples import load_sample, sample_names
from stdcm_core.readers.scenario_json import load_scenario
from stdcm_core.validation.checks import validate
from stdcm_core.writers.scenario_json import dump_scenario

__all__ = [
    "Result",
    "Scenario",
    "ScenarioError",
    "SearchOptions",
    "dump_scenario",
    "explain_failure",
    "explain_slot",
    "find_alternatives",
    "load_sample",
    "load_scenario",
    "narrate",
    "sample_names",
    "search",
    "solve",
    "validate",
    "why_not",
]
