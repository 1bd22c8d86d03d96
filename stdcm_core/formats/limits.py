"""How large an input may be. A national network with a day's traffic uses about a tenth of each limit."""

MAX_FILE_BYTES = 1_500_000_000
MAX_NESTING = 64
MAX_JSON_CONTAINERS = 20_000_000
MAX_EDGES = 500_000
MAX_BLOCKS = 12_000_000
MAX_WAYPOINTS = 1_000
MAX_TRAINS = 200_000
MAX_FINDINGS = 200
"""Problems, and warnings, that are listed for one file."""
