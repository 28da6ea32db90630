"""The command that trains a general model, on a tiny share of the usual amount."""

import subprocess
import sys
from pathlib import Path

import mne
import pytest
from helpers import extra, peaks

from mne_spikes import detect_spikes, read_detector, write_spikes
from mne_spikes.analysis import summarize_spikes
from mne_spikes.evaluation import score_spikes
from mne_spikes.simulation import simulate_raw

SCRIPT = Path(__file__).parents[2] / "tools" / "train_models.py"


def train(*words):
    command = [sys.executable, SCRIPT, *words]
    return subprocess.run(command, capture_output=True, text=True)


def test_a_folder_of_recordings_gives_a_model(tmp_path, public_file, simulated):
    public_file("icu/GPD_sample3.mat")
    for seed, kind in enumerate(["eeg", "eeg", "eeg", "seeg"]):
        raw, truth = simulate_raw(kind, 70, rate=25 * (seed > 0), rng=seed)
        (folder := tmp_path / "archive" / f"person{seed}").mkdir(parents=True)
        if seed == 2:  # its marks are in the file
            raw.set_annotations(mne.Annotations(peaks(truth), 0, "IED"))
        elif len(truth):
            write_spikes(folder / "night.csv", truth, raw)
        raw.save(folder / "night_raw.fif")
    done = train(tmp_path / "archive", "-o", tmp_path / "lab.npz", "--share", "0.02")
    assert done.returncode == 0, done.stderr
    assert done.stdout.count("taken as spike-free") == 1
    assert done.stdout.count(" marks\n") == 3
    detector = read_detector(tmp_path / "lab.npz")
    for raw, truth in map(simulated, ["eeg", "seeg"]):
        marks = detector.predict(raw)
        assert score_spikes(raw, truth, marks).f1 > 0.5
        (model,) = set(extra(marks, "model"))
        assert model in done.stdout and model not in extra(detect_spikes(raw), "model")
        assert summarize_spikes(raw, marks, detector).verdict != "none"


@pytest.mark.parametrize("cause", ["no folder", "no recording", "exists"])
def test_bad_input(tmp_path, cause):
    (tmp_path / "old.npz").write_text("kept")
    folder = tmp_path / "missing" if cause == "no folder" else tmp_path
    done = train(folder, "-o", tmp_path / ("old.npz" if cause == "exists" else "a.npz"))
    assert done.returncode == 1 and cause in done.stderr
    assert (
        "Traceback" not in done.stderr and (tmp_path / "old.npz").read_text() == "kept"
    )
