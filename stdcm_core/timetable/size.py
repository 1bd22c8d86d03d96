"""How many blocks a timetable will make, told from a sample of its trains before all of them are placed."""

from collections.abc import Sequence
from contextlib import suppress

from stdcm_core.model import Scenario
from stdcm_core.physics.traction import Stall
from stdcm_core.timetable.closures import Closures
from stdcm_core.timetable.dispatching import Dispatcher, NeverLeaves
from stdcm_core.timetable.holds import holds_from
from stdcm_core.timetable.routing import NoRoute
from stdcm_core.timetable.signalling import layout_of, waits_of
from stdcm_core.timetable.workings import Working

MAX_BLOCKS_OF_TRAINS = 2_000_000
"""With their trains, so many take most of the room that a scenario file has."""

_FEW_TRAINS = 500
_SAMPLE = 23
_ERROR_OF_THE_SAMPLE = 1.1


def excess(scenario: Scenario, workings: Sequence[Working]) -> str | None:
    """Why the timetable is too large, if it clearly is."""
    if len(workings) <= _FEW_TRAINS:
        return None
    layout, sampled = layout_of(scenario), 0
    dispatcher = Dispatcher(scenario, layout)
    closures = Closures(scenario.infrastructure, layout, scenario.rolling_stock.length, waits_of(scenario))
    for index in range(_SAMPLE):
        with suppress(NoRoute, NeverLeaves, Stall):
            path = dispatcher.usual_path(workings[index * len(workings) // _SAMPLE].pattern)
            sampled += len(closures.blocks("", holds_from(path.needs, 0.0)))
    blocks = len(scenario.occupancy) + sampled * len(workings) / _SAMPLE
    if blocks <= MAX_BLOCKS_OF_TRAINS * _ERROR_OF_THE_SAMPLE:
        return None
    return (
        f"{len(workings):,} trains would make about {round(blocks, -5):,.0f} blocks, more than the limit of "
        f"{MAX_BLOCKS_OF_TRAINS:,}; leave out those that run far from the request"
    )
