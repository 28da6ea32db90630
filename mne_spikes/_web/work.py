"""What workers do for the service. They only read."""

import faulthandler
import os
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import mne

from .._detector import SpikeDetector
from .._marks.annotations import understand_notes
from .._recording.channel_types import infer_channel_types
from .._recording.opening import open_recording
from .._utils.listening import listening
from ..batch import _jobs
from ..batch._scheduling import attempt
from .pointers import check_all_headers
from .settings import Settings, corrections_of

THRESHOLD, LOWEST_THRESHOLD = 0.5, 0.05  # of the default method
_MOST_NOTES = 40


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
    raw, chosen = open_recording(path), settings.get("types", {})
    raw.info["bads"] = [name for name in raw.info["bads"] if name not in chosen]
    return corrections_of(settings).apply(raw, strict=False)


def detector_of(settings: Settings) -> SpikeDetector:
    """Make the detector, which is only ever one of the named methods."""
    method, montage = (settings.get(name, "auto") for name in ("method", "montage"))
    return SpikeDetector(method, montage=montage)


def generous_detector(settings: Settings) -> SpikeDetector:
    """Make one that also marks what a reader may lower the threshold to.

    The default method gives a mark the same score and channels at any threshold.
    """
    detector = detector_of(settings)
    is_default = detector.method == "auto"
    return detector.set_params(threshold=LOWEST_THRESHOLD) if is_default else detector


def survey_upload(path: Path, settings: Settings) -> dict[str, Any]:
    """Check an upload, and give what its channels and its notes are taken as."""
    check_all_headers(path.parent)
    with listening():
        raw = open_upload(path, settings)
        channels = infer_channel_types(raw) | dict.fromkeys(raw.info["bads"], "bad")
        noted = understand_notes(raw)
    notes: dict[str, str | None] = {each.text: None for each in noted.unclear}
    notes |= {each.text: each.kind for each in noted.episodes}
    listed = list((notes | settings.get("notes", {})).items())[:_MOST_NOTES]
    return {"channels": channels, "notes": listed}


def begin(path: Path, settings: Settings) -> Any:
    """Begin the detection, as a batch does."""
    detector = generous_detector(settings)
    cut = THRESHOLD if detector.method == "auto" else None
    return _jobs.begin(path, detector, partial(open_upload, settings=settings), cut)


def report(
    path: Path, marks: mne.Annotations, settings: Settings, detector: SpikeDetector
) -> bytes:
    """Make the report of some marks."""
    return _jobs.draw_report(
        path, marks, detector, partial(open_upload, settings=settings)
    )


def patient_report(
    paths: list[Path], marks: list[mne.Annotations], settings: list[Settings]
) -> bytes:
    """Make one report of a patient's recordings."""
    from .._report.page import compose
    from .._report.results import analyse
    from ..analysis._reading.stay import join

    openers = [
        partial(open_upload, *each) for each in zip(paths, settings, strict=True)
    ]
    with listening():
        raw, spikes, _ = join(openers, marks, None)
        results = analyse(raw, spikes, None, None, None, None)
        return _jobs.as_html(compose(results, None))
