"""Write a page that says where and when a recording's spikes are."""

from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import Any

from . import common


def add_arguments(parser: ArgumentParser) -> None:
    """Declare the command's arguments."""
    parser.add_argument("file", type=Path, help="a recording that MNE can open")
    parser.add_argument(
        "marks", type=Path, nargs="?", help="a file of marks (default: detect them)"
    )
    common.add_output(parser, "the page to write (default: report.html)", "report.html")
    parser.add_argument(
        "--identify",
        action="store_true",
        help="show the patient's name and birth date, and the file's name and date",
    )
    common.add_detector_options(parser)
    common.add_reading_options(parser, "the marks")


def run(arguments: Namespace) -> None:
    """Run the command."""
    check_page(arguments.output, arguments.overwrite)
    if arguments.marks:
        common.refuse_detector_options(arguments)
    raw = common.open_recording(arguments.file)
    if arguments.marks:
        detector, spikes = None, common.open_marks(arguments.marks, raw, arguments)
    else:
        detector = common.make_detector(arguments)
        spikes = detector.predict(raw)
    write_page(arguments.output, raw, spikes, detector, identify=arguments.identify)


def check_page(path: Path, overwrite: bool) -> None:
    """Raise an error now if a report could not be saved here later."""
    from .._utils.files import check_writable

    if path.suffix.lower() not in (".html", ".htm"):
        raise ValueError(f"A report is a web page, so {path.name} must end in .html.")
    check_writable(path, overwrite)


def write_page(
    path: Path, raw: Any, spikes: Any, detector: Any, identify: bool = False
) -> None:
    """Make a report, and save it whole or not at all."""
    from .._report.page import make_report
    from .._utils.files import replacing

    report = make_report(raw, spikes, detector, identify=identify, verbose="warning")
    with replacing(path.expanduser()) as temporary:
        report.save(temporary, open_browser=False, verbose="warning")
    print(f"Wrote {path}.")
