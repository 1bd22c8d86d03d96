"""What is wrong with a file, field by field."""

import warnings
from collections.abc import Callable

from stdcm_core.model import ScenarioError
from stdcm_core.validation.limits import MAX_FINDINGS
from stdcm_core.words.quoting import printable
from stdcm_core.words.units import counted

Warn = Callable[[str], None]


class ScenarioWarning(UserWarning):
    """Something in a file that is ignored, or is probably not meant."""


def python_warning(message: str) -> None:
    warnings.warn(message, ScenarioWarning, stacklevel=2)


class Findings:
    """The problems and warnings of one file, each as `file: field: cause`."""

    def __init__(self, name: str | None) -> None:
        self.name = name
        self.problems: list[str] = []
        self.warnings: list[str] = []
        self._fields_at_fault: list[str] = []

    @property
    def full(self) -> bool:
        """Further problems would not be listed, so there is no use in looking for them."""
        return len(self.problems) >= MAX_FINDINGS

    def problem(self, field: str, cause: str) -> None:
        if not self.full and not self._is_at_fault(field):
            self._fields_at_fault.append(field)
            self.problems.append(self._message(field, cause))

    def warning(self, field: str, cause: str) -> None:
        if len(self.warnings) < MAX_FINDINGS and not self._is_at_fault(field):
            self.warnings.append(self._message(field, cause))

    def settle(self, warn: Warn | None = None) -> None:
        """Raises the first problem, or else hands over the warnings."""
        if len(self.problems) > 1:
            more = ("at least " if self.full else "") + counted(len(self.problems) - 1, "more problem")
            raise ScenarioError(f"{self.problems[0]} (and {more})")
        if self.problems:
            raise ScenarioError(self.problems[0])
        if warn:
            for message in self.warnings:
                warn(message)

    def _is_at_fault(self, field: str) -> bool:
        """A field that could not be read is reported once, and nothing inside it is."""
        return any(field == known or field.startswith((f"{known}.", f"{known}[")) for known in self._fields_at_fault)

    def _message(self, field: str, cause: str) -> str:
        return printable(": ".join(part for part in (self.name, field, cause) if part))
