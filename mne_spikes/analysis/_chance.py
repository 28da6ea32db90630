"""Weigh marks against what the default detector gives in spike-free EEG.

People differ far more in their false marks than a Poisson count would, so a count is
taken as geometric: Poisson, at a rate that is itself exponential over people. What
chance explains then grows in step with the recording's length.
"""

import copy
from typing import Any

import mne
import numpy as np
from scipy import special

from .._detector import SpikeDetector, recipe_of
from .._marks.times import read_marks
from .._methods.filling import is_auto
from .._methods.named import METHODS
from ._spikes import Spikes

_UNLIKELY = 0.02
_FEWEST = 2  # one mark alone is never enough
_SAME_EVENT = 0.1  # seconds


class Chance:
    """The false marks of the detector by whose scores marks are weighed.

    That is the given one if it knows its own, as a general model does, and otherwise
    the default.
    """

    def __init__(self, detector: SpikeDetector | None):
        self._given = detector
        self.detector = SpikeDetector()
        if detector is not None and _tables(detector):
            self.detector = detector
        self._tables = _tables(self.detector)

    def evidence(self, spikes: Spikes) -> np.ndarray:
        """Give each mark's log-odds, or infinity if it is true.

        Other detectors' scores mean nothing here, so this one is asked about theirs.
        """
        every = list(spikes.annotations.extras)
        extras = [every[k] for k in spikes.index]
        is_true = np.array([not _rests_on_a_detector(each) for each in extras], bool)
        identity = recipe_of(self.detector).identity
        is_own = np.array([each.get("model") == identity for each in extras], bool)
        score = np.where(is_true, 1.0, np.minimum(spikes.score, 1 - 1e-9))
        others = ~is_true & ~(is_own & np.isfinite(score))
        if others.any():
            score[others] = _second_opinion(spikes.take(others), self._asked(spikes))
        return special.logit(np.clip(score, 0, 1))

    def is_beaten(self, log_odds: np.ndarray, minutes: float, n_sites: int = 0) -> bool:
        """Tell whether marks on the scalp, or at one of some contacts, are too many."""
        table = self._tables["intracranial" if n_sites else "scalp"]
        return beats_chance(table, log_odds, minutes, max(n_sites, 1))

    def _asked(self, spikes: Spikes) -> SpikeDetector:
        skips_bad = self._given is None or self._given.reject_by_annotation
        return copy.copy(self.detector).set_params(
            picks=spikes.excerpts.names,
            threshold=None,
            montage="auto",
            reject_by_annotation=skips_bad,
            verbose="error",
        )


def _tables(detector: SpikeDetector) -> dict[str, Any]:
    """Give a detector's table for each kind of channel, or none unless it has both."""
    recipe = recipe_of(detector)
    slots = (recipe.candidates, recipe.features, recipe.classifier, recipe.judge_events)
    if recipe.method != "auto" or not all(map(is_auto, slots)):
        return {}
    models = {kind: recipe.slots(kind).classifier for kind in ("scalp", "intracranial")}
    tables = {kind: getattr(model, "chance", None) for kind, model in models.items()}
    return tables if all(tables.values()) else {}


def beats_chance(table: Any, log_odds: np.ndarray, minutes: float, tries: int) -> bool:
    """Tell whether marks are more than a table of false marks explains in any try."""
    if np.isposinf(log_odds).any():
        return True
    levels, rates = np.transpose(table)
    expected, counts = rates * minutes, (log_odds[:, None] >= levels).sum(axis=0)
    chance = (expected / (1 + expected)) ** counts * tries
    return bool(np.any((chance < _UNLIKELY) & (counts >= _FEWEST)))


def is_detected(spikes: Spikes) -> np.ndarray:
    """Tell which marks one of our detectors made, whoever has confirmed them since."""
    extras = spikes.annotations.extras
    return np.array([extras[k].get("method") in METHODS for k in spikes.index], bool)


def _rests_on_a_detector(extras: Any) -> bool:
    return extras.get("method") in METHODS and extras.get("status") != "confirmed"


def _second_opinion(spikes: Spikes, detector: SpikeDetector) -> np.ndarray:
    with mne.use_log_level("error"):
        found = read_marks(spikes.raw, detector.predict(spikes.raw), "found")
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
