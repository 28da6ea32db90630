"""Test an adapted model on marks that it was not shown, against the shipped one."""

from dataclasses import replace
from typing import NamedTuple

import mne
import numpy as np

from .._detection.job import logger
from .._engine.events.model import Model
from .._engine.run import run_span
from .._marks.matching import match
from .._marks.spans import Spans
from .._marks.times import Marks, read_marks
from .._methods.filling import Slots
from .._methods.recipe import Recipe
from .adaptation import adapt
from .examples import Cases, Examples, negative_spans, pieces_of, with_marks

_FOLDS = 3
_TOLERANCE = 0.15  # seconds; a reader's mark may be off, and on another phase


class _Part(NamedTuple):
    """What one fold holds out of one recording."""

    raw: mne.io.BaseRaw
    marks: Marks
    spans: Spans


def choose(
    recipe: Recipe, cases: Cases, kind: str, adapted: Slots, examples: Examples
) -> Slots:
    """Give the adapted slots if they clearly make fewer errors, or else the shipped."""
    shipped = recipe.slots(kind)
    with mne.use_log_level("error"):
        before, *errors = _cross_validate(recipe, cases, kind, adapted, examples)
    after = min(errors)
    outcome = (
        f"On held-out marks on {kind} channels, the shipped model made {before} "
        f"errors and an adapted one {after}"
    )
    # Counts vary by about their square root.
    if before - after <= 1 + np.sqrt(before + after):
        logger.info(f"{outcome}, so the shipped model is kept.")
        return shipped
    logger.info(f"{outcome}.")
    if (n_cases := len(set(examples.case[examples.main]))) < _FOLDS:
        mne.utils.warn(
            f"The detector was adapted to the spikes of only {n_cases} "
            f"{'recording' if n_cases == 1 else 'recordings'}. Use it for the same "
            "patient alone: on others it may miss spikes or flood you with false "
            "marks. For general use, fit it to at least three patients."
        )
    return adapted._replace(
        classifier=_variants(adapted.classifier)[errors.index(after)]
    )


def _variants(model: Model) -> list[Model]:
    """Also try without the shipped networks for events, which may veto a new shape."""
    alone = replace(model.events, network=None, kinds=None, offset=0.0)
    return [model, replace(model, events=alone)]


def _cross_validate(
    recipe: Recipe, cases: Cases, kind: str, adapted: Slots, examples: Examples
) -> list[int]:
    """Count the errors of the shipped model, and then of each adapted variant."""
    shipped, totals = recipe.slots(kind), []
    edges = _fold_edges(examples, len(cases))
    for fold in range(_FOLDS):
        start, stop = edges[examples.case, fold : fold + 2].T
        shown = (examples.time < start) | (examples.time >= stop)
        model = shipped.classifier
        if len(set(examples.labels[shown])) == 2:
            model = adapt(model, examples.features[shown], examples.labels[shown])
        rivals = [shipped, *(adapted._replace(classifier=m) for m in _variants(model))]
        for case, between in zip(cases, edges[:, fold : fold + 2], strict=True):
            part = _held_out(*case, *between)
            totals.append([_errors(recipe, kind, slots, part) for slots in rivals])
    return np.sum(totals, axis=0).tolist()


def _fold_edges(examples: Examples, n_cases: int) -> np.ndarray:
    """Give the times that bound each recording's folds: whole ones, if enough."""
    edges = np.tile([-np.inf] + [np.inf] * _FOLDS, (n_cases, 1))
    marked = np.unique(examples.case[examples.main])
    for n, case in enumerate(marked):
        times = np.sort(examples.time[examples.main & (examples.case == case)])
        if len(marked) >= _FOLDS:
            edges[case, : 1 + n % _FOLDS] = -np.inf
        elif len(times) >= _FOLDS:
            cuts = len(times) * np.arange(1, _FOLDS) // _FOLDS
            edges[case, 1:-1] = (times[cuts - 1] + times[cuts]) / 2
    return edges


def _held_out(
    raw: mne.io.BaseRaw, marks: object, reviewed: object, start: float, stop: float
) -> _Part:
    truth = read_marks(raw, marks, "marks")
    known = with_marks(negative_spans(raw, truth, reviewed), truth)
    spans = Spans(np.clip(known.intervals, start, stop))
    return _Part(raw, truth.take(spans.contains(truth.time)), spans)


def _errors(recipe: Recipe, kind: str, slots: Slots, part: _Part) -> int:
    """Count the missed and the false marks."""
    if not part.spans.seconds:
        return 0
    job = replace(recipe, fitted={kind: slots}).prepare(part.raw)
    pieces = pieces_of(part.spans.intervals, part.raw.duration)
    n_found = n_matched = 0
    for piece in pieces:
        results = run_span(job.source, job.pipelines, piece)
        marks = job.marks([result.as_if_first() for result in results])
        found = read_marks(part.raw, marks, "found")
        found = found.take(part.spans.contains(found.time))
        n_found += len(found)
        n_matched += int(match(part.marks, found, _TOLERANCE).sum())
    return n_found + len(part.marks) - 2 * n_matched
