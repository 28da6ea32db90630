"""Read short stretches as the default detector sees them, and find peaks in them."""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import mne
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import linalg

from .._recording.choice import is_meg
from .._signal import waves
from .._signal.conditioning import Conditioner
from .._signal.digital import flushed
from .._signal.filters import SFREQ
from .._utils.wording import abridge
from .fault_log import PLAUSIBLE
from .job import open_source

SLACK = 0.06  # seconds by which someone's mark may miss its peak
_LEAD_IN = 0.3  # seconds for the filters to fill
_AROUND = 0.3  # seconds on each side of a peak that give its channel's usual activity
_MOST_WINDOWS = 128  # at a time, which bounds the memory however dense the marks


class Peak(NamedTuple):
    """A wave's apex: seconds from the first sample, a row of `Excerpts`, and volts."""

    time: float
    row: int
    amplitude: float


class Excerpts:
    """The analysed channels at 200 Hz, from 0.5 to 43 Hz, in the default montage.

    Attributes
    ----------
    names : list of str
        The recording's name for each row.
    regions : array of int
        Equal for rows that one discharge may share: the scalp, or an electrode.
    on_scalp : array of bool
        Which rows are scalp channels.
    group_of : array of int
        Each row's group in the layout.
    """

    def __init__(
        self,
        raw: mne.io.BaseRaw,
        picks: object = None,
        reject_by_annotation: bool = True,
    ):
        self.layout, self._source, groups = open_source(
            raw, picks, "auto", reject_by_annotation
        )
        self._montages = [group.montage for group in groups]
        self.names = [name for group in groups for name in group.recorded]
        self._rows = {name: row for row, name in enumerate(self.names)}
        self._recorded = set(raw.ch_names)
        regions = [
            f"{group.family} {electrode}"
            for group in groups
            for electrode in group.sensors.electrodes or [""] * len(group.recorded)
        ]
        self.regions = np.unique(regions, return_inverse=True)[1]
        self.group_of = np.repeat(range(len(groups)), [len(g.recorded) for g in groups])
        self.on_scalp = np.array([g.sensors.kind == "scalp" for g in groups])[
            self.group_of
        ]
        self.n_times = math.ceil(raw.n_times / raw.info["sfreq"] * SFREQ)

    @cached_property
    def neighbours(self) -> np.ndarray:
        """Which rows lie next to each other, or are the same."""
        blocks = (group.sensors.neighbours for group in self.layout.groups)
        return linalg.block_diag(*blocks) | np.eye(len(self.names), dtype=bool)

    @cached_property
    def has_plausible_unit(self) -> bool:
        """Whether the EEG is of a size that volts can be, or there is none."""
        is_eeg = [not is_meg(group.family) for group in self.layout.groups]
        times = np.linspace(0, self.n_times / SFREQ, 12)[1:-1]
        rows = np.array(is_eeg)[self.group_of]
        x = np.concatenate([x[:, rows].ravel() for _, x in self.windows(times, 100)])
        x = np.abs(x[np.isfinite(x)])
        return not len(x) or PLAUSIBLE[0] <= float(np.median(x)) <= PLAUSIBLE[1]

    def rows(self, names: Sequence[str]) -> list[int]:
        """Give the rows of channels, or an error that names those not analysed."""
        if unknown := [name for name in names if name not in self._rows]:
            raise ValueError(
                f"{abridge(map(repr, unknown))} is not among the analysed channels: "
                f"{abridge(self.names)}. Use one of those, or add it to picks."
            )
        return [self._rows[name] for name in names]

    def rows_of_marks(
        self, ch_names: np.ndarray, consequence: str
    ) -> tuple[np.ndarray, np.ndarray]:
        """Give each mark's rows, and whether it is on left-out channels alone.

        Those get a warning that ends with the consequence, as do unknown names.
        """
        rows, left_out = np.empty(len(ch_names), object), np.zeros(len(ch_names), bool)
        for k, names in enumerate(map(dict.fromkeys, ch_names)):
            rows[k] = tuple(self._rows[name] for name in names if name in self._rows)
            left_out[k] = not rows[k] and not self._recorded.isdisjoint(names)
        if unknown := set().union(*set(ch_names)) - self._recorded:
            mne.utils.warn(
                f"The marks name channels that the recording lacks: "
                f"{abridge(sorted(unknown))}. Those names are ignored."
            )
        if left_out.any():
            where = abridge(sorted(set().union(*ch_names[left_out])))
            mne.utils.warn(
                f"{left_out.sum()} marks are only on channels that are bad or not "
                f"analysed ({where}), so {consequence}."
            )
        return rows, left_out

    def blocks(self, start: int, stop: int) -> Iterator[tuple[int, np.ndarray]]:
        """Yield (first sample, block) within start to stop, with NaN where unusable."""
        source, ratio = self._source, self._source.sfreq / SFREQ
        margin = round(_LEAD_IN * source.sfreq)
        first = int(np.clip(start * ratio - margin, 0, source.n_times))
        last = int(np.clip(stop * ratio + margin, first, source.n_times))
        fronts = [Conditioner(source.sfreq, m, first) for m in self._montages]
        at, blocks = fronts[0].first, source.stored_blocks(first, last)
        if last == source.n_times:
            blocks = flushed(blocks, len(source.channels), margin)
        for block in blocks:
            traces = [front.push(block) for front in fronts]
            x = np.vstack([np.where(t["usable"], t["data"], np.nan) for t in traces])
            yield max(at, start), x[:, max(start - at, 0) : max(stop - at, 0)]
            at += x.shape[1]

    def read(self, start: int, stop: int) -> np.ndarray:
        """Give the samples from start to stop, with NaN where there are none."""
        x = np.full((len(self.names), stop - start), np.nan, np.float32)
        for at, block in self.blocks(start, stop):
            x[:, at - start :][:, : block.shape[1]] = block
        return x

    def windows(
        self, times: np.ndarray, reach: int
    ) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Yield indices into times, and the samples within reach of each of those.

        The samples have the shape (n_indices, n_rows, 2 * reach + 1).
        """
        order = np.argsort(times, kind="stable")
        first = np.rint(times[order] * SFREQ).astype(int) - reach
        last = first + 2 * reach + 1
        for batch in batches(first, last):
            start = first[batch[0]]
            x = self.read(start, last[batch[-1]])
            views = sliding_window_view(x, 2 * reach + 1, axis=1).swapaxes(0, 1)
            for part in np.array_split(batch, math.ceil(len(batch) / _MOST_WINDOWS)):
                yield order[part], np.ascontiguousarray(views[first[part] - start])

    def snap(
        self, times: np.ndarray, slacks: np.ndarray, rows: Sequence[Sequence[int]]
    ) -> list[Peak | None]:
        """Find the sharpest peak within a slack of each time, on its rows or on any.

        Times must be sorted. It gives None where all is flat or BAD.
        """
        first = np.floor((times - slacks - _AROUND) * SFREQ).astype(int)
        last = np.ceil((times + slacks + _AROUND) * SFREQ).astype(int)
        peaks = []
        for batch in batches(first, last):
            start = first[batch].min()
            x = self.read(start, last[batch].max())
            for k in batch:
                near = x[:, first[k] - start : last[k] - start]
                peaks.append(self._sharpest(near, first[k], list(rows[k])))
        return peaks

    def _sharpest(self, x: np.ndarray, first: int, named: list[int]) -> Peak | None:
        rows = np.array(named or range(len(x)))
        x, edge = x[rows], round(_AROUND * SFREQ)
        size = np.abs(sharpness(x))
        size[np.isnan(size)] = 0
        # Contacts inside the skull differ so much that each needs its own measure.
        usual = size.mean(axis=1, keepdims=True)
        scalp = self.on_scalp[rows]
        usual[scalp] = usual[scalp].sum() / max(scalp.sum(), 1)
        inner = (size / (np.sqrt(usual * usual.mean()) + 1e-30))[:, edge:-edge]
        if not inner.any():
            return None
        k, at = np.unravel_index(inner.argmax(), inner.shape)
        where = np.array([0]), np.array([edge + at])
        amplitude = waves.amplitudes(np.nan_to_num(x[[k]]), *where, SFREQ)[0]
        return Peak(float((first + edge + at) / SFREQ), int(rows[k]), float(amplitude))


def heights(x: np.ndarray) -> np.ndarray:
    """Give each sample's height over those 20 and 40 ms away; 0 at the ends."""
    out = np.zeros_like(x)
    sides = x[..., :-16] + x[..., 4:-12] + x[..., 12:-4] + x[..., 16:]
    out[..., 8:-8] = x[..., 8:-8] - sides / 4
    return out


def sharpness(x: np.ndarray) -> np.ndarray:
    """Give `heights` plus a narrow term, lest a tall slow wave win over its spike."""
    narrow = np.zeros_like(x)
    narrow[..., 2:-2] = 2 * x[..., 2:-2] - x[..., :-4] - x[..., 4:]
    return heights(x) + narrow


def batches(first: np.ndarray, last: np.ndarray) -> list[np.ndarray]:
    """Group the indices of sorted spans at 200 Hz that are cheaper to read as one."""
    apart = (first[1:] - last[:-1] > 2 * SFREQ) | (np.diff(first // (60 * SFREQ)) != 0)
    return (
        np.split(np.arange(len(first)), 1 + np.flatnonzero(apart)) if len(first) else []
    )
