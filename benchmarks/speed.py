"""Time the detector on simulated data, stage by stage and beside its peers.

    python benchmarks/speed.py [--sfreq 5000 | --scalp] [--method auto]

The peers are timed too if brainmaze-eeg is installed. Other cases:

--day       a 24-hour scalp EDF of 840 MB, and a tenth of it, with the memory used
--paper     the same for the case of Kesner et al., a file of 6.3 GB
--channels  scalp caps of 64 to 1,280 channels
--first     the first run after installing, and the next
"""

import argparse
import multiprocessing
import os
import resource
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import mne
import numpy as np

from mne_spikes import declare_scalp, detect_spikes, evaluation

PAPER_CHANNELS, PAPER_RATE, PAPER_SECONDS = 150, 5000, 35 * 60
DAY = 24 * 3600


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


def simulate_scalp(seconds):
    """Simulate 19 channels at 256 Hz, with artefacts and spikes."""
    from mne_spikes.simulation import simulate_raw

    return simulate_raw("eeg", seconds, sfreq=256, rng=0)[0]


def best(job, runs):
    """Give the shortest of several runs, after one to warm up."""
    times = []
    for _ in range(runs + 1):
        start = time.perf_counter()
        job()
        times.append(time.perf_counter() - start)
    return min(times[1:])


def read_through(raw):
    """Read a recording in blocks of a million samples, and do nothing with them."""
    sfreq = raw.info["sfreq"]
    step = int(max(4, 1e6 // (len(raw.ch_names) * sfreq)) * sfreq)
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


def compare(raw, method):
    """Print the stages, and the ratios to memory, file, peers and two threads."""
    x, sfreq = raw.get_data(), raw.info["sfreq"]
    profile = min(
        (evaluation.profile(raw, method) for _ in range(7)), key=lambda p: p.seconds
    )
    print(f"{len(x)} channels, {raw.duration:g} s, {sfreq:g} Hz: {profile}")
    for stage, seconds in profile.stages.items():
        print(f"  {stage:12}{1e3 * seconds:8.1f} ms")
    product = best(lambda: detect_spikes(raw, method=method), 7)
    print(f"{product / best(x.sum, 9):6.2f} memory passes")
    for name, seconds in time_peers(x, sfreq).items():
        print(f"{seconds / product:6.2f} times as fast as brainmaze-eeg's {name}")
    with tempfile.TemporaryDirectory() as folder:
        raw.save(Path(folder, "x.raw.fif"))
        raw.export(Path(folder, "x.edf"))
        for path in sorted(Path(folder).iterdir()):
            file = mne.io.read_raw(path)
            detecting = best(partial(detect_spikes, file, method=method), 5)
            reading = best(partial(read_through, file), 5)
            print(f"{detecting / reading:6.2f} reads of a {path.suffix} file")
    copies = 15 if sfreq > 1000 else round(3600 / raw.duration)
    long = mne.io.RawArray(np.tile(x, copies), raw.info)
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


def write_scalp_edf(path, seconds):
    """Write 24 simulated minutes over and over, as an EDF with records of a second."""
    simulate_scalp(1440).export(path, overwrite=True)
    stored = path.read_bytes()
    n_header = int(stored[184:192])
    with open(path, "wb") as file:
        file.write(stored[:236] + f"{seconds:<8}".encode() + stored[244:n_header])
        for _ in range(seconds // 1440):
            file.write(stored[n_header:])


def run_file(header, method):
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


def long_file(name, write, seconds, method):
    """Run a long file at a tenth of its length, and whole."""
    memory = []
    with tempfile.TemporaryDirectory() as folder:
        for length in (seconds // 10, seconds):
            in_new_process(write, Path(folder, name), length)
            memory.append(in_new_process(run_file, Path(folder, name), method))
    print(f"Ten times the length takes {memory[1] / memory[0]:.2f} times the memory.")


def dense_cap(n_channels, seconds=120):
    """Spread channels over the head, with smooth noise and a spike every 1.5 s."""
    from scipy.signal import lfilter

    up, angle = np.linspace(1, -0.2, n_channels), 2.4 * np.arange(n_channels)
    ring = np.sqrt(1 - up**2)
    places = 0.095 * np.column_stack([ring * np.cos(angle), ring * np.sin(angle), up])
    x = np.random.default_rng(0).normal(0, 1e-5, (n_channels, 200 * seconds))
    x = lfilter([1], [1, -0.9], x)
    field = np.exp(-np.sum((places - places[n_channels // 2]) ** 2, axis=1) / 0.002)
    for at in range(400, x.shape[1] - 200, 300):
        x[:, at - 6 : at + 7] -= 3e-4 * np.outer(field, np.bartlett(13))
    info = mne.create_info([f"E{n + 1}" for n in range(n_channels)], 200, "eeg")
    for channel, place in zip(info["chs"], places, strict=True):
        channel["loc"][:3] = place
    return declare_scalp(mne.io.RawArray(x, info))


def channels(method):
    """Print what five times the scalp channels cost."""
    for few in (64, 256):
        small, large = (
            best(partial(detect_spikes, dense_cap(n), method=method), 3)
            for n in (few, 5 * few)
        )
        print(f"{5 * few} channels take {large / small:.1f} times as long as {few}.")


def first_run():
    """Time the command with an empty cache of compiled code, and then again."""
    with tempfile.TemporaryDirectory() as folder:
        simulate_scalp(120).export(Path(folder, "x.edf"))
        command = [sys.executable, "-m", "mne_spikes", "detect", f"{folder}/x.edf"]
        env = os.environ | {"NUMBA_CACHE_DIR": folder}
        for name in ("first", "second"):
            start = time.perf_counter()
            subprocess.run(command, env=env, check=True, capture_output=True)
            print(f"The {name} run takes {time.perf_counter() - start:.1f} s.")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--sfreq", type=int, default=5000)
    parser.add_argument("--method", default="auto")
    for case in ("scalp", "day", "paper", "channels", "first"):
        parser.add_argument(f"--{case}", action="store_true")
    arguments = parser.parse_args()
    mne.set_log_level("error")
    if arguments.paper:
        long_file("paper.vhdr", write_paper_file, PAPER_SECONDS, arguments.method)
    elif arguments.day:
        long_file("day.edf", write_scalp_edf, DAY, arguments.method)
    elif arguments.channels:
        channels(arguments.method)
    elif arguments.first:
        first_run()
    elif arguments.scalp:
        compare(simulate_scalp(1800), arguments.method)
    else:
        compare(simulate(64, 120, arguments.sfreq), arguments.method)
