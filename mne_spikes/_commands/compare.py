"""Run several methods on a recording, and compare accuracy, agreement and time."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from . import common


def add_arguments(parser: ArgumentParser) -> None:
    """Declare the command's arguments."""
    parser.add_argument("file", type=Path, help=common.RECORDING_HELP)
    parser.add_argument(
        "--truth",
        type=Path,
        help="a file of reference marks, to measure accuracy against",
    )
    parser.add_argument(
        "--methods",
        nargs="+",
        metavar="METHOD",
        help=f"any of {', '.join(common.METHODS)}, or files that 'mne-spikes train' "
        "saved (default: all the methods)",
    )
    common.add_reviewed(parser, "the whole recording")
    common.add_output(parser, "a figure to write, such as methods.png")
    common.add_reading_options(parser, "the reference marks")


def run(arguments: Namespace) -> None:
    """Run the command."""
    import matplotlib

    from .. import evaluation, read_detector
    from .._utils.files import replacing

    output = arguments.output and common.check_picture(
        arguments.output, arguments.overwrite
    )
    raw = common.open_recording(arguments.file, arguments)
    truth = arguments.truth and common.open_marks(arguments.truth, raw, arguments)
    methods = arguments.methods and {
        name: read_detector(name)
        if name not in common.METHODS and Path(name).suffix
        else name
        for name in arguments.methods
    }
    table = evaluation.compare_methods(raw, truth, methods, reviewed=arguments.reviewed)
    agreement = table.filter(like="agreement_with_")
    print(table.drop(columns=agreement.columns).round(3).to_string())
    print("\nAgreement (F1)")
    print(agreement.set_axis(list(table.index), axis=1).round(2).to_string())
    if output:
        matplotlib.use("agg")
        with replacing(output) as temporary:
            evaluation.plot_comparison(table, show=False).savefig(temporary, dpi=110)
        print(f"Wrote {output}.")
