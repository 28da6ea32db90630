"""A review's findings as they stand, for the page and for the list of recordings."""

from typing import Any

import numpy as np

from .._marks.spans import Spans
from .._utils.wording import counted
from ..analysis._foci.findings import Findings
from ..analysis._foci.summary import MOST_FOCI, place, sentences
from ..analysis._measures.rates import overall_rates
from ..analysis._reading.periods import periods_of_time
from .pictures import picture

_INTERVALS = (2, 10, 30, 60, 300, 600, 1800, 3600)  # seconds
_MOST_BARS = 50


def outcome(facts: dict[str, Any]) -> str:
    """Say in a few words what a verdict, its focus and its minutes amount to."""
    if facts.get("minutes") == 0:
        return "Nothing could be analysed"
    if facts.get("verdict") == "spikes":
        return f"Spikes: {facts['focus']}" if facts.get("focus") else "Spikes"
    if facts.get("verdict") == "doubtful":
        return "No convincing spikes"
    return "No spikes left after review" if facts.get("judged") else "No spikes found"


def illustrate(findings: Findings, n_rejected: int) -> dict[str, Any]:
    """Give the summary, each focus's picture, and what happened when."""
    raw, coverage = findings.spikes.raw, findings.coverage
    interval = next((s for s in _INTERVALS if raw.duration / s <= _MOST_BARS), 3600)
    rates = overall_rates(findings.spikes, coverage, periods_of_time(raw, interval))
    # One spike in a sliver of analysed time would dwarf every other rate.
    rate = rates["rate"].where(rates["minutes"] >= rates["minutes"].max() / 5)
    headline, *facts = sentences(findings)
    rejected = [f"Not counted: {counted(n_rejected, 'mark')} that a reader rejected."]
    return {
        "sentences": [headline, *rejected * bool(n_rejected), *facts],
        "foci": [
            {
                "place": place(findings, focus),
                "count": len(focus.members),
                "picture": picture(focus.clusters[0], focus.average, focus.field),
            }
            for focus in findings.foci[:MOST_FOCI]
        ],
        "duration": raw.duration,
        "interval": interval,
        "rates": np.nan_to_num(rate).tolist(),
        "bursts": [each[:2] for each in findings.bursts],
        "seizures": [(each.start, each.stop) for each in coverage.seizures],
        "skipped": Spans([(0, raw.duration)])
        .without(coverage.anywhere)
        .intervals.tolist(),
    }
