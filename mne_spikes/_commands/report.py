"""Write an HTML report of a recording's or a patient's spikes."""

from argparse import ArgumentParser, BooleanOptionalAction, Namespace
from pathlib import Path
from typing import Any

from . import common, report_patients


def add_arguments(parser: ArgumentParser) -> None:
    """Declare the command's arguments."""
    parser.add_argument(
        "file",
        type=Path,
        help=f"{common.RECORDING_HELP}; or a folder of one patient's recordings, or a "
        "BIDS dataset",
    )
    parser.add_argument(
        "marks",
        type=Path,
        nargs="?",
        help="a file of marks to report on (default: detect the spikes); for a "
        "folder, the folder of a batch's results",
    )
    common.add_output(parser, "the page to write (default: report.html)", "report.html")
    parser.add_argument(
        "--identify",
        action="store_true",
        help="include the patient's name and birth date, and the file's name and "
        "date, which are otherwise left out",
    )
    parser.add_argument(
        "--hypnogram",
        type=Path,
        metavar="FILE",
        help="the recording's sleep stages: one for each 30 s on a line, or a table "
        "with onsets (default: those in its notes)",
    )
    parser.add_argument(
        "--fast-activity",
        action=BooleanOptionalAction,
        help="rank the channels by spike-gamma too (default: for a folder of "
        "intracranial recordings)",
    )
    report_patients.add_arguments(parser)
    add_head_options(parser)
    common.add_detector_options(parser)
    common.add_reading_options(parser, "the marks")


def add_head_options(parser: ArgumentParser) -> None:
    """Add the options that `open_placed` and `analyse_for_page` read."""
    group = parser.add_argument_group("source localisation in the report")
    for flag, what in {
        "--positions": "electrode positions: a table (name, x, y, z) or a montage",
        "--bem": "the head model: a BEM solution from MNE (default: a sphere)",
        "--trans": "MNE's head-to-MRI transform (-trans.fif), needed with --bem",
    }.items():
        group.add_argument(flag, type=Path, metavar="FILE", help=what)


def open_placed(path: Path, arguments: Namespace) -> tuple[Any, list[str]]:
    """Open a recording with its positions, and keep the warnings for its report."""
    import mne

    from .._mark_files.electrodes import set_positions
    from .._utils.listening import listening, without_names

    for file in filter(None, (arguments.bem, arguments.trans)):
        if not file.is_file():
            raise FileNotFoundError(f"There is no file {file}.")
    with listening() as heard:
        raw = common.open_recording(path, arguments)
        if arguments.positions:
            set_positions(raw, arguments.positions)
    for text in heard:
        mne.utils.warn(text)
    return raw, without_names(heard, path)


def run(arguments: Namespace) -> None:
    """Run the command."""
    from .._detector import detect
    from ..batch._finding import is_folder

    if arguments.marks:
        common.refuse_detector_options(arguments)
    if is_folder(arguments.file):
        _run_patients(arguments)
        return
    report_patients.refuse_options(arguments)
    check_page(arguments.output, arguments.overwrite)
    raw, notes = open_placed(arguments.file, arguments)
    if arguments.marks:
        detector, scans = None, None
        spikes = common.open_marks(arguments.marks, raw, arguments)
    else:
        detector = common.make_detector(arguments)
        spikes, _, scans = detect(detector, raw)
    results = analyse_for_page(raw, spikes, detector, arguments, notes, scans)
    write_page(arguments.output, results, detector, arguments.identify)


def _run_patients(arguments: Namespace) -> None:
    from .._report.stay import save_table

    patients = report_patients.choose(arguments)
    for patient in patients:
        check_page(patient.page, arguments.overwrite)
    for patient in patients:
        raw, spikes, notes = report_patients.join(patient, arguments)
        results = analyse_for_page(raw, spikes, None, arguments, notes, None)
        write_page(patient.page, results, None, arguments.identify)
        if patient.table:
            save_table(results.ranking, patient.table)
            print(f"Wrote {patient.table}.")


def check_page(path: Path, overwrite: bool) -> None:
    """Raise an error now if a report could not be saved here later."""
    from .._utils.files import check_writable

    if path.suffix.lower() not in (".html", ".htm"):
        raise ValueError(f"A report is a web page, so {path.name} must end in .html.")
    check_writable(path, overwrite)


def analyse_for_page(
    raw: Any,
    spikes: Any,
    detector: Any,
    arguments: Namespace,
    notes: list[str],
    scans: Any,
) -> Any:
    """Run the analyses that a report shows."""
    from .._report.results import analyse

    states, fast = (vars(arguments).get(x) for x in ("hypnogram", "fast_activity"))
    head = (arguments.bem, arguments.trans)
    results = analyse(raw, spikes, detector, states, *head, scans, fast)
    results.warnings[:0] = notes
    return results


def write_page(path: Path, results: Any, detector: Any, identify: bool = False) -> None:
    """Make a report, and save it whole or not at all."""
    import mne

    from .._report.page import compose
    from .._utils.files import replacing

    with mne.use_log_level("warning"):
        report = compose(results, detector, identify)
    with replacing(path.expanduser()) as temporary:
        report.save(temporary, open_browser=False, verbose="warning")
    print(f"Wrote {path}.")
