"""Names from other people's data."""

import re


def one_line(text: str) -> str:
    """Without control characters, which a terminal would obey. The joiners that some scripts need stay."""
    return re.sub(r"[\s\x00-\x1f\x7f-\x9f]+", " ", text).strip()
