"""Mark and confirm the spikes of a recording in a desktop window."""

import getpass
from argparse import ArgumentParser, Namespace
from pathlib import Path

from . import common


def add_arguments(parser: ArgumentParser) -> None:
    """Declare the command's arguments."""
    parser.add_argument("file", type=Path, help=common.RECORDING_HELP)
    parser.add_argument(
        "--reviewer",
        metavar="NAME",
        help="the reviewer's name; each reviewer's decisions are saved separately "
        "(default: your login)",
    )
    parser.add_argument(
        "--folder",
        type=Path,
        metavar="DIR",
        help="the folder in which this recording's reviews are saved and resumed "
        "(default: the recording's name plus .review)",
    )
    parser.add_argument(
        "--marks",
        type=Path,
        metavar="FILE",
        help="existing marks, to confirm or reject",
    )
    common.add_picks(parser)
    common.add_method(parser)
    common.add_marks_output(
        parser, "export the spikes to this file when the window closes"
    )
    common.add_reading_options(parser, "--marks")


def run(arguments: Namespace) -> None:
    """Run the command. All that can be checked is, before a record is made."""
    from .._mark_files.dispatch import choose_writer
    from .._mark_files.write import write_spikes
    from ..review import SpikeReview
    from ..review._gui import start_qt

    start_qt()
    file, output = arguments.file, arguments.output
    if output:
        choose_writer(output, arguments.to, arguments.overwrite)
    raw = common.open_recording(file, arguments)
    marks = arguments.marks and common.open_marks(arguments.marks, raw, arguments)
    method = common.choose_method(arguments)
    reviewer = _login() if arguments.reviewer is None else arguments.reviewer
    folder = arguments.folder or file.with_name(f"{file.name}.review")
    with SpikeReview(
        raw, reviewer, folder, marks=marks, picks=arguments.picks, method=method
    ) as review:
        review.plot()
        spikes = review.annotations
    print(f"The record of {reviewer} in {folder} holds {len(spikes)} spikes.")
    if output:
        write_spikes(
            output, spikes, raw, fmt=arguments.to, overwrite=arguments.overwrite
        )
    print(f"Wrote {output}." if output else "Add -o spikes.tsv to export them.")


def _login() -> str:
    try:
        return getpass.getuser()
    except (ImportError, KeyError, OSError):
        raise ValueError("You have no login name. Give one with --reviewer.") from None
