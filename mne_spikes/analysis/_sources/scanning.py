"""Find a dipole's place, and how far it moves when its spikes are resampled.

The average and each resampled one are fitted by trying every point of a grid: first
over the whole brain, which catches a fit that jumps and has no local minima, and then
ever more finely round the best place.
"""

from functools import cached_property
from typing import Any

import mne
import numpy as np

_COVERED = 0.9
_RESAMPLES = 400
_COARSE = 0.01  # metres between points
_INSIDE = 0.005  # metres within the skull, as in mne.fit_dipole
_ZOOMS = 5
_FINE = np.linspace(-1, 1, 13)
_BACKGROUND_WORTH = 2  # spikes


class Scanner:
    """Fits many fields at once, for some sensors in a head."""

    def __init__(self, sensors: mne.Info, bem: Any, trans: Any):
        if not isinstance(bem, dict):
            bem = mne.read_bem_solution(bem, verbose="error")
        self.bem, self._sensors, self._trans = bem, sensors, trans

    def locate(
        self, flank: mne.Evoked, cov: mne.Covariance, fields: np.ndarray
    ) -> tuple[np.ndarray, float]:
        """Give a field's best place, and how far from it the source is 9 times in 10.

        ``fields`` are those of the single spikes.
        """
        whitener, _ = mne.cov.compute_whitener(
            cov, flank.info, pca=True, verbose="error"
        )
        mean = whitener @ flank.data[:, 0]
        averages = np.vstack([mean, mean + _errors(fields, whitener, flank.nave)])
        cube = np.stack(np.meshgrid(_FINE, _FINE, _FINE), axis=-1).reshape(-1, 3)
        forward, reach = self._whole_brain, 4 * _COARSE
        for _ in range(_ZOOMS):
            place, *others = _best_places(forward, flank.ch_names, whitener, averages)
            radius = float(
                np.quantile(np.linalg.norm(others - place, axis=1), _COVERED)
            )
            if radius > 3 * _COARSE or (
                forward is not self._whole_brain and radius > reach / 2
            ):
                break
            reach = max(1.6 * radius, reach / 3)
            forward = self._forward(place + reach * cube)
        return place, max(radius, reach / len(_FINE))

    @cached_property
    def _whole_brain(self) -> Any:
        steps = np.arange(-0.1, 0.101, _COARSE)
        points = np.stack(np.meshgrid(steps, steps, steps + 0.04), axis=-1).reshape(
            -1, 3
        )
        return self._forward(
            points[np.linalg.norm(points - [0, 0, 0.04], axis=1) < 0.11]
        )

    def _forward(self, points: np.ndarray) -> Any:
        """Give the fields of the points, in head coordinates, inside the brain."""
        trans = None if self.bem["is_sphere"] else self._trans
        if self.bem["is_sphere"]:
            layers = self.bem.get("layers") or [{"rad": 0.08}]
            depth = layers[0]["rad"] - np.linalg.norm(points - self.bem["r0"], axis=1)
            points = points[depth > _INSIDE]
        else:
            to_mri = trans if isinstance(trans, dict) else mne.read_trans(trans)
            if to_mri["from"] != mne.io.constants.FIFF.FIFFV_COORD_HEAD:
                to_mri = mne.transforms.invert_transform(to_mri)
            points = mne.transforms.apply_trans(to_mri, points)
        mindist = 0 if self.bem["is_sphere"] else 1e3 * _INSIDE
        space = dict(rr=points, nn=np.tile([0.0, 0.0, 1.0], (len(points), 1)))
        with mne.use_log_level("error"):
            source = mne.setup_volume_source_space(pos=space)
            return mne.make_forward_solution(
                self._sensors, trans, source, self.bem, mindist=mindist
            )


def _errors(fields: np.ndarray, whitener: np.ndarray, n_averaged: int) -> np.ndarray:
    """Draw whitened errors of an average, from how its spikes differ."""
    rng, n = np.random.default_rng(0), len(fields)
    apart = np.nan_to_num(fields - np.ma.masked_invalid(fields).mean(axis=0).filled(0))
    apart = apart @ whitener.T
    errors = (rng.multinomial(n, np.full(n, 1 / n), _RESAMPLES) / n) @ apart
    errors *= np.sqrt(n / max(n - 1, 1) * n / n_averaged)
    # A few spikes say little of their own scatter, so the background has a say too.
    trust = (n - 1) / (n - 1 + _BACKGROUND_WORTH)
    noise = rng.standard_normal(errors.shape) / np.sqrt(n_averaged)
    return np.sqrt(trust) * errors + np.sqrt(1 - trust) * noise


def _best_places(
    forward: Any, names: list[str], whitener: np.ndarray, fields: np.ndarray
) -> np.ndarray:
    rows = [forward["sol"]["row_names"].index(name) for name in names]
    gain = np.nan_to_num(whitener @ forward["sol"]["data"][rows])
    basis, sizes, _ = np.linalg.svd(
        gain.reshape(len(gain), -1, 3).swapaxes(0, 1), False
    )
    # MEG in a sphere sees no radial source, so that direction is only rounding.
    basis = basis * (sizes > 0.01 * sizes[:, :1])[:, None]
    along = fields @ basis.swapaxes(0, 1).reshape(len(gain), -1)
    explained = np.square(along).reshape(len(fields), -1, 3).sum(axis=2)
    return forward["source_rr"][explained.argmax(axis=1)]
