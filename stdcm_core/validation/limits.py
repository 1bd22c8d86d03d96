"""How large an input may be. A file at any one of these limits is read within 3 GB: see benchmarks/limits.py."""

import psutil

JSON_BYTES_IN_3_GB = 500_000_000
BLOCKS_IN_3_GB = 4_000_000


def room(memory: float) -> float:
    """How many times as large a scenario may be with so many bytes of memory.

    The first release stored scenarios up to three times as large, and they must open wherever they did then.
    """
    return min(max(memory // 2**28 / 12, 1.0), 3.0)


def _memory() -> float:
    cap = psutil.Process().rlimit(psutil.RLIMIT_AS)[0] if hasattr(psutil.Process, "rlimit") else -1
    return min(psutil.virtual_memory().total, cap) if cap > 0 else psutil.virtual_memory().total


_ROOM = room(_memory())

MAX_FILE_BYTES = 1_500_000_000
"""Of a map or a feed, of which only a part is kept."""
MAX_JSON_BYTES = round(JSON_BYTES_IN_3_GB * _ROOM)
MAX_NESTING = 64
MAX_JSON_CONTAINERS = 20_000_000
MAX_EDGES = 500_000
MAX_BLOCKS = round(BLOCKS_IN_3_GB * _ROOM)
MAX_WAYPOINTS = 1_000
MAX_TRAINS = 30_000
MAX_FINDINGS = 200
"""Problems, and warnings, that are listed for one file."""
MAX_SHEET_BYTES = 50_000_000
MAX_UNPACKED_BYTES = 200_000_000
"""Of a workbook."""
MAX_SHEET_ROWS = 500_000
MAX_SHEET_COLUMNS = 5_000
MAX_SHEET_CELLS = 4_000_000
MAX_LINE_STATIONS = 2_000
