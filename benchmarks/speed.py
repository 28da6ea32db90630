"""Time the detector on simulated data, stage by stage and beside its peers.

    python benchmarks/speed.py [--sfreq 5000] [--method auto]

The peers are timed too if brainmaze-eeg is installed. ``--paper`` runs the case of
Kesner et al. from a temporary file of 6.3 GB, and a tenth of it, and reports memory.
"""

import argparse
import multiprocessing
import resource
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import mne
import numpy as np

from mne_spikes import detect_spikes, evaluation

PAPER_CHANNELS, PAPER_RATE, PAPER_SECONDS = 150, 5000, 35 * 60


def simulate(n_channels, seconds, sfreq):
    """Simulate a depth recording with about two spikes a channel-minute."""
    from mne_spikes.simulation import simulate_raw

    return simulate_raw(
        "seeg",
        seconds,
        n_channels=n_channels,
        sfreq=sfreq,
        rate=2 * n_channels,
        n_foci=12,
        rng=0,
    )[0]


def best(job, runs):
    """Give the shortest of several runs, after one to warm up."""
    times = []
    for _ in range(runs + 1):
        start = time.perf_counter()
        job()
        times.append(time.perf_counter() - start)
    return min(times[1:])


def read_through(raw):
    """Read a recording in blocks of 4 s, and do nothing with them."""
    step = int(4 * raw.info["sfreq"])
    for start in range(0, raw.n_times, step):
        raw.get_data(start=start, stop=start + step)


def time_peers(x, sfreq):
    """Time brainmaze-eeg's two detectors, if they are there."""
    try:
        from brainmaze_eeg import spikes
    except ImportError:
        print("brainmaze-eeg is not installed, so the peers are left out.")
        return {}
    microvolts = x * 1e6
    return {
        "janca": best(lambda: spikes.detect_spikes_janca(microvolts, sfreq), 1),
        "barkmeier": best(lambda: spikes.detect_spikes_barkmeier(microvolts, sfreq), 1),
    }


def compare(sfreq, method):
    """Print the stages, and the ratios to memory, file, peers and two threads."""
    raw = simulate(64, 120, sfreq)
    x = raw.get_data()
    profile = min(
        (evaluation.profile(raw, method) for _ in range(7)), key=lambda p: p.seconds
    )
    print(f"64 channels, 120 s, {sfreq} Hz: {profile}")
    for stage, seconds in profile.stages.items():
        print(f"  {stage:12}{1e3 * seconds:8.1f} ms")
    product = best(lambda: detect_spikes(raw, method=method), 7)
    print(f"{product / best(x.sum, 9):6.2f} memory passes")
    for name, seconds in time_peers(x, sfreq).items():
        print(f"{seconds / product:6.2f} times as fast as brainmaze-eeg's {name}")
    with tempfile.TemporaryDirectory() as folder:
        raw.save(Path(folder, "x_raw.fif"))
        on_disk = mne.io.read_raw(Path(folder, "x_raw.fif"))
        from_file = best(lambda: detect_spikes(on_disk, method=method), 5)
        print(f"{from_file / best(lambda: read_through(on_disk), 5):6.2f} file reads")
    long = mne.io.RawArray(np.tile(x, 15 if sfreq > 1000 else 30), raw.info)
    one, two = (
        best(lambda n=n: detect_spikes(long, method=method, n_jobs=n), 4)
        for n in (1, 2)
    )
    print(
        f"{one / two:6.2f} times as fast on two threads, for {long.duration:.0f} s "
        "preloaded"
    )


def write_paper_file(header, seconds):
    """Write 30 simulated seconds over and over, as BrainVision with 4-byte samples."""
    raw = simulate(PAPER_CHANNELS, 30, PAPER_RATE)
    frames = np.ascontiguousarray(raw.get_data().T * 1e6, "<f4")
    with open(header.with_suffix(".eeg"), "wb") as file:
        for _ in range(seconds // 30):
            frames.tofile(file)
    header.with_suffix(".vmrk").write_text(
        "Brain Vision Data Exchange Marker File, Version 1.0\n"
    )
    lines = [
        "Brain Vision Data Exchange Header File Version 1.0",
        "[Common Infos]",
        f"DataFile={header.stem}.eeg\nMarkerFile={header.stem}.vmrk",
        "DataFormat=BINARY\nDataOrientation=MULTIPLEXED",
        f"NumberOfChannels={PAPER_CHANNELS}\nSamplingInterval={1e6 / PAPER_RATE}",
        "[Binary Infos]\nBinaryFormat=IEEE_FLOAT_32\n[Channel Infos]",
        *(f"Ch{n + 1}={name},,1,uV" for n, name in enumerate(raw.ch_names)),
    ]
    header.write_text("\n".join(lines) + "\n")


def run_paper_file(header, method):
    """Detect, and print the time and this process's peak memory."""
    raw = mne.io.read_raw(header)
    start = time.perf_counter()
    spikes = detect_spikes(raw, method=method)
    seconds = time.perf_counter() - start
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (
        1e6 if sys.platform == "darwin" else 1e3
    )
    start = time.perf_counter()
    read_through(raw)
    print(
        f"{raw.duration / 60:4.1f} min: {seconds:.1f} s with reading (reading alone "
        f"{time.perf_counter() - start:.1f} s), {len(spikes)} marks, {megabytes:.0f} MB"
    )
    return megabytes


def in_new_process(function, *args):
    """Call a function where nothing before it has used any memory."""
    context = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(1, context, mne.set_log_level, ("error",)) as pool:
        return pool.submit(function, *args).result()


def paper(method):
    """Run the paper's case at a tenth of its length, and whole."""
    print(f"{PAPER_CHANNELS} channels at {PAPER_RATE} Hz, from a file")
    memory = []
    with tempfile.TemporaryDirectory() as folder:
        header = Path(folder, "paper.vhdr")
        for seconds in (PAPER_SECONDS // 10, PAPER_SECONDS):
            in_new_process(write_paper_file, header, seconds)
            memory.append(in_new_process(run_paper_file, header, method))
    print(f"Ten times the length takes {memory[1] / memory[0]:.2f} times the memory.")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sfreq", type=int, default=5000)
    parser.add_argument("--method", default="auto")
    parser.add_argument("--paper", action="store_true")
    arguments = parser.parse_args()
    mne.set_log_level("error")
    if arguments.paper:
        paper(arguments.method)
    else:
        compare(arguments.sfreq, arguments.method)
