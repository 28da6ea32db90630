"""The inputs of the GLM of Palepu et al."""

import numpy as np

from .._utils.params import Parameters
from ..candidates._epoch_minimum import AROUND
from ..slots import Peaks, Window, workspace_of


class EpochSamples(Parameters):
    """The 31 normalised samples round an epoch's minimum, 5 ms apart.

    It needs `~mne_spikes.candidates.EpochMinimum` to find candidates. A peak that
    points up is turned over.
    """

    names = tuple(f"sample_{5 * lag}ms" for lag in range(-AROUND, AROUND + 1))
    look_back = look_ahead = 0.0  # the first level has read them already

    def __init__(self) -> None:
        pass

    def extract(self, window: Window, peaks: Peaks) -> np.ndarray:
        """Describe each peak.

        Parameters
        ----------
        window : Window
            The signal.
        peaks : Peaks
            Where to measure.

        Returns
        -------
        features : array, shape (n_peaks, 31)
            In robust standard deviations.
        """
        if "normalised" not in workspace_of(window).shared:
            raise ValueError("EpochSamples needs EpochMinimum as the candidate finder.")
        first, x, sd = workspace_of(window).shared["normalised"]
        at = peaks.sample - first
        samples = x[peaks.channel[:, None], at[:, None] + np.arange(2 * AROUND + 1)]
        epoch = at // ((x.shape[1] - 2 * AROUND) // sd.shape[1])
        return (
            samples * (-np.sign(samples[:, AROUND]) / sd[peaks.channel, epoch])[:, None]
        )
