"""The traces of a montage, named and ordered as a clinician reads them."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import mne

from ..._recording.channel_types import infer_types
from ..._recording.labels import Label, parse_labels, short_names
from ..._recording.layout import Group, make_layout
from ..._recording.scalp_sites import DOUBLE_BANANA, scalp_directions

MONTAGES = {
    "recorded": "Referential",
    "average": "Average",
    "bipolar": "Longitudinal",
    "transverse": "Transverse",
}
ECG = "ECG"
_CHAINS = [chain.upper().split() for chain in DOUBLE_BANANA]

_ACROSS = (
    "F7 FP1 FP2 F8",
    "F7 F3 FZ F4 F8",
    "T7 C3 CZ C4 T8",
    "P7 P3 PZ P4 P8",
    "P7 O1 O2 P8",
)


class Trace(NamedTuple):
    """One line of the page: a channel, less the mean of some others."""

    label: str
    contacts: tuple[str, ...]  # the names in the recording that a mark on it takes
    channel: int
    reference: tuple[int, ...]
    family: str  # traces of one family share a scale
    chain: object  # traces of one chain or electrode are drawn close together


def make_traces(
    info: mne.Info, picks: Sequence[str], montage: str
) -> tuple[list[Trace], str]:
    """Give a montage's traces with the ECG last, and what reference they have."""
    labels = parse_labels(info["ch_names"])
    names = short_names(info["ch_names"])
    is_across = montage == "transverse"
    groups = make_layout(info, list(picks), "bipolar" if is_across else montage).groups
    traces = []
    for group in groups:
        across = _transverse(group, labels, names) if is_across else []
        traces += across or _traces(group, labels, names)
    for channel, (name, kind) in enumerate(infer_types(info).items()):
        if kind == "ecg" and name not in picks:
            traces.append(Trace(name, (), channel, (), ECG, ECG))
    return traces, "; ".join(f"{g.family}: {g.reference}" for g in groups)


def _traces(group: Group, labels: list[Label], names: list[str]) -> list[Trace]:
    montage = group.montage
    everything = tuple(montage.rows.tolist()) if montage.average else ()
    channel_of = dict(zip(group.recorded, montage.rows.tolist(), strict=True))
    placed = []
    for k, contacts in enumerate(group.contacts):
        channels = [channel_of[name] for name in contacts]
        sites = [contact.site for c in channels for contact in labels[c].contacts]
        chain: object
        if electrodes := group.sensors.electrodes:
            chain, place = electrodes[k], (0, 0.0)
        else:
            place = _place_on_scalp(sites)
            chain = place[0]
        label = "-".join(names[channel] for channel in channels)
        reference = tuple(channels[1:]) or everything
        trace = Trace(label, contacts, channels[0], reference, group.family, chain)
        placed.append((place, trace))
    return [trace for _, trace in sorted(placed, key=lambda each: each[0])]


def _transverse(group: Group, labels: list[Label], names: list[str]) -> list[Trace]:
    """Pair the scalp's sites from left to right, stepping over those that it lacks."""
    if group.family != "scalp" or group.montage.pairs is None:
        return []
    rows = dict(zip(group.montage.rows.tolist(), group.recorded, strict=True))
    at = {labels[row].first.site: row for row in rows}
    return [
        Trace(
            f"{names[a]}-{names[b]}", (rows[a], rows[b]), a, (b,), group.family, chain
        )
        for chain in _ACROSS
        for a, b in pairwise(at[site] for site in chain.split() if site in at)
    ]


def _place_on_scalp(sites: list[str]) -> tuple[int, float]:
    """Give a chain's number and a place in it. Other sites go by side, front first."""
    for number, chain in enumerate(_CHAINS):
        if set(sites) <= set(chain):
            return number, chain.index(sites[0])
    if sites[0] not in scalp_directions():
        return len(_CHAINS) + 3, 0
    right, front, _ = scalp_directions()[sites[0]]
    side = 2 if sites[0].endswith("Z") else int(right > 0)
    return len(_CHAINS) + side, -front
