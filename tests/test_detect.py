import os
import subprocess
import sys
from collections import Counter

import mne
import numpy as np
import pytest
from helpers import extra, noise, peaks, planted, raw_from, shafts, triangle, with_data
from numpy.testing import assert_allclose

import mne_spikes
from mne_spikes import SpikeDetector, detect_spikes
from mne_spikes._engine import run
from mne_spikes._methods import shipped
from mne_spikes.evaluation import score_spikes
from mne_spikes.simulation import simulate_raw


def test_a_mark():
    (mark,) = detect_spikes(planted([(12.0, {"LA2": -0.6, "LA3": -1, "LA4": 0.8})]))
    assert (mark["description"], mark["duration"]) == ("spike", 0.1)
    assert mark["onset"] == pytest.approx(11.95, abs=0.006)
    assert mark["ch_names"] == ("LA3", "LA4", "LA2")
    assert mark["extras"] == {
        "score": pytest.approx(0.75, abs=0.25),
        "peak_channel": "LA3",
        "amplitude": pytest.approx(-500e-6, rel=0.25),
        "method": "auto",
        "model": shipped.read_default()["identity"],
        "threshold": 0.5,
        "montage": "recorded",
    }


@pytest.mark.parametrize("other", ["RH3", "LA10"])
def test_distant_sites_stay_apart(other):
    raw = planted([(12.0, {"LA2": 1, other: 1})], names=shafts(contacts=10))
    assert sorted(detect_spikes(raw).ch_names) == sorted([("LA2",), (other,)])


def test_a_polyspike_is_one_mark_and_a_run_is_many():
    polyspike = [(8 + 0.06 * n, {"LA2": gain}) for n, gain in enumerate((0.7, 1, 0.8))]
    train = [(15 + n / 3, {"LA2": 1}) for n in range(9)]
    times = peaks(detect_spikes(planted(polyspike + train)))
    assert_allclose(times, [8.06] + [time for time, _ in train], atol=0.07)


def test_simulated_spikes_are_found(recording):
    raw, truth = recording
    assert score_spikes(raw, truth, detect_spikes(raw)).f1 > 0.85


def test_no_spikes_gives_empty_annotations():
    spikes = detect_spikes(planted([]))
    assert isinstance(spikes, mne.Annotations)
    assert len(spikes) == 0


def test_two_seconds_are_enough():
    assert_allclose(
        peaks(detect_spikes(planted([(1.0, {"LA2": 1})], 2))), [1], atol=0.01
    )


def test_bad_channels_and_spans_that_name_channels():
    raw = planted([(time, {"LA2": 1, "RH5": 1}) for time in (10.0, 20.0)])
    raw.set_annotations(mne.Annotations([9], [2], ["BAD_pop"], ch_names=[["LA2"]]))
    assert sorted(extra(detect_spikes(raw), "peak_channel")) == ["LA2", "RH5", "RH5"]
    raw.info["bads"] = ["RH5"]
    assert list(extra(detect_spikes(raw), "peak_channel")) == ["LA2"]
    assert len(detect_spikes(raw, "seeg")) == 1
    assert len(detect_spikes(raw, ["RH5"])) == len(detect_spikes(raw, [10])) == 2


def test_the_scalp_is_averaged(simulated):
    raw, _ = simulated("eeg")
    at_reference = sum(triangle(raw.n_times, 256, time) for time in range(5, 95, 5))
    referenced = with_data(raw, raw.get_data() + at_reference)
    assert_allclose(detect_spikes(referenced).onset, detect_spikes(raw).onset)
    as_recorded = detect_spikes(referenced, montage="recorded", threshold=0)
    assert np.abs(extra(as_recorded, "amplitude")).max() > 400e-6


def test_one_line_says_what_was_used(log):
    names = [*shafts(contacts=3), "EKG1", "DC01"]
    raw = raw_from(noise(8, 5, 256), names, 256, "eeg")
    raw.info["bads"] = ["RH2"]
    log()
    detect_spikes(raw)
    assert (
        "Analysing 5 intracranial channels, as recorded (LA1, LA2, LA3, RH1, RH3). "
        "Left out: RH2 (marked bad); EKG1 (ecg); DC01 (not brain).\n"
    ) in log()
    detect_spikes(raw, verbose=False)
    assert log() == ""


@pytest.mark.parametrize("verbose", [True, False])
def test_progress_bar(monkeypatch, capsys, verbose):
    monkeypatch.setattr(run, "PROGRESS_DELAY", 0)
    detect_spikes(planted([]), verbose=verbose)
    assert ("Detecting: 100%" in capsys.readouterr().err) == verbose


def test_first_run_says_it_compiles_and_later_ones_do_not(tmp_path):
    scalp, _ = simulate_raw("eeg", duration=40, rng=0)
    depth = planted([(12.0, {"LA2": 1})])
    scalp.export(tmp_path / "scalp.edf")
    depth.save(tmp_path / "depth_raw.fif")
    code = (
        "import sys, mne, mne_spikes; raw = mne.io.read_raw(sys.argv[1]);"
        "assert len(mne_spikes.detect_spikes(raw))"
    )
    env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    first, *later = (
        subprocess.check_output([sys.executable, "-c", code, tmp_path / name], env=env)
        for name in ("scalp.edf", "depth_raw.fif", "scalp.edf")
    )
    assert b"Later runs skip this" in first
    assert b"Later runs skip this" not in later[0]
    assert b"Compiling" not in later[1]
    # The second process must have compiled for the very types that a run uses.
    kernels = Counter(path.name.rsplit(".", 4)[0] for path in tmp_path.rglob("*.nbc"))
    assert len(kernels) > 30
    again = {name: count for name, count in kernels.items() if count > 1}
    assert again == {"resample.apply_phases": 2}  # for the EDF's type and the FIF's


def test_a_detector_as_method_keeps_its_settings():
    raw = planted([(12.0, {"LA2": 1, "RH5": 1})])
    detector = SpikeDetector(picks=["RH5"])
    assert list(detect_spikes(raw, method=detector).ch_names) == [("RH5",)]
    assert list(detect_spikes(raw, ["LA2"], method=detector).ch_names) == [("LA2",)]
    assert detector.picks == ["RH5"]


@pytest.mark.parametrize(
    ("make", "error", "message"),
    [
        (
            lambda raw: mne.make_fixed_length_epochs(raw),
            TypeError,
            "got Epochs.*pass the Raw",
        ),
        (lambda raw: raw.get_data(), TypeError, "an array.*RawArray"),
        (lambda raw: "patient.edf", TypeError, "a path.*read_raw"),
        (lambda raw: raw.resample(64), ValueError, "64 Hz.*at least 100 Hz"),
        (lambda raw: raw.crop(0, 1.5), ValueError, "1.5 s.*at least 2 s"),
        (lambda raw: with_data(raw, 0 * raw.get_data()), ValueError, "usable.*flat"),
        (
            lambda raw: with_data(raw, np.nan * raw.get_data()),
            ValueError,
            "usable.*not finite",
        ),
        (
            lambda raw: raw.set_annotations(mne.Annotations(0, 5, "BAD")),
            ValueError,
            "reject_by_annotation=False",
        ),
        (
            lambda raw: raw_from(noise(2, 5, 256), ["EKG", "DC1"], 256, "eeg"),
            ValueError,
            "no brain channels.*EKG.*picks",
        ),
    ],
)
def test_bad_recordings(make, error, message):
    with pytest.raises(error, match=message):
        detect_spikes(make(planted([], 5)))


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ({"method": "magic"}, "Unknown method 'magic'.*'auto'"),
        ({"threshold": 5}, "threshold must be from 0 to 1"),
        ({"threshold": np.nan}, "threshold must be"),
        ({"montage": "banana"}, "montage must be one of"),
        ({"n_jobs": 0}, "n_jobs must be"),
        ({"picks": ["LA1", "nope"]}, "nope"),
    ],
)
def test_bad_settings(setting, message):
    with pytest.raises(ValueError, match=message):
        detect_spikes(planted([], 5), **setting)


def test_method_and_detector_are_one_argument():
    raw = planted([(3.0 + 2 * n, {"LA2": 1}) for n in range(5)])
    spikes = detect_spikes(raw, detector="janca")
    assert set(extra(spikes, "method")) == {"janca"}
    rates = mne_spikes.analysis.spike_rates(raw, spikes, method="janca")
    assert rates.equals(mne_spikes.analysis.spike_rates(raw, spikes, detector="janca"))
    stream = mne_spikes.realtime.SpikeStream(raw.info, detector="kesner")
    assert "kesner" in repr(stream)
    with pytest.raises(TypeError, match="only one"):
        detect_spikes(raw, method="auto", detector="janca")
    with pytest.raises(TypeError, match="only one"):
        mne_spikes.realtime.SpikeStream(raw.info, "auto", detector="kesner")
