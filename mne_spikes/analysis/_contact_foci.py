"""Group discharges inside the skull by their contacts, and time their spread."""

import numpy as np

from ._measures import measure
from ._spikes import Spikes, spread

_MOST_TO_MEASURE = 300
_USUALLY = 0.3  # of a focus's discharges, in which a contact must take part
TOGETHER = 0.1  # seconds between two marks of one spreading discharge


def group_by_site(
    spikes: Spikes, weights: np.ndarray | None = None
) -> list[np.ndarray]:
    """Take the busiest contact with those beside it, then the next, and so on."""
    near = spikes.excerpts.neighbours
    busy = np.bincount(spikes.row, weights, len(near)) + 1e-9 * np.bincount(
        spikes.row, None, len(near)
    )
    sites = []
    while busy.any():
        rows = near[busy.argmax()].copy()
        own = spikes.named[spikes.row == busy.argmax()]
        named = np.bincount([r for each in own for r in each], minlength=len(near))
        rows = (rows | (named > len(own) / 2)) & (busy > 0)
        sites.append(np.flatnonzero(rows[spikes.row]))
        busy[rows] = 0
    return sites


def lags_behind(times: np.ndarray, leaders: np.ndarray) -> np.ndarray:
    """Give each time's lag behind the nearest of some sorted others."""
    after = np.clip(np.searchsorted(leaders, times), 0, len(leaders) - 1)
    lags = times[:, None] - leaders[np.column_stack([np.maximum(after - 1, 0), after])]
    return lags[np.arange(len(times)), np.abs(lags).argmin(axis=1)]


def time_spread(lead: Spikes, followers: list[Spikes]) -> dict[int, float]:
    """Give the rows that usually take part, with their median lags, earliest first."""
    some = lead.take(spread(np.arange(len(lead)), _MOST_TO_MEASURE))
    table = measure(some).dropna(subset="time")
    main = np.bincount(lead.row).argmax()
    on_main = table[table["row"] == main].set_index("spike")["time"]
    by_row = (table["time"] - table["spike"].map(on_main)).groupby(table["row"])
    lags = by_row.median()[by_row.size() >= _USUALLY * len(some)].dropna().to_dict()
    for other in followers:
        behind = lags_behind(other.time, np.sort(lead.time))
        row = int(np.bincount(other.row).argmax())
        lags.setdefault(row, float(np.median(behind[np.abs(behind) < TOGETHER])))
    lags.setdefault(int(main), 0.0)
    first = min(lags.values())
    return {row: lags[row] - first for row in sorted(lags, key=lags.__getitem__)}
