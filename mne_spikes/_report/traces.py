"""Draw EEG as a reader would page it, in SVG, which is quick for many marks."""

from collections.abc import Iterator
from html import escape
from typing import NamedTuple

import numpy as np

from .._detection.excerpts import Excerpts
from .._recording.bipolar import intracranial_pairs, scalp_pairs
from .._recording.labels import parse_labels, short_names
from .._signal.filters import SFREQ
from ..analysis._clusters.phases import AVERAGED
from ..analysis._foci.foci import Focus
from ..analysis._reading.spikes import Spikes
from ..viz._context import rows_to_show, spacing
from ..viz._drawing import ACCENT, INK, unit_of

_ROW, _SECOND, _MARGIN = 20, 120, 70  # pixels
_STEP = 2  # every second sample is enough below 43 Hz
_MOST_POINTS = 500  # of an average
_FINE = 4  # path units a pixel
_TALLEST = 9  # rows
_RISES = range(-2 * _TALLEST * _ROW * _FINE, 2 * _TALLEST * _ROW * _FINE + 1)
_MOVES = np.array([[f"{pen}1 {rise}" for rise in _RISES] for pen in "ml"], object)


class Traces(NamedTuple):
    """What one panel shows."""

    montage: str
    labels: list[str]
    x: np.ndarray
    red: list[bool]


class Pager:
    """Cuts a recording's marks into panels, in both montages and with the ECG."""

    def __init__(self, spikes: Spikes):
        self._spikes, self._excerpts = spikes, spikes.excerpts
        self._names = short_names(spikes.excerpts.names)
        self._labels = parse_labels(spikes.excerpts.names)
        leads = spikes.excerpts.layout.groups[0].artefact_channels.get("ecg")
        self._ecg = None if leads is None else Excerpts(spikes.raw, [int(leads[0])])

    def mark(self, k: int, both: bool, seconds: float = 3.0) -> str:
        """Draw one mark, in the bipolar montage if there is one, or in both."""
        middle, reach = round(self._spikes.time[k] * SFREQ), round(seconds * SFREQ / 2)
        span = (middle - reach, middle + reach + 1)
        ecg = self._ecg.read(*span)[0, ::_STEP] if self._ecg else None
        x, row = self._excerpts.read(*span)[:, ::_STEP], self._spikes.row[k]
        return self._draw(x, seconds, rows_to_show(self._spikes, k), row, both, ecg)

    def average(self, focus: Focus) -> str:
        """Draw a focus's average in both montages."""
        x, middle = focus.average, focus.average.shape[1] // 2
        step = 1 + x.shape[1] // _MOST_POINTS
        shown = rows_to_show(self._spikes.take(focus.members[:1]), 0, focus.row)
        shown = shown[~np.isnan(x[shown, 0]) | (shown == focus.row)]
        return self._draw(
            x[:, middle % step :: step], 2 * AVERAGED, shown, focus.row, True
        )

    def _draw(
        self,
        x: np.ndarray,
        seconds: float,
        shown: np.ndarray,
        row: int,
        both: bool,
        ecg: np.ndarray | None = None,
    ) -> str:
        x = x - np.median(np.nan_to_num(x), axis=1, keepdims=True)
        panels = list(self._montages(x, shown, row))
        factor, unit = unit_of(self._excerpts, row)
        step = spacing(panels[-1].x, round(0.05 * x.shape[1] / seconds))
        scale = f"{factor * step:g} {unit}"
        return "".join(_svg(p, seconds, step, scale, ecg) for p in panels[: 1 + both])

    def _montages(self, x: np.ndarray, shown: np.ndarray, row: int) -> Iterator[Traces]:
        number = self._excerpts.group_of[row]
        group, own = (
            self._excerpts.layout.groups[number],
            self._excerpts.group_of == number,
        )
        shown = shown[own[shown]]
        # The double banana covers the head, however many electrodes there are.
        rows = np.flatnonzero(own) if group.family == "scalp" else np.sort(shown)
        pair_up = scalp_pairs if group.family == "scalp" else intracranial_pairs
        labels = [self._labels[each] for each in rows]
        if group.family in ("scalp", "intracranial") and all(
            len(each.contacts) == 1 for each in labels
        ):
            pairs = rows[np.array(pair_up(labels), int).reshape(-1, 2)]
            if len(pairs) >= min(len(rows) / 2, 8):
                names = [f"{self._names[a]}–{self._names[b]}" for a, b in pairs]
                red = [row in pair for pair in pairs]
                yield Traces("Bipolar", names, x[pairs[:, 0]] - x[pairs[:, 1]], red)
        montage = "Average reference" if group.montage.average else "As recorded"
        montage = montage if group.montage.pairs is None else "Bipolar"
        yield Traces(
            montage, [self._names[r] for r in shown], x[shown], list(shown == row)
        )


def _svg(
    traces: Traces, seconds: float, step: float, scale: str, ecg: np.ndarray | None
) -> str:
    labels, x, red = traces.labels, traces.x / step, traces.red
    if ecg is not None and np.nan_to_num(ecg).any():
        ecg = ecg - np.nanmedian(ecg)
        labels, red = [*labels, "ECG"], [*red, False]
        x = np.vstack([x, ecg / np.nanmax(np.abs(ecg))])
    across = _SECOND * seconds / (x.shape[1] - 1)
    width, height = _MARGIN + seconds * _SECOND, (len(x) + 4) * _ROW
    middle, foot = _MARGIN + seconds * _SECOND / 2, height - 6
    parts = [
        f'<rect x="{middle - 6:g}" y="18" width="12" height="{height - 48}" '
        'fill="#fdf0c4"/>',
        _text(0, 12, f"{traces.montage}, negative up"),
        f'<path d="M{_MARGIN} {foot - _ROW}v{_ROW}h{_SECOND}" stroke="{INK}" '
        'fill="none"/>',
        _text(_MARGIN - 4, foot - 6, scale, "end"),
        _text(_MARGIN + _SECOND - 2, foot - 3, "1 s", "end"),
    ]
    for n, (label, trace, is_red) in enumerate(zip(labels, x, red, strict=True)):
        y = (n + 2) * _ROW
        parts += [
            _text(_MARGIN - 4, y + 4, label[:14], "end"),
            _path(trace, across, y, is_red),
        ]
    return (
        f'<svg viewBox="0 0 {width + 10:g} {height}" width="{width + 10:g}" '
        'font-size="10" role="img" style="max-width:100%;vertical-align:top">'
        f"{''.join(parts)}</svg>"
    )


def _text(x: float, y: float, text: str, anchor: str = "start") -> str:
    return f'<text x="{x:g}" y="{y:g}" text-anchor="{anchor}">{escape(text)}</text>'


def _path(trace: np.ndarray, across: float, y: int, is_red: bool) -> str:
    """Spell a trace in rows as whole steps, lifting the pen where it has no samples."""
    known = np.isfinite(trace)
    units = np.rint(np.clip(np.nan_to_num(trace), -_TALLEST, _TALLEST) * _ROW * _FINE)
    moves = np.diff(units).astype(int) + len(_MOVES[0]) // 2
    steps = "".join(_MOVES[(known[1:] & known[:-1]).astype(int), moves].tolist())
    return (
        f'<path transform="translate({_MARGIN} {y}) scale({across:g} {1 / _FINE:g})" '
        f'd="M0 {units[0]:.0f}{steps}" stroke="{ACCENT if is_red else INK}" '
        'fill="none" stroke-width="0.8" vector-effect="non-scaling-stroke"/>'
    )
