"""Measure a live stream's delay, capacity and memory, with blocks of 20 ms.

python benchmarks/live.py [--hours 24]
"""

import argparse
import time
import tracemalloc

import mne
import numpy as np
from scipy import signal
from speed import simulate

from mne_spikes import SpikeDetector
from mne_spikes.realtime import SpikeStream

SFREQ, BLOCK, WARM_UP = 5000, 100, 10


def blocks(x):
    """Cut samples into the blocks that an amplifier would send, frame by frame."""
    return [np.asfortranarray(b) for b in np.split(x, x.shape[1] // BLOCK, axis=1)]


def delays(raw, method):
    """Give the seconds from each peak until the push that gave its mark returned."""
    stream, late = SpikeStream(raw.info, method), []
    for n, block in enumerate(blocks(raw.get_data())):
        start = time.perf_counter()
        marks = stream.push(block)
        now = (n + 1) * BLOCK / SFREQ + time.perf_counter() - start
        late += [now - t for t in marks.onset + marks.duration / 2 if t > WARM_UP]
    return np.array(late)


def many_channels(raw, copies):
    """Repeat a recording's channels, each copy shifted in time, on shafts of 16."""
    x = raw.get_data(tmax=WARM_UP + 4)
    x = np.vstack([np.roll(x, 1234 * n, axis=1) for n in range(copies)])
    names = [f"S{row // 16}x{row % 16 + 1}" for row in range(len(x))]
    return mne.create_info(names, SFREQ, "seeg"), blocks(x)


def seconds_a_block(push, parts):
    """Give the mean time of a block after the warm-up."""
    warm = WARM_UP * SFREQ // BLOCK
    for block in parts[:warm]:
        push(block)
    start = time.perf_counter()
    for block in parts[warm:]:
        push(block)
    return (time.perf_counter() - start) / len(parts[warm:])


def plain_filters(n_channels):
    """Give a function that runs Kesner's two bands in scipy, keeping their state."""
    bands = [
        np.vstack(
            [
                signal.butter(2, low, "high", fs=SFREQ, output="sos"),
                signal.butter(4, high, fs=SFREQ, output="sos"),
            ]
        )
        for low, high in ((20, 50), (1, 35))
    ]
    states = np.zeros((2, 3, n_channels, 2))

    def push(block):
        for sos, state in zip(bands, states, strict=True):
            state[:] = signal.sosfilt(sos, block, zi=state)[1]

    return push


def memory(method, hours):
    """Give the megabytes held after the first hour, and after the last."""
    raw = simulate(16, 60, 250)
    stream, x, held = SpikeStream(raw.info, method), raw.get_data(), []
    stream.push(x)
    tracemalloc.start()
    for _ in range(hours):
        for _ in range(60):
            stream.push(x)
        held.append(tracemalloc.get_traced_memory()[0] / 1e6)
    tracemalloc.stop()
    return held[0], held[-1]


def main(hours):
    """Print all the figures."""
    raw = simulate(64, 40, SFREQ)
    for method in ("auto", "kesner"):
        delays(raw.copy().crop(0, 12, include_tmax=False), method)  # loads the kernels
        middle, most = 1e3 * np.quantile(delays(raw, method), [0.5, 1])
        print(f"{method}: delay {middle:.0f} ms, at most {most:.0f} ms")
    info, parts = many_channels(raw, 16)
    first_level = SpikeDetector("kesner", features=None)
    methods = {"auto": "auto", "kesner": "kesner", "its first level": first_level}
    rounds = [  # in turn, so that a slow spell of the machine hits all alike
        [seconds_a_block(plain_filters(1024), parts)]
        + [seconds_a_block(SpikeStream(info, m).push, parts) for m in methods.values()]
        for _ in range(5)
    ]
    plain, *times = np.min(rounds, axis=0)
    for name, seconds in zip(methods, times, strict=True):
        print(
            f"{name}: {1e3 * seconds:.2f} ms a block of 1,024 channels, so "
            f"{1024 * BLOCK / SFREQ / seconds:.0f} channels a core; "
            f"{plain / seconds:.2f} times as fast as sosfilt of Kesner's bands"
        )
    for method in ("auto", "kesner") if hours else ():
        first, last = memory(method, hours)
        print(
            f"{method}: holds {first:.2f} MB after 1 h, {last:.2f} MB after {hours} h"
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hours", type=int, default=24, help="0 leaves memory out")
    mne.set_log_level("error")
    main(parser.parse_args().hours)
