"""Sheets to start from. Together they are the sample `valley`."""

from importlib.resources import files

_NAMES = ("line.csv", "down.csv", "up.csv")


def template_names() -> tuple[str, ...]:
    return _NAMES


def template(name: str) -> bytes:
    return files("stdcm_core.samples").joinpath("valley", name).read_bytes()
