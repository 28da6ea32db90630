"""The maps that a source in the brain, an eye or a reference makes on a montage."""

from functools import partial
from typing import NamedTuple

import numpy as np

from .._signal.head import lead_field, skin_field

# Spheres on which dipoles are tried: the radius, and the number of places.
_SHELLS = ((0.3, 12), (0.55, 36), (0.75, 72))
_LOWEST = -0.55  # of the upward part of a source's direction
ARTEFACTS = ("blink", "glance", "one_side")


class HeadPatterns(NamedTuple):
    """Maps of unit length and zero mean over channels, each a column."""

    dipoles: np.ndarray  # three at right angles for each place, shell after shell
    artefacts: np.ndarray
    gradients: np.ndarray  # three, as from a far source such as the heart
    placed: bool  # if the electrodes' places are unknown, all maps are zero

    def fits(self, maps: np.ndarray) -> np.ndarray:
        """Give the shares of unit maps that each shell, artefact and gradient fit."""
        project = partial(np.einsum, "kc,cp->kp", maps)
        dipoles = np.square(project(self.dipoles)).reshape(len(maps), -1, 3).sum(axis=2)
        starts = np.cumsum([0, *(count for _, count in _SHELLS[:-1])])
        return np.column_stack(
            [
                np.maximum.reduceat(dipoles, starts, axis=1),
                np.square(project(self.artefacts)),
                np.square(project(self.gradients)).sum(axis=1),
            ]
        )


FIT_NAMES = (*(f"dipole_at_{radius}" for radius, _ in _SHELLS), *ARTEFACTS, "gradient")


def head_patterns(poles: np.ndarray) -> HeadPatterns:
    """Work out the maps for channels that are one electrode less another.

    ``poles`` has the unit vectors of both, shape (2, n_channels, 3). A common
    reference is zero.
    """
    known = np.asarray(poles.any(axis=2))
    sites = np.where(known[..., None], poles, [0.0, 0.0, 1.0])
    placed = bool(known[0].mean() > 0.8)

    def on_channels(potentials: np.ndarray) -> np.ndarray:
        plus, minus = np.moveaxis(potentials * known[..., None], -3, 0)
        maps = (plus - minus) * known[0, :, None]
        maps = maps - maps.sum(axis=-2, keepdims=True) / max(known[0].sum(), 1)
        basis, sizes, _ = np.linalg.svd(maps * known[0, :, None], full_matrices=False)
        basis = basis * (sizes[..., None, :] > 1e-6) * placed
        missing = [(0, 0)] * (basis.ndim - 1) + [(0, maps.shape[-1] - basis.shape[-1])]
        return np.pad(basis, missing).astype(np.float32)

    places = np.vstack([radius * _spiral(count) for radius, count in _SHELLS])
    dipoles = on_channels(lead_field(sites, places[:, None, None]))
    artefacts = [on_channels(each[..., None]) for each in _artefacts(sites)]
    return HeadPatterns(
        np.hstack(list(dipoles)), np.hstack(artefacts), on_channels(sites), placed
    )


def _spiral(count: int) -> np.ndarray:
    """Spread directions evenly over the part of the head that holds cortex."""
    up = np.linspace(1, _LOWEST, 2 * count + 1)[1::2]
    angle, ring = np.arange(count) * np.pi * (3 - np.sqrt(5)), np.sqrt(1 - up**2)
    return np.column_stack([ring * np.cos(angle), ring * np.sin(angle), up])


def _artefacts(sites: np.ndarray) -> list[np.ndarray]:
    eyes = [skin_field(sites, np.array([s * 0.34, 0.89, -0.31]), 0.7) for s in (-1, 1)]
    canthi = [skin_field(sites, np.array([s * 0.7, 0.64, -0.3]), 0.6) for s in (-1, 1)]
    side = np.sign(sites[..., 0]) * (np.abs(sites[..., 0]) > 0.1)
    return [eyes[0] + eyes[1], canthi[0] - canthi[1], side]
