"""No sample and no note is lost on the way in, whatever the format."""

import datetime as dt
import gzip
import json
import pickle

import edfio
import mne
import numpy as np
import pytest
from helpers import assert_same_marks, extra, peaks, planted, raw_from, shafts
from numpy.testing import assert_allclose
from scalp import SFREQ, SITES, background, field, scalp, train
from scipy import io
from writers import write_micromed, write_nihon, write_paused_edf

from mne_spikes import analysis, detect_spikes, read_raw, read_spikes
from mne_spikes._commands.main import main
from mne_spikes.batch import detect_files

TIMES = np.arange(3.2, 58, 2.5)


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def patient(site="F7"):
    x = background(60)
    return scalp(x - np.outer(field(site), train(x, TIMES, 200e-6)))


def save(kind, path):
    raw = patient()
    if kind == "nihon":
        return write_nihon(path / "a.EEG", raw.get_data(), SFREQ, [0, 13, 14, 41, 60])
    if kind in ("faster", "slower"):
        rows = zip(SITES, 1e6 * raw.get_data(), strict=True)
        signals = [
            edfio.EdfSignal(x, SFREQ, label=n, physical_dimension="uV") for n, x in rows
        ]
        rate = 500 if kind == "faster" else 50
        signals.append(
            edfio.EdfSignal(np.sin(np.arange(60 * rate) / 9), rate, label="ECG")
        )
        edfio.Edf(signals).write(path / "a.edf")
        return path / "a.edf"
    if kind == ".set":
        places = np.array([(name,) for name in SITES], [("labels", object)])
        sizes = dict(
            nbchan=19, pnts=raw.n_times, trials=1, srate=SFREQ, xmin=0, xmax=60
        )
        io.savemat(
            path / "a.set",
            dict(data=1e6 * raw.get_data(), chanlocs=places, event=[], **sizes),
        )
        return path / "a.set"
    file = path / f"a_raw{kind}"
    raw.save(file) if ".fif" in kind else raw.export(file, verbose="error")
    return file


@pytest.mark.parametrize(
    "kind",
    ["nihon", "faster", "slower", ".fif", ".fif.gz", ".edf", ".bdf", ".vhdr", ".set"],
)
def test_lazy_reading_gives_what_preloading_does(kind, tmp_path):
    path = save(kind, tmp_path)
    lazy, loaded = (
        mne.io.read_raw(path, preload=p, verbose="error") for p in (False, True)
    )
    marks = detect_spikes(loaded)
    assert len(marks) >= len(TIMES) - 2
    assert_same_marks(detect_spikes(lazy), marks)
    options = dict(tmin=-1, tmax=1, reject_by_annotation=False)
    got, right = (
        analysis.make_epochs(raw, marks, **options).get_data("eeg")[:, :19]
        for raw in (lazy, loaded)
    )
    assert_allclose(got, right, atol=0.005 * np.abs(right).max())


def test_a_zipped_fif_is_inflated_once(tmp_path, monkeypatch):
    raw, opened = mne.io.read_raw(save(".fif.gz", tmp_path)), []
    start = gzip.GzipFile.__init__
    monkeypatch.setattr(
        gzip.GzipFile, "__init__", lambda *a, **k: (opened.append(1), start(*a, **k))[1]
    )
    analysis.spike_table(raw, detect_spikes(raw))
    assert len(opened) == 1


def test_nihon_kohdens_midline_is_analysed(tmp_path):
    path = write_nihon(tmp_path / "a.EEG", patient("Cz").get_data(), SFREQ, [0, 60])
    raw = mne.io.read_raw(path, verbose="error")
    assert raw.get_channel_types("CZ") == ["misc"]
    assert set(extra(detect_spikes(raw), "peak_channel")) == {"CZ"}


def test_micromed(tmp_path):
    source = planted([(t, {"LA2": 1}) for t in (3, 9, 15, 21)], sfreq=512)
    notes, parts = [(1024, "crise"), (10752, "spike")], [(5000, 0), (90_000, 6000)]
    path = write_micromed(
        tmp_path / "EEG_1.TRC", source.get_data(), shafts(), 512, notes, parts
    )
    raw = pickle.loads(pickle.dumps(read_raw(path)))
    assert not raw.preload and raw.info["meas_date"].year == 2023
    assert_allclose(
        raw.copy().crop(5, 20).get_data([3, 1]),
        source.get_data([3, 1], 2560, 10241),
        atol=1e-7,
    )
    assert list(raw.annotations.description) == [
        "crise",
        "BAD boundary",
        "EDGE boundary",
        "spike",
    ]
    assert_allclose(raw.annotations.onset, [2, 6000 / 512, 6000 / 512, 21])
    with pytest.warns(RuntimeWarning, match="1 gaps of 154.297 s"):  # 79,000 samples
        assert_allclose(peaks(detect_spikes(raw)), [3, 9, 15, 21], atol=0.01)
    assert list(detect_files(tmp_path, "out", n_jobs=1)["spikes"]) == [4]


def none_between(marks, start, stop):
    expected = TIMES[(start > TIMES) | (stop < TIMES)]
    assert_allclose(peaks(marks), expected, atol=0.02)


def test_a_bad_span_through_brainvision():
    patient().set_annotations(mne.Annotations(20, 20, "BAD_move")).export(
        "a.vhdr", verbose="error"
    )
    none_between(detect_spikes(mne.io.read_raw("a.vhdr")), 20, 40)


def test_bids_events_and_inherited_sidecars(tmp_path):
    (folder := tmp_path / "sub-1" / "eeg").mkdir(parents=True)
    patient().export(path := folder / "sub-1_task-x_eeg.edf")
    (tmp_path / "dataset_description.json").write_text("{}")
    (tmp_path / "task-x_eeg.json").write_text(json.dumps({"PowerLineFrequency": 60}))
    path.with_suffix(".json").write_text(json.dumps({"TaskName": "x"}))
    rows = "onset\tduration\ttrial_type\n20\t20\tBAD_move\nn/a\tn/a\tgo\n5\tn/a\tgo\n"
    (folder / "sub-1_task-x_events.tsv").write_text(rows)
    rows = 'name\ttype\tstatus\tnote\nO1\tEEG\tbad\t"noisy\nO2\tEEG\tbad\tflat\n'
    (folder / "sub-1_task-x_channels.tsv").write_text(rows)
    raw = read_raw(path)
    assert raw.info["line_freq"] == 60 and raw.info["bads"] == ["O1", "O2"]
    none_between(detect_spikes(raw), 20, 40)
    (folder / "sub-1_task-y_eeg.nwb").write_bytes(b"\x89HDF")
    table = detect_files(tmp_path, tmp_path / "derivatives" / "x", n_jobs=1)
    assert list(table["status"]) == ["done", "failed"] and "NWB" in table["reason"][1]


@pytest.mark.filterwarnings("ignore:The EDF.D file has")
@pytest.mark.parametrize("crop", [0, 11])
def test_notes_and_times_of_day_after_a_gap(crop, tmp_path):
    source = patient().set_meas_date(dt.datetime(2020, 1, 1, 10, tzinfo=dt.UTC))
    source.set_annotations(mne.Annotations([50], [5], "BAD_move"))
    raw = mne.io.read_raw(write_paused_edf(tmp_path / "a.edf", source, 20, 20)).crop(
        crop
    )
    raw.annotations.append(45, 1.5, "BAD_mine")  # which is by the samples
    times = peaks(detect_spikes(raw))
    expected = TIMES[
        (crop + 1 < TIMES)
        & ((TIMES < 30) | (TIMES > 35))
        & (np.abs(TIMES - 45.7) > 0.1)
    ]
    assert_allclose(times, expected, atol=0.02)
    (tmp_path / "m.csv").write_text("Clock time\n10:00:15\n10:01:10\n")
    assert_allclose(read_spikes("m.csv", raw).onset, [15, 50])


@pytest.mark.parametrize("montage", ["average", "bipolar"])
def test_the_reference_electrode_is_not_dead(montage):
    raw = patient("Cz")
    expected = detect_spikes(raw, montage=montage)
    raw.set_eeg_reference(["Cz"]).export("a.edf")
    for same in (raw, mne.io.read_raw("a.edf")):
        found = detect_spikes(same, montage=montage)
        assert_allclose(found.onset, expected.onset, atol=0.011)
        assert set(extra(found, "peak_channel")) == {"Cz"}


@pytest.mark.filterwarnings("ignore:Mostly not analysed")
@pytest.mark.parametrize("gain, count", [(100, 1), (1e3, 3), (1e6, 5)])
def test_a_wild_gain_costs_the_others_no_mark(gain, count):
    names = ["M1", "M2", "F9", "F10", "Oz"][:count]
    loud = dict(zip(names, gain * background(60, 1), strict=False))
    assert_allclose(
        peaks(detect_spikes(scalp(patient().get_data(), **loud))), TIMES, atol=0.02
    )


@pytest.mark.parametrize(
    "band, word", [((80, 200), "high"), ((25, None), "high"), ((1, 8), "low")]
)
@pytest.mark.filterwarnings("ignore:.*unit is probably wrong")
def test_data_filtered_out_of_the_band(band, word):
    with pytest.warns(RuntimeWarning, match=f"{word}-pass filter"):
        detect_spikes(planted([]).filter(*band))
    assert len(detect_spikes(planted([(5, {"LA2": 1})]).filter(3, 30))) == 1


def test_the_command_corrects_types_bads_and_unit(capsys):
    raw = patient()
    raw_from(1e3 * raw.get_data(), shafts(["G"], 19), SFREQ, "eeg").save("a_raw.fif")
    options = ["--types", "scalp", "G19=ecg", "--bads", "G1[78]"]
    assert main(["info", "a_raw.fif", *options]) == 0
    said = capsys.readouterr().out
    assert "as scalp, average reference (16)" in said and "bad (2)" in said
    assert (
        main(["detect", "a_raw.fif", "-o", "m.csv", *options, "--signal-unit", "mV"])
        == 0
    )
    assert 100e-6 < np.median(np.abs(extra(read_spikes("m.csv"), "amplitude"))) < 250e-6
    assert main(["info", "a_raw.fif", "--bads", "Q1"]) == 1
    assert "No channel is named 'Q1'" in capsys.readouterr().err


@pytest.mark.parametrize(
    "name, cause",
    [("a.mat", "FieldTrip"), ("a.xdf", "no reader knows"), ("a-epo.fif", "epochs")],
)
def test_an_intact_file_is_not_called_damaged(name, cause, tmp_path):
    if "epo" in name:
        mne.make_fixed_length_epochs(patient(), preload=True).save(name)
    else:
        io.savemat(name, {"data": np.ones(3)}, appendmat=False)
    with pytest.raises(ValueError, match=cause) as error:
        read_raw(name)
    assert "damaged" not in str(error.value)
