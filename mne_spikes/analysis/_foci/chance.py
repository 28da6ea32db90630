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

from ..._detector import SpikeDetector, recipe_of
from ..._marks.times import read_marks
from ..._methods.filling import is_auto
from .._reading.spikes import SAME_DISCHARGE, Origin, Spikes

_UNLIKELY = 0.02
_FEWEST = 2  # one mark alone is never enough


class Chance:
    """The false marks of the detector by whose scores marks are weighed.

    That is the given one if it knows its own, as a general model does, and otherwise
    the default.
    """

    def __init__(self, detector: SpikeDetector):
        self.detector = detector if _tables(detector) else SpikeDetector()
        self._tables = _tables(self.detector)

    def evidence(self, spikes: Spikes) -> np.ndarray:
        """Give each mark's log-odds, or infinity unless it rests on a detector alone.

        Other detectors' scores mean nothing here, so this one is asked about theirs.
        """
        is_own, is_given = spikes.is_by(self.detector), spikes.origin != Origin.MODEL
        score = np.where(is_given, 1.0, np.minimum(spikes.score, 1 - 1e-9))
        others = ~is_given & ~(is_own & np.isfinite(score))
        if others.any():
            # An earlier release's marks name no model, and keep their own doubts.
            is_older = [
                e["method"] == "auto" and "model" not in e
                for e in spikes.extras[others]
            ]
            second = _second_opinion(spikes.take(others), self._asked(spikes))
            score[others] = np.fmin(second, np.where(is_older, score[others], 1))
        return special.logit(np.clip(score, 0, 1))

    def is_beaten(self, log_odds: np.ndarray, minutes: float, n_sites: int = 0) -> bool:
        """Tell whether marks on the scalp, or at one of some contacts, are too many."""
        table = self._tables["intracranial" if n_sites else "scalp"]
        return beats_chance(table, log_odds, minutes, max(n_sites, 1))

    def _asked(self, spikes: Spikes) -> SpikeDetector:
        return copy.copy(self.detector).set_params(
            picks=list(
                dict.fromkeys(n for names in spikes.excerpts.contacts for n in names)
            ),
            threshold=None,
            montage="auto",
            reject_by_annotation=spikes.detector.reject_by_annotation,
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


def _second_opinion(spikes: Spikes, detector: SpikeDetector) -> np.ndarray:
    with mne.use_log_level("error"):
        found = read_marks(spikes.raw, detector.predict(spikes.raw), "found")
    scores, order = np.zeros(len(spikes)), np.argsort(spikes.time)
    edges = np.searchsorted(
        spikes.time[order], found.time[:, None] + [-SAME_DISCHARGE, SAME_DISCHARGE]
    )
    regions = spikes.excerpts.regions
    for (start, stop), time, names, score in zip(
        edges, found.time, found.ch_names, found.score, strict=True
    ):
        near = order[start:stop]
        own = spikes.excerpts.rows_named(names[:1])
        near = near[np.isin(regions[spikes.row[near]], regions[list(own)])]
        # One event vouches for one mark, or a method that marks it twice would gain.
        nearest = near[np.argsort(np.abs(spikes.time[near] - time))[:1]]
        scores[nearest] = np.maximum(scores[nearest], min(score, 1 - 1e-9))
    return scores
