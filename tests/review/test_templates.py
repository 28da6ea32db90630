"""The templates that a list of spikes gives, against a plain version."""

import mne
import numpy as np
import pytest
from helpers import noise, triangle

from mne_spikes._detection.excerpts import Excerpts
from mne_spikes.review._templates import Template, Templates
from mne_spikes.review._traces import Traces

NAMES = "Fp1 F7 T7 P7 Fp2 F8 T8 P8".split()
TIMES = np.arange(0.5, 299, 0.75)


@pytest.fixture(scope="module")
def traces():
    """Spikes that take turns on two channels, and a BAD span."""
    x = noise(len(NAMES), 300, 200)
    for k, time in enumerate(TIMES):
        x[1 + 4 * (k % 2)] += triangle(x.shape[1], 200, time, 400e-6)
    raw = mne.io.RawArray(x, mne.create_info(NAMES, 200, "eeg"))
    return Traces(Excerpts(raw.set_annotations(mne.Annotations([100], [4], "BAD"))))


def plain_fit(template, sample, traces):
    fits = []
    for at in range(max(sample - 4, 0), min(sample + 4, traces.x.shape[1] - 100) + 1):
        wave = np.nan_to_num(traces.x[list(template.rows), at : at + 100]).astype(float)
        wave -= wave.mean(axis=1, keepdims=True)
        fit = np.corrcoef(wave.ravel(), template.unit)[0, 1] if wave.any() else 0
        fits.append((fit, at))
    return max(fits, key=lambda each: each[0])


def test_fits_are_correlations_at_the_ends_and_in_bad_spans_too(traces):
    template = Template((1, 2))
    template.add(100, traces)
    samples = np.array([0, 2, 97, 250, 403, 19_990, 20_400, 59_997, 59_999])
    right = [plain_fit(template, sample, traces) for sample in samples]
    np.testing.assert_allclose(template.fits(samples, traces), right, atol=1e-9)


def test_a_list_that_changes_gives_what_taking_its_spikes_singly_does(traces):
    spikes = [(round(200 * t), (1 + 4 * (k % 2),), False) for k, t in enumerate(TIMES)]
    kept_up = Templates(traces, np.zeros(len(NAMES), int))
    assert sum(len(t.key[1]) == 64 for t in kept_up.of(spikes)) == 2
    for gone in (-1, 300, 20, 0):
        spikes = [spike for spike in spikes if spike != spikes[gone]]
        singly = Templates(traces, np.zeros(len(NAMES), int))
        for count in range(len(spikes) + 1):
            right = singly.of(spikes[:count])
        assert [t.key for t in kept_up.of(spikes)] == [t.key for t in right]
