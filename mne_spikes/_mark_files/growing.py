"""A BIDS table that grows by whole rows while a stream runs."""

import json
import os
from collections.abc import Iterable, Mapping
from typing import Any

import mne

from .._utils.files import PathLike, check_writable, write_text
from .cells import CONTROLS, CellWriter
from .formats import bids
from .formats.plain_csv import rows_of
from .listing import marks_of

_EXTRAS: tuple[str, ...] = ("score", "peak_channel", "amplitude", "method", "lsl_time")
_EXTRAS += (*bids.ORIGIN[1:], "resembles")


class GrowingTable:
    """Checks the path at once, and touches nothing until it is started."""

    def __init__(self, path: PathLike, overwrite: bool):
        self._path = check_writable(path, overwrite)
        if self._path.suffix.lower() != ".tsv":
            raise ValueError(
                f"A live table must end in .tsv, got {self._path.name}. Change its "
                "format afterwards with 'mne-spikes convert'."
            )
        bids.check_sidecar(self._path)

    def start(self, origins: Iterable[Mapping[str, Any]] = ()) -> None:
        """Write the header and the sidecar."""
        sidecar = bids.describe(["spike"], {key: key for key in _EXTRAS}, origins)
        write_text(
            self._path.with_suffix(".json"), json.dumps(sidecar, indent=2) + "\n"
        )
        write_text(self._path, "\t".join([*bids.COLUMNS, *_EXTRAS]) + "\n")

    def append(self, marks: mne.Annotations) -> None:
        """Put marks on the disk, all or none."""
        ordered = [
            mark._replace(extras={key: mark.extras.get(key) for key in _EXTRAS})
            for mark in marks_of(marks, marks.onset)
        ]
        cells = CellWriter("A BIDS table", CONTROLS, escapes=True)
        rows = rows_of(ordered, bids.COLUMNS, cells, missing="n/a")[1:]
        text = "".join("\t".join(row) + "\n" for row in rows).encode()
        with open(self._path, "ab", buffering=0) as file:
            size = file.tell()
            try:
                if file.write(text) != len(text):
                    raise OSError("the disk is full")
                os.fsync(file.fileno())
            except OSError as error:
                file.truncate(size)
                raise OSError(
                    f"Could not add to {self._path} ({error}). The rows already "
                    "written are intact."
                ) from error
        cells.warn()
