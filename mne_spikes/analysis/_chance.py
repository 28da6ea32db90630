"""Weigh marks against what the default detector gives in spike-free EEG.

People differ far more in their false marks than a Poisson count would, so a count is
taken as geometric: Poisson, at a rate that is itself exponential over people. What
chance explains then grows in step with the recording's length.
"""

from typing import Any

import mne
import numpy as np
from scipy import special

from .._detector import SpikeDetector, recipe_of
from .._marks.times import read_marks
from .._methods.named import METHODS
from .._methods.shipped import NEWEST_MODELS
from ._spikes import Spikes

_UNLIKELY = 0.02
_FEWEST = 2  # one mark alone is never enough
# False marks a minute with at least each of these log-odds: over the whole scalp, and
# at one site inside the skull. They are above the usual rates, to allow for sleep.
_LEVELS = np.array([0, 1, 2, 2.5, 3, 4, 5, 6])
_ON_SCALP = np.array([1.2, 0.35, 0.035, 0.007, 0.003, 0.0015, 0.001, 0.0005])
_AT_A_SITE = np.array([0.45, 0.17, 0.08, 0.06, 0.04, 0.018, 0.006, 0.0018])
_SAME_EVENT = 0.1  # seconds


def evidence(spikes: Spikes, detector: SpikeDetector | None) -> np.ndarray:
    """Give each mark's log-odds by the default detector, or infinity if it is true.

    Other detectors' scores mean nothing here, so the default one is asked.
    """
    every = list(spikes.annotations.extras)
    makers = np.array([_maker(every[k]) for k in spikes.index], str)
    score = np.where(makers == "", 1.0, np.minimum(spikes.score, 1 - 1e-9))
    is_default = (makers == "auto") & np.isfinite(score) & _is_default(detector)
    others = (makers != "") & ~is_default
    if others.any():
        score[others] = _second_opinion(spikes.take(others), detector)
    return special.logit(np.clip(score, 0, 1))


def is_detected(spikes: Spikes) -> np.ndarray:
    """Tell which marks one of our detectors made, whoever has confirmed them since."""
    extras = spikes.annotations.extras
    return np.array([extras[k].get("method") in METHODS for k in spikes.index], bool)


def _maker(extras: Any) -> str:
    """Name the method that a mark rests on; none if a person stands behind it."""
    is_ours = extras.get("method") in METHODS
    return extras["method"] if is_ours and extras.get("status") != "confirmed" else ""


def _is_default(detector: SpikeDetector | None) -> bool:
    if detector is None:
        return True
    recipe = recipe_of(detector)
    slots = (recipe.method, recipe.candidates, recipe.features, recipe.classifier)
    unchanged = all(isinstance(slot, str) and slot == "auto" for slot in slots)
    return unchanged and not recipe.fitted and recipe.models == NEWEST_MODELS


def _second_opinion(spikes: Spikes, detector: SpikeDetector | None) -> np.ndarray:
    default = SpikeDetector(picks=spikes.excerpts.names, verbose="error")
    default.reject_by_annotation = detector is None or detector.reject_by_annotation
    with mne.use_log_level("error"):
        found = read_marks(spikes.raw, default.predict(spikes.raw), "found")
    scores, order = np.zeros(len(spikes)), np.argsort(spikes.time)
    edges = np.searchsorted(
        spikes.time[order], found.time[:, None] + [-_SAME_EVENT, _SAME_EVENT]
    )
    regions = spikes.excerpts.regions
    for (start, stop), names, score in zip(
        edges, found.ch_names, found.score, strict=True
    ):
        near = order[start:stop]
        near = near[
            regions[spikes.row[near]] == regions[spikes.excerpts.rows(names[:1])]
        ]
        # One event vouches for one mark, or a method that marks it twice would gain.
        scores[near[:1]] = np.maximum(scores[near[:1]], min(score, 1 - 1e-9))
    return scores


def beats_chance(log_odds: np.ndarray, minutes: float, n_sites: int = 0) -> bool:
    """Tell whether marks on the scalp, or at one of some contacts, are too many."""
    if np.isposinf(log_odds).any():
        return True
    expected = (_AT_A_SITE if n_sites else _ON_SCALP) * minutes
    counts = (log_odds[:, None] >= _LEVELS).sum(axis=0)
    chance = (expected / (1 + expected)) ** counts * max(n_sites, 1)
    return bool(np.any((chance < _UNLIKELY) & (counts >= _FEWEST)))
