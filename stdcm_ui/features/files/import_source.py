"""What the import dialog needs to know of one kind of files."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import ClassVar

from stdcm_core.model import Scenario
from stdcm_core.readers.import_options import ImportOptions, Report
from stdcm_core.validation.findings import Warn
from stdcm_ui.features.files.uploads import NamedFile
from stdcm_ui.state.tab import State


class ImportSource(ABC):
    """One is made for each import, so it may keep what it has read from one attempt to the next."""

    title: ClassVar[str]
    advice: ClassVar[str]
    """Which files to give."""
    fields: ClassVar[Mapping[str, tuple[str, str]]] = {}
    """By field of `ImportOptions`, the label and the placeholder of an input that is added or worded otherwise."""
    missing_request: ClassVar[str] = "Fill in From, To and Departure window."

    @staticmethod
    @abstractmethod
    def recognises(name: str, data: bytes) -> bool:
        """Whether this file asks for this kind of import. Others that come with it are handed to `load` too."""

    @abstractmethod
    def load(self, files: Sequence[NamedFile], options: ImportOptions, report: Report, warn: Warn) -> Scenario:
        """Runs beside the page, first with empty options. `MissingRequest` gives the dialog its list of stations."""

    def show(self, state: State, scenario: Scenario) -> None:
        """Runs on the page's thread, with what `load` returned."""
        state.open(scenario)
