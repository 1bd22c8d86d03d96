"""What a way's tags say of its track."""

import re
from typing import NamedTuple

from stdcm_core.readers.osm.extract import Tags
from stdcm_core.words.units import KMH

_SPEED = re.compile(r"(\d+(?:[.,]\d+)?)\s*(mph|km/?h|kph)?")
_MPH = 0.44704
_DIRECTIONS = {"forward": 1, "backward": -1, "both": 0}
_NAMED_GAUGES = {"standard": "1435"}


class Kind(NamedTuple):
    """Of a stretch of track. Forward is the direction in which its nodes are listed."""

    use: str
    """One of high-speed, main, branch, industrial, siding, crossover and yard."""
    forward_speed: float | None
    backward_speed: float | None
    direction: int | None
    """1 where trains usually run forward, -1 backward, 0 both ways; None where the map does not say."""
    supplies: tuple[str, ...] | None
    """Empty where it is not electrified; None where the map does not say how it is."""
    gauges: frozenset[str]
    """In mm. Empty where the map does not say."""
    is_narrow: bool
    number: str | None
    is_underground: bool
    is_double: bool
    """Whether it is said to have several tracks. They may be drawn beside it all the same."""

    def turned(self) -> "Kind":
        direction = self.direction and -self.direction
        return self._replace(forward_speed=self.backward_speed, backward_speed=self.forward_speed, direction=direction)

    def joins(self, other: "Kind") -> bool:
        """Whether one train fits both."""
        if self.gauges and other.gauges:
            return not self.gauges.isdisjoint(other.gauges)
        return self.is_narrow == other.is_narrow or len(self.gauges | other.gauges) > 1


def kind_of(tags: Tags) -> Kind:
    both = speed(tags.get("maxspeed"))
    oneway = {"yes": 1, "-1": -1}.get(tags.get("oneway", ""))
    gauges = (_NAMED_GAUGES.get(gauge, gauge) for gauge in values(tags.get("gauge")))
    return Kind(
        _use(tags),
        speed(tags.get("maxspeed:forward")) or both,
        speed(tags.get("maxspeed:backward")) or both,
        _DIRECTIONS.get(tags.get("railway:preferred_direction", ""), oneway),
        _supplies(tags),
        frozenset(gauge for gauge in gauges if gauge.isdecimal()),
        tags.get("railway") == "narrow_gauge",
        tags.get("railway:track_ref", "").strip() or None,
        is_underground(tags),
        tags.get("tracks", "1") in ("2", "3", "4"),
    )


def values(text: str | None) -> list[str]:
    return [value.strip() for value in (text or "").split(";") if value.strip()]


def speed(text: str | None) -> float | None:
    """The lowest, where several are given for different trains. A unit after the last holds for all."""
    text = (text or "").lower()
    found = [
        float(match[1].replace(",", ".")) * (_MPH if (match[2] or text.strip()[-3:]) == "mph" else 1 / KMH)
        for part in re.split(r"[;|]|(?<=\d)\s*/\s*(?=\d)", text)
        if (match := _SPEED.fullmatch(part.strip()))
    ]
    return min((each for each in found if 1 <= each * KMH <= 600), default=None)


def is_underground(tags: Tags) -> bool:
    return tags.get("tunnel", "no") not in ("no", "building_passage") or tags.get("location") == "underground"


def _use(tags: Tags) -> str:
    if (service := tags.get("service")) in ("siding", "crossover"):
        return service
    if service in ("yard", "spur"):
        return "yard"
    if tags.get("highspeed") == "yes":
        return "high-speed"
    usage = tags.get("usage")
    return (
        "branch" if usage in ("branch", "tourism") else "industrial" if usage in ("industrial", "military") else "main"
    )


def _supplies(tags: Tags) -> tuple[str, ...] | None:
    if tags.get("electrified") == "no":
        return ()
    return tuple(f"{volts}V" for volts in values(tags.get("voltage")) if volts.isdecimal()) or None
