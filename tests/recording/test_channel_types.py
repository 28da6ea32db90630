import mne
import numpy as np
import pytest
from helpers import shafts

from mne_spikes import infer_channel_types

TEN_TWENTY = "Fp1 F3 C3 P3 F7 T3 T5 O1 Fz Cz Pz Fp2 F4 C4 P4 F8 T4 T6 O2".split()
GRID = [f"C{n + 1}" for n in range(64)]


def named(names, types="eeg"):
    return mne.io.RawArray(
        np.zeros((len(names), 9)), mne.create_info(names, 256, types)
    )


@pytest.mark.parametrize(
    "expected",
    [
        {"eeg": TEN_TWENTY, "ecg": ["EKG", "ECG ECG1"], "misc": ["DC01", "EEG A2-A1"]},
        {
            "eeg": [f"EEG {n.upper()}-REF" for n in TEN_TWENTY],
            "eog": ["EEG LOC-REF"],
            "misc": ["EEG 26-REF"],
        },
        {"eeg": [f"{name:.<4}" for name in TEN_TWENTY]},
        {"eeg": [f"{name}-A{1 + n % 2}" for n, name in enumerate(TEN_TWENTY)]},
        {
            "eeg": ["FP1-F7", "F7-T7", "T8-P8-0", "T8-P8-1", "FZ-CZ"],
            "misc": ["--0", "--1"],
        },
        {"eeg": ["Fp1", "F7", "T3"]},
        {"eeg": ["C3", "C4"]},
        {
            "eeg": TEN_TWENTY,
            "misc": ["C127", "C128", "POL X1", "POL X2", "POL X3", "OSAT"],
        },
        {"eeg": [f"EEG {n:03}" for n in range(30)]},
        {"eeg": [f"E{n + 1}" for n in range(128)]},
        {"eeg": shafts("AB", 32)},
        {"ecog": GRID + shafts(["BTM"]), "ecg": ["EKGL"]},
        {"seeg": shafts(["L'", "F'", "X'"], 12), "misc": ["DC01", "TRIG"]},
        {"seeg": shafts("ACFT", 4)},
        {"seeg": shafts(["LA", "F", "C", "ORB"], 6), "eeg": ["Fz", "Cz"]},
        {"seeg": shafts(["LAH", "C"]), "misc": [f"C{n}" for n in range(90, 129)]},
        {
            "seeg": [f"{name}-G2" for name in shafts()],
            "ecg": ["ECG+"],
            "misc": ["el12"],
        },
        {"seeg": [f"{name}_mono" for name in shafts()], "ecg": ["EKG1_mono"]},
        {"eeg": [f"{name} - Ref" for name in TEN_TWENTY], "ecg": ["EKG - Ref"]},
        {"eeg": [f"{name}-(A1+A2)/2" for name in TEN_TWENTY], "misc": ["Trigger"]},
        {"eeg": [f"Ch{n} {name}" for n, name in enumerate(TEN_TWENTY)], "misc": ["X1"]},
        {"eeg": ["EEGFp1", "EEG-F7", "EEG_T3", "fz", "C3 (ref)"], "misc": ["X1"]},
        {"seeg": ["RA1-RA3", "HL2-3", "HL3-4"]},
        {
            "seeg": shafts(["POL LA", "RAH"]),
            "eeg": TEN_TWENTY,
            "misc": ["POL $A1", "POL E"],
        },
    ],
    ids=lambda expected: "+".join(names[0] for names in expected.values()),
)
def test_names_are_judged_as_a_set(expected):
    types = {name: kind for kind, names in expected.items() for name in names}
    assert infer_channel_types(named(list(types))) == types
    assert infer_channel_types(named(list(types)[::-1])) == types


def test_other_types_win_and_the_result_fits_mne():
    raw = named(
        ["Cz", "EKG", "LA1", "Fz", "EOG"], ["seeg", "misc", "ecog", "eeg", "eeg"]
    )
    raw.set_channel_types(infer_channel_types(raw))
    assert raw.get_channel_types() == ["seeg", "misc", "ecog", "eeg", "eog"]
