"""Marks survive each written format, and other programs read them."""

import csv
import json
import warnings
from datetime import UTC, datetime, timedelta
from pathlib import Path

import edfio
import mne
import mne_bids
import numpy as np
import pytest
from numpy.testing import assert_allclose

from mne_spikes import add_annotations, read_spikes, write_spikes

FILES = {
    "bids": "x_events.tsv",
    "csv": "x.csv",
    "fif": "x-annot.fif",
    "mne-txt": "x.txt",
    "mne-csv": "x.csv",
    "anywave": "x.mrk",
    "brainstorm": "x.csv",
    "edf": "x.edf",
}
WITH_EXTRAS = ("bids", "csv", "fif", "mne-txt", "mne-csv")
NAMES = ["EEG Fp1-Ref", "T3", "L'1", "A 01", "X:1", "7"]
DATE = datetime(2021, 3, 4, 23, 59, 50, tzinfo=UTC)
each_format = pytest.mark.parametrize("fmt", FILES)
each_time_base = pytest.mark.parametrize(
    ("date", "first_samp"),
    [(DATE, 0), (None, 0), (DATE, 12345), (None, 12345)],
    ids=["dated", "undated", "dated-cropped", "undated-cropped"],
)


class Blank(mne.io.BaseRaw):
    """A recording of any length, whose samples are never read."""

    def __init__(self, seconds, sfreq, date=None, first_samp=0):
        info = mne.create_info(NAMES, sfreq, "eeg").set_meas_date(date)
        last = first_samp + round(seconds * sfreq) - 1
        super().__init__(info, first_samps=[first_samp], last_samps=[last])


def random_marks(raw, seed, fmt, count=30):
    """Give marks, and the sample in the middle of each."""
    rng, sfreq = np.random.default_rng(seed), raw.info["sfreq"]
    edge = int(0.06 * sfreq)
    inner = rng.choice(raw.n_times - 4 * edge, count - 2, replace=False) + 2 * edge
    samples = np.sort([0, *inner, raw.n_times - edge])
    durations = np.where(samples > 0, 0.1, 0)
    channels = [
        tuple(rng.permutation(NAMES)[: rng.integers(4)].tolist()) for _ in samples
    ]
    extras = [
        {"score": rng.random(), "amplitude": rng.normal() * 1e-5, "cluster": n % 4 - 1}
        | {"reviewer": ["02", "n/a", "Dr X", "True"][n % 4], "seen": n % 2 == 0}
        if n % 5
        else {}
        for n in range(count)
    ]
    date = raw.info["meas_date"]
    marks = mne.Annotations(
        samples / sfreq - durations / 2 + (raw.first_time if date else 0),
        durations,
        rng.choice(["spike", "Sharp wave", "IED 2"], count),
        date,
        None if fmt == "brainstorm" else channels,
        extras=extras if fmt in WITH_EXTRAS else None,
    )
    return marks, samples


def attached_samples(raw):
    middles = raw.annotations.onset + raw.annotations.duration / 2
    return (middles - raw.first_time) * raw.info["sfreq"]


def written(folder, fmt, marks, raw=None):
    """Write marks, and give the file and the text of any warnings."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        write_spikes(folder / FILES[fmt], marks, raw, fmt=fmt)
    return folder / FILES[fmt], " ".join(str(each.message) for each in caught)


@each_format
@each_time_base
@pytest.mark.parametrize(("seed", "sfreq"), [(0, 256), (1, 499.7), (2, 40_000)])
def test_round_trip(tmp_path, fmt, date, first_samp, seed, sfreq):
    raw = Blank(60 if fmt == "fif" else 72 * 3600, sfreq, date, first_samp)
    marks, samples = random_marks(raw, seed, fmt)
    path, said = written(tmp_path, fmt, marks, raw)
    assert not said
    found = read_spikes(path, raw)
    assert list(found.description) == list(marks.description)
    assert list(found.ch_names) == list(marks.ch_names)
    assert repr([dict(e) for e in found.extras]) == repr(
        [dict(e) for e in marks.extras]
    )
    assert_allclose(
        attached_samples(raw.set_annotations(found)), samples, atol=0.2, rtol=0
    )
    assert len(add_annotations(raw, marks).annotations) == len(marks)


@each_format
@each_time_base
def test_the_attached_spikes_round_trip(tmp_path, fmt, date, first_samp):
    raw = Blank(60, 256, date, first_samp)
    marks, samples = random_marks(raw, 3, fmt)
    add_annotations(raw.set_annotations(marks), mne.Annotations(1, 1, "BAD"))
    path, _ = written(tmp_path, fmt, None, raw)
    raw.set_annotations(read_spikes(path, raw))
    assert_allclose(attached_samples(raw), samples, atol=0.01)


@each_format
def test_without_a_recording(tmp_path, fmt):
    marks, _ = random_marks(Blank(60, 256), 4, fmt)
    found = read_spikes(written(tmp_path, fmt, marks)[0])
    assert_allclose(found.onset, marks.onset, atol=1e-5)
    assert (found.orig_time, list(found.ch_names)) == (None, list(marks.ch_names))


@each_format
def test_no_marks(tmp_path, fmt):
    raw = Blank(60, 256, DATE)
    path, said = written(tmp_path, fmt, mne.Annotations([], [], []), raw)
    assert (len(read_spikes(path, raw, fmt=fmt)), said) == (0, "")


def test_fif_says_when_it_is_too_coarse(tmp_path):
    raw = Blank(72 * 3600, 256)
    marks, samples = random_marks(raw, 5, "fif")
    path, said = written(tmp_path, "fif", marks, raw)
    assert "moves marks by up to" in said
    raw.set_annotations(read_spikes(path, raw))
    assert_allclose(attached_samples(raw) / 256, samples / 256, atol=0.008, rtol=0)


@pytest.mark.parametrize("fmt", ["fif", "mne-txt", "mne-csv"])
@each_time_base
def test_mne_reads_ours(tmp_path, fmt, date, first_samp):
    raw = Blank(60, 256, date, first_samp)
    marks, samples = random_marks(raw, 6, fmt)
    found = mne.read_annotations(written(tmp_path, fmt, marks[1:], raw)[0])
    assert list(found.ch_names) == list(marks.ch_names[1:])
    assert float(found.extras[0]["score"]) == pytest.approx(marks.extras[1]["score"])
    if fmt == "mne-csv":  # MNE's reader counts from the first row.
        assert_allclose(found.onset, marks.onset[1:] - marks.onset[1], atol=2e-6)
    else:
        assert_allclose(
            attached_samples(raw.set_annotations(found)), samples[1:], atol=0.01
        )


@pytest.mark.parametrize(
    "name", ["x-annot.fif", "x-annot.fif.gz", "x.txt", "x.csv", "x_raw.fif"]
)
@each_time_base
def test_we_read_mnes(tmp_path, name, date, first_samp):
    raw = mne.io.RawArray(np.zeros((6, 5000)), Blank(1, 256, date).info, first_samp)
    marks, samples = random_marks(raw, 7, "edf")
    raw.set_annotations(marks)
    (raw if "raw" in name else raw.annotations).save(tmp_path / name)
    found = read_spikes(tmp_path / name, raw)
    assert list(found.ch_names) == list(marks.ch_names)
    assert_allclose(attached_samples(raw.set_annotations(found)), samples, atol=0.01)


def test_mne_bids_reads_ours(tmp_path):
    raw = Blank(60, 256, DATE, 512)
    marks = mne.Annotations(
        [3, 4, 5, 6],
        0.1,
        ["spike", "sharp wave", "polyspike", "blink"],
        DATE,
        [["T3", "L'1"], [], [], []],
        extras=[{"score": n / 4} for n in range(4)],
    )
    path, _ = written(tmp_path, "bids", marks, raw)
    found = mne_bids.events_file_to_annotation_kwargs(path)
    assert list(found["onset"]) == [1, 2, 3, 4]
    assert list(found["description"]) == list(marks.description)
    assert found["extras"][0] == {"channel": "T3|L'1", "score": 0}
    assert json.loads(path.with_suffix(".json").read_text())["trial_type"]["HED"] == {
        "spike": "(Epileptiform-interictal-activity, Spike)",
        "sharp wave": "(Epileptiform-interictal-activity, Sharp-wave)",
        "polyspike": "(Epileptiform-interictal-activity, Polyspikes)",
    }


def test_edf_readers_read_ours(tmp_path):
    raw = Blank(60, 256, DATE, 64)
    marks = mne.Annotations([1.25, 3.25], 0.1, "spike", DATE, [["T3", "7"], []])
    path, _ = written(tmp_path, "edf", marks, raw)
    edf = edfio.read_edf(path)
    expected = [(1, 0.1, "spike@@7"), (1, 0.1, "spike@@T3"), (3, 0.1, "spike")]
    assert list(edf.annotations) == expected
    start = datetime.combine(edf.startdate, edf.starttime, UTC)
    assert start == DATE + timedelta(seconds=0.25)
    assert list(mne.read_annotations(path).onset) == [1, 1, 3]


@each_format
@pytest.mark.parametrize(
    "label",
    [
        "=SUM(A1)",
        "+1",
        "-x",
        "@a",
        "'=1",
        "\t=1",
        "a\tb",
        "a,=b",
        "a;=b",
        "a\nb",
        "a\r\nb",
    ]
    + [
        '"a',
        'a"b',
        "// a",
        "# a",
        "a@@b",
        "a@",
        "a\x14b",
        "a\0b",
        "é",
        "棘波",
        "007",
    ],
)
def test_a_label_stays_text(tmp_path, fmt, label):
    raw = Blank(60, 256)
    channels = [[], []] if fmt == "brainstorm" else [("T3",), ()]
    extras = [{"note": label}, {}] if fmt in WITH_EXTRAS else None
    marks = mne.Annotations([1, 2], 0, [label, "spike"], None, channels, extras=extras)
    path, said = written(tmp_path, fmt, marks, raw)
    found = read_spikes(path, raw, labels="all")
    assert (list(found.onset), found.description[1]) == ([1, 2], "spike")
    assert list(found.ch_names) == list(marks.ch_names)
    if found.description[0] != label or found.extras[0] != marks.extras[0]:
        assert repr(label) in said
    if fmt in ("fif", "mne-txt", "mne-csv"):
        assert len(mne.read_annotations(path)) == 2
    if fmt == "bids":
        assert len(mne_bids.events_file_to_annotation_kwargs(path)["onset"]) == 2
    if fmt not in ("fif", "edf"):
        with open(path, encoding="utf-8", newline="") as file:
            rows = csv.reader(
                file, delimiter="\t" if fmt in ("bids", "anywave") else ","
            )
            cells = [cell.strip() for row in rows for cell in row]
        assert not [c for c in cells if c.startswith(tuple("=+-@")) and c != "-1"]


@each_format
def test_an_empty_label_is_filled(tmp_path, fmt):
    path, said = written(tmp_path, fmt, mne.Annotations(1, 0, ""))
    assert list(read_spikes(path, labels="all").description) == ["n/a"]
    assert "'' as 'n/a'" in said


@pytest.mark.parametrize("label", ["=SUM(A1)", "a\tb", "a,b", "a\nb", '"a"', "棘波"])
@pytest.mark.parametrize("fmt", ["csv", "mne-csv", "fif"])
def test_some_formats_keep_any_label(tmp_path, fmt, label):
    path, said = written(tmp_path, fmt, mne.Annotations(1, 0, label))
    assert (read_spikes(path, labels="all").description[0], said) == (label, "")


@pytest.mark.parametrize(
    ("fmt", "lost"),
    [
        ("brainstorm", "the channels of 1 marks or the extras 'score', 'value'"),
        ("anywave", "hold the extras 'score', which"),
        ("edf", "hold the extras 'score', 'value'"),
    ],
)
def test_losses_are_named(tmp_path, fmt, lost):
    marks = mne.Annotations(
        1, 0, "spike", None, [["T3"]], extras=[{"score": 1, "value": 2}]
    )
    assert lost in written(tmp_path, fmt, marks)[1]


@pytest.mark.parametrize("fmt", ["bids", "csv", "mne-txt", "mne-csv"])
def test_extras_named_like_columns_stay_extras(tmp_path, fmt):
    extras = {"time": 9, "label": "x", "stop": 0, "date": "today", "sample": 3}
    marks = mne.Annotations(1, 0.5, "spike", extras=[extras])
    (found,) = read_spikes(written(tmp_path, fmt, marks)[0])
    assert (found["onset"], found["duration"], found["extras"]) == (1, 0.5, extras)


@each_format
def test_simultaneous_discharges_stay_apart(tmp_path, fmt):
    marks = mne.Annotations([1, 1], 0.1, "spike", None, [["T3"], ["7"]])
    assert len(read_spikes(written(tmp_path, fmt, marks)[0])) == 2


@each_format
def test_a_failure_leaves_the_old_file(tmp_path, fmt, monkeypatch):
    path, _ = written(tmp_path, fmt, mne.Annotations(1, 0, "spike"))
    before = {each: each.read_bytes() for each in tmp_path.iterdir()}
    new = mne.Annotations(2, 0, "sharp wave")
    with pytest.raises(FileExistsError, match="overwrite=True"):
        write_spikes(path, new, fmt=fmt)

    def fail(descriptor):
        raise OSError("No space left on device")

    monkeypatch.setattr("os.fsync", fail)
    with pytest.raises(OSError, match="No space"):
        write_spikes(path, new, fmt=fmt, overwrite=True)
    assert {each: each.read_bytes() for each in tmp_path.iterdir()} == before


@pytest.mark.parametrize("name", ["a.edf", "a_raw.fif"])
def test_a_recording_is_never_replaced(tmp_path, name):
    edfio.Edf([edfio.EdfSignal(np.arange(256.0), 256)]).write(tmp_path / "a.edf")
    mne.io.read_raw(tmp_path / "a.edf").save(tmp_path / "a_raw.fif")
    with pytest.raises(FileExistsError, match="is a recording"):
        write_spikes(tmp_path / name, mne.Annotations(0, 0, "spike"), overwrite=True)


@pytest.mark.parametrize("name", ["marks-v1_events.tsv", "marks-v1.csv"])
def test_version_1_still_opens_whole(name):
    found = read_spikes(Path(__file__).parents[1] / "data" / name, labels="all")
    assert list(found.onset) == [1.25, 20.000125, 259199.5]
    assert list(found.duration) == [0.1, 0, 0.25]
    assert list(found.description) == ["spike", "sharp wave, left", "=doubtful"]
    assert list(found.ch_names) == [("EEG T3-Ref", "L'1"), (), ("A 01",)]
    assert found.extras == [
        {
            "score": 0.75,
            "peak_channel": "EEG T3-Ref",
            "amplitude": -8e-5,
            "method": "auto",
        },
        {"cluster": -1, "reviewer": "02"},
        {},
    ]


def test_a_later_version_is_refused(tmp_path):
    path, _ = written(tmp_path, "bids", mne.Annotations(1, 0, "spike"))
    sidecar = path.with_suffix(".json")
    sidecar.write_text(sidecar.read_text().replace('Version": 1', 'Version": 2'))
    with pytest.raises(ValueError, match="version 2.*Upgrade"):
        read_spikes(path)


def test_a_recording_padded_with_nul_is_never_replaced(tmp_path):
    path = tmp_path / "a.edf"
    edfio.Edf([edfio.EdfSignal(np.arange(256.0), 256)]).write(path)
    content = path.read_bytes()
    path.write_bytes(
        content[:236] + content[236:256].replace(b" ", b"\0") + content[256:]
    )
    with pytest.raises(FileExistsError, match="is a recording"):
        write_spikes(path, mne.Annotations(0, 0, "spike"), overwrite=True)
