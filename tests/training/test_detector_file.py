import json
import os
from pathlib import Path

import numpy as np
import pytest
from helpers import Height, LargePeaks, assert_same_marks, extra, planted
from numpy.testing import assert_allclose
from sklearn.ensemble import HistGradientBoostingClassifier, RandomForestClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer, StandardScaler
from sklearn.svm import SVC

from mne_spikes import SpikeDetector, candidates, read_detector

DATA = Path(__file__).parents[1] / "data"


@pytest.fixture
def path(tmp_path):
    return tmp_path / "detector.npz"


def rewrite(path, old, new):
    with np.load(path) as file:
        arrays = dict(file)
    assert old in str(arrays["detector"])
    np.savez(path, **arrays | {"detector": str(arrays["detector"]).replace(old, new)})


@pytest.mark.parametrize(
    "classifier",
    [
        "auto",
        RandomForestClassifier(5),
        HistGradientBoostingClassifier(max_iter=20),
        KNeighborsClassifier(),
        make_pipeline(StandardScaler(), SVC()),
    ],
    ids=lambda classifier: type(classifier).__name__,
)
@pytest.mark.filterwarnings("ignore:The detector was adapted")
def test_round_trip(simulated, path, classifier):
    raw, truth = simulated("seeg")
    finder = candidates.DecayingMaxMin(8.0)
    detector = SpikeDetector(
        candidates=finder, classifier=classifier, picks=slice(0, 16), threshold=0.4
    )
    detector.fit(raw, truth).save(path)
    opened = read_detector(path)
    assert repr(opened) == repr(detector)
    assert_same_marks(opened.predict(raw), detector.predict(raw))
    with np.load(path, allow_pickle=False) as file:
        assert ("skops" in str(file["detector"])) == (classifier != "auto")
    with pytest.raises(FileExistsError, match="overwrite=True"):
        detector.save(path)


@pytest.mark.parametrize("kind", ["intracranial", "scalp"])
@pytest.mark.parametrize(
    "name", ["v1", "v1-unfitted", "v2", "v2-unfitted", "v3", "v3-unfitted"]
)
def test_a_released_file_still_gives_its_scores(name, kind, path):
    """If this fails, stored detectors have changed: add a new slot, don't edit one."""
    names = "Fp1 F7 T7 P7 O1 F3 C3 P3 Cz".split() if kind == "scalp" else None
    channel = "T7" if kind == "scalp" else "LA2"
    raw = planted([(4.0 * n, {channel: 0.08 * n}) for n in range(1, 7)], names=names)
    raw.set_channel_types(dict.fromkeys(names or [], "eeg"))
    read_detector(DATA / f"detector-{name}.npz").save(path)  # which must lose nothing
    spikes = read_detector(path).set_params(threshold=0.05).predict(raw)
    expected = json.loads((DATA / f"detector-{name}-marks.json").read_text())[kind]
    assert_allclose(spikes.onset, expected["onset"])
    assert_allclose(extra(spikes, "score"), expected["score"], atol=1e-3)


def test_own_classes_load_only_when_handed_over(simulated, path):
    raw, truth = simulated("seeg")
    detector = SpikeDetector(features=Height()).fit(raw, truth)
    detector.save(path)
    for trusted in ([], [LargePeaks]):
        with pytest.raises(
            ValueError, match="loaded only if you trust it: helpers.Height.*trusted="
        ):
            read_detector(path, trusted=trusted)
    assert_same_marks(
        read_detector(path, trusted=[Height]).predict(raw), detector.predict(raw)
    )


def test_functions_and_pickles_are_refused(path):
    SpikeDetector(
        classifier=make_pipeline(FunctionTransformer(os.system), LogisticRegression())
    ).save(path)
    with pytest.raises(ValueError, match="loaded only if you trust it.*system"):
        read_detector(path)
    np.savez(path, detector=np.array([{}], object))
    with pytest.raises(ValueError, match="not a detector file"):
        read_detector(path)


def test_another_scikit_learn_gets_a_warning(path):
    SpikeDetector(classifier=LogisticRegression()).save(path)
    rewrite(path, '"scikit-learn": "', '"scikit-learn": "0.')
    with pytest.warns(RuntimeWarning, match=r"saved with scikit-learn 0\."):
        read_detector(path)


def test_newer_files(path):
    for old, new in [
        ('"format_version": 3', '"format_version": 4'),
        ('"models": 3', '"models": 4'),
        ("DecayingMaxMin", "Future"),
    ]:
        SpikeDetector(candidates=candidates.DecayingMaxMin()).save(path, overwrite=True)
        rewrite(path, old, new)
        with pytest.raises(ValueError, match="newer mne-spikes.*Upgrade"):
            read_detector(path)


def test_damaged_files(path):
    whole, rng = (DATA / "detector-v1.npz").read_bytes(), np.random.default_rng(0)
    for at in rng.integers(200, len(whole) - 3000, 10):
        for content in (whole[:at], whole[:at] + bytes(200) + whole[at + 200 :], b""):
            path.write_bytes(content)
            with pytest.raises(ValueError, match="damaged"):
                read_detector(path)
