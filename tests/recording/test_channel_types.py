import mne
import numpy as np
import pytest
from helpers import shafts

from mne_spikes import declare_scalp, infer_channel_types
from mne_spikes._recording.channel_types import describe_doubts, weigh
from mne_spikes._recording.labels import parse_label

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


def verdict(raw):
    types = infer_channel_types(raw)
    brain = {name for name in types if types[name] in ("eeg", "seeg", "ecog")}
    return types, " ".join(describe_doubts(weigh(raw.info), brain, raw.info["bads"]))


STEMS = "A B C F T P O X PG IN Temp_ ORB BP LA RAH L' TP' OF Am HIP STI G E M".split()
HABITS = [
    "{}",
    "EEG {}-Ref",
    "POL {}",
    "{}-G2",
    "{}_0001",
    "{n} {}",
    "{} - REF",
    "SEEG {}",
]
SENSORS = "ECG1 ECG2 EKG DC01 DC02 DC03 DC04 DC05 TRIG OSAT PR Pleth MKR1+ EMG1".split()
CAPS = [
    TEN_TWENTY,
    mne.channels.make_standard_montage("biosemi64").ch_names,
    shafts("ABCD", 32),
    shafts("E", 128),
    [f"EEG {n + 1:03}" for n in range(60)] + ["Cz"],
]


def test_any_implant_or_cap_is_typed_right_or_warned_of():
    n_warned = 0
    for rng in map(np.random.default_rng, range(600)):
        if is_cap := rng.random() < 0.35:
            brain, beside = CAPS[rng.integers(len(CAPS))], []
            habit = rng.choice(HABITS[:-1]) if brain is not CAPS[-1] else "{}"
        else:
            stems = rng.choice(STEMS, rng.integers(3, 9), replace=False)
            brain = [
                name for stem in stems for name in shafts([stem], rng.integers(8, 16))
            ]
            beside, habit = ["Fz", "Cz"][: rng.integers(3)], rng.choice(HABITS)
        brain = [name for name in brain if rng.random() > 0.1]
        sensors = [name for name in SENSORS if rng.random() < 0.4]
        every = brain + beside * ("SEEG" not in habit)
        names = [habit.format(name, n=n + 1) for n, name in enumerate(every)]
        types, said = verdict(named(names + sensors))
        right = {"eeg"} if is_cap else {"seeg"}
        assert said or {types[name] for name in names[: len(brain)]} == right, names
        assert not {types[name] for name in sensors} & {"eeg", "seeg", "ecog"}, names
        n_warned += bool(said)
    assert n_warned < 15


@pytest.mark.parametrize(
    "names, expected, doubt",
    [
        (shafts("AB", 32), "eeg", "on the scalp, but their names don't settle"),
        (shafts("A", 32), "ecog", "inside the skull, but"),
        ([f"chan{n}" for n in range(1, 20)], "eeg", "don't settle"),
    ],
)
def test_real_doubt_is_warned_of_and_can_be_settled(names, expected, doubt):
    types, said = verdict(raw := named(names))
    assert set(types.values()) == {expected} and doubt in said
    assert verdict(declare_scalp(raw)) == (dict.fromkeys(names, "eeg"), "")


def test_a_left_out_series_is_warned_of():
    types, said = verdict(named(shafts() + [f"EEG {n}" for n in range(40, 70)]))
    assert (
        types["EEG 40"] == "misc"
        and "EEG 40" in said
        and "could be from the brain" in said
    )


def test_positions_come_before_names():
    cap = named(shafts("G", 64))
    places = mne.channels.make_standard_montage("biosemi64").get_positions()["ch_pos"]
    line = {f"ch{n}": [0.02 + 0.0035 * n, 0, 0.03] for n in range(12)}
    for raw, positions, kind in [
        (cap, places.values(), "eeg"),
        (named(list(line)), line.values(), "seeg"),
    ]:
        montage = dict(zip(raw.ch_names, positions, strict=True))
        raw.set_montage(mne.channels.make_dig_montage(montage, coord_frame="head"))
        assert verdict(raw) == (dict.fromkeys(raw.ch_names, kind), "")


@pytest.mark.parametrize(
    "name, contacts",
    [
        ("EEG L'1-Ref-EEG L'2-Ref", "L'1-L'2"),
        ("POL LA1-POL LA2", "LA1-LA2"),
        ("EEG Fz-LE-EEG Cz-LE", "FZ-CZ"),
        ("C3A2", "C3-A2"),
    ],
)
def test_names_of_pairs(name, contacts):
    assert parse_label(name).text == contacts


def test_a_sleep_laboratory():
    sensors = ["Lefteye", "EOG(R)", "H.R.", "THOR RES", "POSITION", "LIGHT", "Snore"]
    types = infer_channel_types(named(["EEG", "EEG(sec)", *sensors]))
    assert [name for name in types if types[name] == "eeg"] == ["EEG", "EEG(sec)"]
