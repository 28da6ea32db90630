"""The summary, which opens the report."""

from typing import Any

from .._utils.wording import number
from ..analysis._foci.summary import NOTABLE_INDEX, sentences
from . import markup, stay
from .results import Results

_NOTICE = (
    "This is research software, not a medical device. Check the marks by eye before "
    "you rely on them."
)
ODD_UNIT = (
    "The signal's size is far from that of EEG, so the file's unit is probably wrong. "
    "No voltages are given. Counts and places are not affected."
)


def opening(results: Results) -> str:
    """Give the summary, with the rates by state and what to bear in mind."""
    headline, *facts = sentences(results.findings)
    facts += _when(results)
    # On the scalp a spike also involves its far pole, which may be on the other side.
    if (
        results.ranking
        and results.findings.foci
        and not results.findings.has_scalp_focus
    ):
        facts += stay.highlights(results.ranking)
    html = markup.paragraph(headline, "fs-4 fw-bold") + markup.bullets(facts)
    if not results.spikes.excerpts.has_plausible_unit:
        html += markup.paragraph(ODD_UNIT, "alert alert-warning py-2")
    return html + markup.paragraph(_NOTICE, "text-muted small mb-0")


def _when(results: Results) -> list[str]:
    if results.by_state is None or not len(results.spikes):
        return []
    states: Any = results.by_state.dropna().sort_values("rate", ascending=False)
    rates = [f"{number(s.rate)} in {s.state}" for s in states[:8].itertuples()]
    lines = [f"Marks per minute by state: {', '.join(rates)}."] * bool(rates)
    if results.findings.has_scalp_focus and states["percent"].max() >= NOTABLE_INDEX:
        index = [f"{s.percent:.0f} % in {s.state}" for s in states[:8].itertuples()]
        lines.append(f"Spike-wave index by state: {', '.join(index)}.")
    return lines
