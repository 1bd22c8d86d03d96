"""How a line is signalled, for the trains of a timetable."""

from msgspec import Struct


class Signalling(Struct, frozen=True, omit_defaults=True):
    """A signal stands at the start of each edge."""

    sight_distance: float = 400.0
    blocks_ahead: int = 2
    """How many blocks must be free for a signal to show green."""
    blocks_at_departure: int = 1
    """The least number of blocks that a scheduled train holds from the moment it appears, its own included."""
    block_length: float | None = None
    """Longer edges are divided by more signals into equal blocks."""
    loops: tuple[str, ...] = ()
    """The id, `name` or `track` of edges that the new train may enter with the signal at their end at danger."""
