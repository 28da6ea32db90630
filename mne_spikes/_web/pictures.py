"""What the page draws of a kind or a focus: its average, its members and its map."""

from typing import Any

import numpy as np

from .._recording.labels import short_names
from .._signal.filters import SFREQ
from ..analysis._clusters.phases import AVERAGED, peak_field
from ..analysis._reading.cuts import COARSE
from ..analysis._reading.sites import electrodes_of
from ..analysis._reading.spikes import Spikes
from ..viz._drawing import reading_order, unit_of

_TIMES = np.arange(-0.25, 0.45, 1 / SFREQ)
_COMPLEX = 0.08  # seconds on each side of the peak
_AVERAGED, _OVERLAID, _TRACES, _CONTACTS = 100, 25, 7, 16


def picture(aligned: Spikes, average: Any = None, field: Any = None) -> dict[str, Any]:
    """Describe aligned spikes, by an average and field if those are known already."""
    some, excerpts = aligned.sample(_AVERAGED), aligned.excerpts
    if average is None:
        average, field = peak_field(some, some.group)
    times = np.linspace(-AVERAGED, AVERAGED, average.shape[1])
    x, site = np.nan_to_num(average), some.site
    main = site[np.abs(x[site, x.shape[1] // 2]).argmax()]
    heights = np.ptp(x[site][:, np.abs(times) < _COMPLEX], axis=1)
    largest = [main, *site[np.argsort(-heights, kind="stable")[: _TRACES - 1]]]
    rows = [row for row in reading_order(excerpts) if row in largest]
    factor, unit = unit_of(excerpts, main)
    columns = COARSE + np.rint(_TIMES * SFREQ).astype(int)
    cuts = some.sample(_OVERLAID).cut()
    members = np.vstack([cut.coarse()[:, main][:, columns] for _, cut in cuts])
    names = short_names(excerpts.names)
    return {
        "label": names[main],
        "labels": [names[row] for row in rows],
        "unit": unit,
        "average": _listed(factor, [np.interp(_TIMES, times, x[k]) for k in rows]),
        "members": _listed(factor, members),
        "field": sites(some, some.group, field),
    }


def _listed(factor: float, x: Any) -> list[list[float]]:
    return np.nan_to_num(factor * np.array(x, float)).tolist()


def sites(spikes: Spikes, group: int, field: np.ndarray) -> list[dict[str, Any]]:
    """Give the scalp's electrodes with directions, or else the largest contacts."""
    sensors = electrodes_of(spikes.excerpts.layout.groups[group]).sensors
    names, known = short_names(sensors.names), np.flatnonzero(np.isfinite(field))
    placed = [
        k for k in known if sensors.kind == "scalp" and sensors.directions[k].any()
    ]
    largest = np.sort(known[np.argsort(-np.abs(field[known]))[:_CONTACTS]])
    return [
        {
            "label": names[k],
            "direction": sensors.directions[k].tolist() if placed else None,
            "value": float(field[k]),
        }
        for k in placed or largest
    ]
