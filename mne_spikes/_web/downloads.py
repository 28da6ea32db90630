"""A review's marks as files, under the recording's name."""

import io
import tempfile
import zipfile
from pathlib import Path
from urllib.parse import quote

from .._mark_files.write import write_spikes
from .._utils.listening import listening
from .settings import as_options
from .store import Entry
from .workspace import Workspace

# The name to ask for, and its format.
DOWNLOADS = {
    "spikes.tsv": "bids",
    "spikes.csv": "csv",
    "spikes.edf": "edf",
    "spikes.mrk": "anywave",
    "spikes.fif": "fif",
    "spikes.txt": "mne-txt",
    "spikes-mne.csv": "mne-csv",
    "spikes-brainstorm.csv": "brainstorm",
}
_CORRECTIONS = (
    "These marks were made with corrections to the recording. To analyse it in the "
    "same way, give the mne-spikes command these options:\n\n{}\n"
)


def named(entry: Entry, name: str) -> str:
    """Put a recording's name before that of a file made from it."""
    return f"{Path(entry['name'].removesuffix('.gz')).stem}_{name}"


def disposition(kind: str, name: str) -> dict[str, str]:
    """Give the header that names a file, in any script."""
    plain = "".join(
        x if x.isascii() and (x.isalnum() or x in "._-") else "_" for x in name
    )
    value = f"{kind}; filename=\"{plain}\"; filename*=UTF-8''{quote(name, safe='')}"
    return {"Content-Disposition": value}


def marks_file(
    space: Workspace, entry: Entry, folder: Path, name: str, whole: bool
) -> tuple[str, bytes]:
    """Give a file's name and content. If whole, a zip where one file loses facts."""
    with tempfile.TemporaryDirectory(dir=folder) as scratch:
        path = Path(scratch, named(entry, name))
        with listening():
            write_spikes(
                path, space.marks.snapshot()[1], space.raw, fmt=DOWNLOADS[name]
            )
        has_sidecar = DOWNLOADS[name] != "bids" and len(list(path.parent.iterdir())) > 1
        options = as_options(entry["settings"])
        if not (whole and (options or has_sidecar)):
            return path.name, path.read_bytes()
        with zipfile.ZipFile(
            packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED
        ) as archive:
            for file in path.parent.iterdir():
                archive.write(file, file.name)
            if options:
                archive.writestr(
                    named(entry, "corrections.txt"), _CORRECTIONS.format(options)
                )
        return named(entry, "spikes.zip"), packed.getvalue()
