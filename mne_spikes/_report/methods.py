"""What was left out, and how the rest was analysed."""

import platform
from importlib.metadata import version
from pathlib import Path
from typing import Any

import mne

from .. import __version__
from .._detector import recipe_of
from .._engine.events.model import split
from .._marks.annotations import bad_spans
from .._marks.spans import Spans
from .._methods.filling import is_auto
from .._methods.recipe import Recipe
from .._recording.notes.wording import describe_notes
from .._utils.wording import abridge, length
from ..analysis._reading.sites import has_own_positions
from ..analysis._sources.dipoles import usable_sensors
from ..classifiers import Network
from . import markup
from .opening import ODD_UNIT
from .results import Results

_KESNER = (
    'Kesner, Cimbalnik, Dolezalova, Brazdil and Sekanina, "Fast Automated Interictal '
    'Spike Detection in iEEG/ECOG Recordings Using Optimized Memory Access"'
)
_PALEPU = (
    'Palepu, Premanathan, Anderson and Sarma, "Comparing A Simple Threshold Vs '
    'Generalized Linear Model For Interictal Spike Detection"'
)
_SOURCES = {
    "auto": f"takes its search for candidate peaks from {_KESNER}",
    "kesner": f"follows {_KESNER}",
    "barkmeier": "follows Barkmeier et al. 2012",
    "janca": "follows Janca et al. 2015",
    "occo": 'follows Misiukas Misiūnas, Meškauskas and Juozapavičius, "On the '
    'implementation and improvement of automatic EEG spike detection algorithm"',
    "threshold": f"follows {_PALEPU}",
    "glm": f"follows {_PALEPU}",
}
_SKIPPED = "BAD spans, noted artefacts and stimulation, and joins"
_REASONS = {"ecg": "ECG", "eog": "EOG", "emg": "EMG", "stim": "triggers"}


def left_out(results: Results, detector: Any) -> str:
    """List the channels, time and marks that were not used, each with its reason."""
    raw, coverage = results.spikes.raw, results.findings.coverage
    lines = [
        f"Channels left out ({_REASONS.get(why, why)}): {abridge(names, 40)}."
        for why, names in results.spikes.excerpts.layout.left_out.items()
    ] or ["No channel was left out."]
    lines.append(
        f"{length(coverage.anywhere.seconds)} of {length(raw.duration)} were analysed "
        "on at least one channel."
    )
    if spans := bad_spans(raw, detector is None or detector.reject_by_annotation):
        seconds = Spans([span[:2] for span in spans]).seconds / raw.info["sfreq"]
        lines.append(f"{_SKIPPED}: {len(spans):,}, {length(seconds)}.")
    lines += coverage.notes
    if coverage.seizures:
        lines.append("The noted seizures were left out; see the findings.")
    return markup.bullets(lines)


def notes(results: Results, identify: bool) -> str:
    """Say how the file's notes were read. Their text is shown only to identify."""
    lines = describe_notes(results.findings.coverage.noted, quotes=identify)
    return markup.bullets(lines) if lines else ""


def methods(results: Results, detector: Any) -> str:
    """Write the methods, for a paper to borrow from."""
    raw = results.spikes.raw
    channels = " and ".join(
        f"{group.montage.n_out} {group.family} channels ({group.reference})"
        for group in results.spikes.excerpts.layout.groups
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
        *_warnings(results),
        software,
    ]
    return "".join(map(markup.paragraph, texts))


def _detection(results: Results, detector: Any) -> str:
    if detector is None:
        return _without_detector(results)
    recipe = recipe_of(detector)
    kinds = [group.sensors.kind for group in results.spikes.excerpts.layout.groups]
    steps = dict.fromkeys(_steps(recipe, kind) for kind in kinds)
    skipped = "" if detector.reject_by_annotation else " BAD spans were analysed too."
    return (
        f"Spikes were detected with the method {detector.method!r} (model "
        f"{recipe.identity}), which "
        f"{_SOURCES[detector.method]}. {' '.join(steps)}{skipped} Rates count only the "
        "time that the detector could use on each channel."
    )


def _without_detector(results: Results) -> str:
    extras = results.spikes.extras
    models = sorted({str(each["model"]) for each in extras if each.get("model")})
    made = (
        f"The marks name the model {abridge(models)}."
        if models
        else "The marks name no model."
    )
    return (
        f"No detector was given. {made} Marks that are not a detector's were moved to "
        "the sharpest peak within 60 ms of their span. Rates leave out BAD spans and "
        "faulty signal."
    )


def _steps(recipe: Recipe, kind: str) -> str:
    finder, _, model = recipe.slots(kind)
    model, events = split(model)
    text = "" if is_auto(recipe.candidates) else f"Candidates came from {finder!r}. "
    if model is None:
        own: Any = getattr(finder, "threshold", "its own")
        level = recipe.threshold or own
        return f"{text}No classifier was used, and the threshold was {level}."
    if kind in recipe.fitted:
        origin = "had been fitted to the user's marks"
    elif is_auto(recipe.classifier):
        origin = "learned mostly from simulation, and not from experts' marks"
    else:
        origin = "was the user's own"
    name = "neural network" if isinstance(model, Network) else type(model).__name__
    text += f"Candidate peaks were scored by a classifier ({name}) that {origin}. "
    if recipe.event_stages(kind, events):
        text += (
            "Those of one discharge were merged, and each event was judged as a whole, "
            "with any ECG and EOG, and with its like in the 10 minutes before. "
        )
    threshold = 0.5 if recipe.threshold is None else recipe.threshold
    return f"{text}A score of {threshold:g} or more made a mark."


def _analysis(results: Results) -> str:
    if not len(results.spikes):
        return "There were no marks to measure."
    text = (
        f"Marks were measured at the recording's rate, from {results.spikes.band} "
        "without the mains, in the montage named above. Those of one cluster were "
        "aligned on the main peak of their average. Single marks are drawn from 0.5 to "
        "43 Hz. A detector's unconfirmed "
        "marks were taken as evidence of spikes only if their number and scores went "
        "beyond those in spike-free EEG of the same length."
    )
    if results.findings.foci:
        text += (
            " Foci were found on the scalp from each discharge's field against the "
            "median of all channels, and inside the skull from its largest contact. "
            "Up to 300 discharges of each focus's commonest cluster were averaged."
        )
    if results.sources.dipoles:
        names = usable_sensors(results.spikes)["ch_names"]
        own = has_own_positions(results.spikes.raw.info, names)
        positions = "the recording's" if own else "standard (colin27_1005)"
        head = (
            "the user's head model" if results.own_head else "a sphere of four layers"
        )
        text += (
            " One dipole was fitted to each average, halfway up its rising flank, in "
            f"{head}, with {positions} sensor positions and a noise covariance from "
            "between the spikes. Its uncertainty is from 400 resamplings of the spikes."
        )
    return text


def _warnings(results: Results) -> list[str]:
    rates = results.rates
    lost = rates["channel"][rates["minutes"] < rates["minutes"].max() / 2]
    texts = [*results.warnings]
    texts += [f"Mostly not analysed: {abridge(lost, 40)}."] * bool(len(lost))
    texts += [ODD_UNIT] * (not results.spikes.excerpts.has_plausible_unit)
    return [f"Warnings: {' '.join(texts)}"] * bool(texts)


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
