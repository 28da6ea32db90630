"""Find each patient's recordings and marks in a batch's results."""

import re
from collections import defaultdict
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

import mne

from .._recording.corrections import Corrections
from .._utils.wording import abridge
from ._finding import search
from ._jobs import open_corrected
from ._output import Output, Record
from ._provenance import is_unchanged


class Analysed(NamedTuple):
    """A recording, which opens as it did in the batch, and its file of marks."""

    open: Callable[[], mne.io.BaseRaw]
    marks: Path


def find_patients(folder: Path, results: Path) -> dict[str, list[Analysed]]:
    """Give the finished recordings by BIDS subject, or else all under ""."""
    if not (records := Output(results).finished()):
        raise ValueError(
            f"{results} has no results of a batch. Make them with 'mne-spikes detect "
            f"{folder} -o {results}'."
        )
    patients, lacking = defaultdict(list), []
    for path in sorted(search([folder.absolute()]).recordings):
        if (record := _record_of(path, records)) is None:
            lacking.append(path.name)
            continue
        subject = re.match(r"(sub-[A-Za-z0-9+]+)_", path.name)
        corrections = Corrections.of(**record.get("corrections", {}))
        opener, marks = partial(open_corrected, corrections, path), record["marks"]
        own = Analysed(opener, results / marks)
        patients[subject[1] if subject else ""].append(own)
    if not patients:
        raise ValueError(
            f"{results} has no results for the recordings in {folder} as they are now. "
            "Give the folder that the batch was run on, or run it again."
        )
    if lacking:
        mne.utils.warn(
            f"Left out, with no results or changed since: {abridge(lacking)}."
        )
    return dict(patients)


def _record_of(path: Path, records: dict[str, Record]) -> Record | None:
    """Try each folder above a recording as the one that the batch was given."""
    names = (path.relative_to(root).as_posix() for root in path.parents)
    own = (records[name] for name in names if name in records)
    return next((record for record in own if is_unchanged(path, record)), None)
