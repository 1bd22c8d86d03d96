"""What the request's row and its full form share: a draft that follows the search, and the choice of a train."""

from collections.abc import Mapping

from markupsafe import Markup

from stdcm_core.model import RollingStock
from stdcm_core.timetable.presets import PRESETS
from stdcm_core.words.units import capitalised
from stdcm_ui.features.whatif.draft import Draft
from stdcm_ui.frame.view import HtmlView
from stdcm_ui.markup import select
from stdcm_ui.state.tab import State


class DraftView(HtmlView):
    depends = ("trace",)

    def __init__(self, state: State) -> None:
        self.draft = Draft(state.scenario, state.options)
        self.edition = 0
        """A new one makes the browser drop what was typed and never sent."""
        super().__init__(state)

    def refresh(self) -> None:
        scenario, options = self.state.scenario, self.state.options
        if scenario.infrastructure is not self.draft.scenario.infrastructure:
            self.discard()
        elif scenario is not self.draft.scenario or options != self.draft.searched.options:
            self.draft.follow(scenario, options)
        super().refresh()

    def discard(self) -> None:
        self.draft = Draft(self.state.scenario, self.state.options)
        self.edition += 1

    def run(self) -> None:
        if wanted := self.draft.read():
            if changes := self.draft.changes():
                self.state.change(f"Change {changes}", *wanted)
            else:
                self.state.run_again()
            self.edition += 1

    def train_chooser(self) -> Markup:
        trains, train = self._trains(), self.draft.settings.train
        chosen = next((key for key, other in trains.items() if other == train), "")
        choices = {key: _described(other) for key, other in ({chosen: train} | trains).items()}
        return select(choices, chosen, name="preset", aria_label="Kind of train", data_id=self.edition)

    def take_train(self, form: Mapping[str, str]) -> bool:
        """Whether the form asks for another train, which then replaces all figures of the draft's."""
        train = self._trains().get(form.get("preset", ""), self.draft.settings.train)
        if is_other := train != self.draft.settings.train:
            self.draft.set("train", train)
        return is_other

    def _trains(self) -> dict[str, RollingStock]:
        opened = self.state.first.scenario.rolling_stock
        return ({} if opened in PRESETS.values() else {"opened": opened}) | PRESETS


def _described(train: RollingStock) -> str:
    return f"{capitalised(train.name or 'the train')} ({train.mass / 1000:,.0f} t, {train.length:,.0f} m)"
