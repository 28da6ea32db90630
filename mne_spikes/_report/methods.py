"""What was left out, and how the rest was analysed."""

import platform
from importlib.metadata import version
from pathlib import Path
from typing import Any

import mne

from .. import __version__
from .._detector import recipe_of
from .._marks.annotations import bad_spans
from .._marks.spans import Spans
from .._recording.layout import abridge
from ..analysis._dipoles import scalp_electrodes
from ..analysis._sites import has_own_positions
from ..analysis._spikes import NOWHERE
from . import markup
from .results import Results
from .wording import counted, length

_KESNER = (
    'Kesner, Cimbalnik, Dolezalova, Brazdil and Sekanina, "Fast Automated Interictal '
    'Spike Detection in iEEG/ECOG Recordings Using Optimized Memory Access"'
)
_PALEPU = (
    'Palepu, Premanathan, Anderson and Sarma, "Comparing A Simple Threshold Vs '
    'Generalized Linear Model For Interictal Spike Detection"'
)
_SOURCES = {
    "auto": f"takes its first level from {_KESNER}",
    "kesner": f"follows {_KESNER}",
    "barkmeier": "follows Barkmeier et al. 2012",
    "janca": "follows Janca et al. 2015",
    "occo": 'follows Misiukas Misiūnas, Meškauskas and Juozapavičius, "On the '
    'implementation and improvement of automatic EEG spike detection algorithm"',
    "threshold": f"follows {_PALEPU}",
    "glm": f"follows {_PALEPU}",
}
_REASONS = {"ecg": "ECG", "eog": "EOG", "emg": "EMG", "stim": "triggers"}


def left_out(results: Results, detector: Any) -> str:
    """List the channels, time and marks that were not used, each with its reason."""
    raw, coverage = results.spikes.raw, results.coverage
    lines = [
        f"Channels left out ({_REASONS.get(why, why)}): {abridge(names, 40)}."
        for why, names in coverage.layout.left_out.items()
    ] or ["No channel was left out."]
    lines.append(
        f"{length(coverage.anywhere.seconds)} of {length(raw.duration)} were analysed "
        "on at least one channel."
    )
    if spans := bad_spans(raw, detector is None or detector.reject_by_annotation):
        seconds = Spans([span[:2] for span in spans]).seconds / raw.info["sfreq"]
        lines.append(f"Annotated BAD, or joins: {len(spans):,}, {length(seconds)}.")
    lines += coverage.faults
    if results.n_outside:
        marks = counted(results.n_outside, "mark")
        lines.append(f"Not counted: {marks} in time that was not analysed.")
    if unplaced := int((results.spikes.row == NOWHERE).sum()):
        marks = counted(unplaced, "mark")
        lines.append(f"Counted but not measured: {marks} on no usable channel.")
    if results.why_no_dipoles and len(results.spikes):
        lines.append(f"No dipoles. {results.why_no_dipoles}")
    return markup.bullets(lines)


def methods(results: Results, detector: Any) -> str:
    """Write the methods, for a paper to borrow from."""
    raw = results.spikes.raw
    channels = " and ".join(
        f"{group.montage.n_out} {group.family} channels ({group.reference})"
        for group in results.coverage.layout.groups
    )
    recording = (
        f"The recording has {length(raw.duration)} at {raw.info['sfreq']:g} Hz, of "
        f"which {channels} were analysed."
    )
    libraries = ", ".join(f"{n} {version(n)}" for n in ("NumPy", "SciPy", "pandas"))
    software = (
        f"Software: mne-spikes {__version__}, MNE-Python {mne.__version__}, "
        f"{libraries} and Python {platform.python_version()}. mne-spikes is research "
        "software, not a medical device, and has not been validated against expert "
        "readers."
    )
    texts = [
        f"{recording} {_detection(results, detector)}",
        _analysis(results),
        software,
    ]
    return "".join(map(markup.paragraph, texts))


def _detection(results: Results, detector: Any) -> str:
    if detector is None:
        return (
            "No detector was given, so the marks were taken as they came, and this "
            "report can't say how they were made. Rates count the recording's length "
            "less its BAD spans. Marks that are not a detector's were moved to the "
            "sharpest peak within 60 ms of their span."
        )
    settings = detector.get_params(deep=False)
    settings = {k: v for k, v in settings.items() if k not in ("n_jobs", "verbose")}
    listed = ", ".join(f"{name}={value!r}" for name, value in settings.items())
    kinds = [group.sensors.kind for group in results.coverage.layout.groups]
    slots = " ".join(_slots(detector, kind) for kind in dict.fromkeys(kinds))
    return (
        f"Spikes were detected with the method {detector.method!r}, which "
        f"{_SOURCES[detector.method]}. {slots} The settings were {listed}. Rates count "
        "only the time that the detector could use on each channel."
    )


def _slots(detector: Any, kind: str) -> str:
    finder, _, model = recipe_of(detector).slots(kind)
    text = f"On {kind} channels the first level was {finder!r}"
    if model is None:
        return f"{text}, with no classifier."
    whose = "fitted" if kind in getattr(detector, "slots_", ()) else "ready-made"
    threshold = 0.5 if detector.threshold is None else detector.threshold
    return (
        f"{text}, and a {whose} classifier ({type(model).__name__}) kept the "
        f"candidates that scored at least {threshold:g}."
    )


def _analysis(results: Results) -> str:
    if not len(results.spikes):
        return "There were no spikes to measure."
    text = (
        "Spikes were measured at 200 Hz, from 0.5 to 43 Hz, against the average "
        "reference for referential scalp EEG and otherwise as recorded. Each belongs "
        "to the region of its strongest channel; regions are ranked by the sum of "
        "their scores if those run from 0 to 1, and otherwise by count. Unless the "
        "marks came with clusters, "
        "they were grouped by the correlation of their whitened waveforms within "
        "50 ms of the peak. Up to 1,000 of each cluster were aligned and averaged."
    )
    if results.dipoles:
        names = scalp_electrodes(results.spikes)["ch_names"]
        own = has_own_positions(results.spikes.raw.info, names)
        positions = "the recording's" if own else "standard (colin27_1005)"
        text += (
            " One dipole was fitted to each average, halfway up its rising flank, in "
            f"a sphere of four layers fitted to {positions} electrode positions, with "
            "a noise covariance from between the spikes."
        )
    return text


def identity(raw: mne.io.BaseRaw) -> str:
    """List what the recording says of whose it is."""
    subject = raw.info["subject_info"] or {}
    parts = (subject.get(f"{part}_name") for part in ("first", "middle", "last"))
    facts = {
        "Name": " ".join(filter(None, parts)),
        "Identifier": subject.get("his_id"),
        "Born": subject.get("birthday"),
        "Recorded": raw.info["meas_date"],
        "File": ", ".join(Path(name).name for name in raw.filenames if name),
    }
    return markup.bullets(f"{k}: {fact or 'not given'}" for k, fact in facts.items())
