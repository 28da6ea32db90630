"""Put time-stamped chunks end to end, and tell each mark's time on their clock."""

from collections import deque

import mne
import numpy as np

from ._stream import SpikeStream

_JITTER = 0.05  # seconds by which a time stamp may be late with no sample lost
# A sender that stamps its samples as it pushes them is late by turns, and catches up.
# One that has lost samples stays late.
_PATIENCE = 1.0  # seconds
_DRIFT = 0.01  # by which the true rate may be lower than the stated
# Missing seconds that are fed for a gap of any length: enough to finish every mark.
_GAP = 2.5
_MEMORY = 15.0  # seconds; a mark is at most the warm-up late


class Timeline:
    """Feeds a `SpikeStream`, with missing samples wherever some were lost.

    Marks come back with onsets in seconds from the first time stamp, gaps included,
    and with their peak's time stamp as the extra ``lsl_time``.
    """

    def __init__(self, stream: SpikeStream, info: mne.Info):
        self._stream, self._sfreq = stream, info["sfreq"]
        self._gap = np.full((info["nchan"], round(_GAP * self._sfreq)), np.nan)
        self._chunks: deque[tuple[int, np.ndarray]] = deque()  # first sample, stamps
        self._n_times, self._origin = 0, np.nan
        self._due = np.inf  # the next sample's stamp, if it is on time
        self._jitters = False  # whether its own stamps are too rough for a mark's time
        self._waiting = np.empty((info["nchan"], 0)), np.empty(0)  # as they are late

    def push(self, samples: np.ndarray, stamps: np.ndarray) -> list[mne.Annotations]:
        """Take a chunk of shape (n_channels, n_times), and give the final marks."""
        if np.isnan(self._origin):
            self._origin = stamps[0]
        samples, stamps = map(
            np.hstack, zip(self._waiting, (samples, stamps), strict=True)
        )
        marks: list[mne.Annotations] = []
        while True:
            due = self._on_time(stamps)
            stop, is_lost = _first_doubt(stamps, due, self._due)
            self._jitters |= bool(np.any((stamps - due)[:stop] > _JITTER))
            marks += self._feed(
                samples[:, :stop], (due if self._jitters else stamps)[:stop]
            )
            self._due = (
                due[stop - 1] + (1 + _DRIFT) / self._sfreq if stop else self._due
            )
            samples, stamps = samples[:, stop:], stamps[stop:]
            if not is_lost:
                self._waiting = samples, stamps
                return marks
            mne.utils.warn(
                f"The stream skips {stamps[0] - self._due:.2f} s, at "
                f"{stamps[0] - self._origin:.1f} s. Detection goes on."
            )
            marks += self._skip()

    def interrupt(self) -> list[mne.Annotations]:
        """Note that samples are missing from here on, and give the marks before."""
        return self._flush() + self._skip()

    def finish(self) -> list[mne.Annotations]:
        """End the stream, and give the remaining marks."""
        return self._flush() + self._stamped(self._stream.finish())

    def _on_time(self, stamps: np.ndarray) -> np.ndarray:
        """Give the stamps that samples would have if none were late."""
        steps = np.arange(len(stamps)) * (1 + _DRIFT) / self._sfreq
        return np.minimum.accumulate(np.minimum(stamps - steps, self._due)) + steps

    def _flush(self) -> list[mne.Annotations]:
        """Take the samples that are still late as coming after a gap."""
        (samples, stamps), self._waiting = (
            self._waiting,
            (self._waiting[0][:, :0], np.empty(0)),
        )
        return self._skip() + self._feed(samples, stamps) if len(stamps) else []

    def _skip(self) -> list[mne.Annotations]:
        self._n_times, self._due = self._n_times + self._gap.shape[1], np.inf
        return self._stamped(self._stream.push(self._gap))

    def _feed(self, samples: np.ndarray, stamps: np.ndarray) -> list[mne.Annotations]:
        if not len(stamps):
            return []
        oldest = self._n_times - _MEMORY * self._sfreq
        while len(self._chunks) > 1 and self._chunks[1][0] < oldest:
            self._chunks.popleft()
        self._chunks.append((self._n_times, stamps))
        self._n_times += len(stamps)
        return self._stamped(self._stream.push(samples))

    def _stamped(self, marks: mne.Annotations) -> list[mne.Annotations]:
        if not len(marks):
            return []
        stamps = np.array([self._stamp(t) for t in marks.onset + marks.duration / 2])
        extras = [
            dict(extras, lsl_time=float(stamp))
            for extras, stamp in zip(marks.extras, stamps, strict=True)
        ]
        onset = stamps - self._origin - marks.duration / 2
        return [
            mne.Annotations(
                onset,
                marks.duration,
                marks.description,
                None,
                marks.ch_names,
                extras=extras,
            )
        ]

    def _stamp(self, time: float) -> float:
        sample = round(time * self._sfreq)
        first, stamps = next(c for c in reversed(self._chunks) if c[0] <= sample)
        return stamps[min(sample - first, len(stamps) - 1)]


def _first_doubt(
    stamps: np.ndarray, due: np.ndarray, first_due: float
) -> tuple[int, bool]:
    """Give how many samples surely follow on, and whether a gap surely comes then."""
    before = np.append(first_due if np.isfinite(first_due) else stamps[:1], stamps[:-1])
    resets = np.flatnonzero(stamps < before - _PATIENCE)  # the sender's clock was reset
    end = int(resets[0]) if len(resets) else len(stamps)
    is_late = (stamps - due > _JITTER)[:end]
    edges = np.flatnonzero(np.diff(is_late, prepend=False, append=False))
    for start, stop in edges.reshape(-1, 2).tolist():
        # The gap is at the largest jump, which need not be where lateness began.
        soon = int(np.searchsorted(stamps[start:stop], stamps[start] + _PATIENCE / 2))
        gap = start + int(np.argmax((stamps - before)[start:stop][: soon + 1]))
        if stamps[stop - 1] - stamps[gap] > _PATIENCE:
            return gap, True
        if stop == len(stamps):
            return start, False
    return end, bool(len(resets))
