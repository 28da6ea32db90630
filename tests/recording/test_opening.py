"""Every format that MNE reads is found and opened, and other files get advice."""

import gzip
import pickle
import shutil
import struct
from pathlib import Path

import edfio
import mne
import numpy as np
import pytest
from helpers import noise, peaks, planted, shafts
from numpy.testing import assert_allclose
from writers import write_blackrock, write_neuralynx

from mne_spikes import detect_spikes, infer_channel_types, read_raw, read_spikes
from mne_spikes._recording.formats import is_recording

X = planted([(t, {"LA2": 1}) for t in (3, 7, 11)], 16, 1000.0).get_data()[:, :15872]


@pytest.fixture(autouse=True)
def in_tmp_path(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def edf(name, file=edfio.Edf, signal=edfio.EdfSignal):
    signals = [
        signal(1e6 * x[:15000], 1000, label=label, physical_dimension="uV")
        for label, x in zip(shafts(), X, strict=True)
    ]
    file(signals).write(name)
    return Path(name)


@pytest.mark.parametrize(
    "write",
    [
        lambda: edf("NIGHT.REC"),
        lambda: edf("b.rec", edfio.Bdf, edfio.BdfSignal),
        lambda: write_blackrock(Path("a.NS2"), X, shafts(), 1000),
        lambda: write_neuralynx(Path("2021-03-04_09-30"), X, shafts(), 1000),
    ],
)
def test_spikes_are_found_in(write):
    assert is_recording(path := write())
    raw = read_raw(path)
    assert not raw.preload
    assert_allclose(raw.get_data(shafts(), stop=15000), X[:, :15000], atol=1e-6)
    assert_allclose(peaks(detect_spikes(raw)), [3, 7, 11], atol=0.01)


@pytest.mark.parametrize("number, sfreq", [(1, 500), (4, 10_000), (6, 30_000)])
def test_blackrock_rates(number, sfreq):
    raw = read_raw(write_blackrock(Path(f"a.ns{number}"), X, shafts(), sfreq))
    assert (raw.info["sfreq"], raw.n_times) == (sfreq, X.shape[1])


def test_egi_simple_binary():
    start = struct.pack(
        ">i6hi5hih", 4, 2021, 3, 4, 9, 30, 0, 0, 1000, 12, 1, 0, 0, 99, 0
    )
    Path("a.raw").write_bytes(start + (1e6 * X.T[:99]).astype(">f4").tobytes())
    assert is_recording(Path("a.raw"))
    assert_allclose(read_raw("a.raw").get_data(), X[:, :99], atol=1e-9)


def test_neuralynx_with_a_pause():
    folder = write_neuralynx(Path("n"), X, shafts(), 1000, pause=2.5)
    raw = pickle.loads(pickle.dumps(read_raw(folder / "LA1.ncs")))
    assert f"{raw.info['meas_date']:%H:%M}" == "09:30"
    assert_allclose([raw.annotations.onset, raw.annotations.duration], [[1.024], [2.5]])
    right = np.hstack([X[:, 900:1024], np.zeros((12, 2500)), X[:, 1024:2500]])
    assert_allclose(raw.get_data([7, 2], 900, 5000), right[[7, 2]], atol=1e-6)


def test_neuralynx_channels_of_two_input_ranges():
    write_neuralynx(Path("n"), X[:2], ["A1", "C1"], 1000)
    raw = read_raw(write_neuralynx(Path("n"), X[2:3], ["B1"], 1000, limit=5000))
    assert_allclose(raw.get_data(["A1", "C1", "B1"]), X[:3], atol=1e-6)


def test_what_is_a_recording():
    for name in "a.vhdr a.eeg a.vmrk nk.EEG nk.PNT p.lay p.dat x.dat x.raw".split():
        Path(name).write_text("x")
    Path("tuh.rec").write_text("0,1.0,2.0,1\n")
    edfio.Edf([], annotations=[edfio.EdfAnnotation(1, 0, "spike")]).write("marks.edf")
    mne.Annotations(1, 0, "spike").save("m-annot.fif")
    for name in ("s.mefd", "plain", "mixed"):
        Path(name).mkdir()
    Path("mixed/LA1.ncs").touch()
    edf("mixed/export.edf")
    found = {path.name for path in Path().iterdir() if is_recording(path)}
    assert found == {"a.vhdr", "nk.EEG", "p.lay", "s.mefd"}


def test_advice_for_what_does_not_open():
    Path("in").mkdir()
    Path("a.edf.gz").write_bytes(gzip.compress(edf("in/a.edf").read_bytes()))
    shutil.copy("a.edf.gz", "renamed.edf")
    archives = [shutil.make_archive("a", k, "in") for k in ("zip", "tar", "bztar")]
    Path("tuh.rec").write_text("0,1.0,2.0,1\n")
    write_neuralynx(Path("rates"), X[:1], ["LA1"], 1000)
    write_neuralynx(Path("rates"), X[:2, :8192], ["m1", "m2"], 2000)
    advice = dict.fromkeys(["a.edf.gz", "renamed.edf", *archives], "Unpack it")
    advice |= {"tuh.rec": "TUH's marks", "in": "is a folder", "rates": "each rate"}
    for name, cure in advice.items():
        with pytest.raises(ValueError, match=cure):
            read_raw(name)
    for name in ("a.edf.gz", "a.zip"):
        with pytest.raises(ValueError, match="Unpack it"):
            read_spikes(name)


@pytest.mark.parametrize(
    "write, name", [(write_blackrock, "a.ns2"), (write_neuralynx, "n")]
)
@pytest.mark.parametrize(
    "types",
    [
        dict.fromkeys(shafts(), "seeg") | {"ECG1": "ecg", "EMG2": "emg"},
        dict.fromkeys("Fp1 Fp2 F7 F8 C3 C4 Cz O1 O2".split(), "eeg") | {"EOG": "eog"},
        {f"chan{k}": "seeg" for k in range(1, 17)} | {"EKG": "ecg"},
        {f"CSC{k}": "seeg" for k in range(1, 17)},
    ],
)
def test_types_that_a_reader_assumes(write, name, types):
    raw = read_raw(write(Path(name), noise(len(types), 1, 1024), list(types), 1000))
    assert infer_channel_types(raw) == types
    raw.set_channel_types(dict.fromkeys(types, "seeg"))
    assert set(infer_channel_types(raw).values()) == {"seeg"}
