"""Sensitivity, precision and false marks."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from .._marks.matching import match_marks
from .._marks.times import one_for_each
from .._utils.params import check_range

ACCURACY = ("sensitivity", "precision", "f1", "false_per_minute")
_RESAMPLINGS = 2000


@dataclass(frozen=True)
class Score:
    """How well found marks agree with true ones. Add scores to pool recordings.

    A ratio with nothing to count, such as the precision of no marks, is NaN.

    Attributes
    ----------
    n_true, n_found, n_matched : int
        The numbers of true marks, of found marks, and of pairs of them.
    minutes : float
        The time that was compared.
    """

    n_true: int
    n_found: int
    n_matched: int
    minutes: float
    _patients: dict[Hashable, "Score"] = field(default_factory=dict, compare=False)

    @property
    def n_false(self) -> int:
        """The number of found marks with no true one."""
        return self.n_found - self.n_matched

    @property
    def sensitivity(self) -> float:
        """The share of true marks that were found."""
        return _ratio(self.n_matched, self.n_true)

    @property
    def precision(self) -> float:
        """The share of found marks that are true."""
        return _ratio(self.n_matched, self.n_found)

    @property
    def f1(self) -> float:
        """The harmonic mean of sensitivity and precision."""
        return _ratio(2 * self.n_matched, self.n_true + self.n_found)

    @property
    def false_per_minute(self) -> float:
        """False marks per minute, on all channels together."""
        return _ratio(self.n_false, self.minutes)

    @property
    def by_patient(self) -> pd.DataFrame:
        """A row of counts and ratios for each patient of a list of recordings."""
        scores = self._patients or {0: self}
        rows = [score._as_row() for score in scores.values()]
        return pd.DataFrame(
            rows, pd.Index(list(scores), name="patient", tupleize_cols=False)
        )

    def confidence_intervals(self, level: float = 0.95) -> pd.DataFrame:
        """Resample the patients 2,000 times, the same way at every call.

        With fewer than about ten patients the intervals are too narrow, and with one
        they are NaN.

        Parameters
        ----------
        level : float
            The share of resamplings that lie within an interval.

        Returns
        -------
        intervals : pandas.DataFrame
            The pooled ``value``, ``low`` and ``high`` of each ratio.
        """
        check_range("level", level, 0.5, 1)
        counts = np.array([x._counts for x in self._patients.values()]).reshape(-1, 4)
        n, rng = len(counts), np.random.default_rng(0)
        totals = counts[rng.integers(n, size=(_RESAMPLINGS, n))].sum(1) if n > 1 else []
        ratios = pd.DataFrame([Score(*x)._as_row() for x in totals], columns=ACCURACY)
        low, high = (
            ratios.astype(float).quantile(0.5 + x * level / 2) for x in (-1, 1)
        )
        value = {name: getattr(self, name) for name in ACCURACY}
        return pd.DataFrame({"value": value, "low": low, "high": high})

    @property
    def _counts(self) -> tuple[Any, ...]:
        return self.n_true, self.n_found, self.n_matched, self.minutes

    def __add__(self, other: "Score") -> "Score":
        if not isinstance(other, Score):
            return NotImplemented
        return Score(*(a + b for a, b in zip(self._counts, other._counts, strict=True)))

    def __radd__(self, other: Any) -> "Score":
        return self if other == 0 else NotImplemented  # `sum` starts from 0

    def __repr__(self) -> str:
        return (
            f"<Score | {self.n_matched} of {self.n_true} found, {self.n_false} false "
            f"({self.false_per_minute:.2f} per minute), F1 {self.f1:.3f}>"
        )

    def _as_row(self) -> dict[str, float]:
        names = ("n_true", "n_found", "n_matched", *ACCURACY)
        return {name: getattr(self, name) for name in names}


NOTHING = Score(0, 0, 0, 0.0)


def _ratio(part: float, whole: float) -> float:
    return part / whole if whole else float("nan")


def pool(scores: Sequence[Score], patients: Any) -> Score:
    """Add up the scores of recordings, and keep each patient's."""
    given = range(len(scores)) if patients is None else patients
    names = one_for_each(len(scores), list(given), "patients")
    own = dict.fromkeys(names, NOTHING)
    for name, score in zip(names, scores, strict=True):
        own[name] += score
    return replace(sum(scores, NOTHING), _patients=own)


def score_spikes(
    raw: Any,
    truth: Any,
    found: Any,
    *,
    tolerance: float = 0.1,
    by: str = "event",
    reviewed: Any = None,
    patients: Sequence[Hashable] | None = None,
) -> Score:
    """Compare found marks with true ones, matching them one to one.

    Parameters
    ----------
    raw : mne.io.Raw | list of mne.io.Raw
        The recording. Its samples are not read. Marks and time in spans that are
        BAD on all channels don't count. With a list, ``truth``, ``found`` and
        ``reviewed`` are lists too.
    truth, found : mne.Annotations | list | None
        The marks. None means the spikes attached to ``raw``. If some descriptions
        name spikes or sharp waves, only those count; otherwise all but BAD do.
    tolerance : float
        How far apart two marks' middles may be, in seconds. A true mark that is
        wider than that matches anywhere inside it.
    by : "event" | "channel"
        Whether to ignore channels, or to count a mark once for each of its channels
        and match on each channel.
    reviewed : tuple | list of tuple | mne.Annotations | None
        The (start, stop) in seconds where the truth is complete. None is everywhere.
    patients : list | None
        Whose each recording of a list is. None takes each as another patient.

    Returns
    -------
    score : Score
        With ``sensitivity``, ``precision``, ``f1`` and ``false_per_minute``. For a
        list these are pooled, and ``by_patient`` and ``confidence_intervals()`` give
        each patient's figures and the uncertainty.
    """
    if isinstance(raw, list | tuple):
        given = {"truth": truth, "found": found, "reviewed": reviewed}
        lists = (one_for_each(len(raw), each, name) for name, each in given.items())
        scores = [
            score_spikes(one, true, marks, tolerance=tolerance, by=by, reviewed=spans)
            for one, true, marks, spans in zip(raw, *lists, strict=True)
        ]
        return pool(scores, patients)
    _, matched, n_true, minutes = match_marks(
        raw, truth, found, tolerance, by, reviewed
    )
    return Score(n_true, len(matched), int(matched.sum()), minutes)
