import mne
import numpy as np
import pytest
from helpers import assert_same_marks, extra, noise, planted, raw_from, shafts
from numpy.testing import assert_allclose

from mne_spikes import SpikeDetector, detect_spikes
from mne_spikes._detector import recipe_of
from mne_spikes.evaluation import score_spikes

BANANA = (
    "Fp1-F7 F7-T7 T7-P7 P7-O1 Fp1-F3 F3-C3 C3-P3 P3-O1 Fz-Cz Cz-Pz "
    "Fp2-F4 F4-C4 C4-P4 P4-O2 Fp2-F8 F8-T8 T8-P8 P8-O2"
).split()


def analysed(names, montage="bipolar", bads=()):
    raw = raw_from(noise(len(names), 3, 200), names, 200, "eeg")
    raw.info["bads"] = list(bads)
    layout = recipe_of(SpikeDetector(montage=montage)).prepare(raw).layout
    return [name for group in layout.groups for name in group.sensors.names], layout


@pytest.mark.parametrize("method", ["auto", "kesner", "janca"])
def test_double_banana_equals_that_of_mne(simulated, method):
    raw, truth = simulated("eeg")
    anodes, cathodes = map(
        list, zip(*(pair.split("-") for pair in BANANA), strict=True)
    )
    derived = mne.set_bipolar_reference(raw, anodes, cathodes).pick(BANANA)
    expected = detect_spikes(derived, method=method)
    found = detect_spikes(raw, method=method, montage="bipolar")
    assert score_spikes(raw, expected, found, tolerance=0.01).f1 > 0.99
    raw.set_annotations(found)  # which refuses names that raw lacks
    assert all(len(names) >= 2 for names in found.ch_names)
    if method == "auto":
        assert score_spikes(raw, truth, found).precision > 0.9


def test_the_contact_at_the_phase_reversal_leads():
    (mark,) = detect_spikes(planted([(12.0, {"LA3": 1})]), montage="bipolar")
    assert mark["ch_names"][0] == mark["extras"]["peak_channel"] == "LA3"
    assert set(mark["ch_names"]) == {"LA2", "LA3", "LA4"}


def test_pairs_skip_bad_contacts_and_stay_on_their_shaft():
    names = ["A10", "A9", "A8", "A11", "LH1", "LH2", "RH1"]
    pairs, layout = analysed(names, bads=["A9"])
    assert pairs == ["A8-A10", "A10-A11", "LH1-LH2"]
    assert layout.left_out == {"marked bad": ["A9"], "in no bipolar pair": ["RH1"]}


def test_grid_pairs_stay_in_their_row():
    pairs, _ = analysed(shafts("G", 24))
    assert pairs == [f"G{n}-G{n + 1}" for n in range(1, 24) if n % 8]


def test_old_temporal_names_and_a_missing_site():
    assert analysed(["FP1", "T3", "T5", "O1", "Cz"])[0] == [
        "FP1-T3",
        "T3-T5",
        "T5-O1",
        "FP1-O1",
    ]


@pytest.mark.parametrize(
    ("names", "montage", "why"),
    [
        (BANANA, "average", "they are bipolar"),
        (BANANA, "bipolar", "they are bipolar"),
        (["Fp1", "F7", "T3"], "average", "too few to average"),
        (["EEG 001", "Cz"], "bipolar", "no bipolar pairs"),
    ],
)
def test_a_montage_that_does_not_fit_is_explained(names, montage, why):
    (group,) = analysed(names, montage)[1].groups
    assert group.montage.is_plain
    assert why in group.reference


def test_repeated_and_mirrored_channels_count_once():
    names, layout = analysed(["T8-P8-0", "T8-P8-1", "T7-P7", "P7-T7", "FZ-CZ"], "auto")
    assert len(names) == 3
    assert layout.left_out == {"duplicate": ["T8-P8-1", "T7-P7"]}


def test_scalp_and_depth_in_one_file_each_get_their_own_model(simulated):
    scalp, depth = simulated("eeg")[0], simulated("seeg")[0].resample(256)
    x, names = (
        np.vstack([scalp.get_data(), depth.get_data()]),
        scalp.ch_names + depth.ch_names,
    )
    found = detect_spikes(raw_from(x, names, 256, "eeg"))
    on_scalp = np.isin(extra(found, "peak_channel"), scalp.ch_names)
    assert_same_marks(found[on_scalp], detect_spikes(scalp))
    assert_allclose(found[~on_scalp].onset, detect_spikes(depth).onset)


def test_a_discharge_stays_whole_across_bad_contacts():
    raw = planted([(12.0, dict.fromkeys(shafts(["LA"]), 1))])
    raw.info["bads"] = ["LA3", "LA4"]
    assert len(detect_spikes(raw)) == 1
