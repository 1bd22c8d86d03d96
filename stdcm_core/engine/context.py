"""What all parts of one search share."""

from itertools import count
from math import inf

from msgspec.structs import replace

from stdcm_core.engine.branch import Node, Timing, Traversal
from stdcm_core.engine.closures import ClosureIndex
from stdcm_core.engine.options import SearchOptions
from stdcm_core.engine.segments import Segments
from stdcm_core.events import SearchEdge
from stdcm_core.model import Location, Scenario
from stdcm_core.model.consists import top_speed, with_one_body
from stdcm_core.physics.envelope import Envelope
from stdcm_core.physics.traction import Dynamics
from stdcm_core.reasons import Bound


class Context:
    def __init__(self, scenario: Scenario, options: SearchOptions, *, may_circle: bool = False) -> None:
        self.scenario = scenario = with_one_body(scenario)
        self.request = request = scenario.request
        self.max_run_time = inf if request.max_run_time is None else request.max_run_time
        self.dynamics = Dynamics(
            replace(scenario.rolling_stock, max_speed=top_speed(scenario)), request.allowance, request.time_step
        )
        """Where the consist changes, each stretch tells it whose traction to use."""
        self.closures = ClosureIndex(scenario)
        self.segments = Segments(scenario, self.closures, options.heuristic)
        self.horizon = 1.5 * self.dynamics.stop_and_go_distance()
        """How far back a slowdown can be expected to reach."""
        self.may_circle = may_circle
        self.circled: set[str] = set()
        """The edges that a branch was refused for having run over them before."""
        self.new_id = count().__next__

    def origin(self, location: Location) -> Node:
        segment, request = self.segments.origin(location), self.request
        at_rest = Envelope((segment.start, segment.start), (0.0, 0.0), (0.0, 0.0), request.allowance)
        edge = SearchEdge(-1, None, location.edge, at_rest, 0.0, 0.0, request.earliest_departure, 0.0, 0.0, 0)
        traversal = Traversal(segment, 0.0, 0.0, (), (), (), (Bound(0.0, request.latest_departure),), inf)
        return Node(edge, None, traversal, Timing(request.earliest_departure, request.latest_departure), 0.0)


def grown(number: int, parent: Node, traversal: Traversal, profile: Envelope, timing: Timing) -> Node:
    """The node reached by driving `profile` after `parent`. It leaves at its earliest, unless it owes a delay."""
    node = Node(parent.edge, parent, traversal, timing, parent.elapsed + profile.time[-1], parent.lost)
    last_departure = parent.edge.departure
    departure = last_departure if node.owed else timing.earliest
    node.edge = SearchEdge(
        number,
        parent.id,
        traversal.segment.track.id,
        profile,
        traversal.start,
        parent.elapsed,
        departure,
        max(departure - last_departure, 0.0),
        max(timing.latest - departure, 0.0),
        traversal.segment.place.stage - traversal.segment.place.at_destination,
    )
    return node
