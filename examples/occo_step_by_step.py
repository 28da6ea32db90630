"""
OCCO step by step
=================

OCCO (open-close, close-open), the morphological filter of Misiukas Misiūnas et al.,
estimates a signal without its spikes, and marks what is left over. Build it from
SciPy's operators, and then run the package's own.
"""

# %%
# Take five seconds around a right temporal spike, prepared much as the detector does
# it.

import matplotlib.pyplot as plt
import numpy as np
from scipy.ndimage import grey_closing, grey_opening
from scipy.signal import argrelmax
from scipy.stats import median_abs_deviation

import mne_spikes

raw = mne_spikes.datasets.fetch_sleep_eeg()
scalp = raw.copy().pick("eeg").set_eeg_reference(verbose=False)
scalp.filter(0.5, 43, verbose=False).resample(200, verbose=False)
data, times = scalp.get_data("F8", tmin=505, tmax=510, units="uV", return_times=True)
x = data[0]

# %%
# The filter slides two parabolic caps along the signal. They are scaled to the
# background: as high as its median amplitude, and 0.5 and 1.5 times as wide as its
# waves.

height = median_abs_deviation(x)
arc = np.median(np.diff(argrelmax(x)[0]))


def cap(width):
    half = max(1, round(width / 2))
    return height * (1 - np.linspace(-1, 1, 2 * half + 1) ** 2)


narrow, wide = cap(0.5 * arc), cap(1.5 * arc)

# %%
# Opening cuts off the peaks that a cap does not fit into, and closing fills such
# troughs. Doing one and then the other removes both, but with a bias that depends on
# the order. The mean of the two orders is OCCO, and the spike stands out in what it
# leaves.

open_close = grey_closing(grey_opening(x, structure=narrow), structure=wide)
close_open = grey_opening(grey_closing(x, structure=narrow), structure=wide)
occo = (open_close + close_open) / 2
limit = 2 * median_abs_deviation(x, scale="normal")

fig, axes = plt.subplots(4, figsize=(8, 6.5), sharex=True, layout="constrained")
steps = {"Open, then close": open_close, "Close, then open": close_open, "OCCO": occo}
for ax, (title, filtered) in zip(axes, steps.items(), strict=False):
    ax.plot(times, x, color="0.6", label="F8")
    ax.plot(times, filtered, label="filtered")
    ax.set(title=title, ylabel="µV")
axes[0].legend(loc="upper right")
axes[3].plot(times, np.abs(x - occo))
axes[3].axhline(limit, color="C3", linestyle="--", label="limit")
axes[3].set(title="What is left", ylabel="µV", xlabel="Time (s)", xlim=(507.5, 509.5))
axes[3].legend(loc="upper right")
plt.show()

# %%
# ``method="occo"`` does this on every channel, five seconds at a time. It keeps a peak
# only if a neighbouring electrode has one too. :doc:`/methods` says where it departs
# from the paper.

fig = mne_spikes.viz.plot_method(raw, "F8", 507.5, 509.5, method="occo")
