"""Group the chosen channels by family, and give each group a montage."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import mne
import numpy as np

from .._signal.montage import Montage
from .._utils.wording import abridge
from ..slots import Sensors
from .bipolar import intracranial_pairs, scalp_pairs
from .channel_types import describe_doubts, weigh
from .choice import choose, is_meg
from .geometry import intracranial_sensors, scalp_poles, scalp_sensors
from .labels import Label, parse_labels
from .positions import positions_of
from .scalp_sites import scalp_directions

_MONTAGES = ("auto", "recorded", "average", "bipolar")
# With fewer channels, the average would copy a spike onto all of them.
_FEWEST_TO_AVERAGE = 8
_USUAL_REFERENCES = set("CZ FCZ CPZ FZ PZ AFZ FPZ A1 A2 M1 M2 TP9 TP10".split())
_MOST_ARTEFACT_CHANNELS = 3  # of each type


@dataclass(frozen=True, eq=False)
class Group:
    """Channels that are analysed together."""

    family: str
    sensors: Sensors
    montage: Montage
    recorded: tuple[str, ...]  # the name in the recording of each of the montage's rows
    reference: str
    poles: np.ndarray | None = None  # on the scalp; see `scalp_poles`
    artefact_channels: dict[str, np.ndarray] = field(
        default_factory=dict
    )  # rows, by type

    @cached_property
    def contacts(self) -> list[tuple[str, ...]]:
        """For each analysed row, its one or two channels' names in the recording."""
        sources = self.montage.sources(np.arange(self.montage.n_out)).T.tolist()
        return [tuple(self.recorded[row] for row in rows) for rows in sources]


@dataclass(frozen=True, eq=False)
class Layout:
    """The groups of a recording, and the channels left out, by reason."""

    groups: tuple[Group, ...]
    left_out: dict[str, list[str]]
    doubts: list[str]  # about the channels' types and positions, in words

    def warn(self) -> None:
        """Warn of the doubts."""
        for doubt in self.doubts:
            mne.utils.warn(doubt)

    def describe(self) -> str:
        """Say in one line which channels are used as what, and which are not."""
        used = [
            f"{g.montage.n_out} {g.family} channels, {g.reference} "
            f"({abridge(g.sensors.names)})"
            for g in self.groups
        ]
        return f"Analysing {' and '.join(used)}. Left out: {_reasons(self.left_out)}."


def make_layout(info: mne.Info, picks: Any, montage: str) -> Layout:
    """Work out what to analyse. The montages' rows index the recording's channels."""
    if montage not in _MONTAGES:
        raise ValueError(f"montage must be one of {_MONTAGES}, got {montage!r}.")
    names, labels = info["ch_names"], parse_labels(info["ch_names"])
    judgement = weigh(info)
    families, left_out = choose(info, picks, labels, judgement.types)
    if not families:
        raise ValueError(
            f"There are no brain channels to analyse. Left out: {_reasons(left_out)}. "
            "If some of these are EEG, name them in picks (--picks), or give them the "
            "type 'eeg', 'seeg' or 'ecog' with raw.set_channel_types (--types)."
        )
    groups = []
    for family in sorted(set(families.values()), reverse=True):
        # A fixed order makes every sum round alike, whatever the file's order.
        rows = [row for row in families if families[row] == family]
        rows.sort(key=lambda row: (*_natural_order(labels[row]), names[row]))
        groups.append(_group(info, family, rows, labels, montage))
        used = set(groups[-1].montage.rows.tolist())
        if unpaired := [names[row] for row in rows if row not in used]:
            left_out.setdefault("in no bipolar pair", []).extend(unpaired)
    artefact_channels = _artefact_channels(info, judgement.types, left_out)
    doubts = describe_doubts(judgement, {names[row] for row in families}, info["bads"])
    if refusal := positions_of(info).refusal:
        doubts.append(refusal)
    return Layout(
        tuple(replace(g, artefact_channels=artefact_channels) for g in groups),
        left_out,
        doubts,
    )


def _artefact_channels(
    info: mne.Info, types: dict[str, str], left_out: dict[str, list[str]]
) -> dict[str, np.ndarray]:
    """Find the ECG and EOG channels, which are consulted even if they're not picked."""
    spare = sorted(set().union(*left_out.values()) - set(info["bads"]))
    rows = {
        kind: [info["ch_names"].index(name) for name in spare if types[name] == kind]
        for kind in ("ecg", "eog")
    }
    return {
        kind: np.array(rows[kind][:_MOST_ARTEFACT_CHANNELS])
        for kind in rows
        if rows[kind]
    }


def _natural_order(label: Label) -> tuple[str, int]:
    return label.first.stem, label.first.number or 0


def _reasons(left_out: dict[str, list[str]]) -> str:
    reasons = [f"{abridge(names)} ({why})" for why, names in left_out.items()]
    return "; ".join(reasons) or "none"


def _group(
    info: mne.Info, family: str, rows: list[int], labels: list[Label], wanted: str
) -> Group:
    montage, reference = _montage(family, rows, [labels[row] for row in rows], wanted)
    if not montage.is_plain:
        montage = replace(
            montage, references=_may_be_reference(info, montage.rows, labels)
        )
    sources = montage.rows[montage.sources(np.arange(montage.n_out))].T
    names = ["-".join(info["ch_names"][row] for row in each) for each in sources]
    joined = [
        Label(sum((labels[row].contacts for row in each), ())) for each in sources
    ]
    places = _places(info, family)
    lay_out = intracranial_sensors if family == "intracranial" else scalp_sensors
    sensors = lay_out(names, joined, places[sources].mean(axis=1))
    sensors = replace(sensors, line_freq=info["line_freq"])
    recorded = tuple(info["ch_names"][row] for row in montage.rows)
    poles = None if family == "intracranial" else scalp_poles(joined, sensors)
    return Group(family, sensors, montage, recorded, reference, poles)


def _places(info: mne.Info, family: str) -> np.ndarray:
    """Give each channel's position, or NaN. On the scalp it must tell the side."""
    if is_meg(family):
        return np.array([channel["loc"][:3] for channel in info["chs"]])
    checked = positions_of(info)
    known = checked.with_sides() if family == "scalp" else checked.places
    return np.array([known.get(name, np.full(3, np.nan)) for name in info["ch_names"]])


def _may_be_reference(
    info: mne.Info, rows: np.ndarray, labels: list[Label]
) -> np.ndarray:
    """Tell which channels, if they are all zero, are the reference and not dead."""
    own = [labels[row].first for row in rows]
    is_last = [c.number == len(rows) and c.name not in scalp_directions() for c in own]
    is_usual = [contact.name in _USUAL_REFERENCES for contact in own]
    return np.logical_or(is_usual, is_last) | bool(info["custom_ref_applied"])


def _montage(
    family: str, rows: list[int], labels: list[Label], wanted: str
) -> tuple[Montage, str]:
    """Give the nearest montage to the one wanted that makes sense, and its name."""
    plain = Montage(np.array(rows), even=family == "scalp")
    if wanted == "auto":
        wanted = "average" if family == "scalp" else "recorded"
    if wanted == "recorded" or is_meg(family):
        return plain, "as recorded"
    if 2 * sum(len(label.contacts) == 2 for label in labels) > len(labels):
        return plain, "as recorded because they are bipolar"
    if wanted == "average":
        if len(rows) < _FEWEST_TO_AVERAGE:
            return plain, "as recorded because they are too few to average"
        return replace(plain, average=True), "average reference"
    pairs = (scalp_pairs if family == "scalp" else intracranial_pairs)(labels)
    if not pairs:
        return plain, "as recorded because their names give no bipolar pairs"
    used, indices = np.unique(np.ravel(pairs), return_inverse=True)
    return replace(
        plain, rows=plain.rows[used], pairs=indices.reshape(-1, 2).T
    ), "bipolar"
