"""The report's sections on time: bursts, the spike-wave index, and a stay's rates."""

import numpy as np

from .._recording.timeline import timeline_of
from .._utils.wording import length
from ..analysis._foci.findings import Findings
from ..analysis._foci.summary import MOST_FOCI, NOTABLE_INDEX, place
from ..analysis._measures.index import index_by_period
from ..analysis._measures.rates import overall_rates
from ..analysis._reading.periods import periods_of_time
from ..viz._course import draw_course
from ..viz._drawing import detached_axes
from . import markup
from .results import Results

_LONG_BURST = 3.0  # seconds
_MOST_BURSTS = 10
_INTERVALS = (60, 600, 3600, 6 * 3600, 86400)  # seconds
_MOST_STEPS = 400


def bursts(findings: Findings) -> str:
    """Count the long bursts, and list the longest."""
    say = timeline_of(findings.spikes.raw).say
    longest = sorted(findings.bursts, key=lambda each: each.start - each.stop)
    n_long = sum(each.stop - each.start >= _LONG_BURST for each in longest)
    lines = [
        [say(start, 1), f"{stop - start:,.1f}", f"{hz:.1f}", f"{count:,}", focus + 1]
        for start, stop, count, hz, focus in longest[:_MOST_BURSTS]
    ]
    text = (
        f"Bursts: {len(longest):,}, of which {n_long:,} last {_LONG_BURST:g} s or "
        "more. A burst is three or more discharges of one focus with no gap of a "
        "second. The longest come first."
    )
    heads = ["Start", "Length (s)", "Frequency (Hz)", "Marks", "Focus"]
    return markup.paragraph(text) + markup.table(heads, lines)


def index_course(results: Results) -> str:
    """Plot the spike-wave index over time, or give nothing unless it gets high."""
    findings, interval = results.findings, _interval(results)
    periods = periods_of_time(results.spikes.raw, interval)
    if not findings.has_scalp_focus or len(periods.labels) < 3:
        return ""
    members = _members(findings)
    tables = {
        name: index_by_period(
            findings.spikes.time[some], findings.coverage.anywhere, periods
        )
        for name, some in members.items()
    }
    whole = tables["All marks"]
    is_full = whole["minutes"] > whole["minutes"].max() / 2
    if not whole["percent"][is_full].max() >= NOTABLE_INDEX:
        return ""
    lines = {name: t.rename(columns={"percent": "value"}) for name, t in tables.items()}
    what = "Spike-wave index (%)"
    axes = draw_course(findings, lines, what, results.asleep, detached_axes)
    axes.set_ylim(0, 102)
    note = (
        f"The share of seconds that hold a mark, in steps of {length(interval)}. "
        "Centres differ in their rule and in their cut-off, so this is no diagnosis."
    )
    return markup.figure(axes.figure, what, note)


def rate_course(results: Results) -> str:
    """Plot the rate of each focus over a stay."""
    findings, interval = results.findings, _interval(results)
    periods = periods_of_time(results.spikes.raw, interval)
    lines = {
        name: overall_rates(
            findings.spikes.take(some), findings.coverage, periods
        ).rename(columns={"rate": "value"})
        for name, some in _members(findings).items()
    }
    what = "Marks per minute"
    axes = draw_course(findings, lines, what, results.asleep, detached_axes)
    note = f"In steps of {length(interval)}."
    if not timeline_of(results.spikes.raw).has_clock:
        note += " The files have no clock, so they follow each other with no gaps."
    return markup.figure(axes.figure, what, note)


def _interval(results: Results) -> int:
    duration = timeline_of(results.spikes.raw).duration
    fitting = (
        s for s in _INTERVALS if duration / s <= (60 if s == 60 else _MOST_STEPS)
    )
    return next(fitting, _INTERVALS[-1])


def _members(findings: Findings) -> dict[str, np.ndarray]:
    """Give all marks, and if there are several foci those of each."""
    foci = findings.foci[: MOST_FOCI - 1] if len(findings.foci) > 1 else []
    return {"All marks": np.arange(len(findings.spikes))} | {
        f"Focus {n}: {place(findings, focus)}": focus.members
        for n, focus in enumerate(foci, 1)
    }
