"""However a contact is spelled, it has the type, shaft and pairs of its plain name."""

import mne
import numpy as np
import pytest

from mne_spikes._recording.labels import parse_label, parse_labels, short_names
from mne_spikes._recording.layout import make_layout

SHAFTS = {"H": 12, "H'": 12, "OF": 6, "T": 8, "RAM": 10}
CONTACTS = [(stem, n) for stem, count in SHAFTS.items() for n in range(1, count + 1)]
TEN_TWENTY = "Fp1 F3 C3 P3 F7 T3 T5 O1 Fz Cz Pz Fp2 F4 C4 P4 F8 T4 T6 O2".split()
# The stem, its letters and its prime; the contact and the input, from 1 and from 0.
SPELLINGS = [
    "{letters}{n}{prime}",
    "EEG {letters} {n:02}{prime}-Ref",
    "{letters}{n}{prime}-G2",
    "{letters}{n}{prime}-{k}",
    "{stem}{n0}",
    "{stem}-{n0}",
    "POL {stem}-{n0}",
    "{stem}_{n0:02}",
    "{stem}{n0}-{k0}",
    "{stem}{n}-{k}",
    "{stem}{n}-{k0}",
    "{stem}{n}-{later}",
    "{stem}{n}-{in_bank}",
    "{stem}{n:02}-{k:03}",
    "{stem}-{n}-{k}",
    "{stem}{n} {k}",
    "{stem}{n}_{k:03}",
    "{stem}{n} ({k})",
    "{stem}{n}-0",
    "{stem}{n}_0007",
    "EEG {stem}{n}-{k}-Ref",
    "EEG {stem}{n}-Ref-{k}",
    "{stem}{n}-G2",
    "EEG {stem}{n}-G2",
    "{letters}2{prime}-{n}",
]


def spell(spelling):
    return [
        spelling.format(
            stem=stem,
            letters=stem.strip("'"),
            prime="'" * stem.endswith("'"),
            **dict(n=n, n0=n - 1, k=k + 1, k0=k, later=k + 2, in_bank=k % 32 + 1),
        )
        for k, (stem, n) in enumerate(CONTACTS)
    ]


def layout_of(names, montage="auto"):
    return make_layout(mne.create_info(names, 256, "eeg"), None, montage)


def links(group):
    names = group.sensors.names
    return {(names[a], names[b]) for a, b in np.argwhere(group.sensors.neighbours)}


def apart(names, contacts, steps):
    return {
        (a, b)
        for a, (stem, n) in zip(names, contacts, strict=True)
        for b, (other, m) in zip(names, contacts, strict=True)
        if stem == other and m - n in steps
    }


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_contacts(spelling):
    names = spell(spelling)
    layout = layout_of([*names, "ECG", "TRIG"])
    (group,) = layout.groups
    assert (group.family, layout.doubts) == ("intracranial", [])
    assert links(group) == apart(names, CONTACTS, (-2, -1, 1, 2))
    (group,) = layout_of(names[::-1], "bipolar").groups
    assert set(group.contacts) == apart(names, CONTACTS, [1])


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_pairs_as_mne_names_them(spelling):
    contact_of = dict(zip(spell(spelling), CONTACTS, strict=True))
    pairs = sorted(apart(list(contact_of), CONTACTS, [1]))
    names = ["-".join(pair) for pair in pairs]
    (group,) = layout_of(names, "bipolar").groups
    assert group.family == "intracranial"
    assert group.reference == "as recorded because they are bipolar"
    anodes = [contact_of[anode] for anode, _ in pairs]
    assert links(group) == apart(names, anodes, (-2, -1, 1, 2))


@pytest.mark.parametrize("form", ["{}-{}", "{} {}", "{}_{:03}"])
def test_scalp_sites_and_sensors_with_their_inputs(form):
    plain = [*TEN_TWENTY, "EKG", "PR", "LOC"]
    names = [form.format(name, k) for k, name in enumerate(plain, 1)]
    assert short_names(names) == plain


@pytest.mark.parametrize(
    "names, first",
    [
        ([f"HL{n}-{n + 1}" for n in range(1, 12)], "HL1-HL2"),
        ([f"HL{n + 1}-{n}" for n in range(1, 12)], "HL2-HL1"),
        ([f"{s}{n}-{n + 1}" for s in "KM" for n in range(6)], "K0-K1"),
        ([f"B{n}'-{n + 1}'" for n in range(1, 9)], "B'1-B'2"),
        (["GPi0-3", "GPi1-2", "STN0-3", "STN1-2"], "GPI0-GPI3"),
    ],
)
def test_the_number_of_a_second_contact_is_kept(names, first):
    labels = parse_labels(names)
    assert labels[0].text == first
    assert {len(label.contacts) for label in labels} == {2}


def test_one_pair_alone_and_short_names():
    assert parse_label("EEG B'3-G2-EEG B'4-G2").text == "B'3-B'4"
    assert short_names(["EEG B3'-Ref", "EEG B3-Ref"]) == ["B3'", "B3"]


def test_a_grid_from_zero_is_paired_within_its_rows():
    (group,) = layout_of([f"GR{n}" for n in range(32)], "bipolar").groups
    assert group.contacts == [(f"GR{n}", f"GR{n + 1}") for n in range(32) if n % 8 < 7]


def test_two_shafts_of_one_name_are_paired_apart():
    names = [f"AM{n}-{copy}" for copy in (0, 1) for n in range(1, 13)]
    (group,) = layout_of(names, "bipolar").groups
    contacts = [(copy, n) for copy in (0, 1) for n in range(12)]
    assert set(group.contacts) == apart(names, contacts, [1])


def test_one_series_from_zero_may_be_copies_and_is_warned_of():
    layout = layout_of(TEN_TWENTY + [f"HIP-{n}" for n in range(6)])
    assert [group.family for group in layout.groups] == ["scalp"]
    assert "HIP-0" in layout.doubts[0]


@pytest.mark.parametrize(
    "names",
    [
        mne.channels.make_standard_montage("colin27_primed").ch_names,
        TEN_TWENTY + ["C1'", "C2'", "C3'", "C4'", "Cz'"],
        TEN_TWENTY + [f"{name}-{n}" for name in ("NC", "Off") for n in range(5)],
        [f"EEG {n:03}-EEG {n + 1:03}" for n in range(1, 20)],
    ],
    ids=["primed cap", "primed row", "unused inputs", "numbered pairs"],
)
def test_scalp_names_that_look_like_these_are_no_contacts(names):
    assert [group.family for group in layout_of(names).groups] == ["scalp"]
