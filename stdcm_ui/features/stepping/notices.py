"""Messages, prompts and the progress of running work, over the foot of the page."""

from markupsafe import Markup

from stdcm_ui.frame.view import HtmlView
from stdcm_ui.markup import icon_button, tag
from stdcm_ui.state.jobs import Job
from stdcm_ui.state.tab import State


class Notices(HtmlView):
    depends = ("messages", "picking")
    stylesheet = "notices.css"
    sizing_mode = "stretch_width"

    def __init__(self, state: State) -> None:
        super().__init__(state)
        state.jobs.param.watch(lambda _: self.invalidate(), "running", onlychanged=False)

    def html(self) -> Markup:
        state = self.state
        messages = (
            tag(
                f"div.notice.{message.level}",
                tag("span.grow", message.text),
                icon_button(
                    "close",
                    "Dismiss",
                    data_action="dismiss",
                    data_value=message.text,
                    data_expires=message.level == "info",
                ),
                role="alert" if message.level == "error" else "status",
                data_testid="message",
                data_id=message.text,
            )
            for message in state.messages
        )
        prompt = state.picking and tag(
            "div.notice",
            tag("span.grow", state.picking.prompt),
            tag("button", "Cancel", data_press="Escape"),
            role="status",
        )
        return tag("div.notices", messages, prompt, (_progress(job) for job in state.jobs.running if not job.quiet))

    def on_dismiss(self, text: str) -> None:
        self.state.messages = tuple(message for message in self.state.messages if message.text != text)

    def on_cancel(self, key: str) -> None:
        self.state.jobs.cancel(key)


def _progress(job: Job) -> Markup:
    return tag(
        "div.notice.job",
        tag("progress", value=job.fraction),
        tag("span.grow.clip", job.label, tag("span.muted", job.detail and f" · {job.detail}")),
        tag("button", "Cancel", data_action="cancel", data_value=job.key),
        data_testid="progress",
        data_id=job.key,
    )
