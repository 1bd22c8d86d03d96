"""Whether a slot is legal, judged from the scenario alone.

Nothing here is shared with the engine or its physics, so that one mistake cannot be made in both.
"""

from collections.abc import Sequence
from functools import cache, partial

from stdcm_core.engine.verify.axis import Route, Run, Samples
from stdcm_core.engine.verify.blocks import BlocksMet
from stdcm_core.engine.verify.consists import Parts
from stdcm_core.engine.verify.motion import driving_faults, least_time, sample_faults
from stdcm_core.engine.verify.rules import legs_of, path_faults, request_faults
from stdcm_core.model import PathRange, Scenario
from stdcm_core.model.consists import changes_consist, with_one_body


def faults(scenario: Scenario, path: Sequence[PathRange], envelope: Samples) -> list[str]:
    """The rules that a run breaks, as sentences. None for a legal slot."""
    return Verifier(scenario, path).faults(envelope)


class Verifier:
    """For several runs on one path."""

    def __init__(self, scenario: Scenario, path: Sequence[PathRange]) -> None:
        # The search brakes as the weakest consist does, but each may use its own brakes.
        self._scenario = scenario = with_one_body(scenario, same_brakes=False)
        self._wrong = list(path_faults(scenario, path))
        if not self._wrong:
            self._legs, self._wrong = legs_of(scenario, path)
        if not self._wrong:
            self._route = Route(scenario, self._legs)
            self._least_time = cache(partial(least_time, self._route))
            self._blocks = BlocksMet(scenario, self._route)

    def faults(self, envelope: Samples) -> list[str]:
        if self._wrong:
            return self._wrong
        route, run = self._route, Run(envelope)
        if wrong := list(sample_faults(route, run)):
            return wrong
        parts = Parts(self._scenario, self._legs, run) if changes_consist(self._scenario) else None
        return [
            *(parts.faults() if parts else driving_faults(route, run)),
            *request_faults(self._scenario.request, route, run, parts.least_time if parts else self._least_time),
            *self._blocks.conflicts(run),
        ]
