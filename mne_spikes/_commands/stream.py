"""Find spikes live in a Lab Streaming Layer source, until Ctrl-C."""

import signal
import threading
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from . import common, corrections


def add_arguments(parser: ArgumentParser) -> None:
    """Declare the command's arguments."""
    parser.add_argument(
        "name",
        nargs="?",
        help="the name of the LSL stream to read; the spikes are published as a "
        "marker stream called NAME-spikes",
    )
    parser.add_argument(
        "--replay",
        type=Path,
        metavar="FILE",
        help="play this recording as the stream, to try it without an amplifier",
    )
    parser.add_argument(
        "--wait",
        type=float,
        default=3.0,
        help="how many seconds to wait for the stream to appear (default: 3)",
    )
    common.add_output(parser, "a .tsv file to which each mark is added as it is found")
    common.add_detector_options(parser)


def run(arguments: Namespace) -> None:
    """Run the command."""
    from .._mark_files.growing import GrowingTable
    from .._recording.channel_types import mended_info
    from ..realtime import SpikeStream, _lsl, _session
    from ..realtime._timeline import Timeline

    if not (arguments.name or arguments.replay):
        raise ValueError("Give the name of a stream, or --replay FILE.")
    name = arguments.name or "mne-spikes-replay"
    table = arguments.output and GrowingTable(arguments.output, arguments.overwrite)
    detector = common.make_detector(arguments)
    raw = arguments.replay and common.open_recording(arguments.replay, arguments)
    replay = None if raw is None else _lsl.Replay(raw, name)
    source = _lsl.Source(name, arguments.wait)
    markers = _lsl.Markers(f"{name}-spikes")
    info = _corrected(source.info, arguments) if raw is None else mended_info(raw)

    def deliver(marks: Any) -> None:
        markers.publish(marks)
        if table:
            table.append(marks)
        for mark in marks:
            peak, extras = mark["onset"] + mark["duration"] / 2, mark["extras"]
            print(
                f"{peak:10.2f} s  {extras['peak_channel']}  {extras['score']:.2f}",
                flush=True,
            )

    try:
        stream = SpikeStream(info, detector)
        timeline = Timeline(stream, info)
        if table:
            table.start(pipeline.origin for pipeline in stream._pipelines)
        with _stopping(replay.stopped if replay else threading.Event()) as stopped:
            print(
                f"Reading {name!r}, publishing '{name}-spikes'. Ctrl-C ends it.",
                flush=True,
            )
            if replay:
                replay.start()
            _session.run(source, timeline, deliver, stopped.is_set)
    finally:
        source.stop()


def _corrected(info: Any, arguments: Namespace) -> Any:
    """Give a stream's channels the types and status that the options ask for."""
    import mne
    import numpy as np

    if arguments.signal_unit:
        raise ValueError(
            "--signal-unit is for files. Leave it out: a stream's unit does not "
            "affect which spikes are found."
        )
    if arguments.notes:
        raise ValueError("--notes is for files. Leave it out: a stream has no notes.")
    blank = mne.io.RawArray(np.zeros((info["nchan"], 1)), info, verbose="error")
    return corrections.chosen(arguments).apply(blank).info


@contextmanager
def _stopping(stopped: threading.Event) -> Iterator[threading.Event]:
    """Let Ctrl-C or a request to end set an event, and not break off the work."""
    signals = (signal.SIGINT, signal.SIGTERM)
    before = [signal.signal(each, lambda *_: stopped.set()) for each in signals]
    try:
        yield stopped
    finally:
        stopped.set()
        for each, handler in zip(signals, before, strict=True):
            signal.signal(each, handler)
