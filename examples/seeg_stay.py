"""
An SEEG stay, ranked by spike-gamma
===================================

A stay comes as many files. Pool them, and rank the contacts by their spikes and by
those spikes that gamma activity precedes.
"""

# %%
# **This stay is simulated**: two minutes awake and two asleep on each of three days.
# Contact B3 spikes most, but only the spikes of A2 have gamma before them.
#
# In a published study such spikes pointed to the epileptogenic zone better than all
# spikes did. **Our measure has not been validated against outcomes.** See
# :doc:`/fast-activity`.

from datetime import UTC, datetime, timedelta

import matplotlib.pyplot as plt
import mne
import numpy as np

import mne_spikes
from mne_spikes import analysis, simulation

NAMES = [f"{shaft}{number}" for shaft in "AB" for number in range(1, 9)]
LAGS = np.arange(-200, 300) / 1000
SPIKE = np.interp(LAGS, [-0.02, 0, 0.03, 0.12, 0.29], [0, -1, 0.3, -0.25, 0])
GAMMA = 0.06 * np.exp(-(((LAGS + 0.1) / 0.05) ** 2)) * np.cos(2 * np.pi * 60 * LAGS)


def recording(day, state):
    """Simulate one file of the stay."""
    rng = np.random.default_rng([day, state == "awake"])
    raw, _ = simulation.simulate_raw(
        "seeg",
        120,
        n_channels=16,
        sfreq=1000,
        state=state,
        artefacts=False,
        rate=0,
        rng=rng,
    )
    x = raw.get_data()
    slots = rng.permutation(np.arange(1000, 118_000, 1500))
    counts = np.array([10, 22]) * (1 if state == "awake" else 2)
    for k, first in enumerate(slots[: counts.sum()]):
        row, wave = (1, SPIKE + GAMMA * (k % 3 > 0)) if k < counts[0] else (10, SPIKE)
        size = 14 * x[row].std()
        x[row - 1 : row + 2, first : first + 500] += size * np.outer(
            [0.4, 1, 0.6], wave
        )
    raw = mne.io.RawArray(x, mne.create_info(NAMES, 1000, "seeg"), verbose=False)
    hours = 24 * day + (0 if state == "awake" else 14)
    raw.set_meas_date(datetime(2024, 3, 4, 11, tzinfo=UTC) + timedelta(hours=hours))
    return raw.set_annotations(mne.Annotations([0], [120], state))


raws = [recording(day, state) for day in range(3) for state in ("awake", "asleep")]
spikes = [mne_spikes.detect_spikes(raw, verbose=False) for raw in raws]

# %%
# Give the analysis lists. It places the files by their clocks. With real files, pass
# their paths, or Raws that are not preloaded.

print(analysis.summarize_spikes(raws, spikes))

rates = analysis.spike_rates(raws, spikes, states=["wake", "sleep"], fast_activity=True)
fig, axes = plt.subplots(1, 2, sharey=True, figsize=(8, 4.5), layout="constrained")
for ax, (column, title) in zip(
    axes, {"rate": "All spikes", "gamma_rate": "With gamma"}.items(), strict=True
):
    table = rates.pivot(index="channel", columns="state", values=column)
    table[::-1].plot.barh(ax=ax, title=title, xlabel="Per minute")
plt.show()

# %%
# ``mne_spikes.make_report(raws, spikes)`` adds how steady the ranking is from day to
# day, and the rates over the stay. For a folder of files, use
# :doc:`the command </patients>`.
