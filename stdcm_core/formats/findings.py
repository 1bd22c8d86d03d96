"""What is wrong with a file, field by field."""

import json
import warnings
from collections.abc import Callable, Iterable
from difflib import get_close_matches
from itertools import islice

from stdcm_core.formats.limits import MAX_FINDINGS
from stdcm_core.model import ScenarioError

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
        if others := len(self.problems) - 1 if self.problems else 0:
            more = f"{'at least ' if self.full else ''}{others} more problem{'s' if others > 1 else ''}"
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
        return _printable(": ".join(part for part in (self.name, field, cause) if part))


def quoted(value: object) -> str:
    """A value from a file, short and free of control characters."""
    if isinstance(value, dict | list):
        return "an object" if isinstance(value, dict) else "a list"
    if isinstance(value, float):
        return f"{value:.10g}"
    text = json.dumps(value, ensure_ascii=False, default=str)
    return _printable(text if len(text) <= 60 else f"{text[:56]}...{text[-1]}")


def _printable(text: str) -> str:
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)


def nearest(word: str, known: Iterable[str], cutoff: float = 0.6) -> str | None:
    # Comparing is slow, and a network has tens of thousands of names: those that start alike come first.
    word = word[:100].casefold()
    alike = sorted(known, key=lambda name: (name[:3].casefold() != word[:3], name[:6].casefold() != word[:6]))
    by_folded = {name[:100].casefold(): name for name in islice(alike, 500)}
    matches = get_close_matches(word, by_folded, n=1, cutoff=cutoff)
    return by_folded[matches[0]] if matches else None


def suggestion(word: str, known: Iterable[str]) -> str:
    match = nearest(word, known)
    return f" (did you mean {quoted(match)}?)" if match else ""
