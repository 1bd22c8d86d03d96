"""Reading files, with errors that name the cause."""

import os
from pathlib import Path

from stdcm_core.model import ScenarioError
from stdcm_core.validation.limits import MAX_FILE_BYTES, MAX_JSON_BYTES, MAX_SHEET_BYTES

AnyPath = str | os.PathLike[str]
SHEET_SUFFIXES = (".csv", ".tsv", ".xlsx", ".xlsm", ".xls", ".ods")
_LIMITS = {".json": MAX_JSON_BYTES} | dict.fromkeys(SHEET_SUFFIXES, MAX_SHEET_BYTES)
_CHUNK = 1 << 24


def check_size(size: int, name: str, limit: int = MAX_FILE_BYTES) -> None:
    if size > limit:
        raise ScenarioError(f"{name}: the file is larger than the limit of {limit / 1e6:,.0f} MB")


def read_file(path: AnyPath) -> bytes:
    name = file_name(path)
    limit = _LIMITS.get(Path(name).suffix.lower(), MAX_FILE_BYTES)
    try:
        with Path(path).open("rb") as file:
            check_size(known := os.fstat(file.fileno()).st_size, name, limit)
            # A pipe tells no size beforehand.
            chunks, size = [], 0
            while chunk := file.read(max(known - size, _CHUNK)):
                check_size(size := size + len(chunk), name, limit)
                chunks.append(chunk)
            return b"".join(chunks)
    except OSError as error:
        raise ScenarioError(f"{name}: cannot be read: {error_cause(error)}") from None


def file_name(path: AnyPath) -> str:
    if not (name := os.fspath(path)):
        raise ScenarioError("the name of a file is empty")
    return name


def error_cause(error: OSError) -> str:
    return (error.strerror or str(error)).lower()
