"""The question that each sample answers, and the topics that its tour takes up."""

from dataclasses import dataclass

from stdcm_ui.features.tours.result_topics import allowance, energy, outcome
from stdcm_ui.features.tours.search_topics import braking, deadline, growth, other_route, request, shifts, slowdowns
from stdcm_ui.features.tours.story import Stop, Story, Topic


@dataclass(frozen=True)
class Tour:
    question: str
    topics: tuple[Topic, ...]

    def stops(self, story: Story) -> list[Stop]:
        """The request, then the topics in the order in which the search met them, then the outcome."""
        between = sorted((stop for topic in self.topics for stop in topic(story)), key=lambda stop: stop.moment.step)
        return [*request(story), *between, *outcome(story)]


ANY_SEARCH = Tour("How does this search go?", (growth, shifts, slowdowns, other_route, allowance, energy))
TOURS = {
    "region_refused": Tour("A freight train is refused. Who is in its way, and what would work?", ()),
    "region": Tour("How does one more train fit into a busy timetable?", (shifts, slowdowns, other_route)),
    "valley": Tour("Where does a train wait for another on a single line?", (slowdowns,)),
    "shift": Tour("Why leave later than the earliest time allowed?", (deadline, shifts)),
    "engineering": Tour("What if leaving later is not enough?", (growth, slowdowns)),
    "routes": Tour("When is the longer way the quicker one?", (other_route,)),
    "no_slot": Tour("Why is there no slot at all?", (shifts,)),
    "signalling": Tour("How closely can one train follow another?", (shifts,)),
    "braking": Tour("Where must the train start to brake?", (growth, braking)),
    "allowance": Tour("Where does the allowance go?", (allowance, energy)),
    "mareco_split": Tour("Can a train save energy and still keep its slot?", (allowance, energy)),
}
"""By sample, in the gallery's order."""


def tour_of(sample: str | None) -> Tour:
    return TOURS.get(sample or "", ANY_SEARCH)
