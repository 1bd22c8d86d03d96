"""How large an input may be. A file at any one of these limits is read within 3 GB: see benchmarks/limits.py."""

MAX_FILE_BYTES = 1_500_000_000
"""Of a map or a feed, of which only a part is kept."""
MAX_JSON_BYTES = 500_000_000
MAX_NESTING = 64
MAX_JSON_CONTAINERS = 20_000_000
MAX_EDGES = 500_000
MAX_BLOCKS = 4_000_000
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
