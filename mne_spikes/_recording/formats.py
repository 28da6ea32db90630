"""Say which files and folders are recordings, and which only belong to one."""

import os
import re
from collections.abc import Iterable
from pathlib import Path

# The ending that opens a recording, and those of the files that belong to it.
COMPANIONS = {
    ".vhdr": (".eeg", ".vmrk", ".dat"),
    ".ahdr": (".eeg", ".amrk"),
    ".lay": (".dat",),
    ".set": (".fdt",),
    ".eeg": (".pnt", ".log", ".21e"),
    ".data": (".head",),
    ".dap": (".dat", ".rs3", ".cef"),
}
BLACKROCK = tuple(f".ns{rate}" for rate in range(1, 10))
FILE_ENDINGS = (
    *".edf .bdf .gdf .fif .fif.gz .trc .cnt .cdt .nedf .nxe .sqd .con".split(),
    *COMPANIONS,
    *BLACKROCK,
)
FOLDER_ENDINGS = (".mff", ".mefd", ".ds")
# Endings that other files have too, and how a recording with one begins.
_STARTS = {
    ".rec": rb"0 {7}|\xffBIOSEMI",  # EDF or BDF, and not TUH's marks
    ".dat": rb"BCI2000V=|HeaderLen=",
    ".raw": rb"\0\0\0[\x02\x04\x06][\x07\x08]",  # EGI's version and year
}
# An EDF whose one signal is annotations, and a FIF whose first block is.
_ONLY_MARKS = {
    **dict.fromkeys((".edf", ".bdf", ".rec"), rb".{252}1   [EB]DF Annotations"),
    ".fif": rb".{92}\0\0\x0e\xe2",
}
# zip, gzip, bzip2, xz, Zstandard, 7-Zip, RAR and tar
_PACKED = (
    rb"PK\x03\x04|\x1f\x8b\x08|BZh\d1AY|\xfd7zXZ|\(\xb5/\xfd|7z\xbc\xaf|Rar!"
    rb"|.{257}ustar"
)
OTHER_FIF = re.compile(
    r"[-_](annot|ave|bem|cov|epo|eve|fwd|ica|inv|proj|sol|src|trans)(-\d+)?\.fif(\.gz)?$"
)


def is_recording(path: Path) -> bool:
    """Tell whether this is the file or folder by which a recording is opened.

    A damaged one counts, so that opening it can say what is wrong. So does each part
    of a split FIF.
    """
    ending = ending_of(path)
    if path.is_dir():
        return ending in FOLDER_ENDINGS or (
            is_neuralynx(path) and not any(map(is_recording, path.iterdir()))
        )
    if header_of(path) != path or OTHER_FIF.search(path.name.lower()):
        return False
    if ending in _ONLY_MARKS and begins_with(path, _ONLY_MARKS[ending]):
        return False
    if ending in _STARTS:
        return begins_with(path, _STARTS[ending])
    return ending in (*FILE_ENDINGS, *FOLDER_ENDINGS) or is_bti(path)


def ending_of(path: Path) -> str:
    """Give the ending in lower case, with ``.fif.gz`` as one."""
    return ".fif.gz" if path.name.lower().endswith(".fif.gz") else path.suffix.lower()


def is_neuralynx(path: Path) -> bool:
    """Tell whether this is a folder with a Neuralynx file for each channel."""
    return any(path.glob("*.[nN][cC][sS]"))


def is_bti(path: Path) -> bool:
    """Tell whether this is a 4D Neuroimaging file, which has a name like ``c,rfDC``."""
    return bool(re.match(r"[ce],rf", path.name)) and path.with_name("config").exists()


def is_packed(path: Path) -> bool:
    """Tell whether a file must be unpacked first, as a .fif.gz or workbook need not."""
    return ending_of(path) not in (".fif.gz", ".xlsx") and begins_with(path, _PACKED)


def header_of(path: Path) -> Path:
    """Give the file that opens the recording to which this belongs, or else this."""
    ending = ending_of(path)
    headers = _siblings(path, (h for h, ends in COMPANIONS.items() if ending in ends))
    return headers[0] if headers else path


def companions(path: Path) -> list[Path]:
    """List the files that belong to a recording by their names."""
    return _siblings(path, COMPANIONS.get(ending_of(path), ()))


def begins_with(path: Path, pattern: bytes) -> bool:
    """Tell whether a file's first bytes match. One that can't be read does not."""
    try:
        with open(path, "rb") as file:
            return bool(re.match(pattern, file.read(272), re.DOTALL))
    except OSError:
        return False


def _siblings(path: Path, endings: Iterable[str]) -> list[Path]:
    spellings = ([path.with_suffix(e), path.with_suffix(e.upper())] for e in endings)
    return [file for pair in spellings for file in [*filter(os.path.lexists, pair)][:1]]
