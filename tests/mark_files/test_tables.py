"""A table is read the one way that fits, or the user is told."""

import datetime as dt
import json

import mne
import numpy as np
import pytest
from helpers import raw_from, shafts

from mne_spikes import read_spikes, write_spikes
from mne_spikes._marks.labels import is_spike_label


def blank(hour, hours, names=("F7", "F8"), kind="eeg"):
    raw = raw_from(np.zeros((len(names), 3600 * hours)), names, 1, kind)
    return raw.set_meas_date(dt.datetime(2023, 6, 8, hour, tzinfo=dt.UTC))


NOON, NIGHT, DAYS = blank(12, 2), blank(22, 8), blank(9, 72)


@pytest.fixture
def read(tmp_path):
    def read(text, raw=NOON, name="marks.csv", **options):
        (tmp_path / name).write_text(text, "utf-8")
        return read_spikes(tmp_path / name, raw, **options)

    return read


@pytest.mark.parametrize(
    "label",
    "spike|IED_1|XLSpike|Comment/spike|Spike-and-wave|polyspikes|SPSW|spike F8-T4"
    "|L temporal sharp wave|LAH spike|spike?|Spike2|pointe-onde gauche"
    "|Spitze|punta"
    "|interictal epileptiform discharge|SHARP WAVE|spike L'3"
    "|3 Hz spike and wave".split("|"),
)
def test_labels_that_are_spikes(label):
    assert is_spike_label(label)


@pytest.mark.parametrize(
    "label",
    "No obvious spikes|ECG spike artifact|EMG spikes|nonspike|kein Spike|spike rejected"
    "|vertex sharp wave|small sharp spikes|Spike detection ON|SPIKE ON"
    "|patient discharged"
    "|ictal discharge|spike-free|BAD_spike|sharpen|spike count reset".split("|"),
)
def test_labels_that_are_not(label):
    assert not is_spike_label(label)


@pytest.mark.parametrize(
    "text, raw, onsets",
    [
        ("Uhrzeit\n23:15\n01:30 Uhr\n", NIGHT, [4500, 12600]),
        ("Time\n12:03:15\n13:45\n", NOON, [195, 6300]),
        ("Time\n3:15\n10:45.5\n", NOON, [195, 645.5]),
        ("Time (hh:mm)\n1:03\n", NOON, [3780]),
        ("Time\n1:03 pm\n", NOON, [3780]),
        ("Time\n12h03m15s\n13h03\n", NOON, [195, 3780]),
        ("Time\n3'15\n4m05s\n", NOON, [195, 245]),
        ("Time\n12.03.15\n", NOON, [195]),
        ("Time (min.sec)\n3.15\n10.4\n", NOON, [195, 640]),
        ("Clock time\n0.502256944\n", NOON, [195]),
        ("Time\n09/06/2023 14:30\n", DAYS, [106200]),
        ('Time\n"June 9, 2023 2:30 PM"\n', DAYS, [106200]),
        ("Time\nd1 10:00:00\nd2 10:00:00\n", DAYS, [3600, 90000]),
        ("Day,Time\n1,10:00\n,11:00\n3,08:00\n", DAYS, [3600, 7200, 169200]),
        ("Date,Time\n09-Jun-23,10:00:00\n", DAYS, [90000]),
    ],
)
def test_times(read, text, raw, onsets):
    assert read(text, raw).onset == pytest.approx(onsets, abs=1e-3)


def test_a_time_that_fits_twice_is_refused_with_the_cure(read):
    with pytest.raises(ValueError, match="unit='clock'"):
        read("Time\n23:15\n01:30\n", NIGHT)
    assert list(read("Time\n23:15\n", NIGHT, unit="clock").onset) == [4500]


@pytest.mark.parametrize(
    "text, said, onsets",
    [
        ("Time,IED\n10,1\n20,0\n", "1 of 2 marks.*not a spike", [10]),
        ("Time,Confirmed?\n10,x\n20,\n", "1 of 2", [10]),
        ("Time,Type,Rejected\n10,spike,FALSE\n20,spike,TRUE\n", "1 of 2", [10]),
        ("Time,Dr B\n10,yes\n20,no\n", "'Dr B'.*yes or no", [10, 20]),
        ("Time,Remark\n10,\n20,ECG artefact\n", "'Remark'.*'ECG artefact'", [10, 20]),
        ("Time,Was\n10,Photic\n20,Eyes closed\n", "words on every row", [10, 20]),
        ("Time,Wo\n10,F8\n20,F7-T3\n", "'Wo'.*channels", [10, 20]),
        ("Date,Time\n15/09/2023,12:10:00\n", "not the recording's", [600]),
        ("Day,Time (s)\n1,10\n2,20\n", "several days", [10, 20]),
        ("Time,Duration\n10,70\n20,\n30,85.5\n", "If it is in ms", [10, 20, 30]),
        ("Time (mm:ss)\n03:15:00\n", "as minutes and seconds", [195]),
    ],
)
def test_a_column_that_matters_is_used_or_warned_of(read, text, said, onsets):
    with pytest.warns(RuntimeWarning, match=said):
        assert list(read(text).onset) == onsets


def test_a_range_of_contacts(read):
    raw = blank(12, 1, shafts(["A", "L'"]), "seeg")
    marks = read("Time;Contacts\n1;A1-3\n2;L'4-L'2\n3;A1-A2\n", raw)
    assert list(map(" ".join, marks.ch_names)) == ["A1 A2 A3", "L'4 L'3 L'2", "A1 A2"]


def test_hed_shapes_and_inherited_sidecars(read, tmp_path):
    tags = {
        "a": "(Epileptiform-interictal-activity, Spike)",
        "b": "(ECG-artifact, Spike)",
    }
    (tmp_path / "task-x_events.json").write_text(
        json.dumps({"trial_type": {"HED": tags}})
    )
    (tmp_path / "sub-1").mkdir()
    with pytest.warns(RuntimeWarning, match="'b'"):
        marks = read(
            "onset\tduration\ttrial_type\n1\t0\ta\n2\t0\tb\n",
            name="sub-1/sub-1_task-x_events.tsv",
        )
    assert list(marks.description) == ["a"]


def test_six_digits_are_too_few_after_hours(read):
    assert len(read("spike, 9000.12, 0\nspike, 108000.25, 0\n", DAYS)) == 2
    with pytest.warns(RuntimeWarning, match="six digits.*0.5 s off"):
        read("spike, 9000.12, 0\nspike, 108001, 0\n", DAYS)


def test_whatever_is_written_is_read_back(tmp_path):
    write_spikes(tmp_path / "none.csv", mne.Annotations([], [], []), fmt="brainstorm")
    with pytest.warns(RuntimeWarning, match="is empty"):
        assert len(read_spikes(tmp_path / "none.csv")) == 0
    raw = raw_from(np.zeros((2, 1000)), ["F7", "F8"], 100, "eeg")
    raw.set_annotations(mne.Annotations([2], 0.1, "spike", None, [["F8"]]))
    raw.export(tmp_path / "a.vhdr", verbose="error")
    for ending in (".vhdr", ".eeg", ".vmrk"):
        assert list(read_spikes(tmp_path / f"a{ending}", raw).ch_names) == [("F8",)]


def test_an_edf_is_dated_by_its_four_digit_year(tmp_path):
    raw = raw_from(np.eye(2, 1000) * 1e-5, ["F7", "F8"], 100, "eeg")
    raw.set_meas_date(dt.datetime(2020, 1, 1, tzinfo=dt.UTC))
    raw.set_annotations(mne.Annotations(5, 0, "spike")).export(
        path := tmp_path / "a.edf"
    )
    path.write_bytes(
        path.read_bytes().replace(b"-2020", b"-1920").replace(b"01.01.20", b"01.01.85")
    )
    raw.set_meas_date(dt.datetime(1920, 1, 1, tzinfo=dt.UTC))
    assert list(read_spikes(path, raw).onset) == [5]
