"""The train."""

from msgspec import Struct

from stdcm_core.model.infrastructure import Restriction


class Resistance(Struct, frozen=True):
    """Rolling resistance `a + b*v + c*v*v`, in newtons."""

    a: float
    b: float
    c: float


class Effort(Struct, frozen=True):
    """Tractive effort by speed, interpolated linearly and held flat beyond its ends."""

    speeds: tuple[float, ...]
    forces: tuple[float, ...]


class RollingStock(Struct, frozen=True, omit_defaults=True):
    length: float
    mass: float
    max_speed: float
    deceleration: float
    resistance: Resistance
    effort: Effort
    inertia_coefficient: float = 1.0
    name: str | None = None
    power_supplies: tuple[str, ...] = ()
    """Empty for a train that needs no overhead line."""
    loading_gauge: str | None = None
    signalling_systems: tuple[str, ...] | None = None
    """None for a train that is fitted for any."""
    keeps_to_allowed_tracks: bool = False

    def is_barred_by(self, restriction: Restriction) -> bool:
        if restriction.kind == "electrification":
            return bool(self.power_supplies) and set(self.power_supplies).isdisjoint(restriction.admits)
        if restriction.kind == "signalling":
            return self.signalling_systems is not None and set(self.signalling_systems).isdisjoint(restriction.admits)
        if restriction.kind == "not_allowed":
            return self.keeps_to_allowed_tracks
        return self.loading_gauge is not None and self.loading_gauge not in restriction.admits
