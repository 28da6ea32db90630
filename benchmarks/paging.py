"""Time a page turn in the review window, in a long EDF file and in a short one.

    python benchmarks/paging.py [--hours 24] [--marks 100000]

It needs the gui extra and edfio, and 2.2 GB of temporary space. Neither file is
preloaded. A turn is timed from the key to the painted window, at random places.
"""

import argparse
import os
import tempfile
import time
from pathlib import Path

import edfio
import mne
import numpy as np

from mne_spikes.review import SpikeReview
from mne_spikes.review._gui import start_qt
from mne_spikes.simulation import simulate_raw

SHORT, SFREQ, TURNS = 600, 256, 100


def write_files(folder, hours):
    """Write ten minutes of scalp EEG, and a file that repeats them."""
    raw, _ = simulate_raw("eeg", SHORT, sfreq=SFREQ, rng=0)
    signals = [
        edfio.EdfSignal(1e6 * x, SFREQ, label=name, physical_dimension="uV")
        for name, x in zip(raw.ch_names, raw.get_data(), strict=True)
    ]
    short, long = folder / "short.edf", folder / "long.edf"
    edfio.Edf(signals, data_record_duration=1).write(short)
    data, size = short.read_bytes(), 256 * (1 + len(signals))
    repeats = round(hours * 3600 / SHORT)
    with open(long, "wb") as file:
        file.write(data[:236] + f"{repeats * SHORT:<8}".encode() + data[244:size])
        for _ in range(repeats):
            file.write(data[size:])
    os.sync()
    return short, long


def open_window(path, n_marks=0):
    """Open a window that is not yet searching."""
    from mne_spikes.review._gui.window import ReviewWindow

    raw = mne.io.read_raw(path)
    times = np.linspace(1, raw.duration - 1, n_marks)
    marks = mne.Annotations(times, 0, "spike") if n_marks else None
    window = ReviewWindow(
        SpikeReview(raw, f"n{n_marks}", f"{path}.review", marks=marks)
    )
    window.resize(1500, 900)
    window.show()
    return window


def forget(path):
    """Drop a file from the system's cache."""
    with open(path, "rb") as file:
        os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)


def press(window, key, rng, cold=False):
    """Give the milliseconds that a key takes, on a page chosen at random."""
    from qtpy.QtGui import QKeySequence
    from qtpy.QtTest import QTest
    from qtpy.QtWidgets import QApplication

    window.activateWindow()
    QApplication.processEvents()
    view = window.viewpoint
    view.turn_to(rng.uniform(0, view.duration - 30))
    if cold:
        forget(window.review.raw.filenames[0])
    before, started = view.start, time.perf_counter()
    QTest.keySequence(window, QKeySequence(key))
    QApplication.processEvents()
    seconds = time.perf_counter() - started
    assert key != "Right" or view.start == before + 10
    return 1000 * seconds


def compare(title, short, long, rng, cold=False):
    """Turn pages in both windows by turns, so that both meet the same load."""
    times = [
        [press(w, "Right", rng, cold) for w in (short, long)] for _ in range(TURNS)
    ]
    a, b = np.median(times, axis=0)
    print(f"{title:34} {a:8.1f} {b:8.1f} {b / a:6.2f}", flush=True)


def main():
    """Print the median time of a turn in each file, and their ratio."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--hours", type=float, default=24)
    parser.add_argument("--marks", type=int, default=100_000)
    arguments = parser.parse_args()
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    mne.set_log_level("error")
    start_qt()
    rng = np.random.default_rng(0)
    with tempfile.TemporaryDirectory() as folder:
        paths = write_files(Path(folder), arguments.hours)
        short, long = map(open_window, paths)
        marked = open_window(paths[1], arguments.marks)
        print(f"{'ms a page':34} {'10 min':>8} {arguments.hours:6g} h  ratio")
        compare("files in the system's cache", short, long, rng)
        compare(
            f"{len(marked.overlay.marks):,} marks in the long one", short, marked, rng
        )
        if hasattr(os, "posix_fadvise"):
            compare("files dropped from the cache", short, long, rng, cold=True)
        long.candidates.refresh()
        times = []
        while long.candidates.worker.busy:
            times.append(press(long, "Right", rng))
        median, slow = np.percentile(times, [50, 99])
        print(f"During the first search: median {median:.0f} ms, 99 % {slow:.0f} ms")


if __name__ == "__main__":
    main()
