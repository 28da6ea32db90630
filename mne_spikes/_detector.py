"""The front door: `detect_spikes` and `SpikeDetector`."""

import copy
from dataclasses import fields, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import mne
import numpy as np

from ._detection.job import DetectionJob, logger
from ._engine.stream import ScanResult
from ._marks.matching import match_marks
from ._marks.times import per_recording
from ._methods.filling import Slots
from ._methods.recipe import Recipe
from ._methods.shipped import NEWEST_MODELS
from ._utils.files import PathLike, check_writable
from ._utils.params import Parameters, default_settings, method_or_detector

if TYPE_CHECKING:
    import pandas as pd


class SpikeDetector(Parameters):
    """A spike detector that you can configure, train and save.

    It works in three stages: it finds candidate peaks, measures features of each, and
    scores them with a classifier. Any stage can be replaced with your own.

    Parameters
    ----------
    method : str
        The method, which supplies each stage that you don't give: ``"auto"``,
        ``"kesner"``, ``"barkmeier"``, ``"janca"``, ``"occo"``, ``"threshold"`` or
        ``"glm"``.
    candidates : CandidateFinder | "auto"
        What finds the candidate peaks. See `mne_spikes.slots`.
    features : FeatureExtractor | list of FeatureExtractor | "auto" | None
        What describes each peak.
    classifier : Classifier | "auto" | None
        What scores each peak. With None, a peak's score is the strength that the
        candidate finder gave it. The same goes for ``"auto"`` when ``features`` is
        None.
    picks : str | array-like | slice | None
        The channels to analyse. None takes the brain channels that are not in
        ``info["bads"]``. Channels given by name or index are used whatever they are.
    threshold : float | None
        The lowest score that gets a mark. With a classifier it is from 0 to 1, and None
        means 0.5. Without one it replaces the candidate finder's own threshold, and has
        that one's unit.
    montage : "auto" | "recorded" | "average" | "bipolar"
        ``"auto"`` is the average for referential scalp data, and otherwise as recorded.
        ``"bipolar"`` is the double banana, and neighbouring intracranial contacts.
    reject_by_annotation : bool
        Whether to skip spans annotated ``BAD...``, on the channels that they name
        or else on all.
    judge_events : bool | "auto"
        Whether merged peaks are judged again: as a whole, against any ECG and EOG, and
        with earlier events of their kind. ``"auto"`` does so for the shipped classifier
        and those adapted from it. True does so for any that gives probabilities.
    n_jobs : int | None
        The number of threads; -1 is one for each core. The marks are the same.
    verbose : bool | str | int | None
        MNE's log level while it runs.

    Attributes
    ----------
    slots_ : dict
        After `fit`, for ``"scalp"`` or ``"intracranial"`` or both, the
        ``finder``, ``extractors`` and fitted ``classifier`` that will run.
    """

    slots_: dict[str, Slots]
    _models = NEWEST_MODELS  # a stored detector keeps those that it was saved with

    def __init__(
        self,
        method: str = "auto",
        *,
        candidates: Any = "auto",
        features: Any = "auto",
        classifier: Any = "auto",
        picks: Any = None,
        threshold: float | None = None,
        montage: str = "auto",
        reject_by_annotation: bool = True,
        judge_events: bool | str = "auto",
        n_jobs: int | None = None,
        verbose: bool | str | int | None = None,
    ):
        self.method = method
        self.candidates = candidates
        self.features = features
        self.classifier = classifier
        self.picks = picks
        self.threshold = threshold
        self.montage = montage
        self.reject_by_annotation = reject_by_annotation
        self.judge_events = judge_events
        self.n_jobs = n_jobs
        self.verbose = verbose

    def predict(self, raw: mne.io.BaseRaw) -> mne.Annotations:
        """Find the spikes of a recording.

        Parameters
        ----------
        raw : mne.io.Raw
            The recording. It need not be preloaded, and is not changed.

        Returns
        -------
        spikes : mne.Annotations
            The marks, as `detect_spikes` describes them.
        """
        return detect(self, raw)[0]

    def fit(self, raw: Any, marks: Any, reviewed: Any = None) -> Self:
        """Learn from marked recordings.

        This is for discharges that the shipped model misses, or artefacts that it
        keeps marking. With ``classifier="auto"`` that model is adapted, which takes
        about 20 marks. The result is tested on marks that were held out, and the
        shipped model is kept unless it is clearly beaten. A detector that was adapted
        to one patient suits only that patient, and a warning says so.

        With features of your own the model is a logistic regression. Any other
        classifier is copied and fitted from scratch. ``"kesner"`` and ``"glm"``
        refit their paper's model, and ``"threshold"`` takes the point of the ROC curve
        that is nearest the top left corner.

        Parameters
        ----------
        raw : mne.io.Raw | list of mne.io.Raw
            The recordings.
        marks : mne.Annotations | list of mne.Annotations
            The spikes of each. They need no channels, and their middles may be 50 ms
            off the peak. If some descriptions name spikes, only those count.
        reviewed : tuple | list of tuple | mne.Annotations | None
            The (start, stop) in seconds in which every spike is marked; for several
            recordings, a list with that for each. Only these give examples of what
            is not a spike. None is from the first mark to the last.

        Returns
        -------
        self : SpikeDetector
            The fitted detector.
        """
        from ._training import fitting

        with mne.use_log_level(self.verbose):
            cases = per_recording(raw, marks, reviewed)
            recipe = replace(recipe_of(self), fitted={}, models=NEWEST_MODELS)
            self.slots_, self._models = fitting.fit_slots(recipe, cases), NEWEST_MODELS
        return self

    def score(self, raw: Any, marks: Any, reviewed: Any = None) -> float:
        """Measure the F1 of the detector's marks against true ones, within 0.1 s.

        Parameters
        ----------
        raw : mne.io.Raw | list of mne.io.Raw
            One recording, or several to pool.
        marks : mne.Annotations | list of mne.Annotations
            The true spikes of each.
        reviewed : tuple | list of tuple | mne.Annotations | None
            The time to score, as in `fit`. None is all of it.

        Returns
        -------
        f1 : float
            From 0 to 1; NaN if there are neither true nor found marks.
        """
        n_matched = n_marks = 0
        for each, truth, spans in per_recording(raw, marks, reviewed):
            matching = match_marks(each, truth, self.predict(each), 0.1, "event", spans)
            n_matched += int(matching.matched.sum())
            n_marks += matching.n_true + len(matching.matched)
        return 2 * n_matched / n_marks if n_marks else np.nan

    def candidate_table(self, raw: mne.io.BaseRaw) -> "pd.DataFrame":
        """List every candidate with its score and features, to see why it was marked.

        Parameters
        ----------
        raw : mne.io.Raw
            The recording. The table takes about 30 kB for each channel and minute.

        Returns
        -------
        table : pandas.DataFrame
            ``time`` (s), ``channel``, ``score`` (for a mark's strongest peak, the
            mark's), ``marked`` (whether it is part of a mark), ``peak_amplitude``
            (V, from its baseline), ``background`` (V), and then the features, where
            ``amplitude`` is the sum of both flanks.
            ``table.attrs["units"]`` has the SI unit of each that has one.
        """
        with mne.use_log_level(self.verbose):
            job = recipe_of(self).prepare(raw, keep_features=True)
            return job.candidate_table(job.run(self.n_jobs))

    def save(self, path: PathLike, *, overwrite: bool = False) -> None:
        """Write the detector to a file that `read_detector` opens.

        Parameters
        ----------
        path : path-like
            The file, such as ``"detector.npz"``. It holds no pickle. Saving a
            classifier or another stage of your own needs skops.
        overwrite : bool
            Whether to replace an existing file.
        """
        from ._methods import detector_file

        content = {
            "settings": self.get_params(deep=False),
            "fitted": getattr(self, "slots_", {}),
            "models": self._models,
        }
        detector_file.write(check_writable(path, overwrite), content)

    def __repr__(self) -> str:
        fitted = " and ".join(getattr(self, "slots_", ()))
        settings = [s for s in self._changed_settings() if not s.startswith("method=")]
        state = f"fitted to {fitted} channels" if fitted else "not fitted"
        facts = ", ".join([f"method={self.method!r}", *settings, state])
        return f"<SpikeDetector | {facts}>"

    def __sklearn_tags__(self) -> Any:
        from sklearn.base import BaseEstimator

        return BaseEstimator().__sklearn_tags__()


def read_detector(path: PathLike, *, trusted: Any = ()) -> SpikeDetector:
    """Open a detector that `SpikeDetector.save` wrote. The file can't run code.

    Parameters
    ----------
    path : path-like
        The file.
    trusted : list of class
        Classes of your own that the detector uses as stages. A file that refers to any
        other code than these, this package and scikit-learn's models is refused.

    Returns
    -------
    detector : SpikeDetector
        The detector, fitted if it was.
    """
    from ._methods import detector_file

    path = Path(path).expanduser()
    content = detector_file.read(path, trusted)
    try:
        detector = SpikeDetector(**content["settings"])
        fitted = {
            kind: Slots(a, tuple(b), c) for kind, (a, b, c) in content["fitted"].items()
        }
    except (LookupError, TypeError, ValueError, AttributeError) as error:
        raise detector_file.damaged(path, error) from error
    detector._models = content["models"]
    if fitted:
        detector.slots_ = fitted
    return detector


@method_or_detector
def detect_spikes(
    raw: mne.io.BaseRaw,
    picks: Any = None,
    *,
    method: str | SpikeDetector = "auto",
    threshold: float | None = None,
    montage: str = "auto",
    reject_by_annotation: bool = True,
    n_jobs: int | None = None,
    verbose: bool | str | int | None = None,
) -> mne.Annotations:
    """Find interictal epileptiform spikes in scalp or intracranial EEG.

    Parameters
    ----------
    raw : mne.io.Raw
        The recording. It need not be preloaded or filtered, and is not changed.
    picks : str | array-like | slice | None
        The channels to analyse. None takes the brain channels (see
        `infer_channel_types`) that are not in ``info["bads"]``. Channels given by
        name or index are used whatever they are.
    method : str | SpikeDetector
        ``"auto"``, ``"kesner"``, ``"barkmeier"``, ``"janca"``, ``"occo"``,
        ``"threshold"``, ``"glm"``, or a detector. A detector keeps its own settings,
        except for the arguments here that are not at their defaults.
    threshold : float | None
        The lowest score that gets a mark; raise it for fewer marks. For ``"auto"``,
        ``"kesner"`` and ``"glm"`` it is from 0 to 1, and None means 0.5. The other
        methods have their own units and defaults; see ``mne_spikes.candidates``.
    montage : "auto" | "recorded" | "average" | "bipolar"
        ``"auto"`` is the average for referential scalp data, and otherwise as recorded.
        ``"bipolar"`` is the double banana, and neighbouring intracranial contacts.
    reject_by_annotation : bool
        Whether to skip spans annotated ``BAD...``, on the channels that they name
        or else on all.
    n_jobs : int | None
        The number of threads; -1 is one for each core. The marks are the same.
    verbose : bool | str | int | None
        MNE's log level while it runs.

    Returns
    -------
    spikes : mne.Annotations
        One mark for each discharge, 0.1 s long with the peak in its middle.
        ``ch_names`` has the channels involved, strongest first. ``extras`` has
        ``score``, ``peak_channel``, ``amplitude`` (signed, baseline to peak, in
        volts), and what made the mark: ``method``, ``model`` (which tells this detector
        from any other), ``threshold`` and ``montage``. ``resembles`` names something
        normal that a mark could also be, such as ``"heartbeat"``; most have none.

    See Also
    --------
    add_annotations : Attach the marks to the recording.
    """
    detector = as_detector(
        method,
        picks=picks,
        threshold=threshold,
        montage=montage,
        reject_by_annotation=reject_by_annotation,
        n_jobs=n_jobs,
        verbose=verbose,
    )
    return detector.predict(raw)


def detect(
    detector: SpikeDetector, raw: mne.io.BaseRaw
) -> tuple[mne.Annotations, DetectionJob, list[ScanResult]]:
    """Give a recording's marks, with the job and the scans that found them."""
    with mne.use_log_level(detector.verbose):
        job = recipe_of(detector).prepare(raw)
        scans = job.run(detector.n_jobs)
        spikes = job.marks(scans)
        logger.info(f"Found {len(spikes)} spikes.")
    return spikes, job, scans


def as_detector(method: str | SpikeDetector, **settings: Any) -> SpikeDetector:
    """Make a detector, or copy one, and give it the settings that are not default."""
    detector = (
        copy.copy(method)
        if isinstance(method, SpikeDetector)
        else SpikeDetector(method)
    )
    defaults = default_settings(SpikeDetector)
    changed = {k: v for k, v in settings.items() if repr(v) != repr(defaults[k])}
    return detector.set_params(**changed)


def recipe_of(detector: SpikeDetector) -> Recipe:
    """Give a detector as the rest of the package runs it."""
    names = [field.name for field in fields(Recipe) if field.name in vars(detector)]
    settings = {name: getattr(detector, name) for name in names}
    return Recipe(
        **settings, fitted=getattr(detector, "slots_", {}), models=detector._models
    )
