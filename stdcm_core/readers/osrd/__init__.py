"""OSRD's files in, a scenario out."""

from stdcm_core.readers.import_options import ImportOptions, MissingRequest, UnplacedTrains
from stdcm_core.readers.osrd.importer import import_dropped
from stdcm_core.readers.osrd.kinds import is_osrd_file

__all__ = ["ImportOptions", "MissingRequest", "UnplacedTrains", "import_dropped", "is_osrd_file"]
