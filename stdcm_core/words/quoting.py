"""Values from files, and near misses, as error messages show them."""

import json
from collections.abc import Iterable
from difflib import get_close_matches


def quoted(value: object) -> str:
    """A value from a file, short and free of control characters."""
    if isinstance(value, dict | list):
        return "an object" if isinstance(value, dict) else "a list"
    if isinstance(value, float):
        return f"{value:.10g}"
    text = json.dumps(value, ensure_ascii=False, default=str)
    return printable(text if len(text) <= 60 else f"{text[:56]}...{text[-1]}")


def printable(text: str) -> str:
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)


def nearest(word: str, known: Iterable[str], cutoff: float = 0.6) -> str | None:
    # Comparing is slow, and a network has tens of thousands of names: those that start alike come first.
    word = word[:100].casefold()
    alike = sorted(known, key=lambda name: (name[:3].casefold() != word[:3], name[:6].casefold() != word[:6]))
    by_folded = {name[:100].casefold(): name for name in reversed(alike[:500])}
    matches = get_close_matches(word, by_folded, n=1, cutoff=cutoff)
    return by_folded[matches[0]] if matches else None


def suggestion(word: str, known: Iterable[str]) -> str:
    """A name that holds the word comes before one that is only spelt like it."""
    names, folded = list(known), word.casefold()
    holding = (name for name in names if len(folded) > 2 and folded in name.casefold())
    match = min(holding, key=len, default=None) or nearest(word, names)
    return f" (did you mean {quoted(match)}?)" if match else ""
