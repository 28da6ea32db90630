"""Time each published method beside a plain version of it, on simulated data.

    python benchmarks/methods.py [--sfreq 5000]

Janca's and Barkmeier's need brainmaze-eeg for their comparison.
"""

import argparse

import mne
import numpy as np
from scipy import ndimage, signal
from speed import best, simulate, time_peers

from mne_spikes import SpikeDetector, detect_spikes
from mne_spikes._methods.named import METHODS
from mne_spikes.candidates import _occo


def kesner_filters(x, sfreq):
    """Time scipy on the two bands that Kesner's first level filters."""
    designs = [
        np.vstack(
            [
                signal.butter(2, low, "high", fs=sfreq, output="sos"),
                signal.butter(4, high, fs=sfreq, output="sos"),
            ]
        )
        for low, high in ((20, 50), (1, 35))
    ]
    return [best(lambda sos=sos: signal.sosfilt(sos, x), 3) for sos in designs]


def occo_operators(x, sfreq):
    """Time the operators on each 5 s at 200 Hz, in scipy.ndimage and in our kernel."""
    x = signal.resample_poly(x, 200, sfreq, axis=1).astype(np.float32)
    cases = []
    for chunk in x.reshape(-1, 1000):
        arc, height = (
            _occo.median_arc(chunk, np.ones(1000, bool)),
            np.median(np.abs(chunk)),
        )
        halves = [max(1, round(share * arc / 2)) for share in (0.5, 1.5)]
        elements = [
            height * (1 - np.linspace(-1, 1, 2 * half + 1, dtype="f4") ** 2)
            for half in halves
        ]
        cases.append((chunk, *elements))

    def plain(chunk, narrow, wide):
        opening, closing = ndimage.grey_opening, ndimage.grey_closing
        first, second = ({"structure": g, "mode": "nearest"} for g in (narrow, wide))
        return (
            closing(opening(chunk, **first), **second)
            + opening(closing(chunk, **first), **second)
        ) / 2

    return [
        best(lambda f=f: [f(*case) for case in cases], 3) for f in (plain, _occo.occo)
    ]


def main(sfreq):
    """Print each method's time, and the ratios."""
    raw = simulate(64, 120, sfreq)
    x = raw.get_data()
    seconds = {
        name: best(lambda name=name: detect_spikes(raw, method=name), 5)
        for name in METHODS
    }
    for name, value in seconds.items():
        print(
            f"{name:10}{1e3 * value:7.0f} ms {x.size / value / 1e6:6.0f} million "
            "samples a second"
        )
    for name, peer in time_peers(x, sfreq).items():
        print(f"{name}: {peer / seconds[name]:.1f} times as fast as brainmaze-eeg")
    first_level = best(lambda: SpikeDetector("kesner", features=None).predict(raw), 5)
    spike_band, enhanced_band = kesner_filters(x, sfreq)
    print(
        f"kesner's first level: {(spike_band + enhanced_band) / first_level:.1f} "
        f"times as fast as sosfilt of its two bands, {spike_band / first_level:.1f} "
        "of the spike band's"
    )
    plain, ours = occo_operators(x, sfreq)
    print(
        f"occo: its operators {plain / ours:.1f} times as fast as scipy.ndimage's, "
        f"the whole method {plain / seconds['occo']:.1f} times"
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sfreq", type=int, default=5000)
    mne.set_log_level("error")
    main(parser.parse_args().sfreq)
