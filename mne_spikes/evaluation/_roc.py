"""The ROC over epochs, as Palepu et al. measure it."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from .._detector import SpikeDetector, as_detector
from .._marks.spans import reviewed_spans
from .._marks.times import Marks, per_recording, read_marks
from .._recording.channel_types import mended_info
from .._recording.layout import make_layout
from .._utils.figures import finish, make_axes, plain
from .._utils.params import check_range, method_or_detector


@method_or_detector
def epoch_roc(
    raw: Any,
    truth: Any,
    method: str | SpikeDetector = "glm",
    *,
    epoch: float = 2.0,
    reviewed: Any = None,
) -> pd.DataFrame:
    """Measure how well a method tells the epochs that hold a spike from the others.

    Each analysed channel with a true mark is cut into epochs, and each scores what
    its best candidate does. If any mark names no channel, all count as one.

    Parameters
    ----------
    raw : mne.io.Raw | list of mne.io.Raw
        One recording, or several to pool.
    truth : mne.Annotations | list of mne.Annotations
        The true marks.
    method : str | SpikeDetector
        What to run. Its threshold is set to zero.
    epoch : float
        The length of an epoch in seconds.
    reviewed : tuple | list | mne.Annotations | None
        As in `sensitivity_curve`.

    Returns
    -------
    roc : pandas.DataFrame
        ``threshold``, ``sensitivity`` and ``specificity``, from the highest
        threshold down. ``roc.attrs["auc"]`` is the area under the curve.
    """
    from sklearn.metrics import auc, roc_curve

    check_range("epoch", epoch, 0.1, unit="s")
    detector, parts = as_detector(method, threshold=0.0), []
    for one, marks, spans in per_recording(raw, truth, reviewed):
        middles = (np.arange(int(one.duration // epoch)) + 0.5) * epoch
        counted = reviewed_spans(one, spans).contains(middles)
        parts += _epochs(
            detector.candidate_table(one),
            _analysed_as(detector, one),
            read_marks(one, marks, "truth"),
            epoch,
            counted,
        )
    labels, scores = (
        np.concatenate([[], *(part[n] for part in parts)]) for n in (0, 1)
    )
    if len(set(labels)) < 2:
        raise ValueError(
            "An ROC needs both epochs with a true mark and epochs without."
        )
    false, true, cuts = roc_curve(labels, scores)
    roc = pd.DataFrame(
        {"threshold": cuts, "sensitivity": true, "specificity": 1 - false}
    )
    roc.attrs["auc"] = float(auc(false, true))
    return roc


def _analysed_as(detector: SpikeDetector, raw: Any) -> dict[str, list[str]]:
    """Give for each analysed channel the traces that show it: itself, or its pairs."""
    traces: dict[str, list[str]] = {}
    for group in make_layout(mended_info(raw), detector.picks, detector.montage).groups:
        for trace, contacts in zip(group.sensors.names, group.contacts, strict=True):
            for contact in contacts:
                traces.setdefault(contact, []).append(trace)
    return traces


def _epochs(
    table: pd.DataFrame,
    traces: dict[str, list[str]],
    truth: Marks,
    epoch: float,
    counted: np.ndarray,
) -> list[tuple[np.ndarray, np.ndarray]]:
    """Give the labels and the scores of each marked channel's epochs."""
    cases = [(table, truth.time)]
    if all(truth.ch_names):
        channels = sorted({name for names in truth.ch_names for name in names})
        cases = [
            (
                table[table["channel"].isin(traces[name])],
                truth.time[[name in names for names in truth.ch_names]],
            )
            for name in channels
            if name in traces
        ]
    parts, wanted = [], np.flatnonzero(counted)
    for found, times in cases:
        best = found["score"].groupby((found["time"] // epoch).astype(int)).max()
        parts.append(
            (
                np.isin(wanted, times // epoch),
                best.reindex(wanted, fill_value=0.0).to_numpy(),
            )
        )
    return parts


def plot_roc(
    roc: pd.DataFrame | Mapping[str, pd.DataFrame],
    *,
    axes: Any = None,
    show: bool = True,
) -> Any:
    """Plot ROC curves, with a dot where each is nearest the top left corner.

    Parameters
    ----------
    roc : pandas.DataFrame | dict of pandas.DataFrame
        From `epoch_roc`, or several by name.
    axes : matplotlib.axes.Axes | None
        Where to draw. None makes a figure.
    show : bool
        Whether to show the figure.

    Returns
    -------
    figure : matplotlib.figure.Figure
        The figure.
    """
    (axes,) = make_axes(axes, figsize=(5, 5))
    for name, table in (roc if isinstance(roc, Mapping) else {"": roc}).items():
        false, true = 1 - table["specificity"], table["sensitivity"]
        label = f"{plain(name)} (AUC {np.trapezoid(true, false):.3f})".strip()
        axes.plot(
            false,
            true,
            marker="o",
            markevery=[int(np.argmin(np.hypot(false, 1 - true)))],
            label=label,
        )
    axes.plot([0, 1], [0, 1], ":", color="grey")
    axes.set(xlabel="1 - specificity", ylabel="Sensitivity", aspect="equal")
    axes.legend(loc="lower right")
    return finish(axes, show)
