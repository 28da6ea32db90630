"""What is drawn with the traces, on the page and on the overview."""

from dataclasses import dataclass, field

import numpy as np

from .marks import Marks


@dataclass
class Overlay:
    """Marks and spans. Spans are (start, stop) rows in seconds."""

    marks: Marks
    bad: np.ndarray
    baselines: np.ndarray
    others: dict[str, Marks] = field(default_factory=dict)
    candidate: float | None = None  # the time of the one that is chosen
    anchor: float | None = None  # one end of a baseline that is being marked


def as_spans(spans: list) -> np.ndarray:
    """Give (start, stop) pairs as rows, even if there are none."""
    return np.array(spans, float).reshape(-1, 2)
