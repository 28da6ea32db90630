"""Read an EDF's or BDF's records, without turning them into float64."""

import numpy as np

from .._signal.digital import Digital
from .mne_internals import Records


def read(file: Records, channels: np.ndarray, start: int, stop: int) -> Digital | None:
    """Give channels of a Raw from start to stop, or None if that takes MNE's reader."""
    if not (
        file.part.start <= start < stop <= file.part.stop and file.plain[channels].all()
    ):
        return None
    first, skipped = divmod(
        int(start) - file.part.start + file.part.skipped, file.length
    )
    n_records = -(-(skipped + stop - start) // file.length)
    if (stored := _stored_numbers(file, first, n_records)) is None:
        return None
    span = range(skipped, skipped + stop - start)
    return Digital(
        stored, file.starts[channels], file.length, span, file.calibration[channels]
    )


def _stored_numbers(file: Records, first: int, n_records: int) -> np.ndarray | None:
    """Give a row for each record, or None if the file has become shorter."""
    record_bytes = file.size * file.sample_bytes
    room = np.empty(8 + n_records * record_bytes, np.uint8)
    with open(str(file.part.path), "rb") as stream:
        stream.seek(file.header_bytes + first * record_bytes)
        if stream.readinto(room[8:].data) < n_records * record_bytes:
            return None
    if file.sample_bytes == 2:
        return room[8:].view(np.int16).reshape(n_records, -1)
    # Three bytes and the one before them, which the shift drops, make a signed int32.
    return (
        np.ndarray((n_records, file.size), np.int32, room.data, 7, (record_bytes, 3))
        >> 8
    )
