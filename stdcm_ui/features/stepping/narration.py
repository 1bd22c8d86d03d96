"""What happened at this step, in a sentence."""

from markupsafe import Markup

from stdcm_core import events
from stdcm_core.explain.sentences import EVENT_TITLES
from stdcm_core.recording.breakpoints import any_hit, blocks_at_fault
from stdcm_ui.features.why.parts import pointing
from stdcm_ui.frame.view import HtmlView
from stdcm_ui.markup import icon_button, tag

_TONES: dict[type, str] = {
    events.TrafficWeighed: "new",
    events.SearchHastened: "frontier",
    events.CrowdsRecalled: "frontier",
    events.NodeTaken: "branch",
    events.EdgeSimulated: "branch",
    events.EdgeReplaced: "old",
    events.OpeningsFound: "new",
    events.DepartureShifted: "frontier",
    events.EngineeringAllowance: "frontier",
    events.NodeQueued: "branch",
    events.CandidateRejected: "conflict",
    events.PathFound: "slot",
    events.DelayEased: "frontier",
    events.LinearAllowance: "slot",
    events.MarecoRound: "slot",
}
_ABOUT_SPEED = (
    events.EdgeReplaced, events.EngineeringAllowance, events.DelayEased, events.LinearAllowance, events.MarecoRound,
)  # fmt: skip


def event_badge(event: events.AnyEvent) -> Markup:
    ending = ("slot" if event.slot else "conflict") if isinstance(event, events.SearchEnded) else ""
    return tag(f"span.badge.{_TONES.get(type(event), ending)}", EVENT_TITLES[type(event)])


class Narration(HtmlView):
    depends = ("trace", "cursor", "selected", "breakpoints", "lower", "roomy")
    stylesheet = "inspect.css"
    sizing_mode = "stretch_width"

    def html(self) -> Markup:
        state, step = self.state, self.state.cursor
        event = state.trace[step]
        is_out_of_sight = isinstance(event, _ABOUT_SPEED) and state.lower != "speed" and not state.roomy
        return tag(
            "div.narration",
            tag(
                "div.row",
                event_badge(event),
                any_hit(state.trace, state.breakpoints)(step) and tag("span.badge.other", "Breakpoint"),
                tag("span.grow"),
                is_out_of_sight
                and state.moment.event is not None
                and tag("button.link.small", "See the speed (V)", data_lower="speed"),
                state.moment.event is None
                and (
                    tag("span.muted.small.clip", f"Showing node {state.selected}"),
                    icon_button("close", "Show this step's own run again (Esc)", data_seek=step),
                ),
            ),
            tag(
                "p",
                state.scene.narrator.at(state.trace, step),
                data_testid="narration",
                tabindex=0,
                aria_live="off" if state.playing else "polite",
                **pointing(blocks_at_fault(event)),
            ),
        )
