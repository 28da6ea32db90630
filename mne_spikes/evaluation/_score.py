"""Sensitivity, precision and false marks."""

from dataclasses import astuple, dataclass
from typing import Any

import mne

from .._marks.matching import match_marks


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

    def __add__(self, other: "Score") -> "Score":
        return Score(*map(sum, zip(astuple(self), astuple(other), strict=True)))

    def __repr__(self) -> str:
        return (
            f"<Score | {self.n_matched} of {self.n_true} found, {self.n_false} false "
            f"({self.false_per_minute:.2f} per minute), F1 {self.f1:.3f}>"
        )

    def _as_row(self) -> dict[str, float]:
        names = "n_true n_found n_matched sensitivity precision f1 false_per_minute"
        return {name: getattr(self, name) for name in names.split()}


NOTHING = Score(0, 0, 0, 0.0)


def _ratio(part: float, whole: float) -> float:
    return part / whole if whole else float("nan")


def score_spikes(
    raw: mne.io.BaseRaw,
    truth: mne.Annotations | None,
    found: mne.Annotations | None,
    *,
    tolerance: float = 0.1,
    by: str = "event",
    reviewed: Any = None,
) -> Score:
    """Compare found marks with true ones, matching them one to one.

    Parameters
    ----------
    raw : mne.io.Raw
        The recording. Its samples are not read. Marks and time in spans that are
        BAD on all channels don't count.
    truth, found : mne.Annotations | None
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

    Returns
    -------
    score : Score
        With ``sensitivity``, ``precision``, ``f1`` and ``false_per_minute``.
    """
    _, matched, n_true, minutes = match_marks(
        raw, truth, found, tolerance, by, reviewed
    )
    return Score(n_true, len(matched), int(matched.sum()), minutes)
