"""The maps that a source in the brain, an eye or a reference makes on a montage."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from .._signal.head import lead_field, skin_field
from .._utils.jit import bare_kernel
from .._utils.lanes import folded, full, item, largest, load, maximum

# Spheres on which dipoles are tried: the radius, and the number of places.
_SHELLS = ((0.3, 12), (0.55, 36), (0.75, 72))
_LOWEST = -0.55  # of the upward part of a source's direction
ARTEFACTS = ("blink", "glance", "one_side")


class HeadPatterns(NamedTuple):
    """Maps of unit length and zero mean over channels."""

    sources: np.ndarray  # (n, channels, 3, 8): three at right angles, for eight places
    kinds: np.ndarray  # which of FIT_NAMES each eight are of
    artefacts: np.ndarray  # each a column
    placed: bool  # if the electrodes' places are unknown, no map fits
    directions: np.ndarray  # of each channel; zero where unknown
    mirror: np.ndarray  # the channel at the same place on the other side

    def fits(self, maps: np.ndarray) -> np.ndarray:
        """Give the share of unit maps that the best source of each kind fits.

        The maps' shape is (channels, 3, n), and the shares' (kinds, 3, n).
        """
        out = np.zeros((len(FIT_NAMES), *maps.shape[1:]), np.float32)
        _fit(maps, self.sources, self.kinds, out)
        return out


@bare_kernel
def _fit(
    maps: np.ndarray, sources: np.ndarray, kinds: np.ndarray, out: np.ndarray
) -> None:
    for k in range(maps.shape[2]):
        for n in range(len(sources)):
            a = b = c = full(0, 24)
            for channel in range(len(maps)):
                source = load(sources, (n, channel, 0, 0), 24)
                a += source * item(maps, (channel, 0, k))
                b += source * item(maps, (channel, 1, k))
                c += source * item(maps, (channel, 2, k))
            kind = kinds[n]
            out[kind, 0, k] = maximum(largest(folded(a * a)), item(out, (kind, 0, k)))
            out[kind, 1, k] = maximum(largest(folded(b * b)), item(out, (kind, 1, k)))
            out[kind, 2, k] = maximum(largest(folded(c * c)), item(out, (kind, 2, k)))


FIT_NAMES = (*(f"dipole_at_{radius}" for radius, _ in _SHELLS), *ARTEFACTS, "gradient")


def head_patterns(poles: np.ndarray) -> HeadPatterns:
    """Work out the maps for channels that are one electrode less another.

    ``poles`` has the unit vectors of both, shape (2, n_channels, 3). A common
    reference is zero.
    """
    return _head_patterns(np.asarray(poles, float).tobytes())


@lru_cache(maxsize=8)
def _head_patterns(stored: bytes) -> HeadPatterns:
    poles = np.frombuffer(stored).reshape(2, -1, 3)
    known = np.asarray(poles.any(axis=2))
    directions = poles.sum(axis=0)
    directions /= np.maximum(np.linalg.norm(directions, axis=1, keepdims=True), 1e-9)
    mirror, n_channels = np.zeros(len(directions), np.intp), len(directions)
    rows = directions.any(axis=1)
    mirror[rows] = np.argmax(directions[rows] * [-1, 1, 1] @ directions.T, axis=1)
    if known[0].mean() <= 0.8:
        none = np.zeros((0, n_channels, 3, 8), np.float32), np.zeros(0, int)
        artefacts = np.zeros((n_channels, len(ARTEFACTS)), np.float32)
        return HeadPatterns(*none, artefacts, False, directions, mirror)
    return HeadPatterns(*_source_maps(poles, known), True, directions, mirror)


def _source_maps(
    poles: np.ndarray, known: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Give the sources, kinds and artefacts of `HeadPatterns`."""
    sites = np.where(known[..., None], poles, [0.0, 0.0, 1.0])

    def on_channels(potentials: np.ndarray) -> np.ndarray:
        plus, minus = np.moveaxis(potentials * known[..., None], -3, 0)
        maps = (plus - minus) * known[0, :, None]
        maps = maps - maps.sum(axis=-2, keepdims=True) / max(known[0].sum(), 1)
        basis, sizes, _ = np.linalg.svd(maps * known[0, :, None], full_matrices=False)
        basis = basis * (sizes[..., None, :] > 1e-6)
        missing = [(0, 0)] * (basis.ndim - 1) + [(0, maps.shape[-1] - basis.shape[-1])]
        return np.pad(basis, missing).astype(np.float32)

    artefacts = [on_channels(each[..., None]) for each in _artefacts(sites)]
    places = (radius * _spiral(count)[:, None, None] for radius, count in _SHELLS)
    by_kind = [on_channels(lead_field(sites, each)) for each in places]
    # A gradient is what a far source makes, such as the heart.
    by_kind += [each[None] for each in (*artefacts, on_channels(sites))]
    eights = [_in_eights(each) for each in by_kind]
    kinds = np.repeat(range(len(eights)), [len(each) for each in eights])
    return np.concatenate(eights), kinds, np.hstack(artefacts)


def _in_eights(maps: np.ndarray) -> np.ndarray:
    """Turn (places, channels, up to 3) into (n, channels, 3, 8), filled with zeros."""
    whole = np.zeros((-(-len(maps) // 8) * 8, maps.shape[1], 3), np.float32)
    whole[: len(maps), :, : maps.shape[2]] = maps
    return whole.reshape(-1, 8, *whole.shape[1:]).transpose(0, 2, 3, 1).copy()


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
