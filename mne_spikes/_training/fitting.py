"""Fit a classifier for each kind of channel that the marks cover."""

from collections import defaultdict
from typing import Any

import numpy as np

from .._analysis import Analysis, logger
from .._methods import Method
from .._slot_filling import fill_classifier, is_auto
from ..slots import FeatureExtractor
from . import adaptation
from .examples import Examples, collect, join


def gather(recordings: list[tuple[Analysis, Any, Any]]) -> dict[str, Examples]:
    """Pool the examples of several recordings, for the kinds that have spikes."""
    parts = defaultdict(list)
    for analysis, marks, reviewed in recordings:
        for kind, examples in collect(analysis, marks, reviewed).items():
            parts[kind].append(examples)
    pooled = {kind: join(examples) for kind, examples in parts.items()}
    pooled = {
        kind: examples for kind, examples in pooled.items() if examples.labels.any()
    }
    if not pooled:
        raise ValueError(
            "There are no marks to learn from, or none lies on a sharp wave of an "
            "analysed channel. Check their times against the signal with raw.plot()."
        )
    for kind, (_, labels) in pooled.items():
        if labels.all():
            raise ValueError(
                "There are no examples of what is not a spike. Mark a longer "
                "stretch, or say in reviewed which seconds were checked."
            )
        logger.info(
            f"Fitting to {np.sum(labels == 1)} spike and {np.sum(labels == 0)} other "
            f"{kind} candidates."
        )
    return pooled


def fit_classifier(
    given: Any,
    method: Method,
    extractors: tuple[FeatureExtractor, ...],
    examples: Examples,
) -> Any:
    """Fit a copy of the user's estimator, or else the method's own model."""
    if not is_auto(given):
        from sklearn.base import clone

        estimator = clone(fill_classifier(given, method, extractors), safe=False)
        if not hasattr(estimator, "fit"):
            raise TypeError(f"The classifier {given!r} has no fit method.")
        estimator.fit(examples.features, examples.labels.astype(int))
        return estimator
    if list(map(repr, extractors)) == list(map(repr, method.extractors)):
        return adaptation.adapt(method.load_classifier(extractors), *examples)
    return adaptation.fit_linear(*examples)
