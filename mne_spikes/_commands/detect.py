"""Find the spikes of one recording or many, and write them as marks."""

from argparse import ArgumentParser, Namespace
from collections import Counter
from contextlib import nullcontext
from pathlib import Path
from typing import Any

from . import common, detect_many, report

_SUMMARY_ROWS = 10


def add_arguments(parser: ArgumentParser) -> None:
    """Declare the command's arguments."""
    parser.add_argument(
        "paths",
        type=Path,
        nargs="+",
        metavar="PATH",
        help="recordings (EDF, or any other format that MNE opens), folders of them, "
        "or a BIDS dataset",
    )
    common.add_marks_output(
        parser,
        "the file of marks to write, such as spikes.tsv; for many recordings, a "
        "folder (default: only print a summary)",
    )
    parser.add_argument(
        "--report", type=Path, metavar="HTML", help="also write a report to this file"
    )
    report.add_head_options(parser)
    common.add_detector_options(parser)
    detect_many.add_arguments(parser)


def run(arguments: Namespace) -> None:
    """Run the command."""
    if detect_many.is_wanted(arguments):
        detect_many.run(arguments)
    else:
        from .._detection.first_run import compiling_ahead

        # Begun here, it works while the rest is still being imported.
        with compiling_ahead() if arguments.method in (None, "auto") else nullcontext():
            _run_one(arguments)


def _run_one(arguments: Namespace) -> None:
    from .._detector import detect
    from .._mark_files.dispatch import choose_writer
    from .._mark_files.write import write_found
    from .._utils.listening import listening
    from ..analysis._foci.findings import gather_findings
    from ..analysis._foci.summary import sentences

    if output := arguments.output:
        choose_writer(output, arguments.to, arguments.overwrite)
    if arguments.report:
        report.check_page(arguments.report, arguments.overwrite)
    raw, notes = report.open_placed(arguments.paths[0], arguments)
    detector = common.make_detector(arguments)
    spikes, job, scans = detect(detector, raw)
    if output:
        write_found(output, spikes, raw, job.origins, arguments.to, arguments.overwrite)
    if arguments.report:
        results = report.analyse_for_page(
            raw, spikes, detector, arguments, notes, scans
        )
        findings = results.findings
    else:
        with listening():  # what it could warn of has been said
            findings = gather_findings(raw, spikes, detector, scans)
    print(*sentences(findings), sep="\n")
    if len(findings.spikes):
        print(f"\n{summary(findings)}")
    print(f"Wrote {output}." if output else "Add -o spikes.tsv to save the marks.")
    if arguments.report:
        report.write_page(arguments.report, results, detector)


def summary(findings: Any) -> str:
    """Tabulate the channels on which most marks were found, in the analysed time."""
    extras, minutes = findings.spikes.extras, findings.minutes
    counts = Counter(each["peak_channel"] for each in extras).most_common()
    rows, rest = counts[:_SUMMARY_ROWS], counts[_SUMMARY_ROWS:]
    if rest:
        rows.append((f"{len(rest)} others", sum(count for _, count in rest)))
    width = max(len("peak channel"), *(len(name) for name, _ in rows))
    lines = [
        f"{name:{width}} {count:7} {count / minutes:11.1f}" for name, count in rows
    ]
    return "\n".join([f"{'peak channel':{width}}  spikes  per minute", *lines])
