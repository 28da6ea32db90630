"""Template matching, the paper's features and the learner, against plain versions."""

import numpy as np
import pytest
from helpers import noise, triangle
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal
from sklearn.utils.estimator_checks import check_estimator

from mne_spikes.review import SCWClassifier, TemplateSearch, _matching, _whitening
from mne_spikes.review._candidates import paper_features


def brute_force(x, template, radius):
    def z(window):
        window = window - window.mean(axis=1, keepdims=True)
        return window / window.std()

    width, distances = template.shape[1], []
    for start in range(x.shape[1] - width + 1):
        window = x[:, start : start + width]
        usable = np.isfinite(window).all() and np.ptp(window, axis=1).any()
        distances.append(np.linalg.norm(z(window) - z(template)) if usable else np.inf)
    around, kept = [np.inf, *distances, np.inf], []
    for start in np.argsort(distances, kind="stable"):
        lowest = around[start + 1] < min(around[start], around[start + 2])
        apart = all(abs(start - other) > width / 2 for other in kept)
        if distances[start] <= radius and lowest and apart:
            kept.append(start)
    return kept, np.array(distances)[kept]


@pytest.mark.parametrize("search", ["fft", "table"])
@pytest.mark.parametrize(("n_channels", "radius"), [(1, None), (1, 9.0), (3, 18.0)])
def test_matching_equals_brute_force(search, n_channels, radius, monkeypatch):
    monkeypatch.setattr(_matching, "_CHUNK", 1700)
    x = noise(n_channels, 25, 200) + 0.3
    for time in np.arange(0.15, 25, 1.9):
        x += triangle(5000, 200, time, 300e-6)
    x[0, 2000:2010], x[:, 3000:3300] = np.nan, 0.3
    template = x[:, 380:480].copy()
    starts, distances = TemplateSearch(x, search).find(template, radius)
    expected = brute_force(x, template, radius or np.sqrt(40))
    assert len(starts) > 3
    assert_array_equal(starts, expected[0])
    assert_allclose(distances, expected[1], atol=5e-3)


@pytest.mark.parametrize(
    ("template", "message"),
    [(np.ones(50), "flat"), ([1, np.nan, 2], "not finite"), (np.eye(2), "1 channels")],
)
def test_bad_templates(template, message):
    with pytest.raises(ValueError, match=message):
        TemplateSearch(noise(1, 2, 200)[0]).find(template)


def test_combine():
    x, taps = noise(4, 2, 200).astype(np.float32), np.float32([1, -0.5, 0.2])
    x[1, 50:60] = x[3, 200] = np.nan
    found = _whitening.combine(x, np.array([3, 1]), np.float32([2, -1]), 3, taps)
    expected = np.convolve(2 * x[3] - np.nan_to_num(x[1]), taps)[:400]
    assert_allclose(found, expected, atol=1e-10)


def test_the_papers_features():
    n = np.arange(100)
    spike = triangle(100, 200, 0.15, 1.0)
    tones = [3 * np.cos(2 * np.pi * hertz * n / 200) for hertz in (40, 6)]
    fast, slow, spiky = np.exp(paper_features(np.array([*tones, spike])))
    assert fast[0] == pytest.approx(9 * np.sin(2 * np.pi * 40 / 200) ** 2)
    assert fast[4] > 100 * slow[4]
    energy = spike[1:-1] ** 2 - spike[:-2] * spike[2:]
    smooth = signal.convolve(energy, np.array([1, 2, 3, 4, 3, 2, 1]) / 16, "valid")
    fall = np.argmax(smooth[smooth.argmax() :] <= smooth.max() / 4) / 200
    assert_allclose(spiky[:4], [smooth.max(), np.ptp(smooth), fall, smooth.var()])


def test_scw_on_a_known_sequence():
    """The figures come from minimising the paper's objective directly."""
    learner = SCWClassifier(fit_intercept=False)
    for x, y, mean, (a, b, c) in [
        ([1, 2], 1, [0.329983, 0.659966], (0.880222, -0.239555, 0.520890)),
        ([2, -1], -1, [-0.329983, 0.989949], (0.401112, 0, 0.401112)),
        ([1, 1], -1, [-0.736608, 0.583323], (0.266894, -0.134218, 0.266894)),
        ([-1, 2], 1, [-0.736608, 0.583323], (0.266894, -0.134218, 0.266894)),
    ]:
        learner.partial_fit([x], [y], classes=[-1, 1])
        assert_allclose(learner.coef_[0], mean, atol=1e-6)
        assert_allclose(learner.covariance_, [[a, b], [b, c]], atol=1e-6)
    assert learner.n_seen_ == 4


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.SkipTestWarning")
def test_scw_is_a_scikit_learn_classifier():
    check_estimator(SCWClassifier())
