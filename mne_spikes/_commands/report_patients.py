"""The part of the report command that pools a batch's results, patient by patient."""

from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import Any, NamedTuple

from . import corrections


class Patient(NamedTuple):
    """One patient's analysed recordings, and the files to write."""

    recordings: list[Any]
    page: Path
    table: Path | None


def add_arguments(parser: ArgumentParser) -> None:
    """Declare the options that only a folder has."""
    group = parser.add_argument_group(
        "a patient's stay",
        "Given a folder and a batch's results for it, one report pools all of a "
        "patient's recordings. Each BIDS subject gets one, with its label in the name.",
    )
    group.add_argument("--subject", metavar="LABEL", help="only this BIDS subject")
    group.add_argument(
        "--table",
        type=Path,
        metavar="CSV",
        help="also write every channel's rates, for a spreadsheet",
    )


def refuse_options(arguments: Namespace) -> None:
    """Raise an error if one is given with a single recording."""
    if arguments.subject or arguments.table:
        raise ValueError("--subject and --table are for a folder of recordings.")


def choose(arguments: Namespace) -> list[Patient]:
    """Find the patients in a batch's results, and check what will be written."""
    from .._utils.wording import abridge
    from ..batch._patients import find_patients

    _check(arguments)
    found = find_patients(arguments.file.expanduser(), arguments.marks.expanduser())
    if arguments.subject:
        label = "sub-" + arguments.subject.removeprefix("sub-")
        if label not in found:
            there = abridge(filter(None, found)) or "no BIDS subjects"
            raise ValueError(f"There are no results for {label}. There are {there}.")
        found = {label: found[label]}
    if len(found) > 1 and (arguments.positions or arguments.bem or arguments.trans):
        raise ValueError("--positions, --bem and --trans need a --subject.")
    patients = []
    for label, recordings in found.items():
        ending = f"_{label}" if label and len(found) > 1 else ""
        page, table = (
            x and x.with_stem(x.stem + ending)
            for x in (arguments.output, arguments.table)
        )
        patients.append(Patient(recordings, page, table and _table(table, arguments)))
    return patients


def _check(arguments: Namespace) -> None:
    if not (arguments.marks and arguments.marks.expanduser().is_dir()):
        raise ValueError(
            f"{arguments.file} is a folder, so give its results' folder after it. "
            f"'mne-spikes detect {arguments.file} -o results' makes those."
        )
    if arguments.hypnogram:
        raise ValueError(
            "--hypnogram is one recording's. For a folder, put the stages in each "
            "recording's notes or in its BIDS events.tsv."
        )


def _table(path: Path, arguments: Namespace) -> Path:
    from .._utils.files import check_writable

    if path.suffix.lower() != ".csv":
        raise ValueError(f"--table writes CSV, so {path.name} must end in .csv.")
    return check_writable(path, arguments.overwrite)


def join(patient: Patient, arguments: Namespace) -> tuple[Any, Any, list[str]]:
    """Give the joined recording, its marks, and the warnings for the report."""
    import mne

    from .._mark_files.electrodes import set_positions
    from .._recording.timeline import timeline_of
    from .._utils.listening import listening
    from ..analysis._reading import stay

    chosen = corrections.chosen(arguments)
    openers, marks = zip(*patient.recordings, strict=True)
    with listening() as heard:
        corrected = [
            lambda it=each: chosen.apply(it(), strict=False) for each in openers
        ]
        raw, spikes, _ = stay.join(corrected, marks, None)
        if arguments.positions:
            set_positions(raw, arguments.positions)
    for text in dict.fromkeys(heard):
        mne.utils.warn(text)
    # The others may name a file, and so a patient.
    n_others = len({*heard} - {*timeline_of(raw).doubts})
    note = "Opening the files gave warnings, which the command printed."
    return raw, spikes, [note] * bool(n_others)
