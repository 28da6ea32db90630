"""Time a batch on two worker processes against one: many files, and one long file.

Run ``python benchmarks/batch.py``. It needs 0.9 GB of temporary disk space. Each
time is that of the whole call, with the start of the workers.
"""

import os
import tempfile
import time
from pathlib import Path

from mne_spikes import detect_spikes
from mne_spikes.batch import detect_files
from mne_spikes.simulation import simulate_raw

MINUTES, N_FILES, SFREQ = 10, 180, 200


def write_edf(path: Path, short: Path, n_repeats: int) -> None:
    """Write an EDF whose records are another's, over and over."""
    data = short.read_bytes()
    n_header, n_records = int(data[184:192]), int(data[236:244])
    with open(path, "wb") as file:
        file.write(data[:236] + b"%-8d" % (n_records * n_repeats) + data[244:n_header])
        for _ in range(n_repeats):
            file.write(data[n_header:])


def make_archives(folder: Path) -> dict[str, Path]:
    """Write the same scalp signal as many files, and as one."""
    raw, _ = simulate_raw("eeg", 60 * MINUTES, sfreq=SFREQ, rng=0)
    detect_spikes(raw, verbose="error")  # so that no worker has to compile
    short, many, long = folder / "short.edf", folder / "many", folder / "long.edf"
    raw.export(short, verbose="error")
    many.mkdir()
    for k in range(N_FILES):
        os.link(short, many / f"{k}.edf")
    write_edf(long, short, N_FILES)
    return {
        f"{N_FILES} files of {MINUTES} minutes": many,
        f"one file of {N_FILES * MINUTES / 60:g} hours": long,
    }


def seconds_for(archive: Path, n_workers: int) -> float:
    """Time a batch into a new folder."""
    with tempfile.TemporaryDirectory() as output:
        start = time.perf_counter()
        table = detect_files(archive, output, n_jobs=n_workers, verbose="warning")
        seconds = time.perf_counter() - start
    if set(table["status"]) != {"done"}:
        raise RuntimeError(table["reason"].dropna().iloc[0])
    return seconds


def main() -> None:
    """Print a row for each archive."""
    print("| Archive | One worker | Two workers | Ratio |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        for name, archive in make_archives(Path(folder)).items():
            one, two = seconds_for(archive, 1), seconds_for(archive, 2)
            print(f"| {name} | {one:.1f} s | {two:.1f} s | {one / two:.2f} |")


if __name__ == "__main__":
    main()
