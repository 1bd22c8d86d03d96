"""OSRD's files in, a scenario out."""

from stdcm_core.readers.osrd.importer import import_dropped
from stdcm_core.readers.osrd.kinds import is_osrd_file
from stdcm_core.readers.osrd.options import ImportOptions, MissingRequest, UnplacedTrains

__all__ = ["ImportOptions", "MissingRequest", "UnplacedTrains", "import_dropped", "is_osrd_file"]
