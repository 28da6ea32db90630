"""Seeded properties of all kernels. test_checked.py runs them with bounds checked."""

import mne
import numpy as np
import pytest
from helpers import assert_same_marks, noise, raw_from, shafts, triangle
from scalp import SITES

from mne_spikes import SpikeDetector, candidates, detect_spikes, features
from mne_spikes._methods.named import METHODS
from mne_spikes._utils.jit import aligned_zeros, bare_kernel
from mne_spikes._utils.lanes import load, store
from mne_spikes.candidates._base import needs_of
from mne_spikes.realtime import SpikeStream
from mne_spikes.slots import Peaks, Sensors, Window

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")


@bare_kernel
def copy_eight(x, at, out):
    store(out, 0, load(x, at, 8))


def test_the_check_is_on():
    out = np.zeros(8)
    copy_eight(np.arange(9.0), 1, out)
    copy_eight(aligned_zeros((9,)), 2, out)  # into its padding
    for at in (2, -1):
        with pytest.raises(IndexError):
            copy_eight(np.arange(9.0), at, out)


def drawn(seed):
    """Draw a recording of any size and rate, with spikes also at its very ends."""
    rng = np.random.default_rng(seed)
    sfreq = float(rng.choice([128, 200, 256, 500, 999.41, 1024, 2000, 5000]))
    names = [shafts("AB", 10), [*SITES, "ECG", "EOG"]][seed % 2]
    names = list(rng.permutation(names)[: rng.integers(1, len(names) + 1)])
    seconds = int(rng.integers(3, 13))
    x = noise(len(names), seconds, sfreq, seed)[:, : -rng.integers(1, 50)]
    for time in (0.01, 0.2, seconds / 2, x.shape[1] / sfreq - 0.03):
        x[rng.integers(len(x))] += triangle(x.shape[1], sfreq, time)
    x[rng.integers(len(x)), rng.integers(x.shape[1]) :][:30] = np.nan
    kinds = {"ECG": "ecg", "EOG": "eog"}
    return raw_from(
        x, names, sfreq, [kinds.get(n, ["seeg", "eeg"][seed % 2]) for n in names]
    )


@pytest.mark.parametrize("seed", range(16))
def test_a_stream_in_any_blocks_gives_the_files_marks(seed):
    raw, rng = drawn(seed), np.random.default_rng(seed)
    stream, x = SpikeStream(raw.info, SpikeDetector(threshold=0)), raw.get_data()
    blocks = np.split(x, np.sort(rng.integers(x.shape[1], size=5)), axis=1)
    parts = [*map(stream.push, blocks), stream.finish()]
    assert_same_marks(sum(parts[1:], parts[0]), detect_spikes(raw, threshold=0))


@pytest.mark.parametrize("seed", range(4))
def test_an_edf_gives_the_marks_of_its_samples(seed, tmp_path):
    raw = (
        drawn(seed)
        .apply_function(lambda x: np.nan_to_num(x), picks="all")
        .resample([256, 500, 2000, 5000][seed])
    )
    raw.export(tmp_path / "a.edf")
    opened = mne.io.read_raw(tmp_path / "a.edf")
    found, right = (
        detect_spikes(x, threshold=0) for x in (opened, opened.copy().load_data())
    )
    np.testing.assert_allclose(found.onset, right.onset)


@pytest.mark.parametrize("method", list(METHODS)[1:])
def test_the_published_methods_are_blind_to_the_gain(method):
    for seed in (2, 5, 8):
        raw = drawn(seed).resample(500)
        louder = raw.copy().apply_function(lambda x: 4 * x, picks="all")
        one, other = (detect_spikes(each, method=method) for each in (raw, louder))
        np.testing.assert_allclose(one.onset, other.onset)


def window_of(seed, start, stop, n_times=7000):
    x = noise(3, n_times / 200, 200.0, seed).astype(np.float32)
    sensors = Sensors("scalp", tuple("abc"), ~np.eye(3, dtype=bool), np.eye(3))
    return Window(x, np.ones(x.shape, bool), 200.0, 0, start, stop, sensors)


@pytest.mark.parametrize("name", sorted(set(features.__all__) - {"EpochSamples"}))
def test_an_extractor_refuses_a_peak_or_stays_inside(name):
    extractor, window, n_measured = getattr(features, name)(), window_of(0, 0, 7000), 0
    for row in (0, 2):
        for at in [*range(0, 420, 2), *range(6200, 6400, 4), *range(6880, 7000)]:
            try:
                extractor.extract(
                    window, Peaks(np.array([row]), np.array([at]), np.ones(1))
                )
                n_measured += 1
            except ValueError as error:
                assert "which the window lacks" in str(error)
    assert 0 < n_measured < 760


@pytest.mark.parametrize("name", candidates.__all__)
def test_a_finder_refuses_a_window_or_stays_inside(name):
    finder, n_times = getattr(candidates, name)(), 60_000
    needs = needs_of(finder)
    start = int(200 * (finder.look_back + needs.history))
    stop = n_times - int(200 * finder.look_ahead)
    for span in ((start - 1, stop), (start, stop + 1)):
        with pytest.raises(ValueError, match="window lacks|only in a SpikeDetector"):
            finder.find(window_of(1, *span, n_times))
    if name not in ("Kesner", "EpochMinimum"):
        peaks = finder.find(window_of(1, start, stop, n_times))
        assert np.all((peaks.sample >= 0) & (peaks.sample < n_times))
