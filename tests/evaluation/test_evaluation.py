import matplotlib.pyplot as plt
import mne
import numpy as np
import pytest
from helpers import extra, planted
from scipy.optimize import linear_sum_assignment
from sklearn.metrics import cohen_kappa_score

from mne_spikes import SpikeDetector, evaluation
from mne_spikes.evaluation import score_spikes
from mne_spikes.simulation import simulate_raw


@pytest.fixture
def raw():
    return planted([], 60, 100)


def at(times, ch_names=None, scores=None, duration=0):
    extras = None if scores is None else [{"score": float(score)} for score in scores]
    return mne.Annotations(times, duration, "spike", ch_names=ch_names, extras=extras)


def test_counts_and_ratios(raw):
    score = score_spikes(raw, at([1, 2, 3, 4]), at([1.05, 1.06, 2.1, 3.11, 30]))
    assert (score.sensitivity, score.precision, score.false_per_minute) == (0.5, 0.4, 3)
    assert score.f1 == pytest.approx(4 / 9)
    assert (score + score) == evaluation.Score(8, 10, 4, 2.0)
    nothing = score_spikes(raw, at([1]), at([]))
    assert (nothing.sensitivity, nothing.f1, np.isnan(nothing.precision)) == (
        0,
        0,
        True,
    )


@pytest.mark.parametrize("seed", range(5))
def test_matching_is_the_best_at_every_threshold(raw, seed):
    rng = np.random.default_rng(seed)
    truth, found = (
        at(rng.uniform(0, 6, 40)),
        at(rng.uniform(0, 6, 50), scores=rng.random(50).round(1)),
    )
    curve = evaluation.sensitivity_curve(raw, truth, found)
    assert list(curve["threshold"]) == sorted(set(extra(found, "score")), reverse=True)
    for row in curve.itertuples():
        kept = found[extra(found, "score") >= row.threshold]
        close = np.abs(truth.onset[:, None] - kept.onset) <= 0.1
        best = close[linear_sum_assignment(close, maximize=True)].sum()
        assert score_spikes(raw, truth, kept).n_matched == best
        assert (row.sensitivity, row.false_per_minute) == (best / 40, len(kept) - best)


def test_by_channel(raw):
    truth, found = at([1, 2], [["LA1", "LA2"], ["LA1"]]), at([1, 2], [["LA2"], ["RH1"]])
    assert score_spikes(raw, truth, found).f1 == 1
    assert score_spikes(raw, truth, found, by="channel") == evaluation.Score(
        3, 2, 1, 1.0
    )
    with pytest.raises(ValueError, match="names no channel"):
        score_spikes(raw, at([1]), found, by="channel")


def test_what_counts(raw):
    raw.set_annotations(
        mne.Annotations(
            [10, 15, 5, 6], [10, 15, 0, 0], ["BAD_a", "BAD_b", "XLSpike", "eyes open"]
        )
    )
    assert score_spikes(raw, None, at([5, 6, 12])) == evaluation.Score(1, 2, 1, 40 / 60)
    assert score_spikes(raw, None, at([5, 50]), reviewed=(0, 40)) == evaluation.Score(
        1, 1, 1, 20 / 60
    )
    assert score_spikes(raw, at([40], duration=1), at([40.9])).f1 == 1
    with pytest.warns(RuntimeWarning, match="1 of 2 in found lie outside"):
        assert score_spikes(raw, None, at([5, 99])).f1 == 1


def test_plot(raw):
    curve = evaluation.sensitivity_curve(
        [raw, raw],
        [at([1]), at([2])],
        [at([1, 9], scores=[0.9, 0.6]), at([2], scores=[0.3])],
    )
    figure = evaluation.plot_sensitivity_curve({"a$^$": curve, "none": curve[:0]})
    figure.canvas.draw()
    assert figure.axes[0].lines[0].get_xydata().tolist() == [
        [0, 0.5],
        [0.5, 0.5],
        [0.5, 1],
    ]
    plt.close(figure)
    with pytest.raises(ValueError, match="needs a 'score'"):
        evaluation.sensitivity_curve(raw, at([1]), at([1]))


def test_reader_agreement(raw):
    said = np.random.default_rng(0).random((3, 60)) < 0.3
    marks = {
        name: at(np.flatnonzero(row) + 0.5)
        for name, row in zip("abc", said, strict=True)
    }
    table = evaluation.reader_agreement(raw, marks)
    assert list(table["first"] + table["second"]) == ["ab", "ac", "bc"]
    assert table["both"][1] == np.sum(said[0] & said[2])
    assert table["kappa"][1] == pytest.approx(cohen_kappa_score(said[0], said[2]))


def test_cross_validation_never_trains_on_the_patient(monkeypatch):
    cases = [
        simulate_raw("seeg", 30, n_channels=4, rate=30, size=(15, 25), rng=n)
        for n in range(3)
    ]
    raws, marks = zip(*cases, strict=True)
    fit, seen = SpikeDetector.fit, []

    def spy(self, given, *rest):
        seen.append(
            [n for n, raw in enumerate(raws) if any(raw is other for other in given)]
        )
        return fit(self, given, *rest)

    monkeypatch.setattr(SpikeDetector, "fit", spy)
    table = evaluation.cross_validate(raws, marks, ["x", "y", "x"])
    assert seen == [[1], [0, 2]]
    assert table["n_true"].to_dict() == {
        "x": len(marks[0]) + len(marks[2]),
        "y": len(marks[1]),
    }
    assert table["f1"].min() > 0.7
    unfitted = evaluation.score_spikes(
        raws[1], marks[1], SpikeDetector().predict(raws[1])
    )
    assert table["unfitted_f1"]["y"] == unfitted.f1
    with pytest.raises(ValueError, match="at least two patients"):
        evaluation.cross_validate(raws, marks, "xxx")


def test_profile(raw):
    profile = evaluation.profile(raw)
    assert {
        "reading",
        "filters",
        "candidates",
        "features",
        "classifier",
        "merging",
    } < set(profile.stages)
    assert min(profile.stages.values()) > 0
    assert profile.samples_per_second * profile.seconds == pytest.approx(12 * 6000)
    assert profile.realtime_factor * profile.seconds == pytest.approx(60)
