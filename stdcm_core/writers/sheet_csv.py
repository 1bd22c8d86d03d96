"""The slot sheet for a spreadsheet."""

import csv
import io
import re
from collections.abc import Iterable, Mapping, Sequence

from stdcm_core.words.units import KMH, clock
from stdcm_core.writers.sheet import SheetLine

HEADINGS = (
    "Place", "Distance (km)", "Activity", "Arrival", "Departure", "Speed (km/h)", "Allowance (s)", "Delay (s)", "Cause",
    "Track",
)  # fmt: skip

_BREAKS = re.compile(r"[\x00-\x1f\x7f\x85\u2028\u2029]")
# Where lists are split at semicolons, a spreadsheet ignores our quotes and starts a cell in the middle of a name.
_FORMULA_START = re.compile(r"""(^|[;,])(?=[\s"\u200b\ufeff]*[=+\-@\uff1d\uff0b\uff0d\uff20])""")


def dump_sheet(lines: Iterable[SheetLine], remarks: Mapping[str, Sequence[str]] | None = None) -> bytes:
    """The `remarks` follow an empty row, each beside its heading.

    The file starts with a byte-order mark, without which Excel misreads accents.
    """
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(HEADINGS)
    writer.writerows(
        (
            _as_text(line.place),
            f"{line.position / 1000:.3f}",
            line.activity,
            *("" if time is None else clock(time, seconds=True) for time in (line.arrival, line.departure)),
            round(line.speed * KMH),
            f"{line.allowance:z.1f}",
            f"{line.delay:z.1f}",
            _as_text(", ".join(line.causes)),
            _as_text(line.track),
        )
        for line in lines
    )
    if remarks:
        writer.writerow(())
        writer.writerows((heading, _as_text(remark)) for heading, said in remarks.items() for remark in said)
    return text.getvalue().encode("utf-8-sig")


def _as_text(name: str) -> str:
    return _FORMULA_START.sub(r"\1'", _BREAKS.sub(" ", name))
