"""The slot on show, saved as a train schedule for OSRD."""

from stdcm_core.writers.osrd_schedule import osrd_schedule
from stdcm_ui.frame.downloads import Downloads, file_stem
from stdcm_ui.state.jobs import Job
from stdcm_ui.state.tab import State


def offer_schedule(state: State, downloads: Downloads) -> None:
    trace, notes = state.trace, list[str]()

    def make(job: Job) -> bytes:
        if (slot := trace.pull(should_stop=job.should_stop).slot) is None:
            if job.cancelled:
                return b""
            raise ValueError("There is no slot to export. The Why tab says what would open one.")
        written = osrd_schedule(trace.scenario, slot)
        notes.extend(written.notes)
        return written.data

    def tell() -> None:
        for note in notes:
            state.tell(note, "warning")

    downloads.offer("Writing the schedule", f"{file_stem(trace.scenario)}.schedule.json", make, tell)
