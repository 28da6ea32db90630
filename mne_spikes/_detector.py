"""The front door: `detect_spikes` and `SpikeDetector`."""

import copy
from collections import Counter
from typing import Any

import mne
import numpy as np

from ._analysis import Analysis, logger, prepare
from ._engine.pipeline import Pipeline
from ._methods import Method, get_method
from ._params import Parameters, check_range
from ._recording.layout import Group
from .slots import CandidateFinder, FeatureExtractor


def _is_auto(slot: Any) -> bool:
    return isinstance(slot, str) and slot == "auto"


class SpikeDetector(Parameters):
    """A spike detector with three slots: candidates, features and a classifier.

    Parameters
    ----------
    method : str
        The ready combination that fills each slot left at ``"auto"``.
    candidates : CandidateFinder | "auto"
        The first level, which proposes peaks. See `mne_spikes.slots`.
    features : FeatureExtractor | list of FeatureExtractor | "auto" | None
        What describes each peak.
    classifier : Classifier | "auto" | None
        What scores each peak. With None, the first level's strength is the score.
        The same goes for ``"auto"`` when ``features`` is None.
    picks : str | array-like | slice | None
        The channels to analyse. None takes the brain channels that are not in
        ``info["bads"]``. Channels given by name or index are used whatever they are.
    threshold : float | None
        The lowest score that makes a mark. None is the method's own default.
    montage : "auto" | "recorded" | "average"
        ``"auto"`` is the average for referential scalp data, and otherwise as recorded.
    reject_by_annotation : bool
        Whether to skip spans annotated ``BAD...``, on the channels that they name
        or else on all.
    n_jobs : int | None
        The number of threads; -1 is one for each core. It changes no mark.
    verbose : bool | str | int | None
        MNE's log level while it runs.
    """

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
        with mne.use_log_level(self.verbose):
            analysis = self._prepare(raw)
            spikes = analysis.marks(analysis.run(self.n_jobs), self.method)
            logger.info(f"Found {len(spikes)} spikes.")
        return spikes

    def _prepare_unscored(self, raw: mne.io.BaseRaw) -> Analysis:
        """Prepare a run that keeps every candidate's features, and makes no marks."""

        def pipeline(group: Group, sfreq: float) -> Pipeline:
            method = get_method(self.method, group.sensors.kind)
            slots = (self._finder(method), self._extractors(method), None)
            return Pipeline(sfreq, group.montage, group.sensors, *slots, np.inf, True)

        return self._prepare(raw, pipeline)

    def _prepare(self, raw: mne.io.BaseRaw, make_pipeline: Any = None) -> Analysis:
        settings = (self.picks, self.montage, self.reject_by_annotation)
        return prepare(raw, *settings, make_pipeline or self._pipeline)

    def _pipeline(self, group: Group, sfreq: float) -> Pipeline:
        method = get_method(self.method, group.sensors.kind)
        extractors = self._extractors(method)
        classifier = self._classifier(method, extractors)
        return Pipeline(
            sfreq,
            group.montage,
            group.sensors,
            self._finder(method),
            extractors if classifier is not None else (),
            classifier,
            self._threshold(method, classifier),
        )

    def _finder(self, method: Method) -> CandidateFinder:
        finder = method.finder if _is_auto(self.candidates) else self.candidates
        _check_slot("candidates", finder, ("find", "look_back", "look_ahead"))
        return finder

    def _extractors(self, method: Method) -> tuple[FeatureExtractor, ...]:
        if self.features is None:
            return ()
        given = (
            self.features
            if isinstance(self.features, list | tuple)
            else [self.features]
        )
        extractors: list[FeatureExtractor] = []
        for extractor in given:
            extractors += method.extractors if _is_auto(extractor) else [extractor]
        for extractor in extractors:
            _check_slot(
                "features", extractor, ("extract", "names", "look_back", "look_ahead")
            )
        names = Counter(name for extractor in extractors for name in extractor.names)
        if doubled := [name for name in names if names[name] > 1]:
            raise ValueError(
                f"Each feature needs its own name, but these repeat: {doubled}."
            )
        return tuple(extractors)

    def _classifier(
        self, method: Method, extractors: tuple[FeatureExtractor, ...]
    ) -> Any:
        if _is_auto(self.classifier):
            return method.load_classifier(extractors) if extractors else None
        if self.classifier is None:
            return None
        if not extractors:
            raise ValueError(
                "A classifier needs features: give some, or classifier=None."
            )
        ways = ("predict_proba", "decision_function", "predict")
        if not any(hasattr(self.classifier, way) for way in ways):
            raise TypeError(
                "classifier must be 'auto', None or a scikit-learn classifier, "
                f"got {self.classifier!r}."
            )
        return self.classifier

    def _threshold(self, method: Method, classifier: Any) -> float:
        if self.threshold is None:
            return -np.inf if classifier is None else method.threshold
        check_range(
            "threshold", self.threshold, 0.0, np.inf if classifier is None else 1.0
        )
        return float(self.threshold)


def _check_slot(slot: str, filling: Any, needed: tuple[str, ...]) -> None:
    if isinstance(filling, type):
        raise TypeError(
            f"{slot} takes an object, not a class: write {filling.__name__}()."
        )
    if isinstance(filling, Parameters):
        filling._check()
    if missing := [name for name in needed if not hasattr(filling, name)]:
        raise TypeError(
            f"{filling!r} can't fill the {slot} slot: it lacks {', '.join(missing)}. "
            "See mne_spikes.slots."
        )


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
        The name of a method, or a detector. A detector keeps its own settings,
        except for the arguments here that are not at their defaults.
    threshold : float | None
        The lowest score that makes a mark: from 0 to 1 for ``"auto"``. None is the
        method's own default.
    montage : "auto" | "recorded" | "average"
        ``"auto"`` is the average for referential scalp data, and otherwise as recorded.
    reject_by_annotation : bool
        Whether to skip spans annotated ``BAD...``, on the channels that they name
        or else on all.
    n_jobs : int | None
        The number of threads; -1 is one for each core. It changes no mark.
    verbose : bool | str | int | None
        MNE's log level while it runs.

    Returns
    -------
    spikes : mne.Annotations
        One mark for each discharge, 0.1 s long with the peak in its middle.
        ``ch_names`` has the channels involved, strongest first. ``extras`` has
        ``score``, ``peak_channel``, ``amplitude`` (signed, baseline to peak, in
        volts) and ``method``.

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


def as_detector(method: str | SpikeDetector, **settings: Any) -> SpikeDetector:
    """Make a detector from a name, or copy one, with the settings that are not default."""
    detector = (
        copy.copy(method)
        if isinstance(method, SpikeDetector)
        else SpikeDetector(method)
    )
    defaults = SpikeDetector._defaults()
    changed = {k: v for k, v in settings.items() if repr(v) != repr(defaults[k])}
    return detector.set_params(**changed)
