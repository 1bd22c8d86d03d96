"""Results on standard output; messages and progress on standard error."""

import re
import shutil
import signal
import sys
import threading
import time
from collections.abc import Iterable, Sequence
from enum import IntEnum
from types import FrameType
from typing import Self

import msgspec
from rich.cells import cell_len, set_cell_size

from stdcm_core.events import AnyEvent, SearchEnded
from stdcm_core.readers.import_options import stage_text
from stdcm_core.words import units

# Escape sequences, and marks that reverse the direction of text, would let a name in a file redraw the terminal.
_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")


class ExitCode(IntEnum):
    NO_SLOT = 1
    CONFLICTS = 1
    BAD_INPUT = 2
    INTERNAL_ERROR = 3
    INTERRUPTED = 130


def plain(text: str) -> str:
    return _CONTROL.sub(lambda match: ascii(match[0])[1:-1], text)


def say(*lines: str) -> None:
    """Each argument is one line, whatever it holds."""
    print(*map(plain, lines), sep="\n")


def say_json(value: object) -> None:
    """One line of UTF-8, whatever the terminal's encoding."""
    sys.stdout.flush()
    sys.stdout.buffer.write(msgspec.json.encode(value) + b"\n")


def complain(message: str) -> None:
    print(plain(message), file=sys.stderr)


def warn(message: str) -> None:
    complain(f"warning: {message}")


def table(rows: Iterable[Sequence[str]], right: Sequence[int] = (), indent: str = "  ") -> list[str]:
    """Lines with aligned columns. Those numbered in `right` are flush right."""
    cells = [list(map(plain, row)) for row in rows]
    widths = [max(map(cell_len, column)) for column in zip(*cells, strict=True)]

    def padded(column: int, text: str) -> str:
        gap = " " * (widths[column] - cell_len(text))
        return gap + text if column in right else text + gap

    return [(indent + "  ".join(padded(*cell) for cell in enumerate(row))).rstrip() for row in cells]


class Progress:
    """While it is open, a first Ctrl-C asks the work to stop, and work that lasts shows how far it is."""

    def __init__(self, label: str = "Searching", *, shown: bool = True) -> None:
        self.label = label
        self.steps = 0
        self._shown = shown
        self._cancelled = False
        self._closed = threading.Event()
        self._painter = threading.Thread(target=self._paint, daemon=True)
        self._hears_signals = threading.current_thread() is threading.main_thread()

    def should_stop(self) -> bool:
        return self._cancelled

    def on_event(self, event: AnyEvent) -> None:
        self.steps += 1
        if isinstance(event, SearchEnded):
            self.label = "Finishing" if event.slot else "Looking for the cause"

    def __enter__(self) -> Self:
        if self._hears_signals:
            self._previous_handler = signal.signal(signal.SIGINT, self._cancel)
        self._painter.start()
        return self

    def __exit__(self, *_: object) -> None:
        if self._hears_signals:
            signal.signal(signal.SIGINT, self._previous_handler)
        self._closed.set()
        self._painter.join()

    def _cancel(self, _: int, __: FrameType | None) -> None:
        if self._cancelled:
            raise KeyboardInterrupt
        self._cancelled = True

    def _paint(self) -> None:
        # A terminal gets one line that is redrawn; a log gets a line now and then.
        is_terminal, began, width = sys.stderr.isatty(), time.monotonic(), 0
        while self._shown and not self._closed.wait(0.5 if is_terminal else 15):
            steps = f"{self.steps:,} steps, " if self.steps else ""
            hint = "stopping; Ctrl-C again quits at once" if self._cancelled else "Ctrl-C stops"
            line = plain(f"{self.label}: {steps}{units.duration(round(time.monotonic() - began))} ({hint})")
            if is_terminal:
                width = shutil.get_terminal_size().columns - 1
                print("\r" + set_cell_size(line, width), end="", file=sys.stderr, flush=True)
            else:
                complain(line)
        if width:
            print("\r" + " " * width + "\r", end="", file=sys.stderr, flush=True)


class Stages(Progress):
    """For reading, which has nothing to show for half its work, so that Ctrl-C ends it at once."""

    def __init__(self, label: str) -> None:
        super().__init__(label)
        self._hears_signals = False

    def report(self, stage: str, done: int = 0, total: int = 0) -> None:
        self.label = stage_text(stage, done, total)
