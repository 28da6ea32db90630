"""Other programs' real files give the marks that are known to be in them."""

from collections import Counter

import mne
import pytest
from numpy.testing import assert_allclose

from mne_spikes import read_spikes

STAGES = {"W": 12, "1": 24, "2": 40, "3": 48, "4": 23, "R": 6, "?": 1}
ANYWAVE = "m1,m2,m3,m4,m5,marker test,test2,test3,New Marker".split(",")
BRAINVISION = "formats/sub-01_task-interictalsleep_run-01_ieeg"
PERSYST = "formats/sub-pt1_ses-02_task-monitor_acq-ecog_run-01_clip2.lay"
COMMENTS = {"seizure": 2, "seizure1,2": 1, "CLip2": 1, "Clip1": 1}


@pytest.mark.parametrize(
    ("name", "first", "counts"),
    [
        ("marks/xlspike_events.tsv", 0.104, {"XLSpike": 7, "Clip Note": 2}),
        (
            "marks/score_channels_events.tsv",
            3.9989,
            {"elec": 6, "eyem": 4, "eyem_musc": 4},
        ),
        ("marks/test.ades.mrk", 1.0, dict.fromkeys(ANYWAVE, 1)),
        ("marks/persyst_comments.lay", 0.0, COMMENTS),
        (PERSYST, 0.0, COMMENTS),
        ("marks/aaaaarnq_s002_t001.csv_bi", 449.1678, {"seiz": 4}),
        (
            "marks/SC4001EC-Hypnogram.edf",
            0.0,
            {f"Sleep stage {stage}": count for stage, count in STAGES.items()},
        ),
        ("formats/xltek_subsecond.edf", 1.9512, {"XLSpike": 1, "Clip Note": 1}),
    ],
)
def test_labels_and_first_onset(samples, name, first, counts):
    marks = read_spikes(samples / name, labels="all")
    assert Counter(marks.description.tolist()) == counts
    assert marks.onset[0] == pytest.approx(first, abs=5e-5)
    with pytest.warns(RuntimeWarning, match="not taken as spikes"):
        assert len(read_spikes(samples / name)) == counts.get("XLSpike", 0)


def test_the_labels_left_are_counted(samples):
    with pytest.warns(RuntimeWarning, match=r"2 of 9 .*'Clip Note' \(2\)"):
        assert read_spikes(samples / "marks/xlspike_events.tsv").onset[0] == 8.609


def test_channels_and_durations(samples):
    def read(name):
        return read_spikes(samples / "marks" / name, labels="all")

    assert read("score_channels_events.tsv").ch_names[0] == ("C3-CZ", "CZ-C4")
    assert [
        (mark["description"], mark["onset"], mark["ch_names"])
        for mark in read("test.ades.mrk")
        if mark["ch_names"]
    ] == [("m5", 5, ("A2",))]
    seizures = read("aaaaarnq_s002_t001.csv_bi")
    assert seizures.onset[0] + seizures.duration[0] == pytest.approx(468.8804)
    assert not any(seizures.ch_names)
    assert read("SC4001EC-Hypnogram.edf").duration[0] == 30630


def test_vmrk_without_its_header(samples):
    path = samples / "marks/testv2.vmrk"
    with pytest.raises(ValueError, match="sfreq="):
        read_spikes(path, labels="all")
    marks = read_spikes(path, labels="all", sfreq=1000)
    kinds = Counter(label.split("/")[0] for label in marks.description)
    assert kinds == {"Stimulus": 10, "Comment": 3, "Response": 1, "$User_Spec": 1}
    assert marks.onset[0] == 0.486


def test_the_events_and_the_markers_of_one_recording_agree(samples):
    raw = mne.io.read_raw(samples / f"{BRAINVISION}.vhdr")
    events = read_spikes(samples / "marks/hfo_events.tsv", labels="all")
    kinds = Counter(label.split("_")[0] for label in events.description)
    assert kinds == {"ripple": 60, "fr": 7, "frandr": 1}
    assert list(events.onset[:2]) == [0.0015, 0.0015]
    markers = read_spikes(samples / f"{BRAINVISION}.vmrk", raw, labels="all")
    assert_allclose(markers.onset, events.onset, atol=1e-6)


@pytest.mark.parametrize(
    ("name", "onsets"),
    [
        ("MB0400FU.EEG", [0, 1.14]),
        ("nk_edfplus_d.edf", [0, 1.14]),
        ("xltek_subsecond.edf", [1.9512, 3.4922]),
    ],
)
def test_notes_in_recordings(samples, name, onsets):
    path = samples / "formats" / name
    raw = mne.io.read_raw(path, verbose="error")
    assert_allclose(read_spikes(path, raw, labels="all").onset, onsets, atol=5e-5)


@pytest.mark.parametrize(
    ("name", "start", "count"),
    [("formats/physionet_dots.edf", 6.5, 38), (f"{BRAINVISION}.vmrk", 1.5, 68)],
)
@pytest.mark.parametrize("dated", [True, False])
def test_a_recordings_own_marks_stay_put_when_it_is_cropped(
    samples, name, start, count, dated
):
    raw = mne.io.read_raw(samples / name.replace(".vmrk", ".vhdr"), verbose="error")
    assert len(read_spikes(samples / name, labels="all")) == count
    raw = (raw if dated else raw.set_meas_date(None)).crop(start)
    expected = raw.annotations.onset[raw.annotations.duration > 0]
    with pytest.warns(RuntimeWarning, match="outside the recording"):
        raw.set_annotations(read_spikes(samples / name, raw, labels="all"))
    found = raw.annotations.onset[raw.annotations.duration > 0]
    assert_allclose(found, expected, atol=1e-5)
