"""Which spikes follow gamma or carry a ripple, and where that can't be known."""

import math
from collections.abc import Iterator

import mne
import numpy as np
import pandas as pd

from ..._utils.wording import abridge
from .._reading.spikes import Spikes
from . import oscillations
from .oscillations import BANDS

LOWEST_RATE = {"gamma": 250.0, "ripple": 950.0}  # samples a second
_SEARCHES = {"gamma": oscillations.has_gamma, "ripple": oscillations.has_ripple}
_LOWEST_LOWPASS = 15.0  # Hz; a lower one would leave no spikes, so it is misstated
# Decibels in an octave that the EEG doesn't lose by itself: round one spike, and in the
# median of a row's neighbouring spikes, which is less noisy.
_FILTER_FALL, _LASTING_FALL, _NEIGHBOURS = 23.0, 18.5, 7
_FILTER_ROOM = 1.15  # times the band's top, below which that fall must not lie
_LAG = 0.15  # seconds between a spike's time and its peak on one row, at most
_TRACES_AT_ONCE = 64


def find_fast_activity(spikes: Spikes, measures: pd.DataFrame) -> pd.DataFrame:
    """Give gamma and ripple for each line of what `measure` gave; NA if unknowable."""
    info, rows = spikes.raw.info, measures["row"].to_numpy()
    kinds = [kind for kind in BANDS if len(measures) and _can_show(info, kind)]
    found = {kind: np.full(len(measures), np.nan) for kind in BANDS}
    falls = {kind: np.full(len(measures), np.nan) for kind in kinds}
    extents = _extents(measures)
    for lines, traces in _traces(spikes, measures) if kinds else ():
        x, mains = oscillations.without_mains(oscillations.slopes(traces))
        for kind in kinds:
            top = min(_FILTER_ROOM * BANDS[kind].high, 0.4 * info["sfreq"])
            falls[kind][lines] = oscillations.steepest_fall(x, top)
            found[kind][lines] = _SEARCHES[kind](
                x, mains, extents[lines], info["sfreq"] / 2
            )
    for kind in kinds:
        lost = _is_filtered(falls[kind], rows)
        found[kind][lost] = np.nan
        if lost.any():
            names = [spikes.excerpts.names[row] for row in np.unique(rows[lost])]
            _warn(
                kind,
                f"{measures['spike'][lost].nunique()} spikes on {abridge(names)}",
                "the samples round them lack those frequencies, as after a low-pass "
                "filter or upsampling",
            )
    return pd.DataFrame(found, measures.index).astype("boolean")


def _can_show(info: mne.Info, kind: str) -> bool:
    """Tell by the rate and the stated filter, and warn if not."""
    if info["sfreq"] < LOWEST_RATE[kind]:
        cause = f"the recording has only {info['sfreq']:g} samples a second"
    elif _LOWEST_LOWPASS <= info["lowpass"] < BANDS[kind].high:
        cause = f"the recording states a low-pass filter at {info['lowpass']:g} Hz"
    else:
        return True
    _warn(kind, "every spike", cause)
    return False


def _is_filtered(falls: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """Judge by the samples nearby, as joined files may differ."""
    near = pd.Series(falls).groupby(rows).rolling(_NEIGHBOURS, 1, center=True)
    lasting = near.median().droplevel(0).sort_index().to_numpy()
    return (falls > _FILTER_FALL) | ((lasting > _LASTING_FALL) & np.isfinite(falls))


def _warn(kind: str, which: str, cause: str) -> None:
    mne.utils.warn(
        f"'{kind}' is unknown (NA) for {which}: {cause}. It needs a recording made at "
        f"{LOWEST_RATE[kind]:g} samples a second or more, with nothing filtered out "
        f"up to {BANDS[kind].high:g} Hz."
    )


def _extents(measures: pd.DataFrame) -> np.ndarray:
    """Give each spike's onset and end, in seconds from its peak."""
    rise = (measures["amplitude"].abs() / measures["rise_slope"]).fillna(0)
    fall = (measures["duration"] - rise).fillna(0)
    return np.column_stack([-rise.clip(0.015, 0.08), fall.clip(0.03, 0.12)])


def _traces(
    spikes: Spikes, measures: pd.DataFrame
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Yield the lines whose samples are all usable, and those round their peaks."""
    sfreq = spikes.excerpts.sfreq
    spike, row, time = (measures[name].to_numpy() for name in ("spike", "row", "time"))
    lag = np.nan_to_num(time - spikes.time[spike]).clip(-_LAG, _LAG)
    length = round(2 * oscillations.REACH * sfreq)
    reach = length // 2 + math.ceil(_LAG * sfreq) + 1
    first = reach - length // 2 + np.rint(lag * sfreq).astype(int)
    for part, cut in spikes.cut(reach / sfreq):
        lines = np.flatnonzero(np.isin(spike, part, kind="table") & np.isfinite(time))
        k = pd.Index(part).get_indexer(pd.Index(spike[lines]))
        is_usable = np.isfinite(cut.filtered).all(axis=2)[k, row[lines]]
        lines, k = lines[is_usable], k[is_usable]
        x = cut.traces(k, row[lines], reach)
        views = np.lib.stride_tricks.sliding_window_view(x, length, axis=1)
        for start in range(0, len(lines), _TRACES_AT_ONCE):
            own = np.arange(len(lines))[start : start + _TRACES_AT_ONCE]
            yield lines[own], views[own, first[lines[own]]]
