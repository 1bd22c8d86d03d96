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
    name = _name(path)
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


def check_output(path: AnyPath, inputs: Iterable[AnyPath] = ()) -> None:
    """Refuses, before any work is spent on it, an output that cannot be written or would replace one of `inputs`."""
    name, target = _name(path), Path(os.path.realpath(path))
    try:
        if target.is_dir() or name.endswith(("/", os.sep)):
            raise OSError("is a directory")
        if target.exists() and any(Path(source).exists() and target.samefile(source) for source in inputs):
            raise ScenarioError(f"{name}: is one of the input files; choose another name for the output")
        # Replacing a file asks only its folder for permission, so a read-only one would be lost.
        written = Path(path) if Path(path).exists() else target.parent
        if not os.access(written, os.W_OK):
            raise OSError("permission denied" if written.exists() else "its folder does not exist")
    except OSError as error:
        raise _unwritable(name, error) from None


def write_file(path: AnyPath, data: bytes | Iterable[bytes]) -> None:
    """Writes all of `data` or leaves the file as it was."""
    name, target, chunks = os.fspath(path), Path(path), [data] if isinstance(data, bytes) else data
    try:
        if target.exists() and not target.is_file():
            # A device or a pipe is written to, since replacing it would remove it.
            with target.open("wb") as file:
                file.writelines(chunks)
        else:
            _replace(Path(os.path.realpath(target)), chunks)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise _unwritable(name, error) from None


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


def _name(path: AnyPath) -> str:
    if not (name := os.fspath(path)):
        raise ScenarioError("the name of a file is empty")
    return name


def _unwritable(name: str, error: OSError) -> ScenarioError:
    return ScenarioError(f"{name}: cannot be written: {_cause(error)}")


def _cause(error: OSError) -> str:
    return (error.strerror or str(error)).lower()
