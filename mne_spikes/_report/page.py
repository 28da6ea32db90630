"""Put the report together."""

from typing import Any

import mne

from .._marks import read_marks


def make_report(
    raw: mne.io.BaseRaw,
    spikes: mne.Annotations | None,
    detector: Any = None,
    *,
    identify: bool = False,
    verbose: bool | str | int | None = None,
) -> mne.Report:
    """Make a page that says how many spikes a recording has."""
    report = mne.Report(title="Spike report", verbose=verbose)
    count = len(read_marks(raw, spikes, "spikes"))
    report.add_html(f"<p>{count} spikes in {raw.duration:g} s.</p>", "Findings")
    return report
