"""
Importing and exporting marks
=============================

Read a typed table of marks, compare it with the detector's, and write marks for other
programs. :doc:`/formats` lists every format.
"""

# %%
# Import
# ------
# This table has a title, semicolons, decimal commas, minutes and seconds, and the newer
# name T8 for the recording's T4. It was made up for this page, and its marks are
# model-labelled. Pass ``raw``, so that the times and channel names can be matched to
# the recording.

import tempfile
from pathlib import Path

import matplotlib.pyplot as plt
import mne

import mne_spikes

raw = mne_spikes.datasets.fetch_sleep_eeg()
temporary = tempfile.TemporaryDirectory()
folder = Path(temporary.name)

text = """Sleep recording, reader-1
Time;Type;Electrodes;Comment
00:02,8;spike;T8 F8;
08:28,4;spike;F8 T8;the largest
08:53,8;sharp wave;F8;
"""
(folder / "typed.csv").write_text(text)

typed = mne_spikes.read_spikes(folder / "typed.csv", raw)
print(typed.to_data_frame(time_format=None))

# %%
# They are now marks like any others. Here they are beside the detector's.

spikes = mne_spikes.detect_spikes(raw, verbose=False)
found = spikes.onset + spikes.duration / 2

fig, axes = plt.subplots(1, 3, figsize=(8, 3), sharey=True, layout="constrained")
for ax, mark in zip(axes, typed, strict=True):
    time, channel = mark["onset"] + mark["duration"] / 2, mark["ch_names"][0]
    data, times = raw.get_data(
        channel, tmin=time - 0.5, tmax=time + 0.5, units="uV", return_times=True
    )
    ax.plot(times, data[0], color="k", linewidth=0.8)
    ax.axvline(time, color="C3", linestyle="--", label="typed")
    for peak in found[abs(found - time) < 0.5]:
        ax.axvspan(peak - 0.05, peak + 0.05, alpha=0.25, label="detected")
    ax.set(title=f"{mark['description']} at {channel}", xlabel="Time (s)")
    ax.locator_params(axis="x", nbins=3)
axes[0].set_ylabel("Voltage (µV)")
axes[0].legend(loc="lower left", fontsize="small")
plt.show()

# %%
# Export
# ------
# The file's extension chooses the format. These three keep everything about a mark.

for name in ["spikes.tsv", "spikes.csv", "spikes-annot.fif"]:
    mne_spikes.write_spikes(folder / name, spikes, raw)
    again = mne_spikes.read_spikes(folder / name, raw)
    print(f"{name}: {len(again)} marks, with {', '.join(again.extras[0])}")

# %%
# Others hold less, and a warning names what is lost. AnyWave's markers have no place
# for the score or the amplitude, so leave those out.

plain = mne.Annotations(
    spikes.onset,
    spikes.duration,
    spikes.description,
    orig_time=spikes.orig_time,
    ch_names=spikes.ch_names,
)
mne_spikes.write_spikes(folder / "spikes.mrk", plain, raw)
print(*(folder / "spikes.mrk").read_text().splitlines()[:4], sep="\n")
temporary.cleanup()

# %%
# From a shell:
#
# .. code-block:: sh
#
#    mne-spikes convert typed.csv spikes.tsv --recording patient.edf
