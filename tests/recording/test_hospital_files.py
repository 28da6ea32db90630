"""Recordings as files: other systems' samples, EDF's quirks, BIDS, and damage."""

import edfio
import mne
import mne_bids
import numpy as np
import pytest
from helpers import assert_same_marks, peaks, shafts
from numpy.testing import assert_allclose

from mne_spikes import detect_spikes, infer_channel_types
from mne_spikes._commands.main import main
from mne_spikes._recording.opening import open_recording
from mne_spikes._recording.samples import Samples, mne_internals
from mne_spikes.evaluation import score_spikes

OLD = "Fp1 F3 C3 P3 F7 T3 T5 O1 Fz Cz Pz Fp2 F4 C4 P4 F8 T4 T6 O2"
NEW = "Fp1 F3 C3 P3 F7 T7 P7 O1 Fz Cz Pz Fp2 F4 C4 P4 F8 T8 P8 O2"
DEPTH = (
    shafts(["IAR"]) + shafts(["IPR"], 4) + shafts(["AHR", "AL", "AR", "HL", "PHR"], 8)
)
PERSYST = "sub-pt1_ses-02_task-monitor_acq-ecog_run-01_clip2.lay"


def spelled(sites, pattern="{}"):
    return {pattern.format(site).upper() for site in sites.split()}


# Each sample's brain channels (None is all), and those that may go either way.
SAMPLES = {
    "MB0400FU.EEG": (spelled(OLD), spelled("A1 A2")),
    "nk_edfplus_d.edf": (spelled(OLD, "EEG {}-Ref"), spelled("A1 A2", "EEG {}-Ref")),
    "nk_chtypes.edf": (
        spelled(f"{NEW} F9 T9 P9 F10 T10 P10", "EEG {}-Ref"),
        spelled("A1 A2", "EEG {}-Ref") | spelled("T1 T2 PG1 PG2", "POL {}"),
    ),
    PERSYST: (spelled(f"{NEW} TP9 TP10 FT9 FT10"), set()),
    "xltek_subsecond.edf": (spelled("Fp1 F7 T3"), set()),
    "test_nicolet_raw.data": (spelled(f"{OLD} SP1 SP2 T1 T2"), {"RS"}),
    "sub-01_task-interictalsleep_run-01_ieeg.vhdr": (set(DEPTH), set()),
    "physionet_dots.edf": (None, set()),
    "chbmit_header.edf": (None, set()),
    "tuh_ref_header.edf": (
        spelled(f"{OLD} T1 T2", "EEG {}-REF"),
        spelled("A1 A2", "EEG {}-REF"),
    ),
}


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("name", SAMPLES)
def test_samples(samples, name, capsys):
    path, (expected, either) = samples / "formats" / name, SAMPLES[name]
    types = infer_channel_types(open_recording(path))
    kind = "seeg" if name.endswith("vhdr") else "eeg"
    brain = {n.upper() for n in types if types[n] in ("eeg", "seeg", "ecog")}
    assert brain - either == (expected or {n.upper() for n in types})
    assert {types[n] for n in types if n.upper() in brain} == {kind}
    assert main(["detect", str(path)]) == main(["info", str(path)]) == 0
    shown = capsys.readouterr().out
    assert all(n in shown for n in types)


def write_edf(path, raw, steps=None, seconds=1.0):
    """Write an EDF+ in which some channels keep only every so many samples."""
    signals = [
        edfio.EdfSignal(
            1e6 * x[:: (steps or {}).get(name, 1)],
            raw.info["sfreq"] / (steps or {}).get(name, 1),
            label=name,
            physical_dimension="uV",
        )
        for name, x in zip(raw.ch_names, raw.get_data(), strict=True)
    ]
    edfio.Edf(signals, data_record_duration=seconds, annotations=[]).write(path)
    return path


@pytest.fixture(params=[1.0, 10.0])
def mixed(request, simulated, tmp_path, monkeypatch):
    monkeypatch.setattr("mne_spikes._recording.source._LONGEST_BLOCK", 7.0)
    raw = simulated("seeg")[0].filter(None, 50)
    steps = dict.fromkeys(raw.ch_names[1:], 2) | dict.fromkeys(raw.ch_names[8:], 4)
    return write_edf(tmp_path / "mixed.edf", raw, steps, request.param)


@pytest.mark.parametrize("n_jobs", [1, 2])
def test_mixed_rates_give_the_marks_of_preloading(mixed, n_jobs):
    expected = detect_spikes(mne.io.read_raw(mixed, preload=True))
    assert_same_marks(detect_spikes(mne.io.read_raw(mixed), n_jobs=n_jobs), expected)


def test_mixed_rates_cropped_and_joined(mixed):
    whole = mne.io.read_raw(mixed, preload=True).get_data()
    parts = [mne.io.read_raw(mixed).crop(*span) for span in ((3.25, 55), (60, 99))]
    raw = mne.concatenate_raws(parts)
    expected = np.hstack(
        [whole[:, 1664 : 55 * 512 + 1], whole[:, 60 * 512 : 99 * 512 + 1]]
    )
    block = Samples(raw, np.arange(16))(np.arange(16), 0, raw.n_times)
    for start, stop in [(11, 42), (56, 78)]:
        span = slice(start * 512, stop * 512)
        assert_allclose(block[:, span], expected[:, span], atol=1e-6)
    assert np.isnan(block[:, 0]).all()


def test_parts_without_the_private_names(mixed):
    raw = mne.io.read_raw(mixed).crop(3, 50)
    public = type(
        "Raw", (), {n: getattr(raw, n) for n in ("filenames", "n_times", "first_samp")}
    )
    assert mne_internals.parts(public) == mne_internals.parts(raw)
    assert mne_internals.parts(raw) == [(mixed, 0, 47 * 512 + 1, 3 * 512)]


@pytest.mark.parametrize("crop", [0, 10.5])
def test_edf_gaps(recording, tmp_path, crop):
    raw, sfreq = recording[0], int(recording[0].info["sfreq"])
    expected = detect_spikes(raw)
    for second in (30, 60):  # a spike's worth of step, that swings back
        t = raw.times[second * sfreq :] - second
        raw[2:5, second * sfreq :] = raw[2:5, second * sfreq :][0] + 4e-4 * np.exp(
            -t / 0.03
        )
    data = (
        write_edf(tmp_path / "gaps.edf", raw).read_bytes().replace(b"EDF+C", b"EDF+D")
    )
    for second in range(79, 29, -1):
        later = second + (5 if second < 60 else 20)
        data = data.replace(b"+%d\x14\x14" % second, b"+%d\x14\x14" % later, 1)
    data = data[: len(data) - 20 * (len(data) - 256 * (2 + len(raw.ch_names))) // 100]
    (tmp_path / "gaps.edf").write_bytes(data[:236] + b"80      " + data[244:])
    opened = mne.io.read_raw(tmp_path / "gaps.edf").crop(crop)
    with pytest.warns(
        RuntimeWarning, match=f"2 gaps of 20 s.*first at {30 - crop:g} s"
    ):
        times = peaks(detect_spikes(opened))
    assert np.abs(times[:, None] - [30, 60]).min() > 0.1
    found = mne.Annotations(times, 0, "spike")
    assert score_spikes(raw, expected, found, reviewed=(crop + 1, 79)).f1 >= 0.9


def test_bids_sidecars(simulated, tmp_path, capsys):
    raw = simulated("seeg")[0].crop(0, 10, include_tmax=False)
    raw.rename_channels({name: f"{n + 1}" for n, name in enumerate(raw.ch_names)})
    raw.set_channel_types({"16": "ecg"})
    raw.info["bads"], raw.info["line_freq"] = ["3"], 60
    place = mne_bids.BIDSPath("01", task="rest", root=tmp_path, datatype="ieeg")
    place = mne_bids.write_raw_bids(
        raw, place, allow_preload=True, format="EDF", verbose="error"
    )
    for _ in range(2):
        opened = open_recording(place.fpath)
        assert opened.get_channel_types() == ["seeg"] * 15 + ["ecg"]
        assert (opened.info["bads"], opened.info["line_freq"]) == (["3"], 60)
        # One table may serve all of a subject's recordings.
        next(tmp_path.rglob("*_channels.tsv")).rename(
            tmp_path / "sub-01/sub-01_channels.tsv"
        )
    assert main(["info", str(place.fpath)]) == 0
    assert "Left out, marked bad (1):\n  3\n" in capsys.readouterr().out


@pytest.mark.filterwarnings("default::RuntimeWarning")
@pytest.mark.parametrize(
    ("name", "share", "status", "said"),
    [
        ("x.edf", 0.5, 0, "truncated: it holds 49 s of the 100 s"),
        ("x.edf", 0.001, 1, "cut short, damaged or of another kind"),
        ("x.edf", 0, 1, "it is empty"),
        ("x_raw.fif", 0.5, 1, "cut short"),
    ],
)
def test_a_truncated_file_gets_one_line(
    simulated, tmp_path, capsys, name, share, status, said
):
    raw, path = simulated("eeg")[0], tmp_path / name
    write_edf(path, raw) if name.endswith("edf") else raw.save(path)
    path.write_bytes(path.read_bytes()[: int(share * path.stat().st_size)])
    assert main(["detect", str(path)]) == status
    (line,) = capsys.readouterr().err.splitlines()
    assert said in line


@pytest.mark.parametrize(
    "name", ["x.edf", "x.vhdr", "x.fif", "x.lay", "x.set", "x.docx"]
)
def test_a_file_of_the_wrong_kind_gets_one_line(tmp_path, capsys, name):
    (tmp_path / name).write_text("onset\tduration\n" + "1.0\t0.1\n" * 500)
    assert main(["detect", str(tmp_path / name)]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert f"Could not read {tmp_path / name} as a recording" in line
