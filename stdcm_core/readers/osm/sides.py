"""Whether a railway runs on the left or on the right, where its map does not tell."""

import re
from functools import cache
from importlib.resources import files
from math import cos, hypot, radians
from typing import Literal

Side = Literal["left", "right"]

_LEFT = (
    "AR AU BD BE BO BR BW CH CL CN DZ EG FR GB HK IE IL IN IT JP KE KR LK MA MC MM MY MZ NA NG NP NZ PE PK PT SE SG SI "
    "SN TH TN TW TZ UG UY VE ZA ZM ZW"
)
"""Countries whose main lines mostly keep left, which is often not the side of their roads."""


def usual_side(time_zone: str | None, longitude: float, latitude: float) -> Side | None:
    """Of the time zone's country. Without a zone, of the nearest cities that name one; None if these disagree."""
    zones = _zones()
    away = {
        zone: hypot((east - longitude) * cos(radians(latitude)), north - latitude)
        for zone, (_, east, north) in zones.items()
    }
    nearest = min(away.values())
    near = [time_zone] if time_zone in zones else [zone for zone in zones if away[zone] <= 2 * nearest]
    sides: set[Side] = {"left" if zones[zone][0] in _LEFT.split() else "right" for zone in near}
    return sides.pop() if len(sides) == 1 else None


@cache
def _zones() -> dict[str, tuple[str, float, float]]:
    table = files("tzdata").joinpath("zoneinfo", "zone.tab").read_text(encoding="utf-8")
    rows = re.findall(r"^(\w\w)\t([+-]\d\d)(\d\d)\d*([+-]\d\d\d)(\d\d)\d*\t(\S+)", table, re.MULTILINE)
    return {
        zone: (country, _degrees(east, east_minutes), _degrees(north, north_minutes))
        for country, north, north_minutes, east, east_minutes, zone in rows
    }


def _degrees(whole: str, minutes: str) -> float:
    return int(whole) + int(whole[0] + minutes) / 60
