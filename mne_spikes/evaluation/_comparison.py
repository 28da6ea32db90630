"""Several methods side by side on one recording."""

from collections.abc import Mapping, Sequence
from typing import Any

import mne
import numpy as np
import pandas as pd

from .._detector import SpikeDetector, as_detector, recipe_of
from .._methods.named import METHODS
from .._utils.figures import finish, make_axes, plain
from ._profile import timed_run
from ._score import score_spikes

_ACCURACY = ("sensitivity", "precision", "f1", "false_per_minute")
_AGREEMENT = "agreement_with_"


def compare_methods(
    raw: mne.io.BaseRaw,
    truth: mne.Annotations | None = None,
    methods: Sequence[str | SpikeDetector]
    | Mapping[str, str | SpikeDetector]
    | None = None,
    *,
    tolerance: float = 0.1,
    reviewed: Any = None,
) -> pd.DataFrame:
    """Run several methods on a recording, and tabulate accuracy, agreement and time.

    Parameters
    ----------
    raw : mne.io.Raw
        The recording.
    truth : mne.Annotations | None
        Its true marks. None leaves accuracy out.
    methods : list | dict | None
        Names of methods and detectors, or a dict that gives each a label. None is
        every method that the recording's rate allows.
    tolerance : float
        As in `score_spikes`, in seconds.
    reviewed : tuple | list of tuple | mne.Annotations | None
        The time in which accuracy is measured, as in `score_spikes`.

    Returns
    -------
    table : pandas.DataFrame
        A row for each method: ``n_marks``, ``seconds`` (without compilation), with
        true marks ``sensitivity``, ``precision``, ``f1`` and ``false_per_minute``,
        and ``agreement_with_<method>``, the F1 between the two methods' marks.

    See Also
    --------
    plot_comparison : Draw the table.
    """
    detectors = _usable(raw) if methods is None else _labelled(methods)
    for detector in detectors.values():
        recipe_of(detector).prepare(
            raw
        )  # so that a wrong setting fails before any long run
    runs = {name: timed_run(raw, detector) for name, detector in detectors.items()}
    rows = []
    for marks, profile in runs.values():
        row = {"n_marks": len(marks), "seconds": profile.seconds}
        if truth is not None:
            score = score_spikes(
                raw, truth, marks, tolerance=tolerance, reviewed=reviewed
            )
            row |= {name: getattr(score, name) for name in _ACCURACY}
        for name, (other, _) in runs.items():
            row[f"{_AGREEMENT}{name}"] = score_spikes(
                raw, other, marks, tolerance=tolerance
            ).f1
        rows.append(row)
    return pd.DataFrame(rows, pd.Index(list(runs), name="method"))


def _usable(raw: mne.io.BaseRaw) -> dict[str, SpikeDetector]:
    recipe_of(SpikeDetector()).prepare(raw)
    detectors = {}
    for name in METHODS:
        try:
            recipe_of(SpikeDetector(name)).prepare(raw)
            detectors[name] = SpikeDetector(name)
        except ValueError as error:
            mne.utils.warn(f"Leaving out {name}: {error}")
    return detectors


def _labelled(methods: Any) -> dict[str, SpikeDetector]:
    if not isinstance(methods, Mapping):
        given, methods = (
            [methods] if isinstance(methods, str | SpikeDetector) else methods,
            {},
        )
        for n, detector in enumerate(map(as_detector, given)):
            name = detector.method
            methods[f"{name} ({n + 1})" if name in methods else name] = detector
    if not methods:
        raise ValueError("methods is empty. Name some, or pass None for all.")
    return {str(name): as_detector(method) for name, method in methods.items()}


def plot_comparison(table: pd.DataFrame, *, axes: Any = None, show: bool = True) -> Any:
    """Plot the accuracy (or else the number of marks), agreement and time of methods.

    Parameters
    ----------
    table : pandas.DataFrame
        From `compare_methods`.
    axes : list of matplotlib.axes.Axes | None
        Three axes. None makes a figure.
    show : bool
        Whether to show the figure.

    Returns
    -------
    figure : matplotlib.figure.Figure
        The figure.
    """
    size = (13, 1.8 + 0.42 * len(table))
    left, middle, right = make_axes(
        axes, 3, nrows=1, ncols=3, sharey=True, figsize=size
    )
    rows, names = np.arange(len(table)), list(map(plain, table.index))
    if "f1" in table:
        for shift, name in zip((-0.27, 0, 0.27), _ACCURACY, strict=False):
            left.barh(rows + shift, table[name], 0.27, label=name.replace("f1", "F1"))
        left.set(title="Accuracy", xlim=(0, 1))
        left.legend(
            loc="upper center", bbox_to_anchor=(0.5, -0.1), ncols=3, frameon=False
        )
    else:
        _bars(left, table["n_marks"], "Marks", "%d")
    _bars(right, table["seconds"], "Time (s)", "%.2g")
    agreement = table[[f"{_AGREEMENT}{name}" for name in table.index]].to_numpy()
    middle.imshow(agreement, cmap="Blues", vmin=0, vmax=1.6, aspect="auto")
    for (row, column), f1 in np.ndenumerate(agreement):
        middle.text(
            column, row, "-" if np.isnan(f1) else f"{f1:.2f}", ha="center", va="center"
        )
    middle.set_xticks(rows, names, rotation=30, ha="right")
    middle.set_title("Agreement (F1)")
    for ax in (left, middle, right):
        ax.set_yticks(rows, names)
        ax.set_ylim(len(table) - 0.5, -0.5)
    return finish(left, show)


def _bars(ax: Any, values: pd.Series, title: str, number: str) -> None:
    ax.bar_label(
        ax.barh(np.arange(len(values)), values, color="grey"), fmt=number, padding=3
    )
    ax.margins(x=0.15)
    ax.set_title(title)
