"""Convert a file of marks to another format."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from . import common


def add_arguments(parser: ArgumentParser) -> None:
    """Declare the command's arguments."""
    parser.add_argument("marks", type=Path, help="the file of marks to read")
    parser.add_argument(
        "target", type=Path, nargs="?", metavar="OUTPUT", help="the file to write"
    )
    common.add_marks_output(parser, "the file to write, if not given above")
    parser.add_argument(
        "--recording",
        type=Path,
        metavar="FILE",
        help="the recording that the marks belong to, for matching channel names and "
        "converting times of day",
    )
    common.add_reading_options(parser, "the input")


def run(arguments: Namespace) -> None:
    """Run the command."""
    from .._mark_files.dispatch import choose_writer
    from .._mark_files.write import write_spikes

    if bool(arguments.target) == bool(arguments.output):
        raise ValueError("Give one file to write: convert marks.xlsx marks.tsv")
    output = arguments.target or arguments.output
    choose_writer(output, arguments.to, arguments.overwrite)
    raw = arguments.recording and common.open_recording(arguments.recording, arguments)
    marks = common.read_marks(arguments.marks, raw, arguments)
    write_spikes(output, marks, raw, fmt=arguments.to, overwrite=arguments.overwrite)
    print(f"Wrote {len(marks)} marks to {output}.")
