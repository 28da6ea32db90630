"""The spike-wave index: the share of the analysed time that discharges take up."""

from typing import TYPE_CHECKING

import numpy as np

from ..._marks.spans import Spans

if TYPE_CHECKING:
    import pandas as pd

    from .._reading.periods import Periods

RULES = ("seconds", "intervals")
_NEAR = 3.0  # seconds between discharges, by the rule of intervals


def free_time(times: np.ndarray, analysed: Spans, rule: str = "seconds") -> Spans:
    """Give the analysed time that discharges do not take up."""
    times = np.sort(times[analysed.contains(times)])
    if rule == "seconds":
        seconds = np.unique(np.floor(times))
        taken = np.column_stack([seconds, seconds + 1])
    else:
        taken = np.column_stack([times[:-1], times[1:]])[np.diff(times) < _NEAR]
    return analysed.without(Spans(taken))


def index_by_period(
    times: np.ndarray, analysed: Spans, periods: "Periods", rule: str = "seconds"
) -> "pd.DataFrame":
    """Give each period's analysed minutes, and the percentage that is taken up."""
    minutes = periods.minutes(analysed)
    free = periods.minutes(free_time(times, analysed, rule))
    percent = 100 * (1 - free / np.where(minutes > 1e-9, minutes, np.nan))
    return periods.labels.assign(minutes=minutes, percent=percent.clip(0, 100))
