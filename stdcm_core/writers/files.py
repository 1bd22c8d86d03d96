"""Writing files whole or not at all, with errors that name the cause."""

import os
import shutil
from collections.abc import Iterable
from pathlib import Path
from uuid import uuid4

from stdcm_core.model import ScenarioError
from stdcm_core.readers.files import AnyPath, error_cause, file_name, read_file
from stdcm_core.writers.file_kinds import START, FileKind, file_kind, is_json


def check_output(path: AnyPath, inputs: Iterable[AnyPath] = (), kind: FileKind | None = None) -> None:
    """Refuses, before any work is spent on it, an output that cannot be written, or would replace one of `inputs` or
    a file of another `kind`."""
    name, target = file_name(path), Path(os.path.realpath(path))
    try:
        if target.is_dir() or name.endswith(("/", os.sep)):
            raise OSError("is a directory")
        if target.exists() and any(Path(source).exists() and target.samefile(source) for source in inputs):
            raise ScenarioError(f"{name}: is one of the input files; choose another name for the output")
        # Replacing a file asks only its folder for permission, so a read-only one would be lost.
        written = Path(path) if Path(path).exists() else target.parent
        if not os.access(written, os.W_OK):
            raise OSError("permission denied" if written.exists() else "its folder does not exist")
        if kind and _holds_something(target):
            _check_kind(name, kind)
    except OSError as error:
        raise _unwritable(name, error) from None


def write_file(path: AnyPath, data: bytes | Iterable[bytes]) -> None:
    """Writes all of `data` or leaves the file as it was. A file of another kind is never replaced."""
    name, target, chunks = os.fspath(path), Path(path), [data] if isinstance(data, bytes) else data
    try:
        if target.exists() and not target.is_file():
            # A device or a pipe is written to, since replacing it would remove it.
            with target.open("wb") as file:
                file.writelines(chunks)
        else:
            if isinstance(data, bytes) and _holds_something(target):
                _check_kind(name, file_kind(data))
            _replace(Path(os.path.realpath(target)), chunks)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise _unwritable(name, error) from None


def _holds_something(path: Path) -> bool:
    return path.is_file() and path.stat().st_size > 0


def _check_kind(name: str, kind: FileKind | None) -> None:
    with Path(name).open("rb") as file:
        start = file.read(START)
    found = file_kind(read_file(name) if is_json(start) else start)
    if found != kind:
        what = f"a {found}" if found else "another kind of file"
        raise ScenarioError(f"{name}: is {what}, and would be lost; choose another name, or delete it first")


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


def _unwritable(name: str, error: OSError) -> ScenarioError:
    return ScenarioError(f"{name}: cannot be written: {error_cause(error)}")
