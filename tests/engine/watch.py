"""Running a search and picking out its events."""

from stdcm_core import SearchOptions, search
from stdcm_core.events import CandidateRejected


class Watched:
    def __init__(self, scenario, **options):
        self.events = list(search(scenario, SearchOptions(**options)))
        self.status, self.slot = self.events[-1].status, self.events[-1].slot

    def all(self, kind):
        return [event for event in self.events if isinstance(event, kind)]

    def reasons(self, kind):
        return [event.reason for event in self.all(CandidateRejected) if isinstance(event.reason, kind)]

    @property
    def path(self):
        return [part.edge for part in self.slot.path]
