"""The files of the samples that come with the package."""

from importlib.resources import files

from stdcm_core.model import ScenarioError
from stdcm_core.words.quoting import quoted, suggestion

_PACKAGE = "stdcm_core.samples"
_FIRST = ("region", "region_refused", "shift", "braking", "engineering", "routes", "allowance", "mareco_split")


def sample_names() -> list[str]:
    """In the order in which they are best seen."""
    names = {file.name.removesuffix(".json") for file in files(_PACKAGE).iterdir() if file.name.endswith(".json")}
    return [name for name in _FIRST if name in names] + sorted(names.difference(_FIRST))


def sample_bytes(name: str) -> bytes:
    names = sample_names()
    if name not in names:
        raise ScenarioError(
            f"no sample is called {quoted(name)}{suggestion(str(name), names)}; there are {', '.join(names)}"
        )
    return files(_PACKAGE).joinpath(f"{name}.json").read_bytes()
