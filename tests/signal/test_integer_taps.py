"""Resampling an EDF's whole numbers, against resampling the same values as reals."""

import edfio
import mne
import numpy as np
import pytest
from helpers import assert_same_marks
from numpy.testing import assert_allclose

from mne_spikes import detect_spikes
from mne_spikes._signal.digital import Digital, physical
from mne_spikes._signal.resample import Resampler, pair_table
from mne_spikes.simulation import simulate_raw


def blocks_of(numbers, length, cuts, rng):
    """Store rows in records, after one other number, and cut those into blocks."""
    n_rows = len(numbers)
    records = numbers.reshape(n_rows, -1, length).swapaxes(0, 1)
    records = np.pad(records.reshape(len(records), -1), [(0, 0), (1, 0)])
    starts, calibration = 1 + length * np.arange(n_rows), rng.uniform(1, 2, (n_rows, 4))
    for start, stop in zip([0, *cuts], [*cuts, numbers.shape[1]], strict=True):
        first, skipped = divmod(start, length)
        own = records[first : -(-stop // length)].astype(np.int16)
        span = range(skipped, skipped + stop - start)
        yield Digital(own, starts, length, span, calibration)


def assert_like_reals(sfreq, blocks, rows):
    whole, real = (Resampler(sfreq, 200.0, rows, 0) for _ in range(2))
    found = np.hstack([whole.push(block, 3)[:, 3:] for block in blocks])
    expected = real.push(np.hstack([physical(block) for block in blocks]))
    assert np.isfinite(expected[:, 10:]).all()
    assert_allclose(found, expected, rtol=0, atol=1e-8)


@pytest.mark.parametrize("sfreq", [1600, 2034.5, 2048, 5000, 30_000])
@pytest.mark.parametrize("length", [8, 16, 125, 250, 2000])
def test_any_cut_of_any_records(sfreq, length):
    rng = np.random.default_rng(length)
    numbers = rng.integers(-(2**15), 2**15, (11, 12_000))
    cuts = np.unique([5, *rng.integers(6, 11_999, 5)]).tolist()
    blocks = list(blocks_of(numbers, length, cuts, rng))
    assert_like_reals(sfreq, blocks, rng.permutation(11)[:9])


@pytest.mark.parametrize("sfreq", [1600, 5000, 10_000, 30_000])
def test_the_largest_sums_do_not_overflow(sfreq):
    taps = pair_table(sfreq, 200.0)[0, ::2]
    fine = taps * 2**15 - np.rint(taps * 2**15)
    # Samples with the signs of the taps, at every shift, so that some window has them.
    worst = [np.where(part > 0, -(2**15), 2**15 - 1) for part in (taps, fine)]
    step = sfreq // 200
    numbers = np.array(
        [np.roll(np.resize(x, 12_000), n) for x in worst for n in range(2 * step)]
    )
    blocks = list(blocks_of(numbers, 1000, [], np.random.default_rng(0)))
    assert_like_reals(sfreq, blocks, np.arange(len(numbers)))


def test_the_marks_are_those_of_memory(tmp_path):
    raw, _ = simulate_raw("seeg", duration=150, sfreq=2048, rng=0)
    x = 1e6 * raw.get_data()[:12] + 5000
    x[3, 50 * 2048 : 70 * 2048] = 5000  # a flat stretch, across the end of a block
    signals = [
        edfio.EdfSignal(row, 2048, label=name, physical_dimension="uV")
        for name, row in zip(raw.ch_names, x, strict=False)
    ]
    edfio.Edf(signals).write(tmp_path / "x.edf")
    raw = mne.io.read_raw(tmp_path / "x.edf", verbose="error").crop(1.3)
    raw.annotations.append(80, 2, "BAD_movement")
    expected = detect_spikes(raw.copy().load_data())
    assert len(expected) > 5
    assert_same_marks(detect_spikes(raw), expected)
