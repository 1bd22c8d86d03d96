"""One palette for charts and page. Strong red is kept for conflicts."""

from typing import Literal

Theme = Literal["light", "dark"]

_ROLES = {
    # role: (light, dark)
    "page": ("#eef1f5", "#0e1319"),
    "surface": ("#ffffff", "#171e27"),
    "raised": ("#f4f6f9", "#202935"),
    "border": ("#d9dee6", "#2e3947"),
    "grid": ("#edf0f4", "#212a36"),
    "ink": ("#1b2533", "#e6ebf2"),
    "muted": ("#5d6b7e", "#97a4b6"),
    "track": ("#c3cbd7", "#435064"),
    "explored": ("#8794a7", "#76859b"),
    "branch": ("#1d5fd6", "#6aa5ff"),
    "frontier": ("#d97a06", "#f5b041"),
    "old": ("#9155c9", "#c39af0"),
    "new": ("#0b8f8f", "#3fd0c9"),
    "slot": ("#15803d", "#4ed287"),
    "conflict": ("#dc2626", "#ff6b6b"),
    "works": ("#8a6d1f", "#c9ab55"),
    "other": ("#c2338f", "#f47cc4"),
}
PALETTES: dict[Theme, dict[str, str]] = {
    "light": {role: light for role, (light, _) in _ROLES.items()},
    "dark": {role: dark for role, (_, dark) in _ROLES.items()},
}
TRAIN_COLOURS = ("#6f8fb3", "#a58a6b", "#c08a72", "#9a86b5", "#b38895", "#69a3ad", "#9d9d66", "#8890a0")
"""Muted, so that they read on both backgrounds and stay behind the search. None is as green as the slot."""
TRAIN_INKS: dict[Theme, list[str]] = {
    "light": [_ROLES["ink"][0], "#3d5f87", "#75593a", "#8f4d30", "#6a5389", "#875463", "#34707b", "#67672f", "#586174"],
    "dark": [_ROLES["ink"][1], "#a3bedd", "#d1b99c", "#e6b59e", "#c3b2db", "#dcb5c1", "#9bcdd6", "#c9c998", "#b5bcca"],
}
"""For names: the plain ink, and then each of `TRAIN_COLOURS` with enough contrast for text."""
FONT = "-apple-system, BlinkMacSystemFont, 'Segoe UI', Roboto, 'Helvetica Neue', Arial, sans-serif"


def css_variables() -> str:
    """Each role as `--role`, switched by `data-theme` on the root element."""
    rules = (
        f"{selector} {{ color-scheme: {theme}; --font: {FONT}; --bokeh-base-font: {FONT}; "
        + "--page-border: var(--border); "
        + " ".join(f"--{role}: {colour};" for role, colour in PALETTES[theme].items())
        + " }"
        for selector, theme in zip((":root", '[data-theme="dark"]'), PALETTES, strict=True)
    )
    return "\n".join(rules)
