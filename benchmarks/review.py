"""Count the decisions that a scripted reviewer needs, and time them.

python benchmarks/review.py [--kind seeg] [--seed 1]
python benchmarks/review.py --many  # how it scales from 5,000 marks to 50,000
"""

import argparse
import tempfile
import time
from pathlib import Path

import mne
import numpy as np
from analysis import make_case, write_piece
from scipy import signal
from speed import best

from mne_spikes.review import SpikeReview, TemplateSearch
from mne_spikes.simulation import simulate_raw

SETTINGS = {
    "templates alone": {"method": None, "learn": False},
    "with SCW-II": {"method": None},
    "with the detector too": {},
}
GOAL, PATIENCE = 0.9, 5  # the share to confirm, and the most decisions a spike


def simulate(kind, seed):
    """Simulate 30 minutes with about 900 small spikes from four foci."""
    return simulate_raw(
        kind, 1800, sfreq=256, rate=36, n_foci=4, size=(6, 14), rng=seed
    )


def review(raw, truth, **settings):
    """Click each focus's largest spike, then answer suggestions from the truth.

    Give the number of decisions, the share confirmed, and each decision's seconds.
    """
    times = truth.onset + truth.duration / 2
    sizes, foci = (
        np.array([e[key] for e in truth.extras]) for key in ("size", "focus")
    )
    confirmed, seconds = np.zeros(len(times), bool), []
    with (
        tempfile.TemporaryDirectory() as folder,
        SpikeReview(raw, "script", folder, **settings) as session,
    ):
        for focus in set(foci):
            largest = np.argmax(sizes * (foci == focus))
            session.mark(times[largest], truth.ch_names[largest][0])
            confirmed[largest] = True
        waiting = session.suggest(1)
        while (
            waiting and confirmed.mean() < GOAL and len(seconds) < PATIENCE * len(times)
        ):
            spike = np.abs(times - waiting[0].time).argmin()
            is_spike = (
                abs(times[spike] - waiting[0].time) <= 0.1 and not confirmed[spike]
            )
            confirmed[spike] |= is_spike
            start = time.perf_counter()
            session.decide(waiting[0], is_spike)
            waiting = session.suggest(1)
            seconds.append(time.perf_counter() - start)
    return len(seconds) + len(set(foci)), confirmed.mean(), np.array(seconds)


def time_searches(raw, truth):
    """Print the time of both searches over that of one convolution."""
    at = round(truth.onset[0] * raw.info["sfreq"])
    for n_channels in (1, 3):
        x = raw.get_data(range(n_channels))
        template = x[:, at - 26 : at + 102]
        plain = best(lambda x=x, t=template: signal.oaconvolve(x, t, "valid", 1), 7)
        for name in ("fft", "table"):
            seconds = best(
                lambda x=x, t=template, n=name: TemplateSearch(x, n).find(t), 7
            )
            print(
                f"{name} on {n_channels} channel(s): {seconds / plain:.1f} oaconvolves"
            )


def time_steps(raw, marks, method):
    """Give the processor's seconds for each step of a review of a detector's marks."""
    seconds = {}

    def timed(step, job):
        start = time.process_time()
        result = job()
        seconds[step] = time.process_time() - start
        return result

    def judge(mark, is_spike):
        session.decide(mark, is_spike)  # which saves it
        session.suggest(1)

    with tempfile.TemporaryDirectory() as folder:
        start = time.process_time()
        with SpikeReview(raw, "script", folder, marks=marks, method=method) as session:
            queue = session.pending()
            seconds["open, to the queue"] = time.process_time() - start
            session.suggest(1)
            seconds["open, to a suggestion"] = time.process_time() - start
            timed("accept, and suggest", lambda: judge(queue[-1], True))
            timed("reject, and suggest", lambda: judge(queue[-2], False))
            timed("reject a template's", lambda: judge(queue[0], False))
            timed("annotations", lambda: session.annotations)
    return seconds


def time_many_marks():
    """Print the steps' times for ten times the marks in ten times the recording."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "piece_raw.fif"
        foci = write_piece(path)
        warm, *cases = (make_case(path, foci, n, False) for n in (500, 5_000, 50_000))
        time_steps(*warm, "auto")
        for method in ("auto", None):
            few, many = (time_steps(*case, method) for case in cases)
            print(f"{f'method={method}':22}{'5,000':>9}{'50,000':>9}{'ratio':>7}")
            for step, short in few.items():
                long = many[step]
                print(f"{step:22}{short:8.2f}s{long:8.2f}s{long / short:7.1f}")


def count_decisions(kind, seed):
    """Print what each setting needs, and the searches' times."""
    raw, truth = simulate(kind, seed)
    print(f"{len(truth)} spikes: {', '.join({e['shape'] for e in truth.extras})}")
    for name, settings in SETTINGS.items():
        count, share, seconds = review(raw, truth, **settings)
        middle, high, worst = 1e3 * np.quantile(seconds, [0.5, 0.99, 1])
        print(
            f"{name:22} {count} decisions for {share:.0%}, "
            f"{count / (share * len(truth)):.2f} a spike; median {middle:.0f} ms, "
            f"99th percentile {high:.0f} ms, longest {worst:.0f} ms"
        )
    time_searches(raw, truth)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kind", default="eeg")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--many", action="store_true", help="time 50,000 marks")
    arguments = parser.parse_args()
    mne.set_log_level("error")
    if arguments.many:
        time_many_marks()
    else:
        count_decisions(arguments.kind, arguments.seed)
