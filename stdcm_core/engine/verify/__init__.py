"""Whether a slot is legal, judged from the scenario alone.

Nothing here is shared with the engine or its physics, so that one mistake cannot be made in both.
"""

from collections.abc import Sequence

from stdcm_core.engine.verify.axis import Route, Run, Samples
from stdcm_core.engine.verify.motion import driving_faults, sample_faults
from stdcm_core.engine.verify.rules import conflicts, legs_of, path_faults, request_faults
from stdcm_core.model import PathRange, Scenario


def faults(scenario: Scenario, path: Sequence[PathRange], envelope: Samples) -> list[str]:
    """The rules that a run breaks, as sentences. None for a legal slot."""
    if wrong := list(path_faults(scenario, path)):
        return wrong
    legs, wrong = legs_of(scenario, path)
    if wrong:
        return wrong
    route, run = Route(scenario, legs), Run(envelope)
    if wrong := list(sample_faults(route, run)):
        return wrong
    return [
        *driving_faults(route, run),
        *request_faults(scenario.request, route, run),
        *conflicts(scenario, route, run),
    ]
