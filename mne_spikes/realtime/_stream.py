"""The engine, fed by the caller."""

from collections import Counter
from dataclasses import replace
from typing import Any

import mne
import numpy as np

from .._detection.fault_log import report_faults
from .._detection.job import bind, describe_events, logger
from .._detection.lookalikes import describe_set_aside
from .._detector import SpikeDetector, as_detector, recipe_of
from .._engine import stream as engine
from .._engine.fault_times import FaultTimes
from .._engine.pipeline import Stopwatch
from .._marks.annotations import undated_marks
from .._recording.checks import check_rate
from .._recording.layout import make_layout
from .._utils.params import method_or_detector

_LONGEST_WAIT = 2.0  # seconds; a method that looks further ahead is not live
_HOP = 0.2  # of the look-ahead: the slots run this often, which adds as much delay
_LONGEST_PIECE = 10.0  # seconds, so that a huge block needs no huge window
_FIRST_CHECK = 15.0  # seconds after which the user is told of faults


class SpikeStream:
    """Find spikes in blocks as they arrive, in constant memory.

    The marks are those that `~mne_spikes.detect_spikes` gives for the whole recording.

    Parameters
    ----------
    info : mne.Info
        The channels and the sampling rate of the blocks.
    method : str | SpikeDetector
        ``"auto"``, ``"kesner"``, or a detector of one of those. Give a detector to
        set ``picks``, ``threshold`` or ``montage``.
    """

    @method_or_detector
    def __init__(self, info: mne.Info, method: str | SpikeDetector = "auto"):
        if not isinstance(info, mne.Info):
            raise TypeError(
                f"info must be an mne.Info, got {type(info).__name__}. Use raw.info, "
                "or mne.create_info(names, sfreq, 'eeg')."
            )
        check_rate(info["sfreq"])
        self._detector = detector = as_detector(method)
        self._sfreq, self._n_channels = float(info["sfreq"]), len(info["ch_names"])
        with mne.use_log_level(detector.verbose):
            layout = make_layout(info, detector.picks, detector.montage)
            pipelines = bind(layout.groups, self._sfreq, recipe_of(detector).pipeline)
            wait = max(map(engine.look_ahead, pipelines))
            if wait > _LONGEST_WAIT:
                raise ValueError(
                    f"Method {detector.method!r} can't run live: it needs the "
                    f"{wait:.1f} s after each peak. Use 'auto' or 'kesner'."
                )
            logger.info(layout.describe())
            layout.warn()
        self._groups, self._pipelines = layout.groups, pipelines
        self._streams = [
            engine.Stream(pipeline, 0, (0, np.inf), _HOP * wait, Stopwatch())
            for pipeline in pipelines
        ]
        self._faults_by_group = [
            FaultTimes.empty(pipeline.montage) for pipeline in pipelines
        ]
        self._set_aside: Counter[str] = Counter()
        self._n_times, self._checked, self._finished = 0, False, False

    def push(self, samples: Any) -> mne.Annotations:
        """Take the next block, of any length.

        Parameters
        ----------
        samples : array, shape (n_channels, n_times)
            All the channels of ``info``, in volts. Give NaN for samples that were lost.

        Returns
        -------
        spikes : mne.Annotations
            The marks that are now final, in seconds from the first sample pushed.
        """
        block = self._checked_block(samples)
        findings = []
        step = round(_LONGEST_PIECE * self._sfreq)
        for start in range(0, block.shape[1], step):
            piece = block[:, start : start + step]
            findings.append([stream.push(piece) for stream in self._streams])
        self._n_times += block.shape[1]
        spikes = self._marks(findings)
        if not self._checked and self._n_times > _FIRST_CHECK * self._sfreq:
            self._checked = True
            try:
                self._report()
            except ValueError as error:  # the amplifier may yet be connected
                mne.utils.warn(str(error))
        return spikes

    def finish(self) -> mne.Annotations:
        """End the stream. It raises an error if none of it could be analysed.

        Returns
        -------
        spikes : mne.Annotations
            The remaining marks.
        """
        self._check_open()
        self._finished = True
        spikes = self._marks([[stream.finish() for stream in self._streams]])
        self._report()
        with mne.use_log_level(self._detector.verbose):
            for line in describe_set_aside([self._set_aside]):
                logger.info(line)
        return spikes

    def __repr__(self) -> str:
        seconds = self._n_times / self._sfreq
        return (
            f"<SpikeStream | method={self._detector.method!r}, {seconds:.1f} s so far>"
        )

    def _check_open(self) -> None:
        if self._finished:
            raise ValueError("This stream has finished. Make a new SpikeStream.")

    def _checked_block(self, samples: Any) -> np.ndarray:
        self._check_open()
        block = np.asarray(samples)
        if block.ndim != 2 or len(block) != self._n_channels:
            turned = block.ndim == 2 and block.shape[1] == self._n_channels
            raise ValueError(
                f"A block must have shape (n_channels, n_times) = ({self._n_channels}, "
                f"any), got {block.shape}.{' Transpose it.' * turned}"
            )
        if block.dtype.kind not in "fiu":
            raise TypeError(f"A block must hold real numbers, got {block.dtype}.")
        return block.astype(np.float64, copy=False)

    def _marks(self, findings: list[list[engine.ScanResult]]) -> mne.Annotations:
        events: list[list[Any]] = [[] for _ in self._groups]
        for of_piece in findings:
            for k, found in enumerate(of_piece):
                events[k] += found.events
                self._faults_by_group[k] += replace(found.fault_times, lost=())
                self._set_aside += found.set_aside
        columns = describe_events(self._groups, self._pipelines, events)
        return undated_marks(self._sfreq, self._n_times, *columns)

    def _report(self) -> None:
        with mne.use_log_level(self._detector.verbose):
            report_faults(self._groups, self._faults_by_group)
