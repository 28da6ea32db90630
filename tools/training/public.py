"""Public EEG whose licence allows training: backgrounds, artefacts and discharges.

Subjects 08 and 09 of eegmat, sample_seeg.edf and the ICU samples 1 and 2 are kept out,
so that they can measure the result.
"""

from dataclasses import dataclass, replace
from functools import cache

import mne
import numpy as np
from scipy import io, signal

from mne_spikes import SpikeDetector, datasets
from mne_spikes._detector import recipe_of
from mne_spikes._recording.labels import parse_label
from mne_spikes._recording.scalp_sites import TEN_TWENTY, scalp_directions
from mne_spikes.datasets._fetch import known_files
from mne_spikes.simulation._draw import Wave, background_sd, fine_times

SFREQ = 200
ICU_CHANNELS = "Fp1 F3 C3 P3 F7 T7 P7 O1 Fz Cz Pz Fp2 F4 C4 P4 F8 T8 P8 O2".split()
SAM40_CHANNELS = (
    "Cz Fz Fp1 F7 F3 FC1 C3 FC5 FT9 T7 CP5 CP1 P3 P7 PO9 O1 Pz Oz O2 PO10 P8 P4 CP2 "
    "CP6 T8 FT10 FC6 C4 FC2 F4 F8 Fp2"
).split()
# Experts classed these clips as rhythmic slowing or "other", not as discharges.
ICU_WITHOUT_SPIKES = "GRDA_sample3 GRDA_sample4 LRDA_sample4 Other_sample4".split()
ICU_WITH_SPIKES = "GPD_sample3 GPD_sample4 LPD_sample3".split()
BEFORE, AFTER = 70, 110  # samples of a discharge, round its peak


def _files(*starts):
    return [name for name in known_files() if name.startswith(starts)]


def _at_200_hz(x, sfreq):
    x = signal.resample_poly(x, SFREQ, round(sfreq), axis=1, padtype="line")
    return x - x.mean(axis=1, keepdims=True)


def stretch_of(rng, x, n_times, speed):
    """Take some samples, played faster or slower, and looped if there are too few."""
    step = round(20 * speed)
    needed = n_times * step // 20 + 20
    while x.shape[1] < needed:
        x = joined([x, -x[:, rng.integers(x.shape[1] // 2) :]])
    start = rng.integers(x.shape[1] - needed + 1)
    x = x[:, start : start + needed]
    return signal.resample_poly(x, 20, step, axis=1)[:, :n_times]


def as_raw(x, names, sfreq, kind):
    """Wrap an array."""
    return mne.io.RawArray(x, mne.create_info(list(names), sfreq, kind))


def _icu(name):
    return io.loadmat(datasets.fetch_file(f"icu/{name}.mat"))["seg"] * 1e-6


def scalp_sets():
    """Give sets of spike-free recordings, as a share and each name's person."""
    eegmat = _files(*(f"eegmat/Subject{n:02}" for n in range(8)))
    sam40 = sorted({f"sam40 {name.split('_')[-2]}" for name in _files("sam40")})
    return [
        (0.3, {name: name.split("_")[0] for name in eegmat}),
        (0.35, {name: name.split("R")[0] for name in _files("eegbci", "S001")}),
        (0.2, {name: name for name in sam40}),
        (0.15, {name: name for name in ICU_WITHOUT_SPIKES}),
    ]


def scalp(name):
    """Read a spike-free recording, at 200 Hz."""
    if name in ICU_WITHOUT_SPIKES:
        x, names, sfreq = _icu(name)[:19], ICU_CHANNELS, 200
    elif name.startswith("sam40"):
        files = [f for f in _files("sam40") if f.split("_")[-2] == name.split()[1]]
        trials = [io.loadmat(datasets.fetch_file(f))["Data"] * 1e-6 for f in files]
        x, names, sfreq = joined(trials), SAM40_CHANNELS, 128
    else:
        raw = mne.io.read_raw(datasets.fetch_file(name))
        raw.drop_channels(["EEG A2-A1", "ECG ECG"], on_missing="ignore")
        names = [parse_label(channel).first.site for channel in raw.ch_names]
        x, sfreq = raw.get_data(tmax=raw.times[-1] - 2.5), raw.info["sfreq"]
    return as_raw(_at_200_hz(x, sfreq), names, SFREQ, "eeg")


def joined(parts, overlap=60):
    """Put recordings end to end, each fading into the next."""
    x, fade = parts[0], np.linspace(0, 1, overlap)
    for part in parts[1:]:
        part = part + (x[:, -overlap:] - part[:, :overlap]).mean(axis=1, keepdims=True)
        seam = x[:, -overlap:] * (1 - fade) + part[:, :overlap] * fade
        x = np.hstack([x[:, :-overlap], seam, part[:, overlap:]])
    return x


@cache
def headband():
    """Give a dry headband's channels with their artefacts, in background SDs."""
    band = signal.butter(2, (0.3, 48), "band", fs=SFREQ, output="sos")
    people = []
    for name in _files("muse"):
        file = datasets.fetch_file(name)
        x = np.loadtxt(file, delimiter=",", skiprows=1, usecols=range(1, 5)).T
        x = signal.sosfiltfilt(band, _at_200_hz(x, 256))
        people.append((x / background_sd(x, SFREQ)[:, None]).astype(np.float32))
    return people


@cache
def heartbeats():
    """Give real ECGs, with R waves of about 1."""
    clips = "GPD_sample4 LPD_sample3 GRDA_sample3 GRDA_sample4 LRDA_sample4".split()
    leads = [_icu(name)[19:] for name in [*clips, "Other_sample4"]]
    for n in range(8):
        raw = mne.io.read_raw(datasets.fetch_file(f"eegmat/Subject{n:02}_2.edf"))
        leads.append(_at_200_hz(raw.get_data(["ECG ECG"], tmax=58), 500))
    high_pass = signal.butter(2, 1, "high", fs=SFREQ, output="sos")
    leads = [signal.sosfiltfilt(high_pass, lead) for lead in leads]
    return [lead / np.quantile(np.abs(lead), 0.997) for lead in leads]


@dataclass(frozen=True, eq=False)
class RealDischarge:
    """A patient's discharges on their largest channel, to be fired by any focus."""

    waves: np.ndarray  # (n_discharges, n_times), 1 at the peak
    stretch: float

    def draw(self, rng):
        """Draw one discharge, and give its sharp wave's height from trough to peak."""
        wave = self.waves[rng.integers(len(self.waves))]
        own = np.arange(-BEFORE, AFTER) / SFREQ * self.stretch * rng.lognormal(0, 0.06)
        times = fine_times(own[0], own[-1])
        values = np.interp(times, own, wave)
        return Wave(times, values), 1 - min(values[np.abs(times) < 0.06].min(), 0.2)


@cache
def discharges():
    """Give each patient's discharges, shape (n, 19, n_times), 1 at their peaks.

    They are model-labelled: the first release's confident marks, of which only the
    largest in each half second counts, each averaged with its three nearest.
    """
    return [_discharges_of(_icu(name)[:19]) for name in ICU_WITH_SPIKES]


def _discharges_of(x):
    raw = as_raw(x, ICU_CHANNELS, SFREQ, "eeg")
    job = replace(recipe_of(SpikeDetector(threshold=0.65)), models=1).prepare(raw)
    events = [e for e in job.run()[0].events if 1 < e.time < raw.duration - 1]
    times, sizes = np.array([(e.time, abs(e.amplitude)) for e in events]).T
    alone = [
        s >= sizes[np.abs(times - t) < 0.3].max()
        for t, s in zip(times, sizes, strict=True)
    ]
    band = signal.butter(2, (0.7, 45), "band", fs=SFREQ, output="sos")
    x = signal.sosfiltfilt(band, x - x.mean(axis=0))
    x = x[[ICU_CHANNELS.index(name) for name in TEN_TWENTY]]
    peaks = np.rint(times[alone] * SFREQ).astype(int)
    cuts = np.array([x[:, at - BEFORE : at + AFTER] for at in peaks])
    sharp = np.diff(cuts[..., BEFORE - 14 : BEFORE + 14 : 2]).reshape(len(cuts), -1)
    nearest = np.argsort(-np.corrcoef(sharp), axis=1)[:, :4]
    weights = np.array([2, 1, 1, 1])[: nearest.shape[1]]
    cuts = np.average(cuts[nearest], axis=1, weights=weights)
    cuts -= np.median(cuts, axis=2, keepdims=True)
    cuts *= signal.windows.tukey(BEFORE + AFTER, 0.5)
    at_peak = cuts[:, :, BEFORE]
    largest = at_peak[np.arange(len(cuts)), np.abs(at_peak).argmax(axis=1)]
    # Where another phase is much the largest, the mark was not on the main peak.
    is_main = np.abs(largest) > 0.6 * np.abs(cuts).max(axis=(1, 2))
    return (cuts / largest[:, None, None])[is_main]


def directions(names):
    """Give the unit vectors of 10-05 sites."""
    return np.array([scalp_directions()[name.upper()] for name in names])
