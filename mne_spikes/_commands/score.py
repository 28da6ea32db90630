"""Score a detector, or a file of marks, against reference marks."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from . import common


def add_arguments(parser: ArgumentParser) -> None:
    """Declare the command's arguments."""
    parser.add_argument("file", type=Path, help=common.RECORDING_HELP)
    parser.add_argument(
        "truth", type=Path, help="the file of reference marks, such as an expert's"
    )
    parser.add_argument(
        "found",
        type=Path,
        nargs="?",
        help="the file of marks to score (default: run the detector)",
    )
    parser.add_argument(
        "--tolerance",
        type=float,
        default=0.1,
        help="how many seconds apart two marks may be and still match (default: 0.1)",
    )
    parser.add_argument(
        "--by",
        choices=("event", "channel"),
        default="event",
        help="event matches marks by time alone; channel also needs the same "
        "channel (default: event)",
    )
    common.add_labels(
        parser, "--found-labels", "score only the marks with these labels"
    )
    common.add_reviewed(parser, "the whole recording")
    common.add_detector_options(parser)
    common.add_reading_options(parser, "the reference marks")


def run(arguments: Namespace) -> None:
    """Run the command."""
    from ..evaluation import score_spikes

    raw = common.open_recording(arguments.file, arguments)
    truth = common.open_marks(arguments.truth, raw, arguments)
    if arguments.found:
        common.refuse_detector_options(arguments)
        chosen = Namespace(labels=arguments.found_labels)
        found = common.open_marks(arguments.found, raw, chosen)
    else:
        found = common.make_detector(arguments).predict(raw)
    score = score_spikes(
        raw,
        truth,
        found,
        tolerance=arguments.tolerance,
        by=arguments.by,
        reviewed=arguments.reviewed,
    )
    print(f"true            {score.n_true}")
    print(f"found           {score.n_found}")
    print(f"matched         {score.n_matched}")
    print(f"sensitivity     {score.sensitivity:.3f}")
    print(f"precision       {score.precision:.3f}")
    print(f"F1              {score.f1:.3f}")
    print(f"false/minute    {score.false_per_minute:.3f}")
