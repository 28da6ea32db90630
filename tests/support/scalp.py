"""Scalp EEG and its discharges, made without the package's simulator."""

import mne
import numpy as np
from helpers import noise, raw_from, triangle

SITES = "Fp1 Fp2 F3 F4 C3 C4 P3 P4 O1 O2 F7 F8 T7 T8 P7 P8 Fz Cz Pz".split()
SFREQ = 200


def field(site, reach=0.06):
    places = mne.channels.make_standard_montage("colin27_1005").get_positions()[
        "ch_pos"
    ]
    distance = np.array([np.linalg.norm(places[name] - places[site]) for name in SITES])
    return np.exp(-((distance / reach) ** 2))


def train(x, times, volts):
    volts = np.broadcast_to(volts, len(times))
    return sum(
        triangle(x.shape[1], SFREQ, t, v) for t, v in zip(times, volts, strict=True)
    )


def bump(x, times, width):
    t = np.arange(x.shape[1]) / SFREQ
    return np.exp(-(((t[:, None] - times) / width) ** 2)).sum(axis=1)


def background(seconds, seed=0):
    mixing = np.array([field(site) for site in SITES])
    return 0.35 * mixing @ noise(len(SITES), seconds, SFREQ, seed)


def scalp(x, **others):
    return raw_from(np.vstack([x, *others.values()]), [*SITES, *others], SFREQ, "eeg")
