"""Potentials on a spherical head, from sources inside and outside the skull."""

import numpy as np


def lead_field(sites: np.ndarray, position: np.ndarray) -> np.ndarray:
    """Give the potentials at unit vectors of three dipoles in a uniform sphere.

    The skull blurs a field much as if its dipole lay deeper in a uniform sphere, so
    this closed formula serves. The arguments broadcast, and end in an axis of three.
    """
    offset = sites - position
    distance = np.linalg.norm(offset, axis=-1, keepdims=True)
    along = np.sum(sites * offset, axis=-1, keepdims=True)
    lead = 2 * offset / distance**3
    return lead + (sites + offset / distance) / (distance * (distance + along))


def skin_field(sites: np.ndarray, source: np.ndarray, width: float) -> np.ndarray:
    """Give the field of a source outside the skull, which fades with distance."""
    distance = np.linalg.norm(sites - source, axis=-1)
    return 1 / (1 + (distance / width) ** 2) ** 1.5
