"""The files of the samples that come with the package."""

from functools import cache
from importlib.resources import files

import msgspec

from stdcm_core.model import ScenarioError
from stdcm_core.words.quoting import quoted, suggestion

_PACKAGE = "stdcm_core.samples"
_FIRST = (
    "region",
    "region_refused",
    "valley",
    "shift",
    "braking",
    "engineering",
    "routes",
    "allowance",
    "mareco_split",
)
FROM_SHEETS = {
    "valley": (
        "Harbury to Penhill",
        "A freight train on a single line, made from a list of stations and two printed timetables.",
    )
}
"""The name and description of each sample that is imported from spreadsheets as it is opened."""


def sample_names() -> list[str]:
    """In the order in which they are best seen."""
    names = {file.name.removesuffix(".json") for file in files(_PACKAGE).iterdir() if file.name.endswith(".json")}
    names |= FROM_SHEETS.keys()
    return [name for name in _FIRST if name in names] + sorted(names.difference(_FIRST))


def sample_bytes(name: str) -> bytes:
    names = sample_names()
    if name not in names:
        raise ScenarioError(
            f"no sample is called {quoted(name)}{suggestion(str(name), names)}; there are {', '.join(names)}"
        )
    return _imported(name) if name in FROM_SHEETS else files(_PACKAGE).joinpath(f"{name}.json").read_bytes()


@cache
def _imported(name: str) -> bytes:
    # Imported here, as it brings all of the spreadsheet readers with it.
    from stdcm_core.readers.line.valley import valley

    return msgspec.json.format(msgspec.json.encode({"format": 1, **msgspec.to_builtins(valley(*FROM_SHEETS[name]))}))
