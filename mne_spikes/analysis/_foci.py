"""Find the foci that the marks support, and describe each."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
from scipy import special

from .._recording.layout import Group
from ._chance import Chance, is_detected
from ._contact_foci import TOGETHER, group_by_site, lags_behind, time_spread
from ._patterns import name_shape, name_timing
from ._scalp_foci import ScalpFocus, scalp_foci, stands_out
from ._sites import own_positions, region_names
from ._spikes import Spikes

_SAME_DISCHARGE = 0.05  # seconds; some readers mark each channel
_AFTER_WAVE = 0.5  # seconds in which a mark may be part of another's complex
_OFF_MIDLINE = 0.01  # metres
# Shares of the first focus's count that may be its own, with an odd field:
_STRAYS, _FRAGMENTS = 0.05, 0.25  # on its side, and if either is generalized
_DOUBT = 1.0  # log-odds; a further focus is another chance to err
_FEWEST_TO_TIME = 8
_FEWEST_TO_TRUST = 4  # a reader's marks in one place, which need not stand out


@dataclass(frozen=True, eq=False)
class Focus:
    """Discharges of one place, as indices of spikes and rows of their excerpts."""

    members: np.ndarray
    side: str | None
    region: str | None
    row: int  # on which they are largest
    lags: dict[int, float] = field(default_factory=dict)  # by row, inside the skull
    shape: str | None = None
    pattern: str = "isolated"
    frequency: float = np.nan


def find_foci(
    spikes: Spikes, log_odds: np.ndarray, minutes: float, chance: Chance
) -> list[Focus]:
    """Give the foci that chance does not explain, strongest first."""
    foci, first_row = [], 0
    beats_chance = partial(chance.is_beaten, minutes=minutes)
    for group in spikes.excerpts.layout.groups:
        rows = range(first_row, first_row := first_row + len(group.recorded))
        own = np.flatnonzero(np.isin(spikes.row, rows))
        if len(own):
            find = _on_scalp if group.sensors.kind == "scalp" else _inside_the_skull
            found = find(
                spikes.take(own), group, rows.start, log_odds[own], beats_chance
            )
            foci += [replace(each, members=own[each.members]) for each in found]
    foci = [_described(spikes, each) for each in foci]
    return sorted(foci, key=lambda each: -_weight(log_odds[each.members]))


def _weight(log_odds: np.ndarray) -> float:
    """Count marks, the doubtful ones for much less than the sure."""
    return float(special.expit(log_odds - 2).sum())


def _on_scalp(
    spikes: Spikes,
    group: Group,
    first_row: int,
    log_odds: np.ndarray,
    beats_chance: Callable[..., bool],
) -> list[Focus]:
    if not beats_chance(log_odds):
        return []
    found, log_odds = scalp_foci(spikes, group, first_row), log_odds.copy()
    few = _few_of_a_reader(found, log_odds)
    few = few[~is_detected(spikes.take(few))]
    # A slip of the mouse has a field too, but it is that of the background.
    log_odds[few[~stands_out(spikes.take(few), group, first_row)]] = -np.inf
    if not beats_chance(log_odds):
        return []
    found.sort(key=lambda each: -_weight(log_odds[each.members]))
    # In a long recording, false marks may outnumber the few sure ones.
    found = [f for f in found if beats_chance(log_odds[f.members])] or sorted(
        found, key=lambda each: -_weight(2 * log_odds[each.members] - 4)
    )
    foci: list[Focus] = []
    for members, side, lobe, row in found:
        if foci:
            earlier = np.sort(spikes.time[np.concatenate([f.members for f in foci])])
            lags = lags_behind(spikes.time[members], earlier)
            own = members[(lags < -TOGETHER * 2) | (lags > _AFTER_WAVE)]
            share = _STRAYS * (side == foci[0].side)
            share = _FRAGMENTS if "generalized" in (side, foci[0].side) else share
            fewest = max(len(members) / 3, share * len(foci[0].members))
            if len(own) < fewest or not beats_chance(log_odds[own] - _DOUBT):
                continue
        region = lobe if side else group.recorded[row]
        foci.append(Focus(members, side, region, first_row + row))
    return foci


def _few_of_a_reader(found: list[ScalpFocus], log_odds: np.ndarray) -> np.ndarray:
    """Give a reader's marks that have few others of the reader's in their place."""
    is_true = np.isposinf(log_odds)
    for focus in found:
        if is_true[focus.members].sum() >= _FEWEST_TO_TRUST:
            is_true[focus.members] = False
    return np.flatnonzero(is_true)


def _inside_the_skull(
    spikes: Spikes,
    group: Group,
    first_row: int,
    log_odds: np.ndarray,
    beats_chance: Callable[..., bool],
) -> list[Focus]:
    """Make a focus of each site, unless it mostly fires with a stronger one."""
    sites: list[list[np.ndarray]] = []
    for members in group_by_site(spikes, special.expit(log_odds - 2)):
        if not beats_chance(log_odds[members], n_sites=len(group.recorded)):
            continue
        for site in sites:
            lags = lags_behind(spikes.time[members], np.sort(spikes.time[site[0]]))
            if np.mean(np.abs(lags) < TOGETHER) > 0.6:
                site.append(members)
                break
        else:
            sites.append([members])
    regions = region_names(spikes.raw.info, spikes.excerpts.layout)
    foci = []
    for lead, *others in sites:
        row = int(np.bincount(spikes.row[lead]).argmax())
        lags_by_row = {}
        if len(lead) >= _FEWEST_TO_TIME:
            lags_by_row = time_spread(spikes.take(lead), list(map(spikes.take, others)))
        members = np.concatenate([lead, *others])
        foci.append(Focus(members, _side(spikes, row), regions[row], row, lags_by_row))
    return foci


def _side(spikes: Spikes, row: int) -> str | None:
    """Go by a contact's position. Centres name their electrodes too freely."""
    for right, *_ in own_positions(
        spikes.raw.info, [spikes.excerpts.names[row]]
    ).values():
        if abs(right) > _OFF_MIDLINE:
            return "right" if right > 0 else "left"
    return None


def _described(spikes: Spikes, focus: Focus) -> Focus:
    """Keep one mark of each discharge, and add their shape and timing."""
    members = focus.members[np.argsort(spikes.time[focus.members], kind="stable")]
    gap = _SAME_DISCHARGE if spikes.excerpts.on_scalp[focus.row] else TOGETHER
    first = np.flatnonzero(np.diff(spikes.time[members], prepend=-np.inf) > gap)
    # Of one discharge's marks, that on the focus's own channel stands for it.
    discharge = np.searchsorted(first, np.arange(len(members)), side="right")
    order = np.lexsort((spikes.row[members] != focus.row, discharge))
    members = members[order[first]]
    pattern, frequency = name_timing(spikes.time[members])
    shape = name_shape(spikes.take(members), focus.row)
    return replace(
        focus, members=members, shape=shape, pattern=pattern, frequency=frequency
    )
