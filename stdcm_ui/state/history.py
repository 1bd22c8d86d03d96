"""The versions of a scenario that Undo goes through, and which of them hold edits that would be lost."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from stdcm_core.engine.options import SearchOptions
from stdcm_core.model import Scenario


@dataclass(frozen=True, eq=False)
class Version:
    scenario: Scenario
    options: SearchOptions
    sample: str | None = None
    """The sample that it is, until it is edited."""
    label: str = ""
    """The edit that left it."""
    first: "Version | None" = None
    """What was opened, where this is an edit of that."""

    @property
    def opened(self) -> "Version":
        return self.first or self


def unsaved(versions: Iterable[Version], saved: Sequence[Scenario]) -> list[Version]:
    """Of each scenario that was opened, the last version, if it is edited and is not among the `saved`."""
    last = {id(version.opened.scenario): version for version in versions}
    return [
        version
        for version in last.values()
        if not any(version.scenario is kept for kept in (version.opened.scenario, *saved))
    ]
