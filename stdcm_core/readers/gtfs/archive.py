"""The tables in a feed's zip file, read row by row, since a national feed has millions."""

import csv
import io
import zlib
from collections.abc import Iterator, Sequence
from itertools import chain
from operator import itemgetter
from pathlib import PurePosixPath
from zipfile import BadZipFile, ZipFile

from stdcm_core.model import ScenarioError
from stdcm_core.readers.decoding import unicode_encoding
from stdcm_core.words.units import listed

MAX_TABLE_BYTES = 8_000_000_000
"""Once unpacked. The largest national feeds have half of this."""
_DAMAGED = (BadZipFile, zlib.error, EOFError, OSError, NotImplementedError, RuntimeError)


def is_feed(data: bytes) -> bool:
    try:
        with ZipFile(io.BytesIO(data)) as archive:
            return any(_table_name(path) in ("stop_times", "trips") for path in archive.namelist())
    except (*_DAMAGED, ValueError):
        return False


def _table_name(path: str) -> str | None:
    file = PurePosixPath(path.replace("\\", "/").lower())
    return file.stem if file.suffix in (".txt", ".csv") and "__macosx" not in file.parts else None


class Archive:
    """The tables may lie in a folder of the zip file."""

    def __init__(self, name: str, data: bytes) -> None:
        self.name = name
        self.guessed_tables: set[str] = set()
        """Those that are not Unicode, and were read as Western European text."""
        try:
            self._zip = ZipFile(io.BytesIO(data))
        except (*_DAMAGED, ValueError):
            raise ScenarioError(f"{name}: not a GTFS feed, which is a zip file; or its download was cut off") from None
        paths = {path: PurePosixPath(path.replace("\\", "/")).parent for path in self._zip.namelist()}
        folders = sorted({folder for path, folder in paths.items() if _table_name(path) == "stop_times"})
        if not folders:
            nested = [path for path in paths if path.lower().endswith(".zip")]
            advice = f"; unpack it, and give {listed(nested)}" if nested else ""
            raise ScenarioError(f"{name}: not a GTFS feed, as it has no stop_times.txt{advice}")
        if len(folders) > 1:
            raise ScenarioError(f"{name}: holds several feeds, in {listed(map(str, folders))}; zip each by itself")
        self._paths = {_table_name(path): path for path, folder in paths.items() if folder == folders[0]}

    def has(self, table: str) -> bool:
        return table in self._paths

    def fault(self, table: str, line: int, cause: str) -> ScenarioError:
        return ScenarioError(f"{self.name}: {table}.txt, line {line}: {cause}")

    def rows(self, table: str, needed: Sequence[str], optional: Sequence[str] = ()) -> Iterator[tuple[int, list[str]]]:
        """Each row's line and its cells in those columns, stripped. A table that is absent has no rows."""
        if not self.has(table):
            return
        line = 0
        try:
            lines = chain.from_iterable(self._lines(table))
            title = next((text for text in lines if text.strip(' ,;"\t\r\n')), "")
            reader = csv.reader(chain([title], lines), delimiter=max(",;\t", key=title.count), skipinitialspace=True)
            header = [column.strip().lower() for column in next(reader, [])]
            if header and (missing := [column for column in needed if column not in header]):
                raise self.fault(table, 1, f"lacks the column {listed(missing)}")
            # An absent column reads the empty cell that is added at the end of each row.
            pick = itemgetter(*(header.index(name) if name in header else -1 for name in (*needed, *optional)), -1)
            padding = [""] * len(header)
            for row in reader:
                line = reader.line_num
                row += padding
                *cells, _ = map(str.strip, pick(row))
                # Feeds that were joined by hand repeat their header.
                if any(cells) and row[0].strip().lower() != header[0]:
                    yield line, cells
        except csv.Error:
            raise self.fault(table, line + 1, "a quotation mark is never closed, or the file is not text") from None
        except (*_DAMAGED, UnicodeError) as error:
            raise ScenarioError(f"{self.name}: {table}.txt cannot be unpacked: {error}") from None

    def _lines(self, table: str) -> Iterator[list[str]]:
        path = self._paths[table]
        if self._zip.getinfo(path).file_size > MAX_TABLE_BYTES:
            raise ScenarioError(f"{self.name}: {table}.txt is larger than the limit of {MAX_TABLE_BYTES / 1e9:g} GB")
        with self._zip.open(path) as file:
            encoding = unicode_encoding(file.read(400))
        errors = "surrogateescape" if encoding.startswith("utf-8") else "strict"
        with io.TextIOWrapper(self._zip.open(path), encoding, errors, newline="") as text:
            while lines := text.readlines(1 << 20):
                yield lines if all(map(str.isascii, lines)) else [self._mended(table, line) for line in lines]

    def _mended(self, table: str, line: str) -> str:
        try:
            line.encode()
        except UnicodeEncodeError:
            self.guessed_tables.add(f"{table}.txt")
            return line.encode(errors="surrogateescape").decode("cp1252", "replace")
        return line.lstrip("\ufeff")
