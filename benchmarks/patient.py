"""Measure how a patient's pooled analysis scales from 10 files to 100.

Each file is five minutes of depth EEG with some 200 spikes. Each job runs in a process
of its own, so that its peak memory is its own.
"""

import resource
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path

import mne

import mne_spikes
from mne_spikes import analysis, simulation

SECONDS = 300
JOBS = {
    "rates": analysis.spike_rates,
    "summary": analysis.summarize_spikes,
    "report": partial(mne_spikes.make_report, fast_activity=False),
}


def write_stay(folder: Path, count: int) -> tuple[list[Path], list[Path]]:
    """Write the same recording for every hour, and its marks."""
    raw, _ = simulation.simulate_raw("seeg", SECONDS, n_channels=16, rate=50, rng=0)
    mne_spikes.write_spikes(
        marks := folder / "marks.tsv", mne_spikes.detect_spikes(raw)
    )
    files = [folder / f"{hour}_raw.fif" for hour in range(count)]
    for hour, file in enumerate(files):
        raw.set_meas_date(1.7e9 + 3600 * hour).save(file)
    return files, [marks] * count


def measure(job: str, files: list[Path], marks: list[Path]) -> tuple[float, float]:
    """Give a job's seconds, after a warm-up, and the peak memory in GB."""
    mne.set_log_level("error")
    JOBS[job](files[:1], marks[:1])
    start = time.process_time()
    JOBS[job](files, marks)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss  # kB on Linux
    return time.process_time() - start, peak / 1e6


def in_a_process(*arguments) -> tuple[float, float]:
    """Run `measure` in a new process."""
    with ProcessPoolExecutor(1, get_context("spawn")) as executor:
        return executor.submit(measure, *arguments).result()


def main() -> None:
    """Print the times and the memory, and their ratios."""
    mne.set_log_level("error")
    with tempfile.TemporaryDirectory() as folder:
        files, marks = write_stay(Path(folder), 100)
        for job in JOBS:
            few, many = (in_a_process(job, files[:n], marks[:n]) for n in (10, 100))
            print(
                f"{job:8} {few[0]:.1f} s to {many[0]:.1f} s ({many[0] / few[0]:.1f}x); "
                f"{few[1]:.2f} GB to {many[1]:.2f} GB ({many[1] / few[1]:.2f}x)",
                flush=True,
            )


if __name__ == "__main__":
    main()
