"""The report's pages of EEG: each focus with its examples, and then mark after mark."""

import numpy as np

from .._recording.labels import short_names
from .._recording.timeline import timeline_of
from ..analysis._foci.findings import Findings
from ..analysis._foci.foci import Focus
from ..analysis._reading.spikes import NOWHERE, Spikes
from . import markup
from .results import Results
from .traces import Pager

MOST_MARKS = 200


def examples(results: Results, focus: Focus, pager: Pager) -> str:
    """Show a focus's surest discharge and a middling one, in both montages."""
    spikes = results.spikes
    # They are of the cluster that was averaged, so that they show what it does.
    typical = np.flatnonzero(np.isin(spikes.index, focus.clusters[0].index))
    ranked = _ranked(results.findings, typical)
    chosen = {
        int(ranked[len(ranked) // 2]): "A typical one",
        int(ranked[0]): "The surest",
    }
    return "".join(
        markup.paragraph(f"{what}: {_title(spikes, k)}", "fw-bold mt-3 mb-1")
        + pager.mark(k, both=True)
        for k, what in reversed(chosen.items())
    )


def every_mark(results: Results, pager: Pager) -> str:
    """List the marks by time, each folded. If too many, from all over the ranking."""
    findings, spikes = results.findings, results.spikes
    ranked = _ranked(findings, np.flatnonzero(spikes.row != NOWHERE))
    count = min(len(ranked), MOST_MARKS)
    shown = np.sort(ranked[np.linspace(0, len(ranked) - 1, count).round().astype(int)])
    note = f"Click a mark to see it. Up to {MOST_MARKS} are listed."
    if count < len(ranked):
        note += (
            f" These are taken evenly from the surest of {len(ranked):,} to the most "
            "doubtful. To see all, use the review window or MNE's browser."
        )
    focus_of = {
        k: n + 1 for n, f in enumerate(findings.foci) for k in f.members.tolist()
    }
    return markup.paragraph(note) + markup.folded(
        (
            _title(spikes, k) + f", focus {focus_of.get(k)}" * (k in focus_of),
            pager.mark(k, False),
        )
        for k in shown.tolist()
    )


def _ranked(findings: Findings, members: np.ndarray) -> np.ndarray:
    return members[np.argsort(-findings.log_odds[members], kind="stable")]


def _title(spikes: Spikes, k: int) -> str:
    name = short_names(spikes.excerpts.names)[spikes.row[k]]
    score = "" if np.isnan(spikes.score[k]) else f", score {spikes.score[k]:.2f}"
    return f"{timeline_of(spikes.raw).say(spikes.time[k], 2)}, {name}{score}"
