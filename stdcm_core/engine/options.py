"""How to search, as opposed to what to search for."""

from collections.abc import Callable
from typing import Literal, get_args

from msgspec import Struct

Heuristic = Literal["auto", "traffic", "network", "geographic", "none"]
VisitedRule = Literal["dominance", "close_times", "none"]


class SearchOptions(Struct, frozen=True, omit_defaults=True, kw_only=True):
    heuristic: Heuristic = "auto"
    """`traffic` knows the blocks ahead, and `network` only the track. `auto` turns to `traffic` in a long search."""
    visited: VisitedRule = "dominance"
    """`dominance` drops a node that another beats. `close_times` is OSRD's rule, and can lose slots."""
    visited_tolerance: float = 60.0
    """Seconds within which `close_times` takes two nodes at one place to be the same."""
    max_steps: int | None = None
    max_seconds: float | None = None
    """Time spent searching; the time that the caller takes between two events does not count."""
    max_memory_mb: float | None = 8000.0
    """Growth of the process's memory since the search began."""
    exact: bool = False
    """Take no short cut that might cost run time, however long the search then takes."""

    def __post_init__(self) -> None:
        for name, choices in (("heuristic", get_args(Heuristic)), ("visited", get_args(VisitedRule))):
            if getattr(self, name) not in choices:
                raise ValueError(f"{name} must be one of {', '.join(choices)}, not {getattr(self, name)!r}")


DEFAULT_OPTIONS = SearchOptions()

StopCheck = Callable[[], bool]
"""Asked between steps. Once it is true, the work ends as `gave_up`."""
