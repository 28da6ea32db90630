"""Sensitivity against false marks, over all thresholds."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from .._marks.matching import match_marks
from .._marks.times import per_recording
from .._utils.figures import finish, make_axes, plain


def sensitivity_curve(
    raw: Any,
    truth: Any,
    found: Any,
    *,
    tolerance: float = 0.1,
    by: str = "event",
    reviewed: Any = None,
) -> pd.DataFrame:
    """Give the sensitivity and the rate of false marks at every threshold.

    Parameters
    ----------
    raw : mne.io.Raw | list of mne.io.Raw
        One recording, or several to pool.
    truth : mne.Annotations | list of mne.Annotations
        The true marks.
    found : mne.Annotations | list of mne.Annotations
        Marks with scores, from a low threshold: ``detect_spikes(raw, threshold=0.02)``.
    tolerance : float
        As in `score_spikes`, in seconds.
    by : "event" | "channel"
        As in `score_spikes`.
    reviewed : tuple | list | mne.Annotations | None
        As in `score_spikes`, or a list with that for each recording.

    Returns
    -------
    curve : pandas.DataFrame
        ``threshold``, ``sensitivity``, ``precision`` and ``false_per_minute``, from
        the highest threshold down.
    """
    founds = [marks for _, marks, _ in per_recording(raw, found, None)]
    parts = [
        match_marks(one, true, marks, tolerance, by, spans)
        for (one, true, spans), marks in zip(
            per_recording(raw, truth, reviewed), founds, strict=True
        )
    ]
    score = np.concatenate([part.score for part in parts])
    if np.isnan(score).any():
        raise ValueError("A curve needs a 'score' in the extras of every found mark.")
    order = np.argsort(-score)
    n_matched = np.cumsum(np.concatenate([part.matched for part in parts])[order])
    n_found = np.arange(1, len(score) + 1)
    curve = pd.DataFrame(
        {
            "threshold": score[order],
            "sensitivity": n_matched / (sum(part.n_true for part in parts) or np.nan),
            "precision": n_matched / n_found,
            "false_per_minute": (n_found - n_matched)
            / sum(part.minutes for part in parts),
        }
    )
    return curve.drop_duplicates("threshold", keep="last", ignore_index=True)


def plot_sensitivity_curve(
    curve: pd.DataFrame | Mapping[str, pd.DataFrame],
    *,
    axes: Any = None,
    show: bool = True,
) -> Any:
    """Plot sensitivity against false marks per minute.

    Parameters
    ----------
    curve : pandas.DataFrame | dict of pandas.DataFrame
        From `sensitivity_curve`, or several by name.
    axes : matplotlib.axes.Axes | None
        Where to draw. None makes a figure.
    show : bool
        Whether to show the figure.

    Returns
    -------
    figure : matplotlib.figure.Figure
        The figure.
    """
    (axes,) = make_axes(axes)
    curves = curve if isinstance(curve, Mapping) else {"": curve}
    for name, table in curves.items():
        axes.step(
            table["false_per_minute"],
            table["sensitivity"],
            where="post",
            label=plain(name),
            marker=".",
            markevery=[-1] * (len(table) > 0),
        )
    # Logarithmic, but with room for no false marks at all.
    axes.set_xscale("symlog", linthresh=0.1, linscale=0.3)
    axes.xaxis.set_major_formatter("{x:g}")
    axes.set(xlabel="False marks per minute", ylabel="Sensitivity", ylim=(0, 1.02))
    axes.set_xlim(-0.01, max(axes.get_xlim()[1], 1))
    axes.grid(alpha=0.3)
    if isinstance(curve, Mapping):
        axes.legend(loc="lower right")
    return finish(axes, show)
