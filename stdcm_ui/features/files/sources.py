"""The kinds of files that the page can import."""

from collections.abc import Sequence

from stdcm_ui.features.files.import_source import ImportSource
from stdcm_ui.features.files.line_source import LineSource
from stdcm_ui.features.files.open_data_source import OpenDataSource
from stdcm_ui.features.files.osrd_source import OsrdSource
from stdcm_ui.features.files.uploads import NamedFile

# OSRD comes last, since its rolling stock may come with the track of any other source.
SOURCES: tuple[type[ImportSource], ...] = (OpenDataSource, LineSource, OsrdSource)


def source_of(files: Sequence[NamedFile]) -> type[ImportSource] | None:
    return next((source for source in SOURCES if any(source.recognises(*file) for file in files)), None)
