"""Measure how the analysis scales from 10,000 spikes to 100,000.

The recording is read from a file, and is ten times as long for ten times the spikes.
"""

import argparse
import math
import resource
import tempfile
import time
from pathlib import Path

import mne
import numpy as np
from scipy import signal

import mne_spikes
from mne_spikes import analysis

NAMES = "Fp1 F7 T7 P7 O1 F3 C3 P3 Fz Cz Pz F4 C4 P4 Fp2 F8 T8 P8 O2".split()
FOCI = (("T7", "F7", "P7"), ("F8", "T8", "Fp2"))
SFREQ, GAP = 200, 0.6  # Hz, and seconds between spikes
PER_FILE = 2000

JOBS = {
    "table": analysis.spike_table,
    "rates": analysis.spike_rates,
    "clusters": analysis.cluster_spikes,
    "report": mne_spikes.make_report,
}


def write_piece(path: Path) -> np.ndarray:
    """Write 20 minutes of noise with spikes, and give the focus of each."""
    rng, step = np.random.default_rng(0), round(GAP * SFREQ)
    white = rng.standard_normal((len(NAMES), PER_FILE * step))
    x = 8e-6 * signal.lfilter([1], [1, -0.88], white)
    lags = (np.arange(step) - step // 2) / SFREQ
    wave = -150e-6 * np.interp(lags, [-0.025, 0, 0.035, 0.08], [0, 1, -0.3, 0])
    foci = (rng.random(PER_FILE) < 0.3).astype(int)
    for k, focus in enumerate(foci):
        for name, gain in zip(FOCI[focus], (1, 0.6, 0.5), strict=True):
            x[NAMES.index(name), k * step : (k + 1) * step] += gain * wave
    mne.io.RawArray(x, mne.create_info(NAMES, SFREQ, "eeg")).save(path)
    return foci


def make_case(path: Path, foci: np.ndarray, count: int, bare: bool) -> tuple:
    """Repeat the piece until it has so many spikes, and mark them."""
    pieces = [mne.io.read_raw(path) for _ in range(math.ceil(count / PER_FILE))]
    raw = mne.concatenate_raws(pieces).crop(0, count * GAP - 1 / SFREQ)
    which = np.arange(count)
    times = (which + 0.5) * GAP
    if bare:
        return raw, mne.Annotations(times, 0, "spike")
    names = [FOCI[focus] for focus in foci[which % PER_FILE]]
    extras = [{"method": "auto", "score": 0.9, "amplitude": -150e-6} for _ in which]
    return raw, mne.Annotations(times - 0.05, 0.1, "spike", None, names, extras=extras)


def seconds(job, case: tuple) -> float:
    """Time a job by the processor's clock, which other programs disturb least."""
    start = time.process_time()
    job(*case)
    return time.process_time() - start


def main() -> None:
    """Print the times, their ratios and the peak memory."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--bare", action="store_true", help="marks with only times")
    options = parser.parse_args()
    mne.set_log_level("error")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "piece_raw.fif"
        foci = write_piece(path)
        few = make_case(path, foci, 10_000, options.bare)
        many = make_case(path, foci, 100_000, options.bare)
        mne_spikes.make_report(*make_case(path, foci, PER_FILE, True))  # warm up
        print(f"{'':10}{'10,000':>9}{'100,000':>9}{'ratio':>7}")
        for name, job in JOBS.items():
            short, long = seconds(job, few), seconds(job, many)
            print(f"{name:10}{short:8.1f}s{long:8.1f}s{long / short:7.1f}", flush=True)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss  # kB on Linux
    print(f"Peak memory: {peak / 1e6:.2f} GB")


if __name__ == "__main__":
    main()
