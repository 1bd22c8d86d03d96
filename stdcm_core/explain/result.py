"""The outcome of a search."""

from dataclasses import dataclass
from typing import Any

from msgspec import to_builtins

from stdcm_core.events import Budget, Status
from stdcm_core.explain.failure import Failure
from stdcm_core.slot import Slot


@dataclass(frozen=True, kw_only=True)
class Result:
    status: Status
    slot: Slot | None
    budget: Budget | None
    """What ran out, for `gave_up`."""
    explanation: Failure | None
    """Why there is no slot, unless the caller asked for no explanation."""
    steps: int
    search_seconds: float
    """From the loaded scenario to this result, the explanation included."""
    notes: tuple[str, ...] = ()
    """The scenario's: what an import assumed or left out, and whose data it used."""
    conflicts: tuple[dict[str, Any], ...] = ()
    """Those among scheduled trains that the slot passes, in their JSON form."""

    def to_dict(self) -> dict[str, Any]:
        """The JSON form that docs/formats.md describes."""
        result: dict[str, Any] = {"status": self.status}
        if slot := self.slot:
            run = slot.envelope
            result |= {
                "departure_time": slot.departure_time,
                "arrival_time": slot.arrival_time,
                "run_time": slot.run_time,
                "path": [to_builtins(part) for part in slot.path],
                "envelope": {"position": list(run.position), "time": list(run.time), "speed": list(run.speed)},
                "slower_by_at_most": slot.slower_by_at_most,
                "conflicts": list(self.conflicts),
            }
        if self.budget:
            result["budget"] = self.budget
        if self.explanation:
            result["explanation"] = self.explanation.to_dict()
        return result | {
            "notes": list(self.notes),
            "stats": {"steps": self.steps, "search_seconds": self.search_seconds},
        }
