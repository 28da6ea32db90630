"""Small writers of hospital formats, from their published layouts."""

import struct

import numpy as np


def write_nihon(path, x, sfreq, cuts):
    """Write a Nihon Kohden file, with a data block between cuts in seconds."""
    counts = np.rint(np.vstack([x, 0 * x[0]]) / 0.09765625e-6 + 32768).astype("<u2")
    file = bytearray(0x17FE)
    for at in (0, 0x81):
        file[at : at + 16] = b"EEG-1100A V01.00"
    struct.pack_into("<BI", file, 0x91, 1, 0x400)
    file[0x411] = len(cuts) - 1
    for k in range(len(cuts) - 1):
        struct.pack_into("<I", file, 0x412 + 20 * k, len(file))
        block = bytearray(0x27)
        block[0], block[0x26] = 1, len(x)
        struct.pack_into("<HI", block, 0x1A, sfreq, 10 * (cuts[k + 1] - cuts[k]))
        block += b"".join(bytes([code]) + bytes(9) for code in range(len(x)))
        file += block + counts[:, cuts[k] * sfreq : cuts[k + 1] * sfreq].T.tobytes()
    path.write_bytes(file)
    return path


def write_micromed(path, x, names, sfreq, notes=(), parts=()):
    """Write a .TRC. Notes are (sample, text), and parts (clock, sample)."""
    zones = {
        "ORDER": np.arange(len(x), dtype="<u2").tobytes(),
        "LABCOD": b"".join(
            struct.pack(
                "<2x6s6s5ih8xH82x",
                n.encode(),
                b"G2",
                0,
                65535,
                32768,
                -3200,
                3200,
                0,
                1,
            )
            for n in names
        ),
        "NOTE": b"".join(struct.pack("<I40s", at, text.encode()) for at, text in notes),
        "FLAGS": b"",
        "TRONCA": b"".join(struct.pack("<II", *part) for part in parts),
    }
    others = "IMPED_B,IMPED_E,MONTAGE,COMPRESS,AVERAGE,HISTORY,DVIDEO,"
    others += "EVENT A,EVENT B,TRIGGER"
    file = bytearray(640)
    for k, name in enumerate([*zones, *others.split(",")]):
        content = zones.get(name, b"") + bytes(132)
        struct.pack_into(
            "<8sII", file, 176 + 16 * k, name.ljust(8).encode(), len(file), len(content)
        )
        file += content
    struct.pack_into("<6b", file, 128, 8, 6, 123, 10, 0, 0)
    struct.pack_into("<IHHHH", file, 138, len(file), len(x), 2 * len(x), sfreq, 2)
    file[175] = 4
    path.write_bytes(
        file + np.rint(x / (6400e-6 / 65536) + 32768).astype("<u2").T.tobytes()
    )
    return path


def write_paused_edf(path, raw, at, gap):
    """Write EDF+D with a gap after so many seconds. Notes keep their onsets."""
    raw.export(path)
    data = path.read_bytes().replace(b"EDF+C", b"EDF+D")
    for second in range(round(raw.duration) - 1, at - 1, -1):
        assert len(str(second)) == len(str(second + gap))
        data = data.replace(b"+%d\x14\x14" % second, b"+%d\x14\x14" % (second + gap), 1)
    path.write_bytes(data)
    return path
