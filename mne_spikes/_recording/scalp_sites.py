"""Where the named scalp electrodes lie."""

from functools import cache

import mne
import numpy as np

# Sites that MNE's montage lacks, and the nearest that it has.
NEAREST = {
    "T1": "FT9",
    "T2": "FT10",
    "SP1": "F9",
    "SP2": "F10",
    "CB1": "I1",
    "CB2": "I2",
}
_HEAD_CENTRE = np.array([0.0, -0.017, 0.0])  # in that montage's frame, in metres

# Left over right: the temporal chains, the parasagittal ones, and the midline.
DOUBLE_BANANA = (
    "Fp1 F7 T7 P7 O1",
    "Fp2 F8 T8 P8 O2",
    "Fp1 F3 C3 P3 O1",
    "Fp2 F4 C4 P4 O2",
    "Fz Cz Pz",
)
TEN_TWENTY = tuple("Fp1 F7 T7 P7 O1 F3 C3 P3 Fz Cz Pz F4 C4 P4 Fp2 F8 T8 P8 O2".split())


@cache
def scalp_directions() -> dict[str, np.ndarray]:
    """Give a unit vector (right, front, up) for each 10-05 name, in upper case."""
    positions = mne.channels.make_standard_montage("colin27_1005").get_positions()
    sites = {
        name.upper(): unit(xyz - _HEAD_CENTRE)
        for name, xyz in positions["ch_pos"].items()
    }
    return sites | {name: sites[nearest] for name, nearest in NEAREST.items()}


@cache
def head_sites() -> dict[str, np.ndarray]:
    """Give each 10-05 name's place in the head frame, in metres."""
    places = mne.channels.make_standard_montage("colin27_1005").get_positions()[
        "ch_pos"
    ]
    moved = mni_to_head(np.array(list(places.values())))
    return dict(zip(map(str.upper, places), moved, strict=True))


def mni_to_head(xyz: np.ndarray) -> np.ndarray:
    """Take points from MNI space to the frame of the template's nasion and ears."""
    montage = mne.channels.make_standard_montage("colin27_1005")
    return mne.transforms.apply_trans(mne.channels.compute_native_head_t(montage), xyz)


def unit(vectors: np.ndarray) -> np.ndarray:
    """Scale vectors to length 1, leaving zero vectors alone."""
    length = np.linalg.norm(vectors, axis=-1, keepdims=True)
    return vectors / np.where(length > 0, length, 1)
