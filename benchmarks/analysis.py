"""Measure how the analysis scales from 10,000 spikes to 100,000.

The recording is read from a file, and is ten times as long for ten times the spikes.
With --channels, measure how it scales from 64 scalp channels to 1,280.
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
from mne_spikes._detector import recipe_of

NAMES = "Fp1 F7 T7 P7 O1 F3 C3 P3 Fz Cz Pz F4 C4 P4 Fp2 F8 T8 P8 O2".split()
FOCI = (("T7", "F7", "P7"), ("F8", "T8", "Fp2"))
SFREQ, GAP = 200, 0.6  # Hz, and seconds between spikes
PER_FILE = 2000
CAPS = (64, 256, 320, 1280)  # channels

JOBS = {
    "table": analysis.spike_table,
    "rates": analysis.spike_rates,
    "clusters": analysis.cluster_spikes,
    "report": mne_spikes.make_report,
}


def noise_and_wave(rng, n_channels: int, count: int) -> tuple:
    """Give a background for so many spikes, and one spike in the middle of its gap."""
    step = round(GAP * SFREQ)
    white = rng.standard_normal((n_channels, count * step))
    lags = (np.arange(step) - step // 2) / SFREQ
    wave = -150e-6 * np.interp(lags, [-0.025, 0, 0.035, 0.08], [0, 1, -0.3, 0])
    return 8e-6 * signal.lfilter([1], [1, -0.88], white), wave


def write_piece(path: Path) -> np.ndarray:
    """Write 20 minutes of noise with spikes, and give the focus of each."""
    rng, step = np.random.default_rng(0), round(GAP * SFREQ)
    x, wave = noise_and_wave(rng, len(NAMES), PER_FILE)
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
    return raw, detected([FOCI[focus] for focus in foci[which % PER_FILE]])


def detected(names: list[tuple]) -> mne.Annotations:
    """Give a detector's marks on these channels, one in each gap."""
    times = (np.arange(len(names)) + 0.5) * GAP
    model = recipe_of(mne_spikes.SpikeDetector()).identity
    extras = [{"method": "auto", "model": model, "score": 0.9} for _ in names]
    return mne.Annotations(times - 0.05, 0.1, "spike", None, names, extras=extras)


def make_cap(n_channels: int, count: int, n_foci: int) -> tuple:
    """Give a cap of even density, with spikes from the same places on any cap."""
    rng, k = np.random.default_rng(0), np.arange(n_channels) + 0.5
    centres = rng.standard_normal((n_foci, 3))[np.arange(count) % n_foci]
    centres[:, 2] = np.abs(centres[:, 2])
    centres /= np.linalg.norm(centres, axis=1, keepdims=True)
    up, angle = 1 - k / n_channels, np.pi * (3 - np.sqrt(5)) * k
    ring = np.sqrt(1 - up**2)
    places = np.column_stack([ring * np.cos(angle), ring * np.sin(angle), up])
    fields = np.exp(20 * (places @ centres.T - 1))
    x, wave = noise_and_wave(rng, n_channels, count)
    names = [f"E{number + 1}" for number in range(n_channels)]
    raw = mne.io.RawArray(
        x + np.kron(fields, wave), mne.create_info(names, SFREQ, "eeg")
    )
    positions = dict(zip(names, 0.09 * places + [0, 0.01, 0.04], strict=True))
    raw.set_montage(mne.channels.make_dig_montage(positions, coord_frame="head"))
    marks = detected([(names[row],) for row in fields.argmax(axis=0)])
    return mne_spikes.declare_scalp(raw), marks


def seconds(job, case: tuple) -> float:
    """Time a job by the processor's clock, which other programs disturb least."""
    start = time.process_time()
    job(*case)
    return time.process_time() - start


def time_channels() -> None:
    """Print the times on each cap, and the ratios for five times the channels."""
    jobs = {"clusters": analysis.cluster_spikes, "summary": analysis.summarize_spikes}
    print(f"{'':32}", *(f"{n:7}" for n in CAPS), " 320/64 1280/256")
    for count, n_foci in ((20, 2), (200, 2), (600, 600)):
        for name, job in jobs.items():
            job(*make_cap(CAPS[0], 20, 2))  # warm up
            times = [seconds(job, make_cap(n, count, n_foci)) for n in CAPS]
            print(
                f"{name:9}{count:4} spikes, {n_foci:3} places",
                *(f"{each:6.2f}s" for each in times),
                f"{times[2] / times[0]:7.1f}{times[3] / times[1]:9.1f}",
                flush=True,
            )


def time_spikes(bare: bool) -> None:
    """Print the times for few spikes and for many, and their ratios."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "piece_raw.fif"
        foci = write_piece(path)
        few = make_case(path, foci, 10_000, bare)
        many = make_case(path, foci, 100_000, bare)
        mne_spikes.make_report(*make_case(path, foci, PER_FILE, True))  # warm up
        print(f"{'':10}{'10,000':>9}{'100,000':>9}{'ratio':>7}")
        for name, job in JOBS.items():
            short, long = seconds(job, few), seconds(job, many)
            print(f"{name:10}{short:8.1f}s{long:8.1f}s{long / short:7.1f}", flush=True)


def main() -> None:
    """Print the times, their ratios and the peak memory."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--bare", action="store_true", help="marks with only times")
    parser.add_argument("--channels", action="store_true", help="vary the channels")
    options = parser.parse_args()
    mne.set_log_level("error")
    if options.channels:
        time_channels()
    else:
        time_spikes(options.bare)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss  # kB on Linux
    print(f"Peak memory: {peak / 1e6:.2f} GB")


if __name__ == "__main__":
    main()
