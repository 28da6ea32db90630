"""Run every analysis once, for the report's words and figures to share."""

from dataclasses import dataclass
from typing import Any

import mne
import numpy as np
import pandas as pd

from .._detection.fault_log import PLAUSIBLE
from .._recording.choice import is_meg
from ..analysis._averages import average
from ..analysis._clusters import with_clusters
from ..analysis._coverage import Coverage, find_coverage
from ..analysis._dipoles import fit_dipoles, scalp_electrodes
from ..analysis._measures import measure
from ..analysis._rates import (
    SLEEP_STAGE,
    channel_rates,
    overall_rates,
    periods_of_states,
)
from ..analysis._spikes import Spikes, place_spikes
from ..analysis._table import tabulate
from ..viz._clusters import MOST_CLUSTERS


@dataclass(frozen=True, eq=False)
class Results:
    """What is known of the spikes that lie in the analysed time."""

    spikes: Spikes
    n_outside: int  # marks that do not
    coverage: Coverage
    table: pd.DataFrame
    rates: pd.DataFrame
    by_state: pd.DataFrame | None
    averages: dict[int, mne.Evoked]
    dipoles: dict[int, mne.Dipole]
    why_no_dipoles: str
    odd_size: float | None  # the signal's typical volts, if the unit must be wrong


def analyse(raw: mne.io.BaseRaw, marks: Any, detector: Any, states: Any) -> Results:
    """Analyse a recording's spikes."""
    every = place_spikes(raw, marks, detector)
    coverage = find_coverage(every, detector)
    spikes = with_clusters(every.take(coverage.anywhere.contains(every.time)))
    measures, averages = measure(spikes), average(spikes)
    try:
        shown = dict(list(averages.items())[:MOST_CLUSTERS])
        scalp_electrodes(spikes)
        dipoles, why_not = fit_dipoles(spikes, _seen_on_scalp(spikes, shown)), ""
    except ValueError as error:
        dipoles, why_not = {}, str(error)
    return Results(
        spikes,
        len(every) - len(spikes),
        coverage,
        tabulate(spikes, measures),
        channel_rates(spikes, measures, coverage),
        _by_state(spikes, coverage, states),
        averages,
        dipoles,
        why_not,
        _odd_size(spikes),
    )


def _seen_on_scalp(spikes: Spikes, averages: dict[int, Any]) -> dict[int, Any]:
    """Leave out the clusters that were found inside the skull."""
    members, on_scalp = spikes.members(), spikes.excerpts.on_scalp[spikes.row]
    return {
        k: each for k, each in averages.items() if on_scalp[members[k]].mean() > 0.5
    }


def _by_state(spikes: Spikes, coverage: Coverage, states: Any) -> pd.DataFrame | None:
    if states is None:
        labels = sorted(set(spikes.raw.annotations.description.tolist()))
        states = list(filter(SLEEP_STAGE.fullmatch, labels))
    if not len(states):
        return None
    return overall_rates(spikes, coverage, periods_of_states(spikes.raw, states))


def _odd_size(spikes: Spikes) -> float | None:
    if any(is_meg(group.family) for group in spikes.excerpts.layout.groups):
        return None
    times = np.linspace(0, spikes.raw.duration, 12)[1:-1]
    x = np.concatenate([x.ravel() for _, x in spikes.excerpts.windows(times, 100)])
    x = np.abs(x[np.isfinite(x)])
    size = float(np.median(x)) if len(x) else np.nan
    return size if size < PLAUSIBLE[0] or size > PLAUSIBLE[1] else None
