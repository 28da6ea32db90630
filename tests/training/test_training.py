import mne
import numpy as np
import pytest
from helpers import (
    Height,
    assert_same_marks,
    extra,
    noise,
    peaks,
    raw_from,
    shafts,
    triangle,
)
from numpy.testing import assert_allclose
from sklearn.base import clone
from sklearn.ensemble import RandomForestClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import LinearSVC
from sklearn.utils.validation import check_is_fitted

from mne_spikes import SpikeDetector, candidates, detect_spikes, read_detector
from mne_spikes.evaluation import score_spikes
from mne_spikes.simulation import simulate_raw


def careless(truth, seed=0):
    """Marks as a reader might leave them: no channels, no duration, 50 ms off."""
    slips = np.random.default_rng(seed).uniform(-0.05, 0.05, len(truth))
    return mne.Annotations(peaks(truth) + slips, 0, "IED")


def f1_after(raw, truth, detector, time):
    return score_spikes(
        raw, truth, detector.predict(raw), reviewed=(time + 1, raw.duration)
    ).f1


class Recorder:
    """A classifier that keeps what it was fitted to."""

    def fit(self, X, y):
        self.X, self.y = X, y

    def predict(self, X):
        return np.zeros(len(X))


@pytest.mark.parametrize("kind", ["eeg", "seeg"])
@pytest.mark.filterwarnings("ignore:The detector was adapted")
def test_twenty_marks_do_no_harm(kind):
    before, after = [], []
    for seed in range(3):
        raw, truth = simulate_raw(
            kind, 300, n_channels=19, sfreq=200, rate=20, rng=seed
        )
        fitted = SpikeDetector().fit(raw, careless(truth[:20]))
        before.append(f1_after(raw, truth, SpikeDetector(), truth.onset[19]))
        after.append(f1_after(raw, truth, fitted, truth.onset[19]))
    assert np.mean(after) >= np.mean(before)


def with_bursts(kind, seed=4, seconds=240):
    raw, _ = simulate_raw(kind, seconds, sfreq=250, rate=0, artefacts=False, rng=seed)
    x, times = raw.get_data(), np.arange(3.0, seconds - 3, 3.3)
    sd = x[1].std()
    for time in times:  # a burst that no shipped model should call a spike
        t = raw.times - time
        x[:3] += np.outer(
            [0.6, 1, 0.5],
            5 * sd * np.cos(2 * np.pi * 8 * t) * np.exp(-((t / 0.22) ** 2)),
        )
    return mne.io.RawArray(x, raw.info), mne.Annotations(times, 0, "spike")


@pytest.mark.parametrize("kind", ["eeg", "seeg"])
def test_a_recurring_burst_of_a_rhythm_gets_no_marks(kind):
    raw, truth = with_bursts(kind)
    plain, _ = simulate_raw(kind, 240, sfreq=250, rate=0, artefacts=False, rng=4)
    marks, its_own = peaks(detect_spikes(raw)), peaks(detect_spikes(plain))
    on_a_burst = marks[np.abs(marks[:, None] - truth.onset).min(axis=1) < 0.3]
    assert all(np.any(np.abs(its_own - time) < 0.02) for time in on_a_burst)


@pytest.mark.parametrize("kind", ["eeg", "seeg"])
def test_twenty_marks_teach_a_new_shape(kind, tmp_path):
    raw, truth = with_bursts(kind)
    assert f1_after(raw, truth, SpikeDetector(), truth.onset[19]) < 0.2
    with pytest.warns(RuntimeWarning, match="only 1 recording.*same patient alone"):
        fitted = SpikeDetector().fit(raw, careless(truth[:20]))
    assert f1_after(raw, truth, fitted, truth.onset[19]) > 0.8
    fitted.save(tmp_path / "a.npz")
    assert_same_marks(
        read_detector(tmp_path / "a.npz").predict(raw), fitted.predict(raw)
    )


def test_three_patients_are_tested_on_each_other_and_get_no_warning():
    raws, truths = zip(
        *(with_bursts("seeg", seed, 50) for seed in range(3)), strict=True
    )
    fitted = SpikeDetector().fit(list(raws), list(truths))
    assert f1_after(*with_bursts("seeg", 9, 60), fitted, 0) > 0.8


def test_the_shipped_model_is_kept_where_it_is_right(recording, log):
    raw, _ = recording
    marks = detect_spikes(raw)
    assert_same_marks(SpikeDetector().fit(raw, marks[:25]).predict(raw), marks)
    assert "the shipped model is kept" in log()


def test_marks_that_teach_nothing_true_change_nothing(simulated):
    raw, _ = simulated("eeg")
    expected = detect_spikes(raw)
    by_chance = np.random.default_rng(0).uniform(5, 95, 8)
    marks = mne.Annotations([*peaks(expected), *by_chance], 0, "spike")
    assert_same_marks(
        SpikeDetector(verbose="error").fit(raw, marks).predict(raw), expected
    )


def test_too_few_of_either_class_get_a_warning(simulated):
    raw, truth = simulated("seeg")
    with pytest.warns(RuntimeWarning, match="Only 3 marked spikes"):
        SpikeDetector(classifier=Recorder()).fit(raw, truth[:3])
    with pytest.warns(RuntimeWarning, match="what is not a spike, which is too few"):
        SpikeDetector(classifier=Recorder()).fit(raw, truth, reviewed=(0, 2))


@pytest.mark.parametrize(
    "slots",
    [
        {"classifier": RandomForestClassifier(30, random_state=0)},
        {"classifier": make_pipeline(StandardScaler(), LinearSVC())},
        {"features": ["auto", Height()]},
    ],
    ids=["forest", "svm", "own features"],
)
def test_any_classifier_on_many_recordings(simulated, slots):
    raw, truth = simulated("seeg")
    other, other_truth = simulate_raw("seeg", 60, rate=30, size=(12, 24), rng=7)
    first_half = truth[truth.onset < 60]
    detector = SpikeDetector(**slots).fit(
        [raw, other], [careless(first_half), other_truth]
    )
    assert f1_after(raw, truth, detector, 60) > 0.8
    assert all(0.5 <= score <= 1 for score in extra(detector.predict(raw), "score"))
    assert not hasattr(detector.classifier, "classes_")


@pytest.mark.filterwarnings("ignore:Only 3 marked spikes")
def test_only_reviewed_spans_give_negatives(log):
    x = noise(2, 200, 200)
    for time in range(5, 200, 10):
        x[0] += triangle(x.shape[1], 200, time, 2e-3)
    raw = raw_from(x, shafts(contacts=1), 200, "seeg")

    def unmarked_spikes_taught(reviewed):
        detector = SpikeDetector(features=Height(), classifier=Recorder())
        detector.fit(raw, mne.Annotations([55.04, 64.96, 75], 0, "spike"), reviewed)
        seen = detector.slots_["intracranial"].classifier
        assert seen.y.sum() == 3
        assert seen.X[seen.y == 1].min() > 50
        return np.sum(seen.X[seen.y == 0] > 50)

    assert unmarked_spikes_taught(None) == 0
    assert "between the first mark (55.0 s) and the last (75.0 s)" in log()
    assert unmarked_spikes_taught((50, 100)) == 2
    assert unmarked_spikes_taught([(0, 10), (180, 200)]) == 3
    assert unmarked_spikes_taught(mne.Annotations([120], [40], ["reviewed"])) == 4


def test_a_kind_that_was_not_fitted(simulated):
    depth, scalp = simulated("seeg"), simulated("eeg")[0]
    assert_allclose(
        SpikeDetector().fit(*depth).predict(scalp).onset, detect_spikes(scalp).onset
    )
    with pytest.raises(ValueError, match="not fitted to scalp"):
        SpikeDetector(classifier=Recorder()).fit(*depth).predict(scalp)


@pytest.mark.filterwarnings("ignore:The detector was adapted")
def test_estimator_manners(simulated):
    raw, truth = simulated("seeg")
    detector = SpikeDetector(candidates=candidates.DecayingMaxMin(9.0), threshold=0.6)
    assert (
        repr(detector)
        == "<SpikeDetector | method='auto', candidates=DecayingMaxMin(threshold=9.0), "
        "threshold=0.6, not fitted>"
    )
    assert detector.fit(raw, truth) is detector
    check_is_fitted(detector)
    assert repr(detector).endswith("fitted to intracranial channels>")
    assert (
        detector.score(raw, truth) == score_spikes(raw, truth, detector.predict(raw)).f1
    )
    twin = clone(detector).set_params(candidates__threshold=8.0)
    assert not hasattr(twin, "slots_")
    assert [
        each.get_params()["candidates__threshold"] for each in (detector, twin)
    ] == [9, 8]
    with pytest.raises(ValueError, match="no setting 'treshold'"):
        detector.set_params(treshold=1)


def test_bad_input(simulated):
    raw, truth = simulated("seeg")
    elsewhere = mne.Annotations([5], [0], ["spike"], ch_names=[["Cz"]])
    for arguments, message in [
        ((raw, truth[:0]), "no marks"),
        ((raw, truth[:0], (0, 50)), "no marks"),
        (
            (raw, mne.Annotations([5, 500], 0, "spike")),
            "1 of 2 in marks lie outside.*500 s",
        ),
        (([raw, raw], [truth]), "2 recordings.*same length.*list of 1"),
        (([raw, raw], truth), "2 recordings.*no list"),
        (([raw], [truth], [None, None]), "reviewed must be a list"),
        ((raw, truth, (9, 2)), r"reviewed must be \(start, stop\)"),
        ((raw, elsewhere), "lacks: Cz"),
    ]:
        with pytest.raises(ValueError, match=message):
            SpikeDetector().fit(*arguments)
    with pytest.raises(ValueError, match="nothing to fit"):
        SpikeDetector(classifier=None).fit(raw, truth)
