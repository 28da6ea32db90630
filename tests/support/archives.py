"""Small archives, and what the tests of batches share."""

import os
import sys
import time
from pathlib import Path

from helpers import LargePeaks, planted, shafts

COMMAND = [sys.executable, "-m", "mne_spikes", "detect"]


def save(path, times=(5.0, 12.0), seconds=20, contacts=3, **options):
    """Write a depth recording with a spike at each time."""
    spikes = [(each, {"LA2": 1}) for each in times]
    raw = planted(spikes, seconds, 250.0, shafts(contacts=contacts))
    path.parent.mkdir(parents=True, exist_ok=True)
    if path.suffix == ".fif":
        raw.save(path, overwrite=True, verbose="error", **options)
    else:
        raw.export(path, overwrite=True, verbose="error")
    return path


def make_archive(folder, n_short):
    """Write short recordings, and one that is long enough to be split."""
    for k in range(n_short):
        save(folder / f"ward{k % 2}" / f"{k:02}.edf", times=(3.0 + k / 8, 15.0))
    save(folder / "long.edf", times=(100.0, 950.0, 1800.0), seconds=1900)
    return folder


def contents(folder):
    files = (path for path in Path(folder).rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def wait_for(condition, seconds=90):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.002)


class Deadly(LargePeaks):
    """Ends its process on a recording of four channels, as a crashing reader would."""

    def find(self, window):
        if len(window.data) == 4:
            os._exit(1)
        return super().find(window)
