"""A train from a file of its own, in OSRD's format or in ours."""

from pathlib import PurePath

import msgspec
from msgspec.structs import replace

from stdcm_core.model import RollingStock, ScenarioError
from stdcm_core.readers.decoding import decode_json
from stdcm_core.readers.osrd.reading import within
from stdcm_core.readers.osrd.stock import read_stock


def read_rolling_stock(name: str, data: bytes) -> RollingStock:
    """Ours is what a scenario has under `rolling_stock`. A train with no name takes that of its file."""
    value = decode_json(data, name)
    with within(name):
        if isinstance(value, dict) and "effort_curves" in value:
            train = read_stock(value).train()
        else:
            try:
                train = msgspec.convert(value, RollingStock)
            except msgspec.ValidationError as error:
                raise ScenarioError(f"not a rolling stock: {error}") from None
    return replace(train, name=train.name or PurePath(name).stem)
