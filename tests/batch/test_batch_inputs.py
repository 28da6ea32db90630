"""What a batch passes over, the sidecars that it watches, and a user's corrections."""

import json
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import mne
import pytest
from archives import contents, save
from helpers import peaks
from numpy.testing import assert_allclose

from mne_spikes import read_raw, read_spikes
from mne_spikes._commands.main import main
from mne_spikes._recording.corrections import Corrections
from mne_spikes.batch import _jobs, detect_files

STEM = "in/sub-1/eeg/sub-1_task-a"
LISTED = Path("out/code/mne-spikes/passed-over.txt")


def run(paths="in", folder="out", **options):
    with ThreadPoolExecutor(1) as executor:
        return detect_files(paths, folder, executor=executor, **options)


def write(name, text=""):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_text(text)


def record_path():
    return next(Path("out").rglob("*.record.json"))


@pytest.fixture(autouse=True)
def in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def dataset():
    write("in/dataset_description.json", "{}")
    save(Path(f"{STEM}_eeg.edf"))


def test_all_but_the_parts_of_recordings_are_named(capsys):
    save(Path("in/a.vhdr"))
    passed = ["b.e", "c/night.edf.zip", "c/samples.csv", "d.fdt", "e-epo.fif"]
    for name in [*passed, ".hidden", "derivatives/x.edf"]:
        write(f"in/{name}")
    assert list(run().recording) == ["a.vhdr"]
    assert LISTED.read_text().split() == sorted([*passed, "derivatives"])
    said = capsys.readouterr().out
    assert all(name in said for name in passed) and "a.vmrk" not in said
    run("in/a.vhdr")
    assert not LISTED.exists()
    with pytest.raises(FileNotFoundError, match="only 'night.edf.zip', 'samples.csv'"):
        run("in/c")


def test_a_dataset_s_own_files_are_not_named(dataset):
    quiet = "README participants.tsv code/a.py sub-1/anat/sub-1_T1w.nii.gz".split()
    passed = ["stray.edf", "sub-1/eeg/night2.edf", "sub-1/meg/sub-1_task-a_meg.fif"]
    for name in [*quiet, *passed, "sub-1/sub-1_scans.tsv", "sourcedata/x.trc"]:
        write(f"in/{name}")
    assert len(run()) == 1
    assert LISTED.read_text().split() == ["sourcedata", *passed]


def test_results_are_not_named_and_a_long_list_is_cut(capsys):
    save(Path("in/a.edf"))
    for number in range(100):
        write(f"in/video{number}.avi")
    run(folder="in/out")
    first = contents(Path("in/out"))
    run(folder="in/out")
    assert contents(Path("in/out")) == first
    assert len(Path("in", LISTED).read_text().split()) == 100
    assert capsys.readouterr().out.count(".avi") < 60


@pytest.mark.parametrize(
    "name, text",
    [
        ("in/task-a_events.tsv", "onset\tduration\ttrial_type\n3\t4\tBAD_move\n"),
        ("in/task-a_eeg.json", '{"PowerLineFrequency": 60}'),
        (f"{STEM}_channels.tsv", "name\ttype\n"),
    ],
)
def test_a_sidecar_that_comes_changes_or_goes_is_noticed(dataset, name, text):
    run()
    for content in (text, text + "\n", None):
        write(name, content) if content else Path(name).unlink()
        assert "before it changed" in run().reason[0]
        assert run(overwrite=True).status[0] == "done"


def test_an_edit_anywhere_in_a_long_table_is_noticed(dataset):
    rows = ["onset\tduration\ttrial_type\tremark", *[f"1\t0\tx\t{'.' * 999}"] * 400]
    write(f"{STEM}_events.tsv", "\n".join(rows))
    run()
    rows[100] = rows[100].replace("1", "2")
    write(f"{STEM}_events.tsv", "\n".join(rows))
    assert run().status[0] == "failed"


def test_a_record_without_corrections_or_sidecars_is_resumed(dataset):
    write(f"{STEM}_eeg.json", "{}")
    run()
    record = json.loads(record_path().read_text())
    del record["corrections"], record["files"]["sub-1_task-a_eeg.json"]
    record_path().write_text(json.dumps(record))
    assert run().status[0] == "done"
    with pytest.raises(FileExistsError, match=r"other settings \(signal_unit\)"):
        run(signal_unit="mV")
    write(f"{STEM}_channels.tsv", "name\ttype\n")
    assert run().status[0] == "failed"


def test_corrections_reach_worker_processes_and_are_stored():
    save(path := Path("in/a_raw.fif"))
    raw = mne.io.read_raw(path, preload=True)
    raw.set_annotations(mne.Annotations([4], [2], ["tech 7"]))
    raw.copy().rescale(1000).save(path, overwrite=True)
    first, second = raw.ch_names[-2:]
    options = ["--types", f"{first}=ecg", "Q*=scalp", "--bads", second]
    options += ["--signal-unit", "mV", "--notes", "tech*=artefact", "--n-jobs", "1"]
    assert main(["detect", "in", "-o", "out", *options]) == 0
    record = json.loads(record_path().read_text())
    assert record["channels"] == len(raw.ch_names) - 2
    assert sum("No channel is named 'Q*'" in text for text in record["warnings"]) == 1
    assert_allclose(peaks(read_spikes("out/a_raw.fif_spikes.tsv")), [12], atol=0.02)
    with pytest.warns(RuntimeWarning, match="No channel"):
        again = Corrections.of(**record["corrections"]).apply(read_raw(path), False)
    assert again.info["bads"] == [second]
    assert_allclose(again.get_data(), raw.get_data(), rtol=1e-5)


def test_corrections_hold_in_each_span_and_count_as_settings(monkeypatch):
    save(Path("in/a.edf"))
    run(folder="plain")
    monkeypatch.setattr(_jobs, "plan_spans", lambda job: [(0, 9), (9, float("inf"))])
    bad = read_raw("in/a.edf").ch_names[-1]
    run(signal_unit="mV")
    plain, small = (read_spikes(f"{out}/a.edf_spikes.tsv") for out in ("plain", "out"))
    sizes = [[each["amplitude"] for each in marks.extras] for marks in (plain, small)]
    assert_allclose(sizes[0], [1000 * size for size in sizes[1]], rtol=0.01)
    assert run(signal_unit="mV").status[0] == "done"
    for changed in ({}, {"signal_unit": "mV", "bads": bad}, {"types": "seeg"}):
        with pytest.raises(FileExistsError, match="other settings"):
            run(**changed)
    assert run(bads=[bad], overwrite=True).channels[0] == 5


@pytest.mark.parametrize(
    "options, message",
    [
        ({"types": "depth"}, "takes scalp"),
        ({"types": ["LA*=seeg"]}, "must be a dict"),
        ({"bads": [3]}, "names or patterns"),
        ({"signal_unit": "microvolt"}, "one of V"),
        ({"notes": {"EEC": "fit"}}, "can't mean 'fit'"),
    ],
)
def test_a_mistake_is_one_error_before_anything_is_written(dataset, options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        run(**options)
    assert not Path("out").exists()
