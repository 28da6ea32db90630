import matplotlib.pyplot as plt
import mne
import numpy as np
import pytest
from helpers import planted
from numpy.testing import assert_allclose

from mne_spikes import SpikeDetector, detect_spikes, evaluation, viz
from mne_spikes._methods.named import METHODS

TIMES = [5.0, 11.0, 17.0, 23.0]


@pytest.fixture
def raw():
    yield planted([(time, {"LA2": -1, "LA3": -0.8}) for time in TIMES])
    plt.close("all")


@pytest.fixture
def truth():
    return mne.Annotations(TIMES, 0, "spike", ch_names=[["LA2"]] * 4)


def test_compare_every_method(raw, truth):
    table = evaluation.compare_methods(raw, truth)
    assert list(table.index) == list(METHODS)
    assert (table["sensitivity"] == 1).all()
    occo = detect_spikes(raw, method="occo")
    assert table.loc["occo", "n_marks"] == len(occo)
    assert table.loc["auto", "agreement_with_occo"] == pytest.approx(
        8 / (4 + len(occo))
    )
    assert_allclose(
        [bar.get_width() for bar in evaluation.plot_comparison(table).axes[2].patches],
        table["seconds"],
    )


def test_compare_own_detectors_without_truth(raw):
    table = evaluation.compare_methods(
        raw, methods=["auto", SpikeDetector(threshold=1)]
    )
    assert table["n_marks"].to_dict() == {"auto": 4, "auto (2)": 0}
    assert "f1" not in table
    evaluation.plot_comparison(table).canvas.draw()


def test_methods_that_the_rate_rules_out_are_named():
    with pytest.warns(RuntimeWarning, match="Leaving out janca: band"):
        assert "janca" not in evaluation.compare_methods(planted([], 5, 110)).index


@pytest.mark.parametrize("method", METHODS)
def test_plot_shows_why_it_fires(raw, method):
    figure = viz.plot_method(raw, "LA2", 9, 13, method=method)
    assert any(
        patch.get_x() == pytest.approx(10.95, abs=0.02)
        for patch in figure.axes[0].patches
    )
    (axes,) = [
        ax
        for ax in figure.axes
        if "threshold" in [line.get_label() for line in ax.lines]
    ]
    (times, values), (_, limit) = (line.get_data() for line in axes.lines)
    assert (times.min(), times.max()) == pytest.approx((9, 13), abs=0.01)
    assert times[np.argmax(np.abs(values) - np.abs(limit))] == pytest.approx(
        11, abs=0.05
    )
    with pytest.raises(ValueError, match="'Cz' is not among"):
        viz.plot_method(raw, "Cz", method=method)


def test_roc(raw, truth):
    assert evaluation.epoch_roc(raw, truth, "threshold").attrs["auc"] == 1
    one_wrong = mne.Annotations([5, 11, 17, 27], 0, "spike")
    roc = evaluation.epoch_roc(raw, one_wrong, "glm")
    assert 0.75 * 10 / 11 <= roc.attrs["auc"] < 1
    assert (
        f"{roc.attrs['auc']:.3f}"
        in evaluation.plot_roc({"glm": roc}).axes[0].lines[0].get_label()
    )


def test_coefficients(raw):
    lags, weights = viz.plot_coefficients().axes[0].containers[0].markerline.get_data()
    assert list(lags) == list(range(-75, 80, 5))
    assert weights[14:17].sum() < 0
    assert len(viz.plot_coefficients("kesner").axes[0].patches) == 11
    with pytest.raises(ValueError, match="linear"):
        viz.plot_coefficients("auto")


def test_roc_follows_contacts_into_pairs():
    raw = planted([(time, {"LA2": 1}) for time in TIMES])
    truth = mne.Annotations(TIMES, 0, "spike", ch_names=[["LA2"]] * 4)
    roc = evaluation.epoch_roc(raw, truth, SpikeDetector(montage="bipolar"))
    assert roc.attrs["auc"] == 1


def test_only_reviewed_time_is_scored():
    raw = planted([(time, {"LA2": 1}) for time in TIMES])
    truth = mne.Annotations(TIMES[:2], 0, "spike")
    assert SpikeDetector().score(raw, truth) == pytest.approx(2 / 3)
    assert SpikeDetector().score(raw, truth, reviewed=(0, 14)) == 1
    assert (
        evaluation.compare_methods(raw, truth, ["auto"], reviewed=(0, 14)).f1.item()
        == 1
    )


def test_a_denied_label_is_not_a_spike():
    raw, found = planted([]), mne.Annotations(5, 0, "spike")
    truth = mne.Annotations([5, 9], 0, ["no spike", "event"])
    score = evaluation.score_spikes(raw, truth, found)
    assert (score.n_true, score.n_matched) == (1, 0)


def test_scores_of_several_patients():
    raw, true = planted([], 20), mne.Annotations(np.arange(1, 11), 0, "spike")
    found = [true[:n] for n in (10, 6, 2, 9)]
    score = evaluation.score_spikes([raw] * 4, [true] * 4, found, patients=list("abbc"))
    assert score == sum(evaluation.score_spikes(raw, true, each) for each in found)
    assert score.by_patient["sensitivity"].to_dict() == {"a": 1, "b": 0.4, "c": 0.9}
    # One resampling in 27 is all of one patient, which is more than the 2.5 % cut off.
    limits = score.confidence_intervals().loc["sensitivity"]
    assert limits.tolist() == pytest.approx([27 / 40, 0.4, 1])
    alone = evaluation.score_spikes([raw], [true], [true]).confidence_intervals()
    assert alone[["low", "high"]].isna().all(axis=None)


def test_methods_on_several_patients():
    raws = [planted([(t, {"LA2": 1}) for t in times], 20) for times in ([5, 9], [5])]
    true = [mne.Annotations([5, 9], 0, "spike")] * 2
    pooled = evaluation.compare_methods(raws, true, ["auto"]).loc["auto"]
    columns = ["n_marks", "sensitivity", "sensitivity_low", "sensitivity_high"]
    assert pooled[columns].tolist() == [3, 0.75, 0.5, 1]
    each = evaluation.compare_methods(
        raws, true, "auto", patients="xy", by_patient=True
    )
    assert each["sensitivity"].to_dict() == {("auto", "x"): 1, ("auto", "y"): 0.5}
