"""Receives the files that are chosen or dropped. The page sends their content, and can name nothing on the server."""

from base64 import b64decode
from collections.abc import Callable
from functools import partial
from typing import Any, Literal

import param
from panel.custom import JSComponent

from stdcm_core.model import ScenarioError
from stdcm_core.readers.import_options import Report, stage_text
from stdcm_ui.frame.view import View
from stdcm_ui.markup import asset
from stdcm_ui.state.jobs import Job
from stdcm_ui.state.tab import State

MAX_WARNINGS = 3
MAX_UPLOAD_BYTES = 500_000_000
TOO_LARGE = f"The page takes {MAX_UPLOAD_BYTES / 1e6:.0f} MB at a time. Open larger files with `stdcm ui FILE`."

NamedFile = tuple[str, bytes]


class Uploader(JSComponent):
    limit = param.Integer(MAX_UPLOAD_BYTES)

    _esm = asset("upload.js")

    def tell(self, message: Literal["choose", "received"]) -> None:
        self._send_msg(message)


class Uploads(View):
    depends = ()

    def __init__(self, state: State, on_files: Callable[[list[NamedFile]], object]) -> None:
        self.uploader = Uploader(margin=0, styles={"position": "absolute"})  # type: ignore[no-untyped-call]
        self.uploader.on_msg(lambda event: self._receive(event.data))
        self._on_files = on_files
        self._files: list[tuple[str, bytearray]] = []
        super().__init__(state, self.uploader)

    def choose(self) -> None:
        self.uploader.tell("choose")

    def _receive(self, message: dict[str, Any]) -> None:
        # Taken out, so that whatever goes wrong leaves nothing behind for the next upload.
        files, self._files = self._files, []
        with self.state.action():
            match message:
                case {"do": "file", "name": str(name)}:
                    self._files = [*files, (name, bytearray())]
                case {"do": "chunk", "data": str(data)}:
                    files[-1][1].extend(b64decode(data))
                    if sum(len(content) for _, content in files) > MAX_UPLOAD_BYTES:
                        raise ValueError(TOO_LARGE)
                    self._files = files
                case {"do": "open"}:
                    self._on_files([(name, bytes(content)) for name, content in files])
                case {"do": "too large"}:
                    raise ValueError(TOO_LARGE)
                case {"do": "unreadable", "name": name}:
                    raise ValueError(f"{name}: the browser cannot read it. If it is a folder, drop the files in it.")
        self.uploader.tell("received")


def reporter(job: Job) -> Report:
    """Shows the stage that is running, and ends the work at its next report once it is cancelled."""

    def report(stage: str, done: int = 0, total: int = 0) -> None:
        if job.cancelled:
            raise ScenarioError("cancelled")
        job.report(stage_text(stage, done, total), done / total if total else None)

    return report


def read_beside(state: State, label: str, read: Callable[[Job, list[str]], Callable[[], object]]) -> None:
    """`read` runs beside the page, adds to a list of warnings, and returns the call that shows what it has read."""
    warnings: list[str] = []

    def work(job: Job) -> Callable[[], object] | None:
        try:
            show = read(job, warnings)
        except ScenarioError as error:
            warnings.clear()
            show = partial(state.tell, str(error), "error")
        return None if job.cancelled else show

    def done(show: Callable[[], object] | None) -> None:
        if show:
            show()
            if len(warnings) > MAX_WARNINGS:
                more = len(warnings) - MAX_WARNINGS + 1
                warnings[MAX_WARNINGS - 1 :] = [f"There are {more} more warnings. `stdcm check FILE` lists them."]
            for warning in warnings:
                state.tell(warning, "warning")

    state.jobs.start(label, label, work, done)
