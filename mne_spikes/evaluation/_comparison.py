"""Several methods side by side on the same recordings."""

from collections.abc import Hashable, Mapping, Sequence
from itertools import product
from typing import Any

import mne
import numpy as np
import pandas as pd

from .._detector import SpikeDetector, as_detector, recipe_of
from .._marks.times import one_for_each, per_recording
from .._methods.named import METHODS
from .._utils.figures import finish, make_axes, plain
from ._profile import timed_run
from ._score import ACCURACY, Score, score_spikes

_AGREEMENT = "agreement_with_"


def compare_methods(
    raw: Any,
    truth: Any = None,
    methods: Sequence[str | SpikeDetector]
    | Mapping[str, str | SpikeDetector]
    | None = None,
    *,
    tolerance: float = 0.1,
    reviewed: Any = None,
    patients: Sequence[Hashable] | None = None,
    by_patient: bool = False,
) -> pd.DataFrame:
    """Run several methods on recordings, and tabulate accuracy, agreement and time.

    Parameters
    ----------
    raw : mne.io.Raw | list of mne.io.Raw
        The recording. With a list, ``truth`` and ``reviewed`` are lists too.
    truth : mne.Annotations | list | None
        Its true marks. None leaves accuracy out.
    methods : list | dict | None
        Names of methods and detectors, or a dict that gives each a label. None is
        every method that the recording's rate allows.
    tolerance : float
        As in `score_spikes`, in seconds.
    reviewed : tuple | list of tuple | mne.Annotations | None
        The time in which accuracy is measured, as in `score_spikes`.
    patients : list | None
        Whose each recording of a list is. None takes each as another patient.
    by_patient : bool
        Whether to give a row for each method and patient, in place of pooled ones.

    Returns
    -------
    table : pandas.DataFrame
        A row for each method: ``n_marks``, ``seconds`` (without compilation), with
        true marks ``sensitivity``, ``precision``, ``f1`` and ``false_per_minute``,
        and ``agreement_with_<method>``, the F1 between the two methods' marks.
        For a list, each pooled accuracy also has ``_low`` and ``_high``: its 95 %
        confidence interval from resampling patients.

    See Also
    --------
    plot_comparison : Draw the table.
    """
    is_many = isinstance(raw, list | tuple)
    raws, truths, spans = zip(*per_recording(raw, truth, reviewed), strict=True)
    whose = range(len(raws)) if patients is None else patients
    whose = one_for_each(len(raws), list(whose), "patients")
    detectors = _usable(raws) if methods is None else _labelled(methods)
    for detector, one in product(detectors.values(), raws):
        recipe_of(detector).prepare(one)  # so a wrong setting fails before a long run
    runs = {
        name: [timed_run(one, detectors[name]) for one in raws] for name in detectors
    }

    def row(method: str, chosen: Sequence[int]) -> dict[str, float]:
        def score(true: Sequence[Any], within: Sequence[Any]) -> Score:
            lists = (raws, true, [marks for marks, _ in runs[method]], within, whose)
            *marks, read, own = ([each[k] for k in chosen] for each in lists)
            return score_spikes(
                *marks, tolerance=tolerance, reviewed=read, patients=own
            )

        line = {
            "n_marks": sum(len(runs[method][k][0]) for k in chosen),
            "seconds": sum(runs[method][k][1].seconds for k in chosen),
        }
        if truth is not None:
            line |= _accuracy(score(truths, spans), is_many and not by_patient)
        for name, other in runs.items():
            agreement = score([marks for marks, _ in other], [None] * len(raws))
            line[f"{_AGREEMENT}{name}"] = agreement.f1
        return line

    if not by_patient:
        rows = [row(name, range(len(raws))) for name in runs]
        return pd.DataFrame(rows, pd.Index(list(runs), name="method"))
    keys = list(product(runs, dict.fromkeys(whose)))
    rows = [
        row(name, [k for k, x in enumerate(whose) if x == who]) for name, who in keys
    ]
    return pd.DataFrame(
        rows, pd.MultiIndex.from_tuples(keys, names=["method", "patient"])
    )


def _accuracy(score: Score, with_intervals: bool) -> dict[str, float]:
    line = {name: getattr(score, name) for name in ACCURACY}
    if with_intervals:
        limits = score.confidence_intervals()
        line |= {
            f"{x}_{end}": limits[end][x] for x in ACCURACY for end in ("low", "high")
        }
    return line


def _usable(raws: Sequence[mne.io.BaseRaw]) -> dict[str, SpikeDetector]:
    for raw in raws:
        recipe_of(SpikeDetector()).prepare(raw)
    detectors = {}
    for name in METHODS:
        try:
            for raw in raws:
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
    if table.index.nlevels > 1:
        raise ValueError("This plots the pooled table. Make it with by_patient=False.")
    size = (13, 1.8 + 0.42 * len(table))
    left, middle, right = make_axes(
        axes, 3, nrows=1, ncols=3, sharey=True, figsize=size
    )
    rows, names = np.arange(len(table)), list(map(plain, table.index))
    if "f1" in table:
        for shift, name in zip((-0.27, 0, 0.27), ACCURACY, strict=False):
            left.barh(rows + shift, table[name], 0.27, label=name.replace("f1", "F1"))
            if f"{name}_low" in table:
                left.hlines(
                    rows + shift, table[f"{name}_low"], table[f"{name}_high"], "k"
                )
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
