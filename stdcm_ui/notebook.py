"""The debugger in a Jupyter notebook."""

from collections.abc import Callable
from dataclasses import dataclass, field
from os import PathLike, fspath

from stdcm_core.model import Scenario
from stdcm_core.readers.samples import sample_names
from stdcm_core.readers.scenario_json import load_scenario
from stdcm_core.validation.checks import validate
from stdcm_ui.markup import join, tag


@dataclass(frozen=True)
class Debugger:
    """A running debugger. As the value of a cell, it shows itself."""

    url: str
    height: int
    stop: Callable[[], None] = field(repr=False)
    """Ends its server, which otherwise lasts as long as the kernel."""

    def _repr_html_(self) -> str:
        frame = tag("iframe", src=self.url, title="STDCM debugger", width="100%", height=self.height, style="border: 0")
        return str(join(frame, tag("a", "Open in a tab of its own", href=self.url, target="_blank")))


def show(scenario: Scenario | str | PathLike[str] | None = None, *, height: int = 720, port: int = 0) -> Debugger:
    """Serve the debugger on a scenario, a file or the name of a sample.

    It listens on 127.0.0.1. For a kernel on another machine, choose a `port` and forward it.
    """
    from stdcm_ui.serving.server import serve_in_thread

    if isinstance(scenario, Scenario):
        validate(scenario)
    elif scenario is not None and scenario not in sample_names():
        scenario = load_scenario(fspath(scenario))
    url, stop = serve_in_thread(scenario, port=port)
    return Debugger(url, height, stop)
