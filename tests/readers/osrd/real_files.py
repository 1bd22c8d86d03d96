"""OSRD's own files, which are not part of this repository."""

import json
from pathlib import Path

import pytest

DATA = Path(__file__).parents[4] / "shared/data/osrd"
APRIL = DATA / "2025-04"
needs_real_files = pytest.mark.skipif(not DATA.is_dir(), reason="OSRD's files are not in ../shared/data/osrd")


def read(path):
    return json.loads(path.read_bytes())


def files(*paths):
    return [(path.name, path.read_bytes()) for path in paths]
