"""Agreement between readers."""

from collections.abc import Mapping
from itertools import combinations
from typing import Any

import mne
import numpy as np
import pandas as pd

from .._utils.params import check_range
from ._score import Score, score_spikes


def reader_agreement(
    raw: mne.io.BaseRaw,
    marks: Mapping[str, mne.Annotations],
    *,
    tolerance: float = 0.1,
    epoch: float = 1.0,
    reviewed: Any = None,
) -> pd.DataFrame:
    """Measure how well each pair of readers, or detectors, agree.

    Parameters
    ----------
    raw : mne.io.Raw
        The recording that they all marked.
    marks : dict of mne.Annotations
        Each reader's marks, by name.
    tolerance : float
        As in `score_spikes`, in seconds.
    epoch : float
        Cohen's kappa needs a count of the times that both said no. It is the
        number of epochs of this many seconds, less the discharges that either marked.
    reviewed : tuple | list of tuple | mne.Annotations | None
        As in `score_spikes`.

    Returns
    -------
    agreement : pandas.DataFrame
        A row for each pair: ``first``, ``second``, the counts ``both``,
        ``first_only`` and ``second_only``, ``f1`` and ``kappa``.
    """
    if not isinstance(marks, Mapping) or len(marks) < 2:
        raise ValueError(
            "marks must be a dict with the Annotations of at least two readers."
        )
    check_range("epoch", epoch, 0.01, unit="s")
    rows = []
    for first, second in combinations(marks, 2):
        score = score_spikes(
            raw, marks[first], marks[second], tolerance=tolerance, reviewed=reviewed
        )
        counts = (score.n_matched, score.n_true - score.n_matched, score.n_false)
        rows.append(
            (
                first,
                second,
                *counts,
                score.f1,
                _kappa(score, 60 * score.minutes / epoch),
            )
        )
    columns = ["first", "second", "both", "first_only", "second_only", "f1", "kappa"]
    return pd.DataFrame(rows, columns=columns)


def _kappa(score: Score, n_epochs: float) -> float:
    total = max(n_epochs, score.n_true + score.n_false)
    one, other = score.n_true / total, score.n_found / total
    by_chance = one * (1 - other) + other * (1 - one)
    disagreeing = (score.n_true + score.n_found - 2 * score.n_matched) / total
    return 1 - disagreeing / by_chance if by_chance else np.nan
