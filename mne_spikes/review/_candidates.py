"""The waves that may be suggested, from the detector and from each template."""

from typing import Any, NamedTuple

import numpy as np
from scipy import fft

from .._signal.filters import SFREQ
from ._matching import TemplateSearch, distance, normalised
from ._templates import Template
from ._traces import APEX, WIDTH, Traces, windows
from ._whitening import whitened

LOWEST_LIKENESS = 2.0
_MATCHES_A_SECOND = 0.7  # the most that one template keeps, on average
_FEWEST_KEPT = 200
_SAME_FIELD = 0.6


class Found(NamedTuple):
    """Waves, with what speaks for each. Evidence that a source lacks is NaN."""

    sample: np.ndarray
    row: np.ndarray
    shape: np.ndarray  # the paper's five features, as logarithms
    distance: np.ndarray  # to the template
    likeness: np.ndarray  # the correlation with it, in SDs of the background's
    field: np.ndarray  # the cosine between its map and the template's
    size: np.ndarray  # the log of how much of the template is in it, in backgrounds
    detector_score: np.ndarray

    def take(self, rows: np.ndarray) -> "Found":
        """Select waves."""
        return Found(*(column[rows] for column in self))


def from_detector(
    traces: Traces, samples: np.ndarray, rows: np.ndarray, scores: np.ndarray
) -> Found:
    """Describe the detector's peaks."""
    shape = paper_features(traces.waves(rows, samples) / traces.level[rows, None])
    unknown = np.full(len(samples), np.nan)
    return Found(samples, rows, shape, unknown, unknown, unknown, unknown, scores)


def from_template(
    traces: Traces, template: Template, region: np.ndarray, search: str
) -> Found:
    """Search for a template, and describe its best matches.

    One spike is sought on its channels, as in the paper. Several show their field
    well enough to be sought on the whitened signal.
    """
    row, members = template.rows[0], np.array(template.key[1])
    if len(members) == 1:
        x = traces.x[list(template.rows)]
    else:
        x = whitened(traces, region, row, members)[None]
    every = np.arange(len(x))
    shape = windows(x, every, members[:, None]).mean(axis=0, dtype=float)
    usual, usual_size = _spread(windows(x, every, traces.probes[:, None]), shape)
    radius = distance(np.tanh(LOWEST_LIKENESS * usual), shape.size)
    most = max(int(_MATCHES_A_SECOND * x.shape[1] / SFREQ), _FEWEST_KEPT)
    samples, apart = (a[:most] for a in TemplateSearch(x, search).find(shape, radius))
    likeness, size = _compare(windows(x, every, samples[:, None]), shape)
    own = traces.fields(region, members).mean(axis=0, dtype=float)
    fields = traces.fields(region, samples).astype(float)
    lengths = np.linalg.norm(fields, axis=1) * np.linalg.norm(own) + 1e-60
    field = fields @ own / lengths
    # A wave of the template's shape but not of its field has its peak elsewhere.
    largest = region[np.argmax(np.abs(fields) / np.sqrt(traces.level[region]), axis=1)]
    return Found(
        samples,
        np.where(field > _SAME_FIELD, row, largest),
        paper_features(traces.waves(np.array(row), samples) / traces.level[row]),
        apart,
        likeness / usual,
        field,
        np.log(np.maximum(size / usual_size, 1)),
        np.full(len(samples), np.nan),
    )


def _compare(waves: np.ndarray, shape: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Give the Fisher z of each wave's correlation with a shape, and its projection."""
    waves = (waves - waves.mean(axis=2, keepdims=True)).reshape(len(waves), shape.size)
    size = waves @ normalised(shape).ravel()
    correlation = size / (np.linalg.norm(waves.astype(float), axis=1) + 1e-60)
    return np.arctanh(np.clip(correlation, -0.99, 0.99)), size


def _spread(background: np.ndarray, shape: np.ndarray) -> list[float]:
    """Give the robust SD of both those measures in the background."""
    measures = np.abs(_compare(background, shape))
    return [1.48 * np.median(m[m > 0]) if m.any() else np.inf for m in measures]


def paper_features(waves: np.ndarray) -> np.ndarray:
    """Give the logarithms of SpikeGUI's five features, for windows at 200 Hz.

    They are the peak, peak to trough, fall time and variance of the smoothed
    nonlinear energy, and the power from 20 to 80 Hz.
    """
    energy = waves[:, 1:-1] ** 2 - waves[:, :-2] * waves[:, 2:]
    taps = np.bartlett(9)[1:-1] / 4
    smooth: Any = sum(w * energy[:, k : k + WIDTH - 8] for k, w in enumerate(taps))
    peak, at = smooth.max(axis=1), smooth.argmax(axis=1)
    after = np.arange(smooth.shape[1]) - at[:, None]
    fallen = (after > 0) & (smooth <= peak[:, None] / 4)
    fall = np.where(fallen, after, after[:, -1:]).min(axis=1) / SFREQ
    freqs = fft.rfftfreq(WIDTH, 1 / SFREQ)
    band = fft.rfft(waves * _TAPER)[:, (freqs >= 20) & (freqs <= 80)]
    power = np.sum(np.abs(band) ** 2, axis=1) / WIDTH**2
    columns = [peak, peak - smooth.min(axis=1), fall, smooth.var(axis=1), power]
    return np.log(np.maximum(np.column_stack(columns), 1e-6))


# It keeps a window's ends from leaking into the band, and is 1 at the peak.
_TAPER = np.interp(
    np.arange(WIDTH), [0, APEX / 2, WIDTH - APEX, WIDTH - 1], [0, 1, 1, 0]
)
