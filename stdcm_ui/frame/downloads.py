"""Files that the browser saves. Nothing is written on the server."""

import re
from collections.abc import Callable

from panel.custom import JSComponent

from stdcm_core.model import Scenario
from stdcm_ui.frame.view import View
from stdcm_ui.markup import asset
from stdcm_ui.state.jobs import Job
from stdcm_ui.state.tab import State


class Saver(JSComponent):
    _esm = asset("download.js")

    def hand_over(self, name: str, data: bytes) -> None:
        self._send_msg({"name": name, "data": data})


class Downloads(View):
    """Takes no room on the page."""

    depends = ()

    def __init__(self, state: State) -> None:
        self._saver = Saver(margin=0, styles={"position": "absolute"})  # type: ignore[no-untyped-call]
        super().__init__(state, self._saver)

    def offer(
        self, label: str, name: str, make: Callable[[Job], bytes], then: Callable[[], object] = lambda: None
    ) -> None:
        """Make a file's content beside the page, with `label` as its progress, and hand it to the browser."""

        def work(job: Job) -> bytes | None:
            data = make(job)
            return None if job.cancelled else data

        def done(data: bytes | None) -> None:
            if data is not None:
                self._saver.hand_over(name, data)
                then()

        self.state.jobs.start(f"download {name}", label, work, done)


def file_stem(scenario: Scenario) -> str:
    """The scenario's name, as any file system takes it."""
    return "-".join(re.findall(r"\w+", (scenario.name or "").lower()))[:60] or "scenario"
