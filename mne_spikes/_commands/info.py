"""Show which channels of a recording would be analysed, and which left out."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from . import common


def add_arguments(parser: ArgumentParser) -> None:
    """Declare the command's arguments."""
    parser.add_argument("file", type=Path, help="a recording that MNE can open")
    common.add_channel_options(parser)


def run(arguments: Namespace) -> None:
    """Run the command."""
    from .._recording.layout import make_layout

    raw = common.open_recording(arguments.file)
    print(make_layout(raw.info, arguments.picks, arguments.montage).describe())
