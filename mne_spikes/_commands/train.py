"""Fit a detector to your own marks, and save it for 'detect --detector'."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from . import common


def add_arguments(parser: ArgumentParser) -> None:
    """Declare the command's arguments."""
    parser.add_argument(
        "files",
        type=Path,
        nargs="+",
        metavar="FILE MARKS",
        help="pairs of files: each recording, followed by its file of marks",
    )
    common.add_output(
        parser, "the file to write (default: detector.npz)", "detector.npz"
    )
    common.add_reviewed(parser, "from the first mark to the last")
    common.add_detector_options(parser)
    common.add_reading_options(parser, "the marks")


def run(arguments: Namespace) -> None:
    """Run the command."""
    from .._utils.files import check_writable

    if len(arguments.files) % 2:
        raise ValueError(
            "Give each recording and then its marks: train a.edf a.tsv b.edf b.tsv"
        )
    output = check_writable(arguments.output, arguments.overwrite)
    raws = [common.open_recording(path, arguments) for path in arguments.files[::2]]
    marks = [
        common.open_marks(path, raw, arguments)
        for path, raw in zip(arguments.files[1::2], raws, strict=True)
    ]
    detector = common.make_detector(arguments)
    detector.fit(raws, marks, [arguments.reviewed] * len(raws))
    detector.save(output, overwrite=True)
    print(f"Wrote {output}. Use it with: mne-spikes detect FILE --detector {output}")
