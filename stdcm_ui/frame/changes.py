"""What has been edited since the scenario was opened."""

from stdcm_core.explain.changes import changes_between
from stdcm_ui.state.tab import State


def changes_of(state: State) -> list[str]:
    """A sentence for each change. There is none where the edits have cancelled out."""
    if not state.is_edited:
        return []

    def worded() -> list[str]:
        options = ["The search options differ."] if state.options != state.first.options else []
        return [*(change.text for change in changes_between(state.first.scenario, state.scenario)), *options]

    return state.scene.remember("changes", worded)
