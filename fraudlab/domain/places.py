"""Coordinates, distances on the Earth, and when two postal addresses count as the same."""

import numpy as np

from fraudlab.domain.transactions import Array

EARTH_KM = 6371.0


def is_place(latitude: Array, longitude: Array) -> Array:
    return (np.abs(latitude) <= 90) & (np.abs(longitude) <= 180)


def great_circle_km(
    latitude: Array, longitude: Array, other_latitude: Array, other_longitude: Array
) -> Array:
    north, other_north = np.radians(latitude), np.radians(other_latitude)
    across = np.sin(np.radians(other_longitude - longitude) / 2) ** 2 * np.cos(north) * np.cos(other_north)
    return 2 * EARTH_KM * np.arcsin(np.sqrt(np.clip(np.sin((other_north - north) / 2) ** 2 + across, 0, 1)))


def on_unit_sphere(latitude: Array, longitude: Array) -> Array:
    """[place] -> x, y, z. Unlike degrees, these have no seam at the date line."""
    north, east = np.radians(latitude.astype(float)), np.radians(longitude.astype(float))
    return np.c_[np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)]


def same_address(billing: str, shipping: str) -> bool:
    """Ignores case, spacing and punctuation."""
    return _letters(billing) == _letters(shipping)


def _letters(address: str) -> str:
    return "".join(filter(str.isalnum, address.casefold()))
