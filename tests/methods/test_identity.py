"""Marks say which detector made them, and any classifier can have the event stages."""

import json
import subprocess
import sys
import threading
from dataclasses import replace

import numpy as np
import pytest
from helpers import assert_same_marks, extra, noise, planted, raw_from, shafts
from sklearn.linear_model import LogisticRegression

from mne_spikes import (
    SpikeDetector,
    batch,
    candidates,
    detect_spikes,
    read_detector,
    read_spikes,
    write_spikes,
)
from mne_spikes._detector import recipe_of
from mne_spikes._methods import shipped
from mne_spikes._methods.filling import Slots
from mne_spikes.analysis import summarize_spikes


def identity(detector):
    return recipe_of(detector).identity


class Wrapped:
    """Another class in front of a classifier, with a part that can't be copied."""

    def __init__(self, inner):
        self.inner, self.lock = inner, threading.Lock()

    def predict_proba(self, X):
        return self.inner.predict_proba(X)


def test_only_what_changes_scores_changes_the_identity(simulated, tmp_path):
    same = [SpikeDetector(threshold=0.9, montage="bipolar", picks="eeg", n_jobs=2)]
    same.append(read_detector(shipped.path_of("scalp")))
    assert set(map(identity, same)) == {identity(SpikeDetector())}
    raw, truth = simulated("seeg")
    own = [
        SpikeDetector(classifier=LogisticRegression(solver="liblinear")).fit(raw, marks)
        for marks in (truth, truth[:25])
    ]
    others = [
        SpikeDetector(),
        SpikeDetector("janca"),
        SpikeDetector(classifier=None),
        SpikeDetector(judge_events=False),
        SpikeDetector(candidates=candidates.DecayingMaxMin(9)),
        SpikeDetector(verbose="error").fit(raw, truth),
        *own,
    ]
    assert len(set(map(identity, others))) == len(others)
    for detector in others:
        detector.save(tmp_path / "a.npz", overwrite=True)
        assert identity(read_detector(tmp_path / "a.npz")) == identity(detector)


@pytest.mark.parametrize(
    "kind, asked, used",
    [
        ("eeg", "auto", "average"),
        ("eeg", "bipolar", "bipolar"),
        ("seeg", "auto", "recorded"),
    ],
)
def test_marks_name_their_montage(simulated, kind, asked, used):
    marks = detect_spikes(simulated(kind)[0], montage=asked)
    assert set(extra(marks, "montage")) == {used}


def detectors_in(sidecar):
    return json.loads(sidecar.read_text())["GeneratedBy"]["Detectors"]


def test_a_sidecar_has_the_model_and_the_threshold(tmp_path):
    raw = planted([(12.0, {"LA2": 1})])
    write_spikes(tmp_path / "a.tsv", marks := detect_spikes(raw, threshold=0.3), raw)
    model = identity(SpikeDetector())
    expected = dict(Method="auto", Model=model, Threshold=0.3, Montage="recorded")
    assert detectors_in(tmp_path / "a.json") == [expected]
    assert extra(read_spikes(tmp_path / "a.tsv"), "model") == extra(marks, "model")


def test_it_has_them_even_if_there_are_no_marks(tmp_path):
    path = tmp_path / "quiet_raw.fif"
    raw_from(noise(6, 20, 200), shafts(["LA"]), 200, "seeg").save(path)
    words = ["detect", path, "-o", tmp_path / "a.tsv", "--threshold", "0.99"]
    subprocess.run([sys.executable, "-m", "mne_spikes", *words], check=True)
    batch.detect_files(
        path, tmp_path / "out", method=SpikeDetector(threshold=0.99), n_jobs=1
    )
    for sidecar in (tmp_path / "a.json", *(tmp_path / "out").glob("*_spikes.json")):
        assert len(sidecar.with_suffix(".tsv").read_text().splitlines()) == 1
        assert [each["Threshold"] for each in detectors_in(sidecar)] == [0.99]


def test_the_same_weights_behind_another_class_can_have_the_event_stages(recording):
    raw, _ = recording
    kind = "scalp" if "eeg" in raw else "intracranial"
    wrapped = Wrapped(recipe_of(SpikeDetector()).slots(kind).classifier.peaks)
    judged = SpikeDetector(classifier=wrapped, judge_events=True).predict(raw)
    assert_same_marks(judged, detect_spikes(raw))
    assert_same_marks(
        SpikeDetector(classifier=wrapped).predict(raw),
        SpikeDetector(judge_events=False).predict(raw),
    )
    plain = extra(SpikeDetector(classifier=wrapped).predict(raw), "score")
    assert not np.isin(extra(judged, "score"), plain).any()


@pytest.mark.parametrize(
    "settings",
    [
        {"judge_events": "yes"},
        {"judge_events": True, "classifier": None},
        {"judge_events": True, "method": "kesner"},
    ],
)
def test_event_stages_that_cannot_be_had(simulated, settings):
    with pytest.raises(ValueError, match="judge_events"):
        SpikeDetector(**settings).predict(simulated("seeg")[0])


def test_a_general_model_is_weighed_by_its_own_table(simulated):
    raw, _ = simulated("eeg")
    sceptic = SpikeDetector()
    sceptic.slots_ = {
        kind: Slots(finder, extractors, replace(model, chance=((0.0, 500.0),)))
        for kind, (finder, extractors, model) in shipped.read_default()[
            "fitted"
        ].items()
    }
    marks = sceptic.predict(raw)
    assert summarize_spikes(raw, marks, sceptic).verdict == "doubtful"
    assert summarize_spikes(raw, marks).verdict == "spikes"  # the default is asked
