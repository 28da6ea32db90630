"""Show what fitting to 20 marks does on the rest of a recording.

The last line is for real backgrounds, which it downloads.

python benchmarks/fitting.py
"""

from itertools import product

import mne
import numpy as np

from mne_spikes import SpikeDetector, datasets
from mne_spikes.evaluation import score_spikes
from mne_spikes.simulation import inject_spikes, simulate_raw

SEEDS = range(6)
# Waves that the shipped models were taught to leave alone, in background SDs.
ODD_SHAPES = {
    "blunt wave": lambda t: 9 * np.exp(-((t / 0.09) ** 2)),
    "rhythmic burst": lambda t: 5 * np.cos(50 * t) * np.exp(-((t / 0.22) ** 2)),
    "step": lambda t: 8 * (t > 0) * np.exp(-np.abs(t) / 0.15),
}


def usual(kind, seed):
    """Simulate the spikes that the shipped models were trained on."""
    raw, truth = simulate_raw(kind, 300, n_channels=19, sfreq=200, rate=20, rng=seed)
    return raw, truth.onset + truth.duration / 2


def odd(kind, seed, shape):
    """Add an odd shape to three channels of a background."""
    raw, _ = simulate_raw(kind, 300, n_channels=19, sfreq=200, rate=0, rng=seed)
    x, times = raw.get_data(), np.arange(3.0, 297, 3.3)
    waves = sum(shape(raw.times - time) for time in times)
    x[1:4] += np.outer([0.6, 1, 0.5], waves * 1.48 * np.median(np.abs(x[2])))
    return mne.io.RawArray(x, raw.info), times


def before_and_after(raw, times):
    """Give the F1 after the first 20 spikes, unfitted and fitted to careless marks."""
    slips = np.random.default_rng(0).uniform(-0.05, 0.05, 20)
    fitted = SpikeDetector().fit(raw, mne.Annotations(times[:20] + slips, 0, "spike"))
    truth, rest = mne.Annotations(times, 0, "spike"), (times[19] + 1, raw.duration)
    return [
        score_spikes(raw, truth, detector.predict(raw), reviewed=rest).f1
        for detector in (SpikeDetector(), fitted)
    ]


def real_halves():
    """Give the F1 on second halves, unfitted and fitted to the first."""
    for subject, seed in product((8, 9), range(4)):
        background = mne.io.read_raw(
            datasets.fetch_file(f"eegmat/Subject0{subject}_1.edf")
        )
        raw, truth = inject_spikes(background, rate=15, rng=seed)
        half = raw.duration / 2
        fitted = SpikeDetector().fit(raw, truth[truth.onset < half], (0, half))
        rest = (half, raw.duration)
        yield [each.score(raw, truth, rest) for each in (SpikeDetector(), fitted)]


if __name__ == "__main__":
    mne.set_log_level("error")
    for kind in ("eeg", "seeg"):
        for name, shape in {"usual spikes": None, **ODD_SHAPES}.items():
            cases = (odd(kind, n, shape) if shape else usual(kind, n) for n in SEEDS)
            before, after = np.mean([before_and_after(*case) for case in cases], axis=0)
            print(f"{kind:5}{name:15} F1 {before:.2f}, fitted {after:.2f}")
    before, after = np.mean(list(real_halves()), axis=0)
    print(f"real, first half     F1 {before:.2f}, fitted {after:.2f}")
