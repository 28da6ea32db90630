"""The second release's support between events, against a slow, obvious version."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from mne_spikes._engine.events.fixed_rules import FixedRules
from mne_spikes._engine.events.table import ScoredEvents


def naive_log_odds(k, time, log_odds, place, size, shapes):
    many = shapes.shape[1] > 1
    alike, sure, pull, ratio = (0.3, -0.5, 0.3, 1.3) if many else (0.55, 1, 0.4, 5)
    j = np.flatnonzero((place[:k] == place[k]) & (time[k] - time[:k] <= 600))
    age, bounded = time[k] - time[j], np.clip(log_odds, -9, 9)
    fields = np.linalg.norm(shapes, axis=2)
    overlap, likeness = fields[j] @ fields[k], np.sum(shapes[j] * shapes[k], (1, 2))
    weight = np.maximum(likeness - alike, 0) / (1 - alike) * (age >= 0.17)
    pulls = weight * ((2.5 * size[j] > size[k]) | (bounded[j] > bounded[k]))
    weight = np.maximum(weight, 0.5 * (overlap - 0.85) / 0.15 * many * (age > 0.6))
    support = weight / (1 + np.exp(sure - bounded[j]) * (1 + age / 10))
    total = log_odds[k] + 2 * np.log1p(np.sort(support)[-5:].sum())
    total += pull * (pulls @ (bounded[j] - bounded[k])) / (1 + pulls.sum())
    part = (size[j] > ratio * size[k]) & ((bounded[k] < 3) | (size[j] > 2 * size[k]))
    part |= many & (age < 0.25)
    tail = (size[j] > 2.5 * ratio * size[k]) | (age < 0.17) | part & (likeness < 0.6)
    is_tail = np.any(tail & (age < 0.6) & (overlap > 0.5) & (log_odds[j] > 0))
    return min(total, 0) - 2 if is_tail else total


@pytest.mark.parametrize("n_channels, n_places", [(5, 1), (1, 3)])
@pytest.mark.parametrize("start", [0, 333])
def test_final_scores(n_channels, n_places, start):
    rng, n = np.random.default_rng(0), 500
    time, log_odds = np.cumsum(rng.exponential(2, n)), rng.normal(-1, 4, n)
    place, size = rng.integers(0, n_places, n), rng.lognormal(0, 1, n)
    kinds = rng.standard_normal((4, n_channels, 40)) * rng.random((4, n_channels, 1))
    shapes = kinds[rng.integers(0, 4, n)] + rng.normal(0, 0.4, (n, n_channels, 40))
    shapes /= np.linalg.norm(shapes, axis=(1, 2), keepdims=True)
    waves = shapes.reshape(n, -1), np.linalg.norm(shapes, axis=2)
    nothing = [np.empty((n, 0))] * 2
    seen = ScoredEvents(
        time, time, time, -size, log_odds, place, 0 * place, *waves, *nothing
    )
    events = (time, log_odds, place, size, shapes)
    expected = np.array([naive_log_odds(k, *events) for k in range(start, n)])
    assert np.abs(expected - log_odds[start:]).mean() > 1
    assert_allclose(FixedRules().revise(seen, start, None).log_odds, expected)
