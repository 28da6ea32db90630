"""One entry for each discharge that any source proposed, and the learner's inputs."""

import numpy as np

from .._engine.screening import LOWEST_SCORE
from .._signal.filters import SFREQ
from ._candidates import LOWEST_LIKENESS, Found

SAME_WAVE = 0.1  # seconds
_REGION = 2**40  # samples between the keys of two regions

_CLEAR_MATCH = 3.0
# For the paper's features, and then likeness, field, size and the detector's score.
_PRIOR = np.array([0, 0, 0, 0, 0, 1.0, 0.0, 1.0, 1.0])


def keys_of(samples: np.ndarray, regions: np.ndarray) -> np.ndarray:
    """Give numbers that are close only for waves close in time in one region."""
    return regions.astype(np.int64) * _REGION + samples


class Pool:
    """The waves of all sources, merged and in order of their keys.

    Attributes
    ----------
    found : Found
        Each wave with the evidence of its best template and of the detector.
    source : array of int
        The index of that source.
    keys : array of int
        See `keys_of`.
    unmatched : array of bool
        Which are clearly like no template.
    features : array
        What the learner weighs, each of about unit size.
    prior : array
        The features' weights before any decision.
    """

    def __init__(self, sources: list[Found], regions: np.ndarray):
        every = Found(*map(np.concatenate, zip(*sources, strict=True)))
        source = np.repeat(np.arange(len(sources)), [len(s.sample) for s in sources])
        keys = keys_of(every.sample, regions[every.row])
        order = np.argsort(keys, kind="stable")
        new = np.diff(keys[order], prepend=-_REGION) > SAME_WAVE * SFREQ / 2
        best, likeliest = (
            order[_largest_of_each(merit[order], new)]
            for merit in (every.likeness + every.field, every.detector_score)
        )
        scores = every.detector_score[likeliest]
        # Where the detector is sure, it knows the peak better than a template does.
        place = np.where(scores >= 0.5, likeliest, best)
        self.found = every.take(best)._replace(
            sample=every.sample[place], row=every.row[place], detector_score=scores
        )
        self.source, self.keys = source[best], keys[place]
        self.unmatched = ~(self.found.likeness >= _CLEAR_MATCH)
        # A weight for each source lets the learner drop a template that misleads.
        credited = np.where(
            self.unmatched & (scores > 0), len(sources) - 1, self.source
        )
        self.features = np.hstack(
            [_features(self.found), np.eye(len(sources))[credited]]
        )
        self.prior = np.append(_PRIOR, np.zeros(len(sources)))

    def near(self, keys: np.ndarray, seconds: float) -> np.ndarray:
        """Tell which waves lie within some seconds of any of these keys."""
        reach = round(seconds * SFREQ)
        return self.between(keys - reach, keys + reach)

    def between(self, low: np.ndarray, high: np.ndarray) -> np.ndarray:
        """Tell which waves' keys lie in any of these ranges."""
        depth = np.zeros(len(self.keys) + 1, np.int32)
        np.add.at(depth, np.searchsorted(self.keys, low), 1)
        np.add.at(depth, np.searchsorted(self.keys, high, side="right"), -1)
        return np.cumsum(depth[:-1]) > 0

    def nearest(self, keys: np.ndarray) -> np.ndarray:
        """Give the index of the wave at each key, or -1."""
        right = np.minimum(np.searchsorted(self.keys, keys), len(self.keys) - 1)
        both = np.stack([np.maximum(right - 1, 0), right])
        apart = np.abs(self.keys[both] - keys)
        index = both[apart.argmin(axis=0), np.arange(len(keys))]
        return np.where(apart.min(axis=0) <= SAME_WAVE * SFREQ, index, -1)


def _largest_of_each(values: np.ndarray, new: np.ndarray) -> np.ndarray:
    """Give the index of the largest value in each run that ``new`` begins."""
    values, run = np.nan_to_num(values, nan=-np.inf), np.cumsum(new) - 1
    tops = np.flatnonzero(
        values == np.maximum.reduceat(values, np.flatnonzero(new))[run]
    )
    return tops[np.diff(run[tops], prepend=-1) > 0]


def _features(found: Found) -> np.ndarray:
    shape = (found.shape - found.shape.mean(axis=0)) / (found.shape.std(axis=0) + 1e-6)
    score = np.clip(np.nan_to_num(found.detector_score), LOWEST_SCORE / 2, 0.995)
    return np.column_stack(
        [
            shape,
            3 * np.log(np.nan_to_num(found.likeness, nan=LOWEST_LIKENESS) / 4),
            (np.nan_to_num(found.field, nan=0.7) - 0.7) / 0.25,
            (np.nan_to_num(found.size, nan=1.0) - 1.5) / 0.5,
            np.log(score / (1 - score)) / 2 if score.max() > score.min() else 0 * score,
        ]
    )
