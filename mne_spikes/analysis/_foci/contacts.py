"""Time the spread of a focus's discharges over the contacts inside the skull."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from .._clusters.clusters import Clusters
from .._clusters.phases import JITTER
from .._reading.spikes import SAME_DISCHARGE, Spikes

_MOST_TO_MEASURE = 300
_USUALLY = 0.3  # of a focus's discharges, in which a contact must take part


class Arrival(NamedTuple):
    """How often a contact takes part, and its lag's quartiles in seconds."""

    row: int
    n_seen: int
    n_measured: int
    early: float
    lag: float
    late: float


def lags_behind(times: np.ndarray, leaders: np.ndarray) -> np.ndarray:
    """Give each time's lag behind the nearest of some sorted others."""
    after = np.clip(np.searchsorted(leaders, times), 0, len(leaders) - 1)
    lags = times[:, None] - leaders[np.column_stack([np.maximum(after - 1, 0), after])]
    return lags[np.arange(len(times)), np.abs(lags).argmin(axis=1)]


def _measure(spikes: Spikes, clusters: Clusters) -> tuple[Spikes, Any]:
    from .._measures.waves import measure  # late, as the scalp does without pandas

    return measure(spikes, clusters)


def on_strongest_contact(spikes: Spikes, clusters: Clusters) -> Spikes:
    """Put aligned spikes on their peaks at the contact where most are largest.

    Aligned by their whole shape, a spike of a few milliseconds is blurred in the
    average, and a contact with a broader one would seem the larger.
    """
    measured, table = _measure(spikes, clusters)
    own = table[table["row"] == np.bincount(measured.row).argmax()].dropna()
    shifts = own["time"].to_numpy() - spikes.time[own["spike"]]
    if not len(shifts):
        return spikes
    time = spikes.time + (usual := np.median(shifts))
    is_near = np.abs(shifts - usual) < JITTER
    time[own["spike"][is_near]] = own["time"][is_near]
    return replace(spikes, time=time)


def time_spread(
    lead: Spikes, followers: Spikes, row: int, clusters: Clusters
) -> list[Arrival]:
    """Give the rows that usually take part, with their lags, earliest first."""
    some = lead.sample(_MOST_TO_MEASURE)
    along = np.abs(lags_behind(followers.time, some.time)) < SAME_DISCHARGE
    own, others = (
        _measure(x, clusters)[1].dropna() for x in (some, followers.take(along))
    )
    on_row = np.sort(own["time"][own["row"] == row].to_numpy())
    if not len(on_row):
        return []
    arrivals = []
    for table in (own, others[~others["row"].isin(own["row"])]):
        lags = table["time"] * 0 + lags_behind(table["time"].to_numpy(), on_row)
        for other, each in lags[lags.abs() < SAME_DISCHARGE].groupby(table["row"]):
            if len(each) >= _USUALLY * len(on_row):
                quartiles = each.quantile([0.25, 0.5, 0.75])
                arrivals.append(Arrival(other, len(each), len(some), *quartiles))
    arrivals.sort(key=lambda each: each.lag)
    first = arrivals[0].lag
    return [Arrival(*each[:3], *np.subtract(each[3:], first)) for each in arrivals]
