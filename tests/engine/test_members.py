"""The kernels that describe events and sum up their kinds, against NumPy twins."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import ndimage

from mne_spikes._engine.events import waveforms
from mne_spikes._engine.events.members import MOMENTS, TIMING, find_members
from mne_spikes._engine.events.table import ScoredEvents
from mne_spikes.slots import Sensors, Window


def unit(x):
    return (x / np.linalg.norm(x, axis=-1, keepdims=True)).astype(np.float32)


def events(time, n_channels, n_places, seed=0, noise=0.4):
    rng, n = np.random.default_rng(seed), len(time)
    kind = rng.integers(0, 3, n)
    shape, field = (
        unit(rng.normal(size=(3, width))[kind] + rng.normal(0, noise, (n, width)))
        for width in (40, n_channels)
    )
    traits = rng.uniform(0.4, 1.4, (n, len(waveforms.TRACE))).astype(np.float32)
    columns = rng.lognormal(0, 1, n), rng.normal(-1, 3, n), rng.integers(0, n_places, n)
    return ScoredEvents(
        time, time, time, *columns, 0 * kind, shape, field, traits, traits[:, :0]
    )


def naive_weights(seen, k):
    """Give the weight of each earlier event as a member, the latest first."""
    j = np.flatnonzero(seen.place[:k] == seen.place[k])[::-1]
    j = j[seen.time[k] - seen.time[j] <= 600]
    age, overlap = seen.time[k] - seen.time[j], seen.field[j] @ seen.field[k]
    likeness = overlap * (seen.shape[j] @ seen.shape[k])
    weight = (np.maximum(likeness - 0.35, 0) / 0.65) ** 2 / (1 + age / 120)
    weight *= (overlap > 0) * (age >= 0.17)
    return j, np.diff(np.minimum(weight.cumsum(), 24), prepend=0), age


@pytest.mark.parametrize("n_channels, n_places", [(19, 1), (1, 3)])
@pytest.mark.parametrize("start, interval", [(0, 4), (333, 0.3)])
def test_a_kinds_averages(n_channels, n_places, start, interval):
    time = np.cumsum(np.random.default_rng(1).exponential(interval, 500))
    seen = events(time, n_channels, n_places)
    found = find_members(seen, start)
    assert found.moments[:, 0, MOMENTS.index("count")].mean() > 2
    for n, k in enumerate(range(start, len(time))):
        j, weight, age = naive_weights(seen, k)
        log_odds = np.clip(seen.log_odds[j], -8, 8)
        likely = weight / (1 + np.exp(-log_odds) * (1 + age / 20))
        mean = (0.3 * seen.traits[k] + weight @ seen.traits[j]) / (0.3 + weight.sum())
        assert_allclose(found.traits[n], mean, atol=1e-4)
        for which, own in enumerate([weight, likely]):
            assert_allclose(found.shape[n, which], own @ seen.shape[j], atol=1e-3)
            assert_allclose(found.field[n, which], own @ seen.field[j], atol=1e-3)
            moments = [own.sum(), own @ log_odds / (own.sum() + 0.3)]
            assert_allclose(found.moments[n, which, :2], moments, atol=1e-3)


@pytest.mark.parametrize("jitter, on_beat", [(0, True), (0.3, False)])
def test_exact_timing_shows_though_beats_are_missed(jitter, on_beat):
    rng = np.random.default_rng(0)
    time = np.cumsum(0.8 * rng.integers(1, 3, 200) + rng.uniform(0, jitter, 200))
    seen = events(time, 19, 1, noise=0.1)
    seen.shape[:], seen.field[:] = seen.shape[0], seen.field[0]
    seen.traits[:, waveforms.ECHO_LAG] = 0.8
    timing = dict(zip(TIMING, find_members(seen, 100).timing.mean(axis=0), strict=True))
    assert (timing["intervals_on_beat"] > 0.8) == on_beat
    assert (np.exp(timing["interval_change"]) < 0.005) == on_beat


@pytest.mark.parametrize("gain", [1, -3e-9])
def test_an_event_is_reduced_to_its_map_its_trace_and_its_echo(gain):
    rng, at = np.random.default_rng(0), np.array([7000])
    x = ndimage.gaussian_filter1d(rng.normal(size=(6, 8000)), 1)
    t, field = np.arange(8000), np.array([1, 0.6, 0.1, 0, -0.2, -0.5])
    wave = sum(np.exp(-(((t - 7000 + lag) / 3) ** 2)) for lag in (0, 170, 340))
    x = (gain * (x + 500 * np.outer(field, wave))).astype(np.float32)
    sensors = Sensors("scalp", tuple("abcdef"), np.eye(6) < 0, np.zeros((6, 3)))
    window = Window(x, np.ones(x.shape, bool), 200.0, 0, 6900, 7100, sensors)
    (shape,), _, (traits,) = waveforms.describe(window, 0 * at, at)
    named = dict(zip(waveforms.TRACE, traits, strict=False))
    assert_allclose(traits[len(named) :][:6], np.sign(gain) * unit(field), atol=0.01)
    lags = 7000 + np.arange(-24, 56, 2)
    expected = unit(wave[lags] - (wave[lags - 16] + wave[lags + 16]) / 2)
    assert shape @ expected > 0.999
    assert named["echo_lag"] == pytest.approx(0.85)
    assert named["echo"] == pytest.approx(named["second_echo"], rel=0.02)
