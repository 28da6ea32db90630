"""From a detector's settings to the pipelines that run."""

import copy
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from numbers import Real
from typing import Any

import mne
import numpy as np

from .._detection.job import DetectionJob, logger, prepare
from .._engine.events.model import EventStages, split
from .._engine.pipeline import Pipeline
from .._recording.layout import Group
from .._utils.params import check_range
from ..candidates._base import Finder, needs_of
from .filling import (
    Slots,
    fill_classifier,
    fill_extractors,
    fill_finder,
    has_auto,
    is_auto,
)
from .identity import identity_of
from .named import get_method
from .shipped import NEWEST_MODELS, read_default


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
    judge_events: Any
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

    @cached_property
    def identity(self) -> str:
        """What tells this detector from any other, whatever it is run on."""
        slots = [self.candidates, self.features, self.classifier, self.judge_events]
        if self.method != "auto":
            return identity_of(self.method, [*slots, dict(self.fitted)])
        is_whole = all(map(is_auto, slots))
        if is_whole and len(self.fitted) == 2:  # a general model, as the default is
            return identity_of(self.method, [dict(self.fitted)])
        if is_whole and not self.fitted and self.models >= 3:
            return read_default(self.models)["identity"]
        return identity_of(self.method, [*slots, dict(self.fitted), self.models])

    def event_stages(self, kind: str, own: EventStages | None) -> EventStages | None:
        """Give what judges events: the classifier's own, unless told otherwise."""
        if is_auto(self.judge_events) or self.judge_events is False:
            return own if self.judge_events else None
        if self.judge_events is not True:
            raise ValueError(
                "judge_events must be 'auto', True or False, got "
                f"{self.judge_events!r}."
            )
        finder, _, classifier = self.slots(kind)
        ways = ("predict_proba", "decision_function")
        if not (
            self.method == "auto"
            and needs_of(finder).is_standard
            and any(hasattr(classifier, way) for way in ways)
        ):
            raise ValueError(
                "judge_events=True needs method='auto', its own filters, and a "
                "classifier that gives probabilities."
            )
        generation = max(self.models, 3)
        return own or read_default(generation)["fitted"][kind][2].events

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
        classifier, events = split(classifier)
        events = self.event_stages(group.sensors.kind, events)
        slots = (finder, extractors, classifier)
        return Pipeline(
            sfreq,
            group.montage,
            group.sensors,
            *slots,
            threshold,
            keep_features,
            merging._replace(complexes=bool(events)),
            screened=self.method == "auto" and has_auto(self.features),
            poles=group.poles,
            artefact_channels=group.artefact_channels if events else {},
            events=events,
            origin=self._origin(group, finder, threshold),
        )

    def _origin(self, group: Group, finder: Any, threshold: float) -> dict[str, Any]:
        origin: dict[str, Any] = {"method": self.method, "model": self.identity}
        used: Any = threshold if threshold >= 0 else getattr(finder, "threshold", None)
        if isinstance(used, Real):
            origin["threshold"] = float(used)
        return origin | {"montage": group.montage.name}

    def prepare(self, raw: mne.io.BaseRaw, keep_features: bool = False) -> DetectionJob:
        """Check a recording, and make it ready to run."""
        pipeline = partial(self.pipeline, keep_features=keep_features)
        artefact_channels = self.method == "auto"
        return prepare(
            raw,
            self.picks,
            self.montage,
            self.reject_by_annotation,
            pipeline,
            artefact_channels,
        )

    def prepare_unscored(self, raw: mne.io.BaseRaw) -> DetectionJob:
        """Prepare a run that keeps every candidate's features, and makes no marks."""

        def pipeline(group: Group, sfreq: float) -> Pipeline:
            slots = self.first_two_slots(group.sensors.kind)
            return Pipeline(sfreq, group.montage, group.sensors, *slots, np.inf, True)

        return prepare(
            raw, self.picks, self.montage, self.reject_by_annotation, pipeline
        )
