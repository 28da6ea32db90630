"""Compare a detector, or a file of marks, with the true marks of a recording."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from . import common


def add_arguments(parser: ArgumentParser) -> None:
    """Declare the command's arguments."""
    parser.add_argument("file", type=Path, help="a recording that MNE can open")
    parser.add_argument("truth", type=Path, help="its true marks")
    parser.add_argument(
        "found", type=Path, nargs="?", help="the marks to score (default: detect)"
    )
    parser.add_argument(
        "--tolerance", type=float, default=0.1, help="seconds (default: 0.1)"
    )
    parser.add_argument("--by", choices=("event", "channel"), default="event")
    common.add_labels(parser, "--found-labels", "the labels of the marks to score")
    common.add_reviewed(parser, "all")
    common.add_detector_options(parser)
    common.add_reading_options(parser, "the true marks")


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
    print(f"false a minute  {score.false_per_minute:.3f}")
