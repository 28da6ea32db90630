"""Lab Streaming Layer: a source that may come and go, markers out, and a replay."""

import queue
import threading
import time
from typing import Any

import mne
import numpy as np

from .._marks.annotations import bad_spans
from .._recording.source import RawSource

try:
    from mne_lsl import lsl
except (ImportError, RuntimeError, OSError) as error:
    raise ImportError(
        f"Streams need mne-lsl, from the 'lsl' extra ({error}). Install it: "
        "pip install mne-lsl"
    ) from error

BLOCK = 0.02  # seconds
_PATIENCE = 5.0  # seconds to wait for a source to answer
_SILENCE = 2.0  # seconds without samples, after which a source must show itself
_LONGEST_BACKLOG = 60.0  # seconds; later samples are dropped, so that memory is bounded

Chunk = tuple[np.ndarray, np.ndarray]  # (n_channels, n_times) in volts, and stamps


def _connect(name: str) -> tuple[Any, list[str]]:
    """Give an inlet of a stream, or None, and the names of all that answer."""
    streams = lsl.resolve_streams(1.0)  # known peers are asked only after 0.5 s
    names = sorted(stream.name for stream in streams)
    if names.count(name) > 1:
        raise ValueError(f"Several streams are named {name!r}. Rename or stop one.")
    for stream in streams:
        if stream.name == name:
            inlet = lsl.StreamInlet(
                stream, recover=False, processing_flags=["clocksync"]
            )
            inlet.time_correction(_PATIENCE)  # the first is slow, so not in a pull
            return inlet, names
    return None, names


class Source:
    """Reads a stream on a thread of its own, and finds it again when it returns.

    Attributes
    ----------
    info : mne.Info
        Its channels and rate.
    """

    def __init__(self, name: str, wait: float):
        self._name, deadline = name, time.monotonic() + wait
        inlet, names = _connect(name)
        while inlet is None and time.monotonic() < deadline:
            inlet, names = _connect(name)
        if inlet is None:
            raise ConnectionError(
                f"No LSL stream named {name!r} answered in {wait:g} s. Streams found: "
                f"{', '.join(map(repr, names)) or 'none'}. Start the stream, or raise "
                "--wait."
            )
        self.info = _describe(inlet)
        self._volts = 10.0 ** np.array([[ch["unit_mul"]] for ch in self.info["chs"]])
        self._queue: queue.Queue[Chunk | str] = queue.Queue()
        self._n_put = self._n_got = 0  # samples; each is written by one thread only
        self._stopped = threading.Event()
        self._thread = threading.Thread(target=self._run, args=(inlet,), daemon=True)
        self._thread.start()

    @property
    def backlog(self) -> float:
        """The seconds of signal that have arrived and not been taken."""
        return (self._n_put - self._n_got) / self.info["sfreq"]

    def take(self) -> list[Chunk | str]:
        """Wait a moment, and give up to a second of signal, or news of a loss."""
        items: list[Any] = []
        enough = self._n_got + self.info["sfreq"]
        try:
            while self._n_got < enough and not (items and isinstance(items[-1], str)):
                items.append(self._queue.get(not items, 0.1))
                self._n_got += 0 if isinstance(items[-1], str) else len(items[-1][1])
        except queue.Empty:
            pass
        # One long block is cheaper than many, which is how a backlog is made up.
        chunks = [item for item in items if not isinstance(item, str)]
        joined = [tuple(map(np.hstack, zip(*chunks, strict=True)))] if chunks else []
        return joined + items[len(chunks) :]

    def stop(self) -> None:
        """Stop reading. What has arrived can still be taken."""
        self._stopped.set()
        self._thread.join()

    def _run(self, inlet: Any) -> None:
        while not self._stopped.is_set():
            try:
                inlet = inlet or self._reconnect()
                if inlet is not None:
                    self._read(inlet)
            except (RuntimeError, TimeoutError, ValueError) as error:
                self._queue.put(str(error))
                self._stopped.wait(0.5)
                inlet = None

    def _reconnect(self) -> Any:
        inlet, _ = _connect(self._name)
        info = self.info if inlet is None else _describe(inlet)
        if any(info[key] != self.info[key] for key in ("ch_names", "sfreq")):
            raise ValueError("It came back with other channels or another rate.")
        return inlet

    def _read(self, inlet: Any) -> None:
        most = max(round(self.info["sfreq"]), 1)
        uid, heard = inlet.get_sinfo(_PATIENCE).uid, time.monotonic()
        answers = True
        while True:
            last = self._stopped.wait(BLOCK / 2)
            while len((chunk := inlet.pull_chunk(0.0, most))[1]):
                heard, answers = time.monotonic(), True
                if self.backlog < _LONGEST_BACKLOG:
                    self._n_put += len(chunk[1])
                    self._queue.put((chunk[0].T * self._volts, chunk[1].copy()))
            if last:
                return
            if not answers:
                raise TimeoutError("It has fallen silent, and no longer answers.")
            # liblsl does not always notice that a source has gone.
            if time.monotonic() > heard + _SILENCE:
                answers = uid in [stream.uid for stream in lsl.resolve_streams(1.0)]
                heard = time.monotonic()


def _describe(inlet: Any) -> mne.Info:
    if inlet.sfreq <= 0 or isinstance(inlet.dtype, str):
        raise ValueError(f"Stream {inlet.name!r} holds markers, not a sampled signal.")
    inlet.open_stream(_PATIENCE)
    return inlet.get_sinfo(_PATIENCE).get_channel_info()


class Markers:
    """A stream of strings such as ``spike T7``, stamped with each peak's time."""

    def __init__(self, name: str):
        info = lsl.StreamInfo(name, "Markers", 1, 0.0, "string", f"mne-spikes {name}")
        self._outlet = lsl.StreamOutlet(info)

    def publish(self, marks: mne.Annotations) -> None:
        """Send marks that have an ``lsl_time``."""
        for extras in marks.extras:
            self._outlet.push_sample(
                [f"spike {extras['peak_channel']}"], extras["lsl_time"]
            )


class Replay(threading.Thread):
    """Plays a recording once, in real time, from when it is started.

    mne-lsl's player has no outlet until it plays, so a listener misses the start.
    """

    def __init__(self, raw: mne.io.BaseRaw, name: str):
        super().__init__(daemon=True)
        every = np.arange(len(raw.ch_names))
        self._source = RawSource(raw, every, bad_spans(raw, True))
        self.stopped = threading.Event()
        shape = (len(raw.ch_names), raw.info["sfreq"])
        info = lsl.StreamInfo(name, "EEG", *shape, "float64", f"mne-spikes {name}")
        info.set_channel_names(raw.ch_names)
        self._outlet = lsl.StreamOutlet(info)

    def run(self) -> None:
        """Send each block once its last sample is due."""
        sfreq, start, sent = self._source.sfreq, lsl.local_clock(), 0
        size = max(round(BLOCK * sfreq), 2)
        for block in self._source.blocks(0, self._source.n_times):
            for part in np.array_split(block, max(block.shape[1] // size, 1), axis=1):
                stamps = start + (sent + np.arange(part.shape[1])) / sfreq
                sent += len(stamps)
                if self.stopped.wait(stamps[-1] - lsl.local_clock()):
                    return
                if len(stamps) > 1:
                    self._outlet.push_chunk(np.array(part.T, order="C"), stamps)
        self.stopped.wait(0.5)  # for the last block to arrive
        self.stopped.set()
