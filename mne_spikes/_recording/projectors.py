"""Apply the projectors that a recording carries, without changing it."""

from typing import NamedTuple

import mne
import numpy as np
from mne.io.constants import FIFF


class Projector(NamedTuple):
    """A matrix over some channels, which are in rising order."""

    channels: np.ndarray
    matrix: np.ndarray

    def apply(self, x: np.ndarray) -> np.ndarray:
        """Project those channels' samples. One that is missing spoils no other."""
        is_known = np.isfinite(x)
        return np.where(is_known, self.matrix @ np.where(is_known, x, 0), x)


def artefact_projectors(info: mne.Info, names: list[str]) -> list[mne.Projection]:
    """Give the projectors on some channels, but leave the reference to the montage."""
    return [
        projector
        for projector in info["projs"]
        if projector["kind"] != FIFF.FIFFV_PROJ_ITEM_EEG_AVREF
        and not set(names).isdisjoint(projector["data"]["col_names"])
    ]


def idle_projector(info: mne.Info, channels: np.ndarray) -> Projector | None:
    """Give what ``apply_proj`` would still do to some channels, if anything."""
    names = info["ch_names"]
    projectors = artefact_projectors(info, [names[k] for k in channels])
    if all(projector["active"] for projector in projectors):
        return None
    touched = {name for each in projectors for name in each["data"]["col_names"]}
    rows = np.flatnonzero([name in touched - set(info["bads"]) for name in names])
    if not len(rows):
        return None
    plain = mne.create_info([names[row] for row in rows], info["sfreq"], "eeg")
    with mne.use_log_level("error"):
        identity = mne.EvokedArray(np.eye(len(rows)), plain)
        return Projector(rows, identity.add_proj(projectors).apply_proj().data)
