"""Open a recording by its path."""

from pathlib import Path

import mne


def open_recording(path: Path) -> mne.io.BaseRaw:
    """Open a recording without loading it."""
    if not path.exists():
        raise FileNotFoundError(f"There is no file {path}.")
    try:
        return mne.io.read_raw(path, verbose="warning")
    except Exception as error:  # MNE's readers fail in many ways on a foreign file
        raise ValueError(
            f"Could not read {path} as a recording "
            f"({str(error) or type(error).__name__}). Give a whole file in a format "
            "that mne.io.read_raw opens, such as EDF."
        ) from error
