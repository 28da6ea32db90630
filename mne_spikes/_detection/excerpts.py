"""Read short stretches as the default detector sees them, and find peaks in them."""

import math
from collections import defaultdict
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
from .._signal.digital import Block, flushed, physical
from .._signal.filters import SFREQ
from .._utils.wording import abridge
from .fault_log import PLAUSIBLE
from .job import open_source

SLACK = 0.06  # seconds by which someone's mark may miss its peak
_LEAD_IN = 0.3  # seconds for the filters to fill
_AROUND = 0.3  # seconds on each side of a peak that give its channel's usual activity
# Recorded samples that take as long to read as a new start, and the most read at once.
_CALL_SAMPLES, _MOST_SAMPLES = 100_000, 8_000_000
_MOST_WINDOWS = 128  # at a time, which bounds the memory however dense the marks


class Peak(NamedTuple):
    """A wave's apex: seconds from the first sample, a row of `Excerpts`, and volts."""

    time: float
    row: int
    amplitude: float


class Excerpts:
    """The analysed channels at 200 Hz, from 0.5 to 43 Hz, in a montage.

    Attributes
    ----------
    names : list of str
        The name of each row: the recording's, or for a pair both of those.
    contacts : list of tuple
        The one or two recorded channels of each row.
    regions : array of int
        Equal for rows that one discharge may share: the scalp, or an electrode.
    on_scalp : array of bool
        Which rows are scalp channels.
    group_of : array of int
        Each row's group in the layout.
    sources : array of int, shape (2, n_rows)
        Which of the recorded rows that `read_both` gives is each row's, and which is
        taken from it, or -1.
    averaged : list of array
        The rows of each group that has the average reference.
    """

    def __init__(
        self,
        raw: mne.io.BaseRaw,
        picks: object = None,
        reject_by_annotation: bool = True,
        montage: str = "auto",
    ):
        self.layout, self._source, groups = open_source(
            raw, picks, montage, reject_by_annotation
        )
        self._montages = [group.montage for group in groups]
        self.names = [name for group in groups for name in group.sensors.names]
        self.contacts = [names for group in groups for names in group.contacts]
        self._rows = {name: row for row, name in enumerate(self.names)}
        self._by_contact: dict[str, list[int]] = defaultdict(list)
        for row, names in enumerate(self.contacts):
            for name in names:
                self._by_contact[name].append(row)
        self._used = np.concatenate([montage.rows for montage in self._montages])
        self.sfreq, self.n_recorded = self._source.sfreq, len(self._used)
        place = {n: k for k, n in enumerate(n for g in groups for n in g.recorded)}
        self.sources = np.array([[*map(place.get, c), -1][:2] for c in self.contacts]).T
        self._recorded = set(raw.ch_names)
        regions = [
            f"{group.family} {electrode}"
            for group in groups
            for electrode in group.sensors.electrodes or [""] * group.montage.n_out
        ]
        self.regions = np.unique(regions, return_inverse=True)[1]
        self.group_of = np.repeat(range(len(groups)), [g.montage.n_out for g in groups])
        self.averaged = [
            np.flatnonzero(self.group_of == n)
            for n, g in enumerate(groups)
            if g.montage.average
        ]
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

    def rows_named(self, names: Sequence[str]) -> tuple[int, ...]:
        """Give the rows of a mark's channels: pairs of two of them, or else of one."""
        rank = {name: n for n, name in enumerate(dict.fromkeys(names))}
        rows = dict.fromkeys(r for name in rank for r in self._by_contact.get(name, ()))
        whole = [row for row in rows if rank.keys() >= set(self.contacts[row])]
        whole.sort(key=lambda row: max(map(rank.__getitem__, self.contacts[row])))
        return tuple(whole or rows)

    def rows_of_marks(
        self, ch_names: np.ndarray, consequence: str
    ) -> tuple[np.ndarray, np.ndarray]:
        """Give each mark's rows, and whether it is on left-out channels alone.

        Those get a warning that ends with the consequence, as do unknown names.
        """
        rows, left_out = np.empty(len(ch_names), object), np.zeros(len(ch_names), bool)
        known = {names: self.rows_named(names) for names in set(ch_names)}
        for k, names in enumerate(ch_names):
            rows[k] = known[names]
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

    def blocks(
        self, start: int, stop: int, kept: list[Block] | None = None
    ) -> Iterator[tuple[int, np.ndarray]]:
        """Yield (first sample, block) within start to stop, with NaN where unusable."""
        source, (first, last) = self._source, self._recorded_span(start, stop)
        fronts = [Conditioner(source.sfreq, m, first) for m in self._montages]
        at, blocks = fronts[0].first, source.stored_blocks(first, last)
        if kept is not None:
            kept += blocks
            blocks = iter(kept)
        if last == source.n_times:
            blocks = flushed(
                blocks, len(source.channels), round(_LEAD_IN * source.sfreq)
            )
        for block in blocks:
            traces = [front.push(block) for front in fronts]
            x = np.vstack([np.where(t["usable"], t["data"], np.nan) for t in traces])
            yield max(at, start), x[:, max(start - at, 0) : max(stop - at, 0)]
            at += x.shape[1]

    def _recorded_span(self, start: int, stop: int) -> tuple[int, int]:
        ratio, margin = self.sfreq / SFREQ, round(_LEAD_IN * self.sfreq)
        first = int(np.clip(start * ratio - margin, 0, self._source.n_times))
        return first, int(np.clip(stop * ratio + margin, first, self._source.n_times))

    def read(self, start: int, stop: int) -> np.ndarray:
        """Give the samples from start to stop, with NaN where there are none."""
        return self.read_both(start, stop, with_recorded=False)[0]

    def read_both(
        self, start: int, stop: int, with_recorded: bool
    ) -> tuple[np.ndarray, np.ndarray | None, int]:
        """Give the same, the recorded samples, and the index of the first of those."""
        x = np.full((len(self.names), stop - start), np.nan, np.float32)
        kept: list[Block] | None = [] if with_recorded else None
        for at, block in self.blocks(start, stop, kept):
            x[:, at - start :][:, : block.shape[1]] = block
        if kept is None:
            return x, None, 0
        margin = round(_LEAD_IN * self.sfreq) + 2
        first, last = (int(edge * self.sfreq / SFREQ) for edge in (start, stop))
        recorded = np.full((self.n_recorded, last - first + 2 * margin), np.nan, "f4")
        at = self._recorded_span(start, stop)[0] - (first - margin)
        for stored in kept:
            with np.errstate(over="ignore"):  # what float32 can't hold is unusable
                recorded[:, at:][:, : stored.shape[1]] = physical(stored)[self._used]
            at += stored.shape[1]
        return x, recorded, first - margin

    def batches(self, first: np.ndarray, last: np.ndarray) -> list[np.ndarray]:
        """Group the indices of sorted spans that are cheaper to read as one."""
        per_second = self.n_recorded * self.sfreq
        gap = np.clip(_CALL_SAMPLES / per_second, 1, 20) * SFREQ
        longest = np.clip(_MOST_SAMPLES / per_second, 10, 120) * SFREQ
        apart = (first[1:] - last[:-1] > gap) | (np.diff(first // longest) != 0)
        edges = 1 + np.flatnonzero(apart)
        return np.split(np.arange(len(first)), edges) if len(first) else []

    def windows(
        self, times: np.ndarray, reach: int
    ) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Yield indices into times, and the samples within reach of each of those.

        The samples have the shape (n_indices, n_rows, 2 * reach + 1).
        """
        order = np.argsort(times, kind="stable")
        first = np.rint(times[order] * SFREQ).astype(int) - reach
        last = first + 2 * reach + 1
        for batch in self.batches(first, last):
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
        for batch in self.batches(first, last):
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
