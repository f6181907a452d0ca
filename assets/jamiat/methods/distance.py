"""Distances between places on the globe."""

import numpy as np

from jamiat.methods.arrays import Matrix, Vector

_EARTH_RADIUS_KM = 6371.0088


def great_circle(lat: Vector, lon: Vector) -> Matrix:
    """Kilometres between every pair of points given in degrees, by the haversine formula on a sphere."""
    phi, lam = np.radians(lat), np.radians(lon)
    haversine = np.sin(np.subtract.outer(lam, lam) / 2) ** 2
    haversine *= np.outer(np.cos(phi), np.cos(phi))
    haversine += np.sin(np.subtract.outer(phi, phi) / 2) ** 2
    km: Matrix = 2 * _EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.minimum(haversine, 1)))
    return km
