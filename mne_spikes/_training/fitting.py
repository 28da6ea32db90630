"""Fit a classifier for each kind of channel that the marks cover."""

import copy
from collections import defaultdict
from dataclasses import replace
from typing import Any, NamedTuple

import mne
import numpy as np

from .._detection.job import logger
from .._engine.events.model import Model
from .._marks.times import read_marks
from .._methods.filling import Slots, fill_classifier, is_auto
from .._methods.named import Method, get_method
from .._methods.recipe import Recipe
from ..candidates import EpochMinimum
from ..classifiers._network import classify
from ..slots import FeatureExtractor
from . import adaptation, published, trial
from .examples import Cases, Examples, collect, join

_WELL_LEARNED = 0.75  # share of the marks that a fitted detector should find again
_FEWEST_SPIKES, _FEWEST_OTHERS = 10, 50


class _Fit(NamedTuple):
    slots: dict[str, Slots]  # by kind of channel
    examples: dict[str, Examples]
    n_learned: int  # how many of the marks it finds again


def fit_slots(recipe: Recipe, cases: Cases) -> dict[str, Slots]:
    """Fit the slots, and keep a shipped model that the fitted one does not beat."""
    plain = recipe.first_two_slots("intracranial")
    has_own = not (recipe.classifier is None or is_auto(recipe.classifier))
    if isinstance(plain.finder, EpochMinimum) and not (plain.extractors or has_own):
        return _fit_threshold(recipe, plain.finder, cases)
    if recipe.classifier is None or not plain.extractors:
        raise ValueError(
            f"There is nothing to fit: this {recipe.method!r} detector has no "
            "features or no classifier. Give it both, or use it as it is."
        )
    slots, examples, _ = _fit_with_best_finder(recipe, cases)
    for kind in slots:
        _warn_of_few(kind, examples[kind])
        if is_auto(recipe.classifier) and isinstance(slots[kind].classifier, Model):
            slots[kind] = trial.choose(recipe, cases, kind, slots[kind], examples[kind])
    return slots


def _fit_with_best_finder(recipe: Recipe, cases: Cases) -> _Fit:
    """Take a wider first level if that learns much more."""
    usual = _fit(recipe, cases)
    finder = get_method(recipe.method, next(iter(usual.slots))).wider_finder
    if finder is None or not is_auto(recipe.candidates):
        return usual
    with mne.use_log_level("error"):
        n_marks = sum(len(read_marks(raw, marks, "marks")) for raw, marks, _ in cases)
        if usual.n_learned >= _WELL_LEARNED * n_marks:
            return usual
        wider = _fit(replace(recipe, candidates=finder), cases)
    if wider.n_learned < usual.n_learned + 0.2 * n_marks:
        return usual
    logger.info(
        f"Using {finder!r}, which finds {wider.n_learned} of the marks, not "
        f"{usual.n_learned}."
    )
    return wider


def _warn_of_few(kind: str, examples: Examples) -> None:
    n_spikes, n_others = examples.main.sum(), np.sum(examples.labels == 0)
    if n_spikes < _FEWEST_SPIKES:
        mne.utils.warn(
            f"Only {n_spikes} marked spikes lie on {kind} channels, which is too few "
            "to learn from or to test on. Mark 20 or more."
        )
    elif n_others < _FEWEST_OTHERS:
        mne.utils.warn(
            f"Only {n_others} waves on {kind} channels show what is not a spike, which "
            "is too few. Mark a longer stretch, or give the seconds that were checked "
            "in reviewed (--reviewed)."
        )


def _fit_threshold(
    recipe: Recipe, finder: EpochMinimum, cases: Cases
) -> dict[str, Slots]:
    """Choose Palepu's threshold, from the minima of all epochs."""
    every = replace(recipe, candidates=copy.copy(finder).set_params(threshold=0))
    slots = {}
    for kind, found in gather(every, cases).items():
        _warn_of_few(kind, found)
        threshold = published.roc_corner(found.strength, found.labels)
        slots[kind] = Slots(copy.copy(finder).set_params(threshold=threshold), (), None)
    return slots


def _fit(recipe: Recipe, cases: Cases) -> _Fit:
    slots, n_learned, gathered = {}, 0, gather(recipe, cases)
    for kind, examples in gathered.items():
        # Copies, so that later changes to the settings can't undo the fit.
        finder, extractors, _ = copy.deepcopy(recipe.first_two_slots(kind))
        method = get_method(recipe.method, kind)
        classifier = fit_classifier(recipe.classifier, method, extractors, examples)
        slots[kind] = Slots(finder, extractors, classifier)
        scores = classify(classifier, examples.features[examples.main])
        n_learned += int(np.sum(scores >= 0.5))
    return _Fit(slots, gathered, n_learned)


def gather(recipe: Recipe, cases: Cases) -> dict[str, Examples]:
    """Pool the examples of several recordings, for the kinds that have spikes."""
    parts = defaultdict(list)
    for case, (raw, marks, reviewed) in enumerate(cases):
        job = recipe.prepare_unscored(raw)
        for kind, examples in collect(job, marks, reviewed, case).items():
            parts[kind].append(examples)
    pooled = {kind: join(examples) for kind, examples in parts.items()}
    pooled = {
        kind: examples for kind, examples in pooled.items() if examples.labels.any()
    }
    if not pooled:
        raise ValueError(
            "There are no marks to learn from, or none lies on a sharp wave of an "
            "analysed channel. Check their times against the signal in a viewer."
        )
    for kind, (_, labels, *_) in pooled.items():
        if labels.all():
            raise ValueError(
                "There are no examples of what is not a spike. Mark a longer stretch, "
                "or give the seconds that were checked in reviewed (--reviewed)."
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
