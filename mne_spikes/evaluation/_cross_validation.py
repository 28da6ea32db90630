"""Train on some patients, and score on the others."""

from collections.abc import Hashable, Sequence
from contextlib import suppress
from typing import Any

import mne
import pandas as pd

from .._detector import SpikeDetector, as_detector
from .._marks.times import per_recording
from .._utils.params import check_range, method_or_detector
from ._score import ACCURACY, NOTHING, Score, pool, score_spikes


@method_or_detector
def cross_validate(
    raws: Sequence[mne.io.BaseRaw],
    marks: Sequence[mne.Annotations],
    patients: Sequence[Hashable] | None = None,
    *,
    method: str | SpikeDetector = "auto",
    reviewed: Any = None,
    n_folds: int | None = None,
    tolerance: float = 0.1,
) -> pd.DataFrame:
    """Score a detector on each patient after fitting it to the others.

    Parameters
    ----------
    raws : list of mne.io.Raw
        The recordings.
    marks : list of mne.Annotations
        The true marks of each.
    patients : list | None
        Whose each recording is. None takes each as another patient.
    method : str | SpikeDetector
        What to fit. A detector is copied, not changed.
    reviewed : list | None
        For each recording, the spans where its marks are complete, as in
        `~mne_spikes.SpikeDetector.fit`. None takes the whole of each.
    n_folds : int | None
        The number of groups that patients are dealt into. None is one for each.
    tolerance : float
        As in `score_spikes`, in seconds.

    Returns
    -------
    scores : pandas.DataFrame
        A row for each patient, with the counts and ratios of `Score`. The columns
        that start with ``unfitted_`` give the same for the detector as it was given.
        They are NaN if that can't run without fitting.
    """
    recordings = per_recording(raws, marks, reviewed)
    patients = list(range(len(recordings)) if patients is None else patients)
    names = list(dict.fromkeys(patients))
    if len(patients) != len(recordings) or len(names) < 2:
        raise ValueError(
            f"There are {len(recordings)} recordings, {len(patients)} entries in "
            f"patients, and {len(names)} different ones. Give one entry each, and at "
            "least two patients."
        )
    n_folds = len(names) if n_folds is None else n_folds
    check_range("n_folds", n_folds, 2, len(names))
    cases = [
        (patient, raw, truth, (0, raw.duration) if spans is None else spans)
        for patient, (raw, truth, spans) in zip(patients, recordings, strict=True)
    ]
    scores = dict.fromkeys(names, NOTHING)
    for held_out in (names[fold::n_folds] for fold in range(n_folds)):
        training = [case[1:] for case in cases if case[0] not in held_out]
        detector = as_detector(method).fit(*zip(*training, strict=True))
        for patient, *case in (case for case in cases if case[0] in held_out):
            scores[patient] += _score(detector, case, tolerance)
    unfitted = dict.fromkeys(names, NOTHING)
    with suppress(ValueError):  # as scikit-learn raises for a model that is not fitted
        for patient, *case in cases:
            unfitted[patient] += _score(as_detector(method), case, tolerance)
    after, before = (
        pool([*each.values()], names).by_patient for each in (scores, unfitted)
    )
    return after.join(before[list(ACCURACY)].add_prefix("unfitted_"))


def _score(detector: SpikeDetector, case: list[Any], tolerance: float) -> Score:
    raw, truth, spans = case
    found = detector.predict(raw)
    return score_spikes(raw, truth, found, tolerance=tolerance, reviewed=spans)
