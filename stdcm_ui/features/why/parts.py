"""Pieces of HTML that several answers share."""

from collections.abc import Iterable, Sequence

from markupsafe import Markup

from stdcm_ui.markup import join, tag


def pointing(blocks: Iterable[int], step: int | None = None) -> dict[str, object]:
    """Attributes with which a click lights up blocks and jumps to a step."""
    return {"data_blocks": ",".join(map(str, blocks)) or None, "data_seek": step}


def section(title: str, *children: object) -> Markup:
    """Nothing at all if it would be empty."""
    content = join(*children)
    return join(tag("h3.section", title), content) if content else content


def doubts(unconfirmed: Sequence[str], retry: str) -> Markup:
    again = tag("p.inset", tag("button.small", "Try again", data_action=retry)) if unconfirmed else None
    return section("Not confirmed", (tag("p.inset.small", doubt) for doubt in unconfirmed), again)


def working(text: str, cancel: str) -> Markup:
    stop = tag("button.small", "Cancel", type="button", data_action=cancel)
    return tag("div.row.pad.working", tag("span.spinner"), tag("span.grow.muted", text), stop, role="status")
