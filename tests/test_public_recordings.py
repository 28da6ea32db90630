"""The defaults on real recordings. Where their spikes lie is model-labelled."""

from collections import Counter

import mne
import numpy as np
import pytest
from helpers import extra, peaks

from mne_spikes import analysis, detect_spikes, infer_channel_types


@pytest.mark.parametrize(
    ("name", "counts"),
    [
        ("sample_seeg.edf", {"seeg": 88, "misc": 8, "ecg": 2}),
        ("sample_ecog.edf", {"ecog": 76, "ecg": 2}),
        ("sampleInput.edf", {"eeg": 19, "ecg": 1}),
        ("eegmat/Subject00_1.edf", {"eeg": 19, "misc": 1, "ecg": 1}),
        ("S001R03.edf", {"eeg": 64}),
    ],
)
def test_channel_types(public_file, name, counts):
    assert (
        Counter(infer_channel_types(mne.io.read_raw(public_file(name))).values())
        == counts
    )


def test_depth_focus(public_file):
    spikes = detect_spikes(mne.io.read_raw(public_file("sample_seeg.edf")))
    in_focus = np.isin(extra(spikes, "peak_channel"), [f"L'{n}" for n in range(1, 6)])
    assert 45 <= in_focus.sum() <= 75
    assert np.sum(~in_focus) <= 10


def test_three_spikes_in_sleep(public_file):
    with pytest.warns(RuntimeWarning, match="unit is probably wrong"):
        spikes = detect_spikes(mne.io.read_raw(public_file("sampleInput.edf")))
    best = spikes[np.sort(np.argsort(-extra(spikes, "score"))[:3])]
    np.testing.assert_allclose(peaks(best), [2.78, 508.39, 533.76], atol=0.1)
    assert set(extra(best, "peak_channel")) <= {"F8", "T4"}
    assert len(spikes) <= 12


def test_healthy_adults_that_no_model_was_trained_on(public_file):
    names = [f"eegmat/Subject0{n}_{run}.edf" for n in (8, 9) for run in (1, 2)]
    raws = [mne.io.read_raw(public_file(name)) for name in names]
    assert (
        sum(len(detect_spikes(raw)) for raw in raws)
        <= sum(raw.duration for raw in raws) / 60
    )


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("is_typed", [True, False])
def test_a_depth_focus_is_named_for_the_contact_that_the_table_shows(
    public_file, is_typed
):
    raw = mne.io.read_raw(public_file("sample_seeg.edf"))
    if is_typed:
        raw.set_channel_types(infer_channel_types(raw))
    for marks in (detect_spikes(raw), detect_spikes(raw, threshold=0.7)):
        strongest = analysis.spike_table(raw, marks)["channel"].mode()[0]
        assert analysis.summarize_spikes(raw, marks).foci["channel"][0] == strongest
        assert strongest == "L'3"
