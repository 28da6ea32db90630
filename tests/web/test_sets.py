"""Many dropped files become their recordings."""

import pytest

from mne_spikes._web.sets import sort_files

WHOLE = [
    "a.edf",
    "a.bdf",
    "v1.2.vhdr v1.2.eeg v1.2.vmrk",
    "b.vhdr b.dat b.vmrk",
    "NK.EEG NK.21E NK.LOG NK.PNT",
    "alone.eeg",
    "p.lay p.dat",
    "two.set two.fdt",
    "one.set",
    "n.data n.head",
    "c7.dap c7.dat c7.rs3",
    "c8.cdt c8.cdt.cef c8.cdt.dpo",
    "x_raw.fif x_raw-1.fif x_raw-2.fif",
    "z.fif.gz",
    "sub-1_split-01_meg.fif sub-1_split-02_meg.fif",
    "patient-1.fif",
    "patient-2.fif",
    "r.ns3",
    "r.ns5",
    "old.rec",
]


@pytest.mark.parametrize("folders", [[""], ["ward/mon/", "ward/tue/"]])
def test_every_format_at_once(folders):
    sets = [[at + name for name in each.split()] for each in WHOLE for at in folders]
    others = [folders[0] + n for n in ("._a.edf", "README", "a-ave.fif", "r.nev")]
    paths = [path for each in sets for path in each][::-1] + others
    assert sort_files(paths) == dict(
        recordings=sorted(sets), problems=[], ignored=others
    )


@pytest.mark.parametrize(
    "names, problem",
    [
        ("n.vhdr n.vmrk", "n.vhdr needs n.eeg, which was not among the files."),
        ("d/n.vhdr", "d/n.vhdr needs n.eeg and n.vmrk, which were not"),
        ("n.eeg n.vmrk", "n.eeg needs n.vhdr"),
        ("n.fdt", "n.fdt needs n.set"),
        ("n.21E n.PNT", "n.21E needs n.eeg"),
        ("n.cdt", "n.cdt needs n.cdt.dpa"),
        ("n_raw.fif n_raw-2.fif", "n_raw.fif needs n_raw-1.fif"),
        ("n_raw-1.fif", "n_raw-1.fif needs n_raw.fif"),
        ("sub-1_split-02_meg.fif", "sub-1_split-02_meg.fif needs sub-1_split-01_meg"),
        ("n.mff/info.xml n.mff/signal1.bin", "n.mff is in a format that can't"),
        ("d/1.ncs d/2.ncs", "d/*.ncs is in a format that can't"),
    ],
)
def test_an_incomplete_set_holds_up_no_other(names, problem):
    found = sort_files([*names.split(), "good.edf"])
    assert (found["recordings"], found["ignored"]) == ([["good.edf"]], [])
    assert [each[: len(problem)] for each in found["problems"]] == [problem]


def test_a_renamed_header_keeps_its_files():
    names = ["new.vhdr", "old.eeg", "old.vmrk"]
    assert sort_files(names)["recordings"] == [names]


def test_bids_sidecars_are_inherited():
    one, two = "ds/sub-1/eeg/sub-1_task-a_", "ds/sub-2/eeg/sub-2_task-a_"
    shared = ["ds/task-a_eeg.json", "ds/task-a_channels.tsv"]
    first = [one + end for end in ("eeg.edf", "channels.tsv", "events.tsv", "eeg.json")]
    others = ["ds/participants.tsv", "ds/task-b_eeg.json"]
    found = sort_files([*first, two + "eeg.edf", *shared, *others])
    assert list(map(set, found["recordings"])) == [
        {*first, shared[0]},
        {two + "eeg.edf", *shared},
    ]
    assert found["ignored"] == others
