"""Find the foci that the believed marks support, and describe each by its average."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from ..._recording.labels import short_names
from .._clusters.clusters import Clusters, aligned
from .._clusters.phases import peak_field
from .._reading.sites import (
    electrodes_of,
    group_by_site,
    has_sides,
    region_names,
    row_positions,
)
from .._reading.spikes import NOWHERE, SAME_DISCHARGE, Spikes
from . import scalp
from .contacts import Arrival, lags_behind, on_strongest_contact, time_spread
from .patterns import Pattern, name_pattern

_AFTER_WAVE = 0.5  # seconds in which a mark may be part of another's complex
_OFF_MIDLINE = 0.01  # metres
# Shares of the first focus's count that may be its own, with an odd field:
_STRAYS, _FRAGMENTS = 0.05, 0.25  # on its side, and if either is generalized
_DOUBT = 1.0  # log-odds; a further focus is another chance to err
# Log-odds against a place, reached when this share of its marks resemble the normal.
_LOOKALIKE, _MANY = 2.0, 0.4
_FEWEST_TO_TIME = 8
_FEWEST_TO_TRUST = 4  # a reader's marks in one place, which need not stand out
_MOST_TO_AVERAGE = 300

BeatsChance = Callable[..., bool]


@dataclass(frozen=True, eq=False)
class Focus:
    """Discharges of one place.

    Attributes
    ----------
    members : array of int
        Indices of the spikes, one for each discharge, in order of time.
    clusters : list of Spikes
        A sample of its commonest cluster, aligned, and of any other common one.
    average : array, shape (n_rows, n_times)
        Of the first of those, at the recording's rate; NaN on rows far from it.
    field : array
        That average at its peak, on the electrodes of its group of channels.
    channel : str
        The electrode, or inside the skull the row, at which the field is largest.
    row : int
        The row that shows it best.
    """

    members: np.ndarray
    clusters: list[Spikes]
    average: np.ndarray
    field: np.ndarray
    channel: str
    label: str  # the channel's short name
    row: int
    side: str | None
    region: str | None
    pattern: Pattern
    spread: list[Arrival]  # inside the skull


class _Site(NamedTuple):
    members: np.ndarray
    side: str | None = None  # on the scalp
    followers: np.ndarray = np.empty(0, int)  # marks of the same discharges elsewhere


def find_foci(
    spikes: Spikes,
    log_odds: np.ndarray,
    beats_chance: BeatsChance,
    clusters: Callable[[], Clusters],
) -> list[Focus]:
    """Give the foci that chance does not explain, strongest first."""
    foci, group_of = [], spikes.excerpts.group_of[spikes.row]
    for number, group in enumerate(spikes.excerpts.layout.groups):
        own = np.flatnonzero(
            (group_of == number) & (spikes.row != NOWHERE) & (log_odds >= 0)
        )
        find = _on_scalp if group.sensors.kind == "scalp" else _inside_the_skull
        for site in (
            find(spikes.take(own), log_odds[own], beats_chance) if len(own) else ()
        ):
            site = _Site(own[site.members], site.side, own[site.followers])
            foci.append(_describe(spikes, site, clusters()))
    return sorted(foci, key=lambda each: -_weight(log_odds[each.members]))


def _weight(log_odds: np.ndarray) -> float:
    """Count marks, the doubtful ones for much less than the sure."""
    return float(special.expit(log_odds - 2).sum())


def _on_scalp(
    spikes: Spikes, log_odds: np.ndarray, beats_chance: BeatsChance
) -> Iterator[_Site]:
    if not beats_chance(log_odds):
        return
    found = scalp.group_by_field(spikes)
    log_odds = np.where(_are_slips(spikes, found, log_odds), -np.inf, log_odds)
    found.sort(key=lambda each: -_weight(log_odds[each[0]]))
    kept: list[_Site] = []
    for members, side in found:
        own, doubt, fewest = members, 0.0, 0.0
        if kept:
            earlier = np.sort(spikes.time[np.concatenate([f.members for f in kept])])
            lags = lags_behind(spikes.time[members], earlier)
            own = members[(lags < -2 * SAME_DISCHARGE) | (lags > _AFTER_WAVE)]
            share = _STRAYS * (side == kept[0].side)
            share = _FRAGMENTS if "generalized" in (side, kept[0].side) else share
            doubt, fewest = _DOUBT, max(len(members) / 3, share * len(kept[0].members))
        weighed = _less_lookalikes(spikes, members, log_odds)[own] - doubt
        if len(own) >= fewest and beats_chance(weighed):
            kept.append(_Site(members, side))
            yield kept[-1]


def _less_lookalikes(
    spikes: Spikes, members: np.ndarray, log_odds: np.ndarray
) -> np.ndarray:
    """Doubt a place where many marks resemble the normal, but not far surer ones."""
    resembles = np.array(["resembles" in each for each in spikes.extras[members]])
    surest = log_odds[members[resembles]].max(initial=-np.inf)
    doubt = _LOOKALIKE * min(resembles.mean() / _MANY, 1)
    return log_odds - doubt * (log_odds < surest + _LOOKALIKE)


def _are_slips(spikes: Spikes, found: list, log_odds: np.ndarray) -> np.ndarray:
    """Tell a person's few marks in a place that have only the background's field."""
    few = np.isposinf(log_odds)
    for members, _ in found:
        if few[members].sum() >= _FEWEST_TO_TRUST:
            few[members] = False
    few &= ~np.array(["model" in each for each in spikes.extras], bool)
    few[few] = ~scalp.stands_out(spikes.take(few))
    return few


def _inside_the_skull(
    spikes: Spikes, log_odds: np.ndarray, beats_chance: BeatsChance
) -> Iterator[_Site]:
    """Make a focus of each site, unless it mostly fires with a stronger one."""
    sites: list[list[np.ndarray]] = []
    n_rows = int(np.sum(spikes.excerpts.group_of == spikes.group))
    for members in group_by_site(spikes, special.expit(log_odds - 2)):
        if not beats_chance(log_odds[members], n_sites=n_rows):
            continue
        for site in sites:
            lags = lags_behind(spikes.time[members], np.sort(spikes.time[site[0]]))
            if np.mean(np.abs(lags) < SAME_DISCHARGE) > 0.6:
                site.append(members)
                break
        else:
            sites.append([members])
    for lead, *others in sites:
        yield _Site(lead, None, np.concatenate([lead[:0], *others]))


def _describe(spikes: Spikes, site: _Site, clusters: Clusters) -> Focus:
    """Say everything of a focus from one average, which is the one that is drawn."""
    excerpts, members = spikes.excerpts, _one_for_each_discharge(spikes, site)
    lead = spikes.take(np.intersect1d(members, site.members))
    common = _common_clusters(lead.sample(_MOST_TO_AVERAGE), site.side, clusters)
    electrodes = electrodes_of(excerpts.layout.groups[lead.group])
    if electrodes.sensors.kind != "scalp":
        common[0] = on_strongest_contact(common[0], clusters)
    average, field = peak_field(common[0], lead.group)
    rows, spread = np.flatnonzero(excerpts.group_of == lead.group), []
    if electrodes.sensors.kind == "scalp":
        at, side, region = scalp.place_of(np.nan_to_num(field), site.side, electrodes)
        row = int(
            rows[scalp.best_row(at, average[rows, average.shape[1] // 2], electrodes)]
        )
    else:
        marked = list({*lead.row}.union(*lead.named))
        is_marked = np.isin(rows, [*marked, *excerpts.neighbours[marked].nonzero()[1]])
        at = int(np.argmax(np.nan_to_num(np.abs(field)) * is_marked + is_marked))
        row, regions = int(rows[at]), region_names(spikes.raw.info, excerpts.layout)
        side, region = _side(spikes, row), regions[row]
        if len(lead) >= _FEWEST_TO_TIME:
            spread = time_spread(lead, spikes.take(site.followers), row, clusters)
    channel, label = (
        x[at] for x in (electrodes.sensors.names, short_names(electrodes.sensors.names))
    )
    place = (channel, label, row, side, region if region or side else channel)
    pattern = name_pattern(spikes.time[members], common[0], row)
    return Focus(members, common, average, field, *place, pattern, spread)


def _one_for_each_discharge(spikes: Spikes, site: _Site) -> np.ndarray:
    """Keep one mark of each discharge, if possible the leading site's."""
    members = np.concatenate([site.members, site.followers])
    members = members[np.argsort(spikes.time[members], kind="stable")]
    is_new = np.diff(spikes.time[members], prepend=-np.inf) > SAME_DISCHARGE
    order = np.lexsort((np.isin(members, site.followers), is_new.cumsum()))
    return members[order[is_new]]


def _common_clusters(
    some: Spikes, side: str | None, clusters: Clusters
) -> list[Spikes]:
    """Give each cluster that has a third of a focus and is on its side, or all."""
    some = aligned(some, clusters)
    parts = sorted(map(some.take, some.members().values()), key=len, reverse=True)
    parts = [part for part in parts if 3 * len(part) >= len(some)]
    parts = [part for part in parts if not side or scalp.side_of(part) == side]
    return parts or [clusters.as_one(some)]


def _side(spikes: Spikes, row: int) -> str | None:
    """Go by a contact's position. Centres name their electrodes too freely."""
    if not has_sides(spikes, row):
        return None
    right = row_positions(spikes)[spikes.excerpts.names[row]][0]
    return None if abs(right) <= _OFF_MIDLINE else "right" if right > 0 else "left"
