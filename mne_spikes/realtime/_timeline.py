"""Put time-stamped chunks end to end, and tell each mark's time on their clock."""

from collections import deque

import mne
import numpy as np

from ._stream import SpikeStream

_JITTER = 0.05  # seconds by which time stamps may jump with no sample lost
# Missing seconds that are fed for a gap of any length: enough to finish every mark.
_GAP = 2.5
_MEMORY = 15.0  # seconds; a mark is at most the warm-up late


class Timeline:
    """Feeds a `SpikeStream`, with missing samples wherever the time stamps jump.

    Marks come back with onsets in seconds from the first time stamp, gaps included,
    and with their peak's time stamp as the extra ``lsl_time``.
    """

    def __init__(self, stream: SpikeStream, info: mne.Info):
        self._stream, self._sfreq = stream, info["sfreq"]
        self._gap = np.full((info["nchan"], round(_GAP * self._sfreq)), np.nan)
        self._chunks: deque[tuple[int, np.ndarray]] = deque()  # first sample, stamps
        self._n_times, self._origin, self._last = 0, np.nan, np.nan

    def push(self, samples: np.ndarray, stamps: np.ndarray) -> list[mne.Annotations]:
        """Take a chunk of shape (n_channels, n_times), and give the final marks."""
        if np.isnan(self._origin):
            self._origin = stamps[0]
        jumps = np.diff(stamps, prepend=self._last) - 1 / self._sfreq
        marks, start = [], 0
        for stop in np.flatnonzero(np.abs(jumps) > _JITTER).tolist():
            marks += self._feed(samples[:, start:stop], stamps[start:stop])
            mne.utils.warn(
                f"The stream skips {jumps[stop]:.2f} s, at "
                f"{stamps[stop] - self._origin:.1f} s. Detection goes on."
            )
            marks, start = marks + self.interrupt(), stop
        return marks + self._feed(samples[:, start:], stamps[start:])

    def interrupt(self) -> list[mne.Annotations]:
        """Note that samples are missing from here on, and give the marks before."""
        self._n_times, self._last = self._n_times + self._gap.shape[1], np.nan
        return self._stamped(self._stream.push(self._gap))

    def finish(self) -> list[mne.Annotations]:
        """End the stream, and give the remaining marks."""
        return self._stamped(self._stream.finish())

    def _feed(self, samples: np.ndarray, stamps: np.ndarray) -> list[mne.Annotations]:
        if not len(stamps):
            return []
        oldest = self._n_times - _MEMORY * self._sfreq
        while len(self._chunks) > 1 and self._chunks[1][0] < oldest:
            self._chunks.popleft()
        self._chunks.append((self._n_times, stamps))
        self._n_times, self._last = self._n_times + len(stamps), stamps[-1]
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
