"""From a detector's settings to the pipelines that run."""

import copy
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import mne
import numpy as np

from .._detection.job import DetectionJob, logger, prepare
from .._engine.pipeline import Pipeline
from .._recording.layout import Group
from .._utils.params import check_range
from ..candidates._base import Finder
from ..classifiers._two_pass import TwoPass
from .filling import (
    Slots,
    fill_classifier,
    fill_extractors,
    fill_finder,
    has_auto,
    is_auto,
)
from .named import get_method
from .shipped import NEWEST_MODELS


@dataclass(frozen=True, eq=False)
class Recipe:
    """All of a `SpikeDetector` that decides its marks. Fields are its arguments."""

    method: str
    candidates: Any
    features: Any
    classifier: Any
    picks: Any
    threshold: float | None
    montage: str
    reject_by_annotation: bool
    fitted: Mapping[str, Slots]
    models: int = NEWEST_MODELS  # which release's shipped weights fill the third slot

    def first_two_slots(self, kind: str) -> Slots:
        """Fill the slots that need no fitting, for scalp or intracranial channels."""
        method = get_method(self.method, kind)
        return Slots(
            fill_finder(self.candidates, method),
            fill_extractors(self.features, method),
            None,
        )

    def slots(self, kind: str) -> Slots:
        """Give the fitted slots, or else fill all three."""
        if kind in self.fitted:
            return self.fitted[kind]
        if self.fitted:
            cause = f"The detector was not fitted to {kind} channels"
            if not (is_auto(self.classifier) and is_auto(self.features)):
                raise ValueError(
                    f"{cause}. Fit it to a recording that has such channels, or leave "
                    "them out with picks (--picks)."
                )
            logger.info(f"{cause}, so the shipped model is used for them.")
        slots = self.first_two_slots(kind)
        method = get_method(self.method, kind)
        return slots._replace(
            classifier=fill_classifier(
                self.classifier, method, slots.extractors, self.models
            )
        )

    def pipeline(
        self, group: Group, sfreq: float, keep_features: bool = False
    ) -> Pipeline:
        """Bind the slots to a group of channels."""
        finder, extractors, classifier = self.slots(group.sensors.kind)
        threshold = -np.inf if classifier is None else 0.5
        if self.threshold is not None:
            check_range(
                "threshold", self.threshold, 0.0, np.inf if classifier is None else 1.0
            )
            threshold = float(self.threshold)
            if classifier is None and isinstance(finder, Finder):
                finder = copy.copy(finder).set_params(threshold=threshold)
        if classifier is None and not keep_features:
            extractors = ()
        merging = get_method(self.method, group.sensors.kind).merging
        judged = isinstance(classifier, TwoPass)
        slots = (finder, extractors, classifier)
        return Pipeline(
            sfreq,
            group.montage,
            group.sensors,
            *slots,
            threshold,
            keep_features,
            merging._replace(complexes=judged),
            screened=self.method == "auto" and has_auto(self.features),
            poles=group.poles,
            witnesses=group.witnesses if judged else {},
        )

    def prepare(self, raw: mne.io.BaseRaw, keep_features: bool = False) -> DetectionJob:
        """Check a recording, and make it ready to run."""
        pipeline = partial(self.pipeline, keep_features=keep_features)
        witnesses = self.method == "auto"
        return prepare(
            raw,
            self.picks,
            self.montage,
            self.reject_by_annotation,
            pipeline,
            witnesses,
        )

    def prepare_unscored(self, raw: mne.io.BaseRaw) -> DetectionJob:
        """Prepare a run that keeps every candidate's features, and makes no marks."""

        def pipeline(group: Group, sfreq: float) -> Pipeline:
            slots = self.first_two_slots(group.sensors.kind)
            return Pipeline(sfreq, group.montage, group.sensors, *slots, np.inf, True)

        return prepare(
            raw, self.picks, self.montage, self.reject_by_annotation, pipeline
        )
