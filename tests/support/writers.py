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


def write_blackrock(path, x, names, sfreq, millisecond=0):
    """Write NSx 2.3 that starts at 09:30, in steps of a microvolt."""
    file = b"NEURALCD\2\3" + struct.pack("<I", 314 + 66 * len(x)) + bytes(272)
    file += struct.pack("<II", 30_000 // sfreq, 30_000)
    file += struct.pack("<8HI", 2021, 3, 4, 4, 9, 30, 0, millisecond, len(x))
    for number, name in enumerate(names, 1):
        file += b"CC" + struct.pack("<H16s2x", number, name.encode())
        file += struct.pack("<4h16s", -8000, 8000, -8000, 8000, b"uV")
        file += struct.pack("<I6xI6x", 100, 400 * sfreq)
    file += b"\1" + struct.pack("<II", 0, x.shape[1])
    path.write_bytes(file + np.rint(x.T * 1e6).astype("<i2").tobytes())
    return path


def write_neuralynx(folder, x, names, sfreq, pause=0, limit=32767):
    """Write an .ncs for each channel, from 09:30. A pause follows sample 1024."""
    folder.mkdir(exist_ok=True)
    layout = [("time", "<u8"), ("fields", "<u4", 3), ("samples", "<i2", 512)]
    for name, row in zip(names, x, strict=True):
        number = len(list(folder.iterdir()))
        header = (
            "######## Neuralynx Data File Header\n-FileType NCS\n-FileVersion 3.4\n"
            "-RecordSize 1044\n-TimeCreated 2021/03/04 09:30:00\n"
            '-TimeClosed 2021/03/04 09:31:00\n-ApplicationName Pegasus "2.1.1"\n'
            f"-AcquisitionSystem AcqSystem1 ATLAS\n-SamplingFrequency {sfreq}\n"
            f"-ADMaxValue 32767\n-ADBitVolts 0.000001\n-AcqEntName {name}\n"
            f"-NumADChannels 1\n-ADChannel {number}\n-InputRange {limit}\n"
            "-InputInverted False\n-DSPLowCutFilterEnabled True\n"
            "-DspLowCutFrequency 0.1\n-DSPHighCutFilterEnabled True\n"
            "-DspHighCutFrequency 200\n"
        )
        records = np.zeros(len(row) // 512, layout)
        records["time"] = np.arange(len(records)) * 512e6 / sfreq
        records["time"][2:] += round(pause * 1e6)
        records["fields"] = number, sfreq, 512
        records["samples"] = np.rint(row * 1e6).reshape(-1, 512)
        content = header.encode().ljust(16384, b"\0") + records.tobytes()
        (folder / f"{name}.ncs").write_bytes(content)
    return folder
