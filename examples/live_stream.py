"""
A live stream
=============

Find spikes as the samples arrive, and see how long each mark takes.
"""

# %%
# A recording stands in for the amplifier, in blocks of 50 ms. Each ``push`` returns the
# marks that have become final.

import matplotlib.pyplot as plt
import numpy as np

import mne_spikes
from mne_spikes.realtime import SpikeStream

raw = mne_spikes.datasets.fetch_seeg()
data, sfreq = raw.get_data(), raw.info["sfreq"]
block = round(0.05 * sfreq)

stream = SpikeStream(raw.info)
peaks, arrivals = [], []
for start in range(0, raw.n_times, block):
    marks = stream.push(data[:, start : start + block])
    peaks.extend(marks.onset + marks.duration / 2)
    arrivals.extend([(start + block) / sfreq] * len(marks))
last = stream.finish()

# %%
# ``finish`` returns the last few. Together they are the same marks that offline
# detection gives.

whole = mne_spikes.detect_spikes(raw, verbose=False)
print(f"Live: {len(peaks)} marks, and {len(last)} at the end. Offline: {len(whole)}.")

# %%
# The detector needs the first 8 s to learn the background, and gives their marks all at
# once. From then on the delay is short and steady. The delay shown is the signal that
# the detector must see after a peak, and leaves out computing time.

delays = np.subtract(arrivals, peaks)
print(f"Median delay after the start: {np.median(delays[np.array(peaks) > 8]):.2f} s")

fig, (top, bottom) = plt.subplots(2, figsize=(8, 4), sharex=True, layout="constrained")
top.plot(raw.times, raw.get_data("L'4", units="uV")[0], color="k", linewidth=0.5)
top.set(ylabel="L'4 (µV)", xlim=(0, raw.times[-1]))
bottom.plot(peaks, delays, "o", markersize=4)
bottom.set(xlabel="Time of the peak (s)", ylabel="Delay of its mark (s)", ylim=0)
bottom.grid(axis="y")
plt.show()

# %%
# For a shorter delay, at some cost in accuracy, use
# ``SpikeStream(raw.info, "kesner")``.
#
# From Lab Streaming Layer
# ------------------------
# With the ``lsl`` extra, the command reads a stream and publishes its marks as another.
# LSL is visible on your network, and so is a replayed recording. See :doc:`/live`.
#
# .. code-block:: sh
#
#    mne-spikes stream NAME -o live.tsv
#    mne-spikes stream --replay patient.edf    # with no amplifier
