"""What a tab shows when it is opened at an address."""

from collections.abc import Callable, Mapping

from bokeh.document import Document

from stdcm_core.model import Scenario
from stdcm_core.readers.samples import DEFAULT_SAMPLE, load_sample, sample_names
from stdcm_core.recording.trace import Trace
from stdcm_ui.state.reloading import Shelf
from stdcm_ui.state.tab import State

Source = Scenario | str | Callable[[], Trace] | None
"""What a new tab shows: a scenario, the name of a sample, a search of its own, or the default sample."""
Opener = Callable[[State], object]


def state_at(
    link: Mapping[str, str], source: Source, opener: Opener | None, shelf: Shelf, document: Document | None = None
) -> State:
    """The tab that the address has the key of, or else the sample that it names, or else `source`."""
    sample = link["sample"] if link.get("sample") in sample_names() else None
    kept = shelf.find(link.get("tab", ""))
    if kept:
        state = kept.reopen(document)
        if sample and sample != state.first.sample:
            state.open(load_sample(sample), sample=sample)
    else:
        state = _new_state(sample or source, document)
        if opener and not sample:
            opener(state)
    state.link = link
    if "tab" in link and not kept:
        state.tell(
            "The debugger no longer holds this tab's files, edits or breakpoints, most likely because it was "
            f"restarted. This is “{state.scenario.name or 'the scenario'}” as it first opens.",
            "warning",
        )
    elif "sample" in link and not sample:
        state.tell(f"There is no sample called “{link['sample']}”.", "warning")
    elif link.get("step", "").isdecimal():
        state.seek(int(link["step"][:12]) - 1)
    state.theme = "dark" if link.get("theme") == "dark" else "light"
    state.show_view("plan" if link.get("view") == "plan" else "debug")
    return state


def _new_state(source: Source, document: Document | None) -> State:
    if source is None or isinstance(source, str):
        return State(load_sample(source or DEFAULT_SAMPLE), source or DEFAULT_SAMPLE, document)
    return State(source() if callable(source) else source, None, document)
