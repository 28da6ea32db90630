"""What workers do for the service. They only read."""

import faulthandler
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

import mne

from .._detector import SpikeDetector
from .._recording.channel_types import declare_scalp, infer_channel_types
from .._recording.opening import open_recording
from .._utils.listening import listening
from ..batch import _jobs
from ..batch._scheduling import attempt
from .pointers import check_all_headers

Settings = dict[str, Any]  # "method", and "types" by name, in which "bad" is one


def within(seconds: float, job: Callable[[], Any], ticket: str) -> Any:
    """Run a job, and end its process if it hangs. The ticket defeats Dask's cache."""
    with open(os.devnull, "w") as nowhere:
        faulthandler.dump_traceback_later(seconds, exit=True, file=nowhere)
        try:
            return attempt(job)
        finally:
            faulthandler.cancel_dump_traceback_later()


def open_upload(path: Path, settings: Settings) -> mne.io.BaseRaw:
    """Open a recording with the user's corrections."""
    raw = open_recording(path)
    chosen = settings.get("types", {})
    if kinds := {name: kind for name, kind in chosen.items() if kind != "bad"}:
        raw.set_channel_types(infer_channel_types(raw) | kinds, on_unit_change="ignore")
        declare_scalp(raw)
    stated = dict.fromkeys(raw.info["bads"], "bad") | chosen
    raw.info["bads"] = [name for name in raw.ch_names if stated.get(name) == "bad"]
    return raw


def detector_of(settings: Settings) -> SpikeDetector:
    """Make the detector, which is only ever one of the named methods."""
    return SpikeDetector(settings.get("method", "auto"))


def list_channels(path: Path, settings: Settings) -> dict[str, str]:
    """Check an upload, and give what each of its channels is taken as."""
    check_all_headers(path.parent)
    with listening():
        raw = open_upload(path, settings)
        return infer_channel_types(raw) | dict.fromkeys(raw.info["bads"], "bad")


def begin(path: Path, settings: Settings) -> Any:
    """Begin the detection, as a batch does."""
    return _jobs.begin(
        path, detector_of(settings), lambda file: open_upload(file, settings)
    )


def report(path: Path, marks: mne.Annotations, settings: Settings) -> bytes:
    """Make the report of some marks."""
    return _jobs.draw_report(
        path, marks, detector_of(settings), lambda file: open_upload(file, settings)
    )
