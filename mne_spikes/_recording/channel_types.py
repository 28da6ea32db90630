"""Decide which channels are scalp, intracranial or neither.

What the user or the file states comes first: types, then positions. Then the names.
"""

import json
import re
from functools import lru_cache

import mne
import numpy as np
import scipy

from .._utils.wording import abridge
from .assumed_types import assumed_seeg
from .checks import check_raw
from .labels import parse_labels
from .positions import positions_of
from .series import Judgement, judge

# In info["description"], since MNE's type "eeg" is also what readers give any channel.
_DECLARED = "The channels of type eeg are on the scalp."
_STATED = "The user stated the types of"
_STATED_NAMES = re.compile(rf'{_STATED} (\[(?:"(?:[^"\\]|\\.)*",? ?)*\])\.')
_INSIDE = ("seeg", "ecog")
_CURE = (
    "If they are on the scalp, call mne_spikes.declare_scalp(raw) (--types scalp); if "
    "not, give them the type 'seeg' with raw.set_channel_types (--types seeg)."
)


def infer_channel_types(raw: mne.io.BaseRaw) -> dict[str, str]:
    """Tell what each channel is taken to be.

    Clinical files type nearly every channel ``eeg``, so those are judged from their
    positions, or else from their names as a set: ``C3`` is scalp beside ``Cz``, and
    part of a grid among ``C1`` to ``C64``. Any other type is kept.

    Parameters
    ----------
    raw : mne.io.Raw
        The recording. It is not changed.

    Returns
    -------
    types : dict
        An MNE channel type for each name, fit for ``raw.set_channel_types``.

    See Also
    --------
    declare_scalp : Say that channels are on the scalp, whatever their names.
    """
    check_raw(raw)
    return infer_types(mended_info(raw))


def declare_scalp(raw: mne.io.BaseRaw) -> mne.io.BaseRaw:
    """Say that the channels of type ``eeg`` are on the scalp, whatever their names.

    This is for a cap whose names look like those of an implant. Sensors such as the
    ECG are still known by their names.

    Parameters
    ----------
    raw : mne.io.Raw
        The recording. A sentence is added to its ``info["description"]``.

    Returns
    -------
    raw : mne.io.Raw
        The same recording.
    """
    check_raw(raw)
    if _DECLARED not in (before := raw.info["description"] or ""):
        raw.info["description"] = f"{before} {_DECLARED}".strip()
    return raw


def state_type(raw: mne.io.BaseRaw, names: list[str], kind: str) -> None:
    """Give channels a type that no inference changes. Here eeg means the scalp."""
    raw.set_channel_types(dict.fromkeys(names, kind), on_unit_change="ignore")
    stated = json.dumps(sorted({*_stated_by_user(raw.info), *names}))
    before = _STATED_NAMES.sub("", raw.info["description"] or "").strip()
    raw.info["description"] = f"{before} {_STATED} {stated}.".strip()
    if kind == "eeg":
        _warn_if_unplaced(raw.info, names)


def _warn_if_unplaced(info: mne.Info, names: list[str]) -> None:
    """Beside a montage, such a channel's field seems that of no source in the head."""
    labels = zip(info["ch_names"], parse_labels(info["ch_names"]), strict=True)
    placed = {name for name, label in labels if label.on_scalp}
    placed |= positions_of(info).places.keys()
    unplaced = [name for name in names if name not in placed]
    if unplaced and 2 * len(placed) > len(info["ch_names"]):
        mne.utils.warn(
            f"The place of {abridge(unplaced)} on the scalp is not known, so a spike "
            "that is largest there may be set aside as a loose electrode. If you can, "
            "export the recording with the site as the channel's name, such as T9."
        )


def _stated_by_user(info: mne.Info) -> set[str]:
    found = _STATED_NAMES.search(info["description"] or "")
    return set(json.loads(found[1])) if found else set()


def mended_info(raw: mne.io.BaseRaw) -> mne.Info:
    """Give a recording's info, without the types that MNE's reader got wrong.

    For Nihon Kohden it goes by letters anywhere in a name, so FZ and LX1 are no EEG.
    """
    by_user = _stated_by_user(raw.info)
    if names := [name for name in assumed_seeg(raw) if name not in by_user]:
        return raw.info.copy().set_channel_types(dict.fromkeys(names, "eeg"))
    if type(raw).__name__ != "RawNihon":
        return raw.info
    letters = {"misc": ("DC", "NA", "Z", "$"), "bio": ("X",)}
    guessed = [
        name
        for name, kind in zip(raw.ch_names, raw.get_channel_types(), strict=True)
        if name not in by_user and any(part in name for part in letters.get(kind, ()))
    ]
    types = dict.fromkeys(guessed, "eeg")
    return raw.info.copy().set_channel_types(types, on_unit_change="ignore")


def infer_types(info: mne.Info) -> dict[str, str]:
    """Do what `infer_channel_types` does, from the measurement info alone."""
    return weigh(info).types


def describe_doubts(
    judgement: Judgement, analysed: set[str], bads: list[str]
) -> list[str]:
    """Say where the names leave real doubt, with the cure."""
    types, left_out, unsure = judgement
    doubts = []
    if names := [n for n in left_out if n not in analysed and n not in bads]:
        doubts.append(
            f"{abridge(names)} are left out, though they could be from the brain. To "
            "analyse them, give them the type 'seeg' or 'ecog' with "
            "raw.set_channel_types (--types), or name all channels in picks (--picks). "
            "To silence this, give them the type 'misc'."
        )
    if names := [name for name in unsure if name in analysed]:
        guess = "on the scalp" if types[names[0]] == "eeg" else "inside the skull"
        doubts.append(
            f"{abridge(names)} are taken to be {guess}, but their names don't settle "
            f"that. {_CURE}"
        )
    return doubts


def weigh(info: mne.Info) -> Judgement:
    """Give each channel's type, from its name and position, and the doubtful ones."""
    stated = dict(zip(info["ch_names"], info.get_channel_types(), strict=True))
    by_user = {name: stated[name] for name in _stated_by_user(info) & stated.keys()}
    # Those still count among the names, so that correcting one changes no other.
    named = stated | dict.fromkeys(by_user, "eeg")
    types, left_out, unsure = _by_names(tuple(named.items()))
    types = stated | types
    open_names = [
        n
        for n in types
        if named[n] == "eeg" and (types[n] in ("eeg", *_INSIDE) or n in left_out)
    ]
    places = positions_of(info).places
    placed = [name for name in open_names if name in places]
    if _DECLARED in (info["description"] or ""):
        settled = dict.fromkeys(open_names, "eeg")
    elif _lie_on_a_head(np.array([places[n] for n in placed])):
        settled = dict.fromkeys(placed, "eeg")
    elif _lie_close(np.array([places[n] for n in placed])):
        settled = {n: types[n] if types[n] in _INSIDE else "seeg" for n in placed}
    else:
        settled = {}
    settled |= by_user
    left_out, unsure = (
        [n for n in each if n not in settled] for each in (left_out, unsure)
    )
    return Judgement(types | settled, left_out, unsure)


@lru_cache(maxsize=8)
def _by_names(stated: tuple[tuple[str, str], ...]) -> Judgement:
    labels = parse_labels([name for name, _ in stated])
    pairs = zip(stated, labels, strict=True)
    return judge({name: label for (name, kind), label in pairs if kind == "eeg"})


def _lie_on_a_head(places: np.ndarray) -> bool:
    """Tell whether positions lie on a ball of a head's size, and all round it."""
    if len(places) < 8:
        return False
    design = np.column_stack([2 * places, np.ones(len(places))])
    centre = np.linalg.lstsq(design, np.sum(places**2, axis=1))[0][:3]
    radii = np.linalg.norm(places - centre, axis=1)
    is_round = radii.std() < 0.12 * radii.mean() and radii.mean() > 0.05
    return bool(
        is_round and np.ptp(places, axis=0).min() > 0.8 * radii.mean()
    ) and not _lie_close(places)


def _lie_close(places: np.ndarray) -> bool:
    """Tell whether positions are as near each other as only contacts are."""
    places = np.unique(places, axis=0) if len(places) else places
    if len(places) < 4:
        return False
    return bool(
        np.median(scipy.spatial.KDTree(places).query(places, 2)[0][:, 1]) < 0.0105
    )
