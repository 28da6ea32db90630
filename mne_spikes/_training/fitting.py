"""Fit a classifier for each kind of channel that the marks cover."""

import copy
from collections import defaultdict
from dataclasses import replace
from typing import Any

import mne
import numpy as np

from .._detection.job import logger
from .._engine.pipeline import classify
from .._marks.times import read_marks
from .._methods.filling import Slots, fill_classifier, is_auto
from .._methods.named import Method, get_method
from .._methods.recipe import Recipe
from ..candidates import EpochMinimum
from ..slots import FeatureExtractor
from . import adaptation, published
from .examples import Examples, collect, join

_WELL_LEARNED = 0.75  # share of the marks that a fitted detector should find again


def fit_slots(recipe: Recipe, cases: list[tuple[Any, Any, Any]]) -> dict[str, Slots]:
    """Fit to (raw, marks, reviewed), with a wider first level if that learns more."""
    plain = recipe.first_two_slots("intracranial")
    has_own = not (recipe.classifier is None or is_auto(recipe.classifier))
    if isinstance(plain.finder, EpochMinimum) and not (plain.extractors or has_own):
        return _fit_threshold(recipe, plain.finder, cases)
    if recipe.classifier is None or not plain.extractors:
        raise ValueError(
            f"There is nothing to fit: this {recipe.method!r} detector has no "
            "features or no classifier. Give it both, or use it as it is."
        )
    slots, n_learned = _fit(recipe, cases)
    wider = get_method(recipe.method, next(iter(slots))).wider_finder
    if wider is None or not is_auto(recipe.candidates):
        return slots
    with mne.use_log_level("error"):
        n_marks = sum(len(read_marks(raw, marks, "marks")) for raw, marks, _ in cases)
        if n_learned >= _WELL_LEARNED * n_marks:
            return slots
        wider_slots, n_wider = _fit(replace(recipe, candidates=wider), cases)
    if n_wider < n_learned + 0.2 * n_marks:
        return slots
    logger.info(
        f"Using {wider!r}, which finds {n_wider} of the marks, not {n_learned}."
    )
    return wider_slots


def _fit_threshold(
    recipe: Recipe, finder: EpochMinimum, cases: list[tuple[Any, Any, Any]]
) -> dict[str, Slots]:
    """Choose Palepu's threshold, from the minima of all epochs."""
    every = replace(recipe, candidates=copy.copy(finder).set_params(threshold=0))
    return {
        kind: Slots(
            copy.copy(finder).set_params(
                threshold=published.roc_corner(found.strength, found.labels)
            ),
            (),
            None,
        )
        for kind, found in gather(every, cases).items()
    }


def _fit(
    recipe: Recipe, cases: list[tuple[Any, Any, Any]]
) -> tuple[dict[str, Slots], int]:
    """Give the fitted slots by kind, and how many of the marks they find again."""
    slots, n_learned = {}, 0
    for kind, examples in gather(recipe, cases).items():
        # Copies, so that later changes to the settings can't undo the fit.
        finder, extractors, _ = copy.deepcopy(recipe.first_two_slots(kind))
        method = get_method(recipe.method, kind)
        classifier = fit_classifier(recipe.classifier, method, extractors, examples)
        slots[kind] = Slots(finder, extractors, classifier)
        n_learned += int(
            np.sum(classify(classifier, examples.features[examples.main]) >= 0.5)
        )
    return slots, n_learned


def gather(recipe: Recipe, cases: list[tuple[Any, Any, Any]]) -> dict[str, Examples]:
    """Pool the examples of several recordings, for the kinds that have spikes."""
    parts = defaultdict(list)
    for raw, marks, reviewed in cases:
        job = recipe.prepare_unscored(raw)
        for kind, examples in collect(job, marks, reviewed).items():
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
    for kind, (_, labels, *_) in pooled.items():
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
    if method.model in published.FITTERS:
        return published.FITTERS[method.model](*examples[:2])
    if list(map(repr, extractors)) == list(map(repr, method.extractors)):
        return adaptation.adapt(
            fill_classifier(given, method, extractors), *examples[:2]
        )
    return adaptation.fit_linear(*examples[:2])
