"""
A sample report
===============

Write one web page that says whether a recording has spikes, where, and of what kind.
"""

# %%
# This is three minutes of a patient's scalp EEG with periodic discharges (Jing et al.
# 2020, CC BY-ND 4.0). The report opens with the summary that is printed here. Nobody
# has confirmed these marks, and it says so.

import mne_spikes

raw = mne_spikes.datasets.fetch_periodic_eeg()
detector = mne_spikes.SpikeDetector(verbose=False)
spikes = detector.predict(raw)

print(mne_spikes.analysis.summarize_spikes(raw, spikes, detector))
fig = mne_spikes.viz.plot_rates(raw, spikes)

# %%
# Given the detector, the report also lists its settings and the time that it had to
# skip. It is saved in the current folder, as one file that opens in any browser. It
# shows no patient's name or recording date unless you pass ``identify=True``.

report = mne_spikes.make_report(raw, spikes, detector, verbose=False)
path = report.save(
    "spike-report.html", open_browser=False, overwrite=True, verbose=False
)

# %%
# From a shell, the same is ``mne-spikes report patient.edf -o spike-report.html``.
#
# .. raw:: html
#
#    <p><a href="spike-report.html">Open the report on a page of its own</a>,
#    or scroll through it here.</p>
#    <iframe src="spike-report.html" title="The sample report" loading="lazy"
#            style="width: 100%; height: 80vh; border: 1px solid #888"></iframe>
