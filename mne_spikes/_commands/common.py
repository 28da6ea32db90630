"""Options and steps that several commands share."""

from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from . import corrections

if TYPE_CHECKING:
    import mne

    from .._detector import SpikeDetector

# Repeated here, and checked by a test, so that --help need not import the detectors.
METHODS = {
    "auto": "this package's own, recommended",
    "kesner": "Kesner et al., with the shortest delay",
    "barkmeier": "Barkmeier et al. 2012",
    "janca": "Janca et al. 2015",
    "occo": "a morphological filter",
    "threshold": "a simple amplitude baseline",
    "glm": "a logistic regression baseline",
}
RECORDING_HELP = "the recording: EDF, or any other format that MNE opens"


def add_output(parser: ArgumentParser, what: str, default: str | None = None) -> None:
    """Add ``-o`` and ``--overwrite``."""
    parser.add_argument("-o", "--output", type=Path, default=default, help=what)
    parser.add_argument(
        "--overwrite", action="store_true", help="replace the output if it exists"
    )


def add_marks_output(parser: ArgumentParser, what: str) -> None:
    """Add ``-o``, ``--overwrite`` and ``--to``."""
    add_output(parser, what)
    parser.add_argument(
        "--to",
        default="auto",
        metavar="FORMAT",
        help="the format to write: bids, csv, fif, mne-txt, mne-csv, anywave, "
        "brainstorm or edf (default: chosen by the file's extension: .tsv, .csv, "
        ".fif, .txt, .mrk or .edf)",
    )


def add_labels(options: Any, flag: str, what: str) -> None:
    """Add to a parser or a group an option that chooses marks by their labels."""
    options.add_argument(
        flag,
        nargs="+",
        default=["spikes"],
        metavar="LABEL",
        help=f"{what}, or 'all' (default: labels that mean a spike, such as 'spike' or "
        "'sharp wave')",
    )


def add_reading_options(parser: ArgumentParser, what: str) -> None:
    """Add the options that `read_marks` reads."""
    group = parser.add_argument_group(
        f"reading {what}", "Most files need none of these. A message says if one does."
    )
    add_labels(group, "--labels", "read only the marks with these labels")
    group.add_argument(
        "--fmt",
        default="auto",
        help="the file's format, such as csv, xlsx or persyst (default: recognised "
        "from the file)",
    )
    group.add_argument(
        "--unit",
        help="the unit of a table's times: s, ms, us, min, h, samples, clock "
        "(time of day) or elapsed (h:mm:ss since the start)",
    )
    group.add_argument(
        "--decimal", metavar="MARK", help="a table's decimal separator: '.' or ','"
    )
    group.add_argument("--encoding", help="the text encoding, such as cp1251")
    group.add_argument("--sheet", help="the sheet to read from an Excel workbook")
    group.add_argument(
        "--sfreq", type=float, help="the sampling rate in Hz, if times are in samples"
    )


def add_detector_options(parser: ArgumentParser) -> None:
    """Add the options that `make_detector` reads."""
    add_method(parser)
    parser.add_argument(
        "--threshold",
        type=float,
        help="the lowest score that gets a mark; raise it for fewer marks. For "
        "auto, kesner and glm it is from 0 to 1 (default: 0.5). The other "
        "methods take any value from 0 up, each in its own unit (defaults: "
        "barkmeier 600, janca 3.65, occo 2, threshold 3.5)",
    )
    add_channel_options(parser)
    parser.add_argument(
        "--n-jobs", type=int, help="the number of threads, or -1 for one per core"
    )


def add_method(parser: ArgumentParser) -> None:
    """Add the options that `choose_method` reads."""
    which = parser.add_mutually_exclusive_group()
    methods = ", ".join(f"{name} ({what})" for name, what in METHODS.items())
    which.add_argument(
        "--method",
        default="auto",
        help=f"the detection method (default: auto). One of: {methods}",
    )
    which.add_argument(
        "--detector",
        type=Path,
        metavar="FILE",
        help="use a detector that 'mne-spikes train' saved",
    )


def add_reviewed(parser: ArgumentParser, default: str) -> None:
    """Add ``--reviewed``."""
    parser.add_argument(
        "--reviewed",
        type=float,
        nargs=2,
        action="append",
        metavar=("START", "STOP"),
        help="a stretch, in seconds, that was read in full, so that every spike in it "
        f"is marked; may be repeated (default: {default})",
    )


def add_channel_options(parser: ArgumentParser) -> None:
    """Add ``--montage`` and ``--picks``."""
    parser.add_argument(
        "--montage",
        default="auto",
        help="the montage to detect in: recorded, average, bipolar, or auto (the "
        "default), which is the average reference for referential scalp EEG "
        "and otherwise as recorded",
    )
    add_picks(parser)


def add_picks(parser: ArgumentParser) -> None:
    """Add ``--picks``, and the options that correct a file's channels."""
    parser.add_argument(
        "--picks",
        nargs="+",
        metavar="CHANNEL",
        help="the channels to analyse, by name or by type such as seeg (default: all "
        "brain channels that are not marked bad)",
    )
    corrections.add_arguments(parser)


def choose_method(arguments: Namespace) -> "str | SpikeDetector":
    """Give the stored detector or the method's name, which either option takes."""
    from .._detector import read_detector

    stored, name = arguments.detector, arguments.method
    if stored and str(stored) in METHODS and not stored.is_file():
        return str(stored)
    if not stored and name not in METHODS and Path(name).is_file():
        stored = Path(name)
    return read_detector(stored) if stored else name


def make_detector(arguments: Namespace) -> "SpikeDetector":
    """Make the detector that the options ask for."""
    from .._detector import as_detector

    method = choose_method(arguments)
    names = ("picks", "threshold", "montage", "n_jobs")
    return as_detector(method, **{name: getattr(arguments, name) for name in names})


def refuse_detector_options(arguments: Namespace) -> None:
    """Raise an error if any is given, since they would have no effect."""
    names = ("method", "detector", "threshold", "montage", "picks")
    if given := [n for n in names if getattr(arguments, n) not in (None, "auto")]:
        options = " and ".join(f"--{name}" for name in given)
        raise ValueError(
            f"You gave a file of marks, so no detection is run. Leave out {options}."
        )


def check_picture(path: Path, overwrite: bool) -> Path:
    """Raise an error now if a figure could not be saved here later."""
    from .._utils.files import check_writable

    if path.suffix.lower() not in (".png", ".pdf", ".svg", ".jpg"):
        raise ValueError(f"{path.name} must end in .png, .pdf, .svg or .jpg.")
    return check_writable(path, overwrite)


def open_recording(path: Path, arguments: Namespace) -> "mne.io.BaseRaw":
    """Open a recording without loading it, and correct it as the options say."""
    from .._recording import opening

    raw = opening.open_recording(path)
    return corrections.chosen(arguments).apply(raw) if "types" in arguments else raw


def read_marks(
    path: Path, raw: "mne.io.BaseRaw | None", arguments: Namespace
) -> "mne.Annotations":
    """Read marks as the options of `add_reading_options` say."""
    from .._mark_files.read import read_spikes

    names = ("fmt", "unit", "decimal", "encoding", "sheet", "sfreq")
    hints = {name: getattr(arguments, name) for name in names if name in arguments}
    labels = arguments.labels[0] if len(arguments.labels) == 1 else arguments.labels
    return read_spikes(path, raw, labels=labels, **hints)


def open_marks(
    path: Path, raw: "mne.io.BaseRaw", arguments: Namespace
) -> "mne.Annotations":
    """Read a recording's spikes, all labelled so, lest they be chosen among again."""
    marks = read_marks(path, raw, arguments)
    return marks.rename(dict.fromkeys(marks.description.tolist(), "spike"))
