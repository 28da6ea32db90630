"""Time reading a million marks against 100,000, which should take ten times as long.

Run ``python benchmarks/reading_marks.py [FORMAT ...]``.
"""

import sys
import tempfile
import time
from pathlib import Path

import mne
import numpy as np

from mne_spikes import read_spikes, write_spikes

ENDINGS = {
    "bids": "tsv",
    "csv": "csv",
    "typed": "csv",
    "fif": "fif",
    "mne-txt": "txt",
    "mne-csv": "csv",
    "anywave": "mrk",
    "brainstorm": "csv",
    "edf": "edf",
}
COUNTS = (100_000, 1_000_000)
NAMES = ["F7", "T3", "T5"]
STEP = 0.25  # seconds between marks


def write_typed(path: Path, marks: mne.Annotations) -> None:
    """Write a table with a title, semicolons, decimal commas and other spellings."""
    rows = (f"{onset:.2f};spike;f7-t7\n".replace(".", ",") for onset in marks.onset)
    path.write_text("Patient 7\nTime (s);Type;Channel\n" + "".join(rows), "utf-16")


def seconds_to_read(fmt: str, count: int, folder: Path) -> float:
    """Write this many marks, and time reading them onto a recording."""
    n_times = round(count * STEP) + 1
    raw = mne.io.RawArray(np.zeros((3, n_times)), mne.create_info(NAMES, 1, "eeg"))
    marks = mne.Annotations(
        np.arange(count) * STEP,
        0.1,
        "spike",
        ch_names=[NAMES[:2]] * count,
        extras=[{"score": 0.5}] * count,
    )
    path = folder / f"{fmt}-{count}.{ENDINGS[fmt]}"
    if fmt == "typed":
        write_typed(path, marks)
    else:
        write_spikes(path, marks, raw, fmt=fmt)
    del marks
    start = time.process_time()
    found = read_spikes(path, raw)
    seconds = time.process_time() - start
    assert len(found) == count
    return seconds


def main() -> None:
    """Print the processor time at each size, and the ratio."""
    mne.set_log_level("error")
    print(f"{'format':12}{COUNTS[0]:>10,}{COUNTS[1]:>11,}  ratio")
    for fmt in sys.argv[1:] or ENDINGS:
        with tempfile.TemporaryDirectory() as folder:
            few, many = (seconds_to_read(fmt, n, Path(folder)) for n in COUNTS)
        print(f"{fmt:12}{few:8.2f} s{many:9.2f} s{many / few:7.1f}", flush=True)


if __name__ == "__main__":
    main()
