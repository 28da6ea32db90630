"""The coefficients of the GLM."""

from typing import Any

import numpy as np

from .._detector import SpikeDetector, as_detector, recipe_of
from .._utils.figures import finish, make_axes, plain
from .._utils.params import method_or_detector
from ..classifiers import Linear
from ..features import EpochSamples


@method_or_detector
def plot_coefficients(
    method: str | SpikeDetector = "glm",
    kind: str | None = None,
    *,
    axes: Any = None,
    show: bool = True,
) -> Any:
    """Plot the weight of each feature in a linear classifier.

    Parameters
    ----------
    method : str | SpikeDetector
        ``"glm"``, ``"kesner"``, or a fitted detector of one of these.
    kind : "scalp" | "intracranial" | None
        Whose model to show, if the detector was fitted to both.
    axes : matplotlib.axes.Axes | None
        Where to draw. None makes a figure.
    show : bool
        Whether to show the figure.

    Returns
    -------
    figure : matplotlib.figure.Figure
        The figure.
    """
    detector = as_detector(method)
    kind = kind or next(iter(getattr(detector, "slots_", ["intracranial"])))
    _, extractors, model = recipe_of(detector).slots(kind)
    if not isinstance(model, Linear):
        raise ValueError(
            f"Only 'glm' and 'kesner' have linear models; this one is {model!r}."
        )
    (axes,) = make_axes(axes)
    names = tuple(name for extractor in extractors for name in extractor.names)
    if names == EpochSamples.names:
        axes.stem(
            5 * (np.arange(len(names)) - len(names) // 2), model.weights, basefmt="k"
        )
        axes.set(xlabel="Time from the epoch's minimum (ms)", ylabel="Coefficient")
    else:
        axes.barh(list(map(plain, names)), model.weights)
        axes.set_xlabel("Coefficient")
    return finish(axes, show)
