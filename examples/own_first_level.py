"""
Your own candidate finder
=========================

Replace the detector's first stage, which finds candidate peaks. This one uses the
nonlinear energy operator, which is large where a wave is both high and sharp.
"""

# %%
# A candidate finder is a class with a ``find`` method. Its ``look_back`` and
# ``look_ahead`` say how many seconds it reads before and after a peak. It gets a
# `~mne_spikes.slots.Window` of filtered signal. Measuring against the window's
# background makes it independent of the recording's gain.

import matplotlib.pyplot as plt
import numpy as np
from scipy.ndimage import maximum_filter1d

import mne_spikes
from mne_spikes.slots import Peaks


class Energy:
    look_back = look_ahead = 0.12

    def __init__(self, limit=3.0):
        self.limit = limit

    def find(self, window):
        x = window.data
        energy = x**2 - np.roll(x, 1, axis=1) * np.roll(x, -1, axis=1)

        reach = round(0.1 * window.sfreq)
        highest = maximum_filter1d(energy, 2 * reach + 1, axis=1)
        channel, sample = np.nonzero((energy == highest) & (energy > 0))

        strength = np.sqrt(energy[channel, sample]) / window.background(channel, sample)
        kept = strength > self.limit
        return Peaks(channel[kept], sample[kept], strength[kept])


# %%
# With no features there is no classifier, and a peak's strength is its score. The
# package still chooses the channels, skips flat or clipped signal, and merges peaks
# into marks.

raw = mne_spikes.datasets.fetch_ripplelab()
detector = mne_spikes.SpikeDetector(candidates=Energy(), features=None)
marks = {
    "energy": detector.predict(raw),
    "default": mne_spikes.detect_spikes(raw, verbose=False),
}
agreement = mne_spikes.evaluation.reader_agreement(raw, marks)
print(agreement.drop(columns="kappa").round(2))

# %%
# Here are both sets of marks, under ten seconds of the recording.

start, stop = 60, 70
data, times = raw.get_data(tmin=start, tmax=stop, units="uV", return_times=True)

fig, axes = plt.subplots(4, figsize=(8, 4.5), sharex=True, layout="constrained")
for ax, name, trace in zip(axes, raw.ch_names, data, strict=False):
    ax.plot(times, trace, color="k", linewidth=0.6)
    ax.set_ylabel(f"{name} (µV)")
peaks = [m.onset + m.duration / 2 for m in marks.values()]
axes[-1].eventplot(peaks, colors=["C1", "C0"], linelengths=0.7)
axes[-1].set(yticks=[0, 1], yticklabels=list(marks))
axes[-1].set(xlim=(start, stop), xlabel="Time (s)")
plt.show()
