"""A user can fill each slot in plain NumPy."""

import numpy as np
import pytest
from helpers import Height, LargePeaks, extra, noise, peaks, planted, raw_from, shafts
from numpy.testing import assert_allclose

from mne_spikes import SpikeDetector, candidates, features
from mne_spikes._methods import shipped
from mne_spikes._methods.named import get_method

SPIKES = [(5.0, {"LA2": 1}), (15.0, {"RH2": -2})]


class TallOnes:
    def predict_proba(self, X):
        tall = X[:, -1] > 35
        return np.column_stack([~tall, tall])


def test_own_first_level_with_the_shipped_model():
    spikes = SpikeDetector(candidates=LargePeaks()).predict(planted(SPIKES))
    assert_allclose(peaks(spikes), [5, 15], atol=0.01)


@pytest.mark.parametrize("empty", [{"features": None}, {"classifier": None}])
def test_first_level_alone_scores_by_strength(empty):
    spikes = SpikeDetector(candidates=LargePeaks(), **empty).predict(planted(SPIKES))
    assert_allclose(extra(spikes, "score"), [500e-6, 1000e-6], rtol=0.3)


def test_several_extractors_and_an_own_classifier():
    detector = SpikeDetector(
        features=[features.HalfWaves(), Height()], classifier=TallOnes()
    )
    assert_allclose(peaks(detector.predict(planted(SPIKES))), [15], atol=0.01)


def test_candidate_table_is_in_si_units():
    table = SpikeDetector().candidate_table(planted(SPIKES))
    marked = table[table["marked"]]
    assert list(marked["channel"]) == ["LA2", "RH2"]
    assert len(table) > 10
    assert table["time"].is_monotonic_increasing
    assert_allclose(marked["time"], [5, 15], atol=0.01)
    assert_allclose(marked["peak_amplitude"], [500e-6, -1000e-6], rtol=0.25)
    assert_allclose(marked["right_amplitude"], [650e-6, 1300e-6], rtol=0.25)
    assert_allclose(marked["right_slope"], [650e-6 / 0.035, 1300e-6 / 0.035], rtol=0.35)
    assert table.attrs["units"]["right_slope"] == "V/s"
    assert_allclose(
        marked["score"], extra(SpikeDetector().predict(planted(SPIKES)), "score")
    )


@pytest.mark.parametrize("kind", ["scalp", "intracranial"])
def test_shipped_models_are_small_plain_arrays(kind):
    path = shipped.path_of(kind)
    assert path.stat().st_size < 1e6
    assert sum(file.stat().st_size for file in shipped.FOLDER.iterdir()) < 3e6
    with np.load(path, allow_pickle=False) as file:
        assert all(file[name].dtype.kind in "fU" for name in file)
    extractors = get_method("auto", kind).extractors
    with pytest.raises(ValueError, match="differ in feature_names, extractors"):
        shipped.read_model(kind, 3, [features.HalfWaves(0.08), *extractors[1:]])


class WrongShape(Height):
    names = ("one", "two")


@pytest.mark.parametrize(
    ("slots", "error", "message"),
    [
        ({"candidates": None}, TypeError, "used as candidates: it lacks find"),
        ({"candidates": LargePeaks}, TypeError, "not a class"),
        (
            {"candidates": candidates.DecayingMaxMin(decay=9)},
            ValueError,
            "decay must be from 0.005 to 0.5 s",
        ),
        ({"features": Height()}, ValueError, "trained on other inputs.*fit"),
        ({"features": [Height(), Height()]}, ValueError, "repeat.*height"),
        ({"features": None, "classifier": TallOnes()}, ValueError, "needs features"),
        (
            {"features": WrongShape(), "classifier": TallOnes()},
            ValueError,
            "WrongShape.extract must return",
        ),
        ({"classifier": "svm"}, TypeError, "scikit-learn classifier"),
    ],
)
def test_bad_slots(slots, error, message):
    with pytest.raises(error, match=message):
        SpikeDetector(**slots).predict(planted(SPIKES))


def test_auto_in_a_list_is_the_default():
    x = noise(12, 30, 500.0)
    # Where noise begins, the screening for faults gives a score of zero.
    x[1, 10000:] += np.random.default_rng(0).normal(0, 1e-3, 5000)
    raw = raw_from(x, shafts(), 500.0, "seeg")
    listed = SpikeDetector(features=["auto"]).candidate_table(raw)
    assert (listed.score == 0).any()
    assert listed.equals(SpikeDetector().candidate_table(raw))
