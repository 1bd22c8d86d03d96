"""Reading and writing files, with errors that name the cause."""

import os
import shutil
from collections.abc import Iterable
from pathlib import Path
from uuid import uuid4

from stdcm_core.formats.limits import MAX_FILE_BYTES
from stdcm_core.model import ScenarioError

AnyPath = str | os.PathLike[str]
_CHUNK = 1 << 24


def check_size(size: int, name: str, limit: int = MAX_FILE_BYTES) -> None:
    if size > limit:
        raise ScenarioError(f"{name}: the file is larger than the limit of {limit / 1e6:,.0f} MB")


def read_file(path: AnyPath) -> bytes:
    name = os.fspath(path)
    try:
        with Path(path).open("rb") as file:
            check_size(os.fstat(file.fileno()).st_size, name)
            # A pipe tells no size beforehand.
            chunks, size = [], 0
            while chunk := file.read(_CHUNK):
                check_size(size := size + len(chunk), name)
                chunks.append(chunk)
            return b"".join(chunks)
    except OSError as error:
        raise ScenarioError(f"{name}: cannot be read: {_cause(error)}") from None


def write_file(path: AnyPath, data: bytes | Iterable[bytes], *, inputs: Iterable[AnyPath] = ()) -> None:
    """Writes all of `data` or leaves the file as it was. A file among `inputs` is never replaced."""
    name, target, chunks = os.fspath(path), Path(path), [data] if isinstance(data, bytes) else data
    try:
        if target.exists() and any(Path(source).exists() and target.samefile(source) for source in inputs):
            raise ScenarioError(f"{name}: is one of the input files; choose another name for the output")
        if target.exists() and not target.is_file():
            # A device or a pipe is written to, since replacing it would remove it.
            with target.open("wb") as file:
                file.writelines(chunks)
        else:
            _replace(Path(os.path.realpath(target)), chunks)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise ScenarioError(f"{name}: cannot be written: {_cause(error)}") from None


def _replace(target: Path, chunks: Iterable[bytes]) -> None:
    draft = target.with_name(f".{uuid4().hex}.part")
    try:
        with draft.open("xb") as file:
            file.writelines(chunks)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def _cause(error: OSError) -> str:
    return (error.strerror or str(error)).lower()
