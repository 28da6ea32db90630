"""Collect the warnings of a step, to store them or to show them elsewhere."""

import os
import re
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import mne

LISTENING = threading.RLock()  # warning filters and MNE's log level are global


@contextmanager
def listening() -> Iterator[list[str]]:
    """Silence MNE's log, and give a list that ends up with the warnings."""
    heard: list[str] = []
    with LISTENING, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("ignore")
        warnings.simplefilter("always", RuntimeWarning)  # which MNE's are
        with mne.use_log_level("warning"):
            yield heard
    heard += [str(warning.message) for warning in caught]


def without_names(warnings: list[str], recording: Path) -> list[str]:
    """Take a recording's folders and name out of warnings: they may be a patient's."""
    folders = {str(recording.parent), str(recording.absolute().parent)} - {".", os.sep}
    prefix = "|".join(re.escape(f + os.sep) for f in sorted(folders, key=len)[::-1])
    name = re.escape(recording.name.split(".")[0])
    pattern = rf"(?<!\w)({prefix})?{name}(\.[\w.]*\w)"
    return [re.sub(pattern, r"the recording's \2 file", text) for text in warnings]
