"""How much of a recording the discharges take up: bursts, and the spike-wave index."""

from typing import Any

import mne
import numpy as np
import pandas as pd

from ..._detection.job import logger
from ..._marks.annotations import annotations_for
from .._measures.index import RULES, index_by_period
from .._reading.coverage import find_coverage, log_seizures
from .._reading.periods import choose_periods
from .._reading.spikes import place_spikes
from .._reading.stay import as_one
from .findings import gather_findings, weigh


def find_bursts(
    raw: mne.io.BaseRaw, spikes: mne.Annotations | None = None, detector: Any = None
) -> mne.Annotations:
    """Find runs of three or more discharges of one focus, with no gap of a second.

    A burst lasts from its first spike to the end of its last slow wave. In a rhythmic
    one, complexes that have no mark are looked for in the EEG, so that they neither
    split nor shorten it. Noted seizures are left out.

    Parameters
    ----------
    raw : mne.io.Raw
        The recording.
    spikes : mne.Annotations | None
        A detector's or a reader's marks. None takes the recording's annotations.
    detector : SpikeDetector | str | None
        What made the marks, as in `summarize_spikes`.

    Returns
    -------
    bursts : mne.Annotations
        Described as ``burst``. The extras are ``count`` (of marks), ``frequency`` (Hz)
        and ``focus`` (a row of the summary's foci). Marks that show no focus give none.
    """
    findings = gather_findings(raw, spikes, detector)
    log_seizures(findings.coverage)
    if not findings.foci:
        logger.info("The marks show no focus, so there are no bursts.")
    start, stop = np.reshape([each[:2] for each in findings.bursts], (-1, 2)).T
    extras = [
        {"count": each.n_marks, "frequency": each.frequency, "focus": each.focus}
        for each in findings.bursts
    ]
    return annotations_for(raw, start, stop - start, "burst", extras=extras)


def spike_wave_index(
    raw: Any,
    spikes: Any = None,
    detector: Any = None,
    *,
    states: Any = None,
    interval: float | None = None,
    rule: str = "seconds",
    by_focus: bool = False,
) -> pd.DataFrame:
    """Give the percentage of the analysed time that discharges take up.

    Centres differ in their rule and in their cut-off, so this is no diagnosis.

    Parameters
    ----------
    raw : mne.io.Raw | list
        The recording, or a list as in `spike_rates`.
    spikes : mne.Annotations | list | None
        A detector's or a reader's marks. None takes the recording's annotations.
    detector : SpikeDetector | str | None
        What made the marks, as in `spike_rates`.
    states : list of str | mne.Annotations | path-like | yasa.Hypnogram | None
        States to give it for, as in `spike_rates`.
    interval : float | None
        The length in seconds of consecutive periods to give it for.
    rule : "seconds" | "intervals"
        Whether to count the whole seconds that hold a discharge, or the time between
        discharges that are less than 3 s apart.
    by_focus : bool
        Whether to give it for each focus of `summarize_spikes`, or for all marks.

    Returns
    -------
    index : pandas.DataFrame
        ``minutes`` (analysed), ``percent`` (NaN where nothing was) and ``rule``. With
        ``states``, ``state``; with ``interval``, ``time`` (the period's start, in s);
        by focus, ``focus`` (a row of the summary's foci), ``side`` and ``region``.
    """
    if rule not in RULES:
        raise ValueError(f"rule must be 'seconds' or 'intervals', got {rule!r}.")
    raw, spikes, states = as_one(raw, spikes, states)
    placed = place_spikes(raw, spikes, detector)
    periods = choose_periods(raw, interval, states)
    findings = weigh(placed, None) if by_focus else None
    coverage = findings.coverage if findings else find_coverage(placed)
    log_seizures(coverage)

    def table(times: np.ndarray, **labels: Any) -> pd.DataFrame:
        index = index_by_period(times, coverage.anywhere, periods, rule)
        index = index.drop(columns="stop", errors="ignore").assign(rule=rule, **labels)
        return index.rename(columns={"start": "time"})

    if findings is None:
        return table(placed.time)
    tables = [
        table(findings.spikes.time[f.members], focus=k, side=f.side, region=f.region)
        for k, f in enumerate(findings.foci)
    ] or [table(placed.time, focus=0, side=None, region=None)[:0]]
    return pd.concat(tables, ignore_index=True)
