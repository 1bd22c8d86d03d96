"""Where on the Earth a network's coordinates are."""

import numpy as np
from msgspec import Struct
from numpy.typing import ArrayLike, NDArray

_EQUATOR_RADIUS = 6_378_137.0
_ECCENTRICITY_SQUARED = 0.00669437999


class Projection(Struct, frozen=True):
    """x and y are metres east and north of this point, on a stereographic map: 0.1% too long at 400 km from it."""

    longitude: float
    latitude: float

    def flat(self, degrees: ArrayLike) -> NDArray[np.float64]:
        """Rows of x and y, from rows of longitude and latitude."""
        east, north = np.radians(np.reshape(degrees, (-1, 2)) - (self.longitude, self.latitude)).T
        centre, radius, squeeze = self._sphere()
        north = centre + north * squeeze
        x, z = np.cos(north) * np.sin(east), np.cos(north) * np.cos(east)
        y = np.cos(centre) * np.sin(north) - np.sin(centre) * z
        scale = 2 * radius / (1 + 1e-12 + np.sin(centre) * np.sin(north) + np.cos(centre) * z)
        return np.column_stack((x * scale, y * scale))

    def degrees(self, points: ArrayLike) -> NDArray[np.float64]:
        """Rows of longitude and latitude, from rows of x and y."""
        centre, radius, squeeze = self._sphere()
        x, y = np.reshape(points, (-1, 2)).T / (2 * radius)
        spread = 1 + x * x + y * y
        x, y, up = 2 * x / spread, 2 * y / spread, 2 / spread - 1
        north = np.arcsin(np.clip(up * np.sin(centre) + y * np.cos(centre), -1, 1))
        east = np.degrees(np.arctan2(x, up * np.cos(centre) - y * np.sin(centre))) + self.longitude
        return np.column_stack(((east + 180) % 360 - 180, np.degrees((north - centre) / squeeze) + self.latitude))

    def _sphere(self) -> tuple[float, float, float]:
        """The centre's latitude, and the radius and the factor on latitudes that fit a sphere to the Earth there."""
        centre = float(np.radians(self.latitude))
        flattened = 1 - _ECCENTRICITY_SQUARED * float(np.sin(centre)) ** 2
        return centre, _EQUATOR_RADIUS / flattened**0.5, (1 - _ECCENTRICITY_SQUARED) / flattened
