"""How to search, as opposed to what to search for."""

from collections.abc import Callable
from typing import Literal

from msgspec import Struct


class SearchOptions(Struct, frozen=True, omit_defaults=True, kw_only=True):
    heuristic: Literal["network", "geographic", "none"] = "network"
    visited: Literal["dominance", "close_times"] = "dominance"
    """`dominance` drops only a node that another beats. `close_times` is OSRD's rule, and can lose slots."""
    visited_tolerance: float = 60.0
    """Seconds within which `close_times` takes two nodes at one place to be the same."""
    max_steps: int | None = None
    max_seconds: float | None = None
    """Time spent searching; the time that the caller takes between two events does not count."""
    max_memory_mb: float | None = 8000.0
    """Growth of the process's memory since the search began."""


DEFAULT_OPTIONS = SearchOptions()

StopCheck = Callable[[], bool]
"""Asked between steps. Once it is true, the work ends as `gave_up`."""
