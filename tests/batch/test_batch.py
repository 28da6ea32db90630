"""What a batch finds, writes, skips and refuses. Threads stand in for its workers."""

import errno
import json
import os
import shutil
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import mne
import mne_bids
import numpy as np
import pandas as pd
import pytest
from archives import contents, save
from helpers import assert_same_marks, peaks, planted
from numpy.testing import assert_allclose
from sklearn.tree import DecisionTreeClassifier

from mne_spikes import (
    SpikeDetector,
    detect_spikes,
    read_detector,
    read_spikes,
    write_spikes,
)
from mne_spikes._commands.main import main
from mne_spikes._methods.named import METHODS
from mne_spikes.batch import _jobs, detect_files
from mne_spikes.batch._finding import find_recordings
from mne_spikes.batch._output import Output
from mne_spikes.simulation import simulate_raw

DATA = Path(__file__).parents[1] / "data"


class Counting(ThreadPoolExecutor):
    n_jobs = 0

    def submit(self, *args):
        self.n_jobs += 1
        return super().submit(*args)


def run(paths="in", folder="out", **options):
    with Counting(2) as executor:
        table = detect_files(paths, folder, executor=executor, **options)
    table.attrs["n_jobs"] = executor.n_jobs
    return table


def times_in(path):
    return peaks(read_spikes(path))


@pytest.fixture(autouse=True)
def in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def pair():
    return save(Path("in/a/x.edf")), save(Path("in/b/x.edf"), times=[7.0])


@pytest.fixture(scope="module")
def long_file(tmp_path_factory):
    raw, _ = simulate_raw("seeg", 400, n_channels=4, sfreq=333.3, rate=30, rng=0)
    raw.set_annotations(mne.Annotations([90, 250], 3, "BAD")).crop(7)
    raw.save(path := tmp_path_factory.mktemp("long") / "x_raw.fif")
    return path


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("method", METHODS)
def test_random_splits_give_the_marks_of_the_whole(
    long_file, method, seed, monkeypatch
):
    raw, rng = mne.io.read_raw(long_file), np.random.default_rng(seed)
    write_spikes("whole.tsv", detect_spikes(raw, method=method), raw)
    whole = read_spikes("whole.tsv")
    cuts = [*rng.uniform(0, 393, 4), *rng.choice(peaks(whole), 2, replace=False)]
    edges = np.sort([0, *cuts, np.inf])
    spans = list(zip(edges, edges[1:], strict=False))
    monkeypatch.setattr(_jobs, "plan_spans", lambda analysis: spans)
    assert run(long_file, method=method).attrs["n_jobs"] == 1 + len(spans)
    assert_same_marks(read_spikes("out/x_raw.fif_spikes.tsv"), whole)


def test_long_recording_is_split_on_a_spike():
    save(Path("in/x.edf"), times=(100.0, 950.0, 1800.0), seconds=1900)
    assert run().attrs["n_jobs"] == 3
    assert_allclose(times_in("out/x.edf_spikes.tsv"), [100, 950, 1800], atol=0.02)


def test_equal_names_do_not_collide(pair):
    save(Path("in/a/x.fif"), times=[9.0])
    table = run()
    assert list(table.recording) == ["a/x.edf", "a/x.fif", "b/x.edf"]
    assert list(table.spikes_per_minute) == [6, 3, 3]
    found = np.concatenate([times_in(Path("out", name)) for name in table.marks])
    assert_allclose(found, [5, 12, 9, 7], atol=0.02)
    written = pd.read_csv("out/summary.tsv", sep="\t")
    assert written.iloc[:, :7].values.tolist() == table.iloc[:, :7].values.tolist()
    record = json.loads(Path("out/code/mne-spikes/a/x.edf.record.json").read_text())
    assert record["settings"]["method"] == "auto"
    assert record["versions"]["mne"] == mne.__version__
    assert "Analysing 6" in record["notes"][0]


def test_each_recording_is_taken_once(tmp_path):
    folder = tmp_path / "in"
    taken = "UPPER.EDF bv.vhdr p-1.fif p.fif".split()
    for name in [*taken, "derivatives/clean.edf", "._UPPER.EDF"]:
        save(folder / name.replace("EDF", "edf")).rename(folder / name)
    save(folder / "split.fif", seconds=400, split_size="2MB")
    save(folder / "sub-1_eeg.fif", seconds=400, split_size="2MB", split_naming="bids")
    assert (folder / "split-1.fif").exists()
    for name in "x.lay x.dat nk.EEG nk.PNT notes.txt a-epo.fif empty.edf".split():
        (folder / name).touch()
    for name in ("marks.edf", "marks.fif", "marks.tsv"):
        write_spikes(folder / name, mne.Annotations([1], 0.1, "spike"))
    (folder / "alias.edf").symlink_to("UPPER.EDF")
    (folder / "circle").symlink_to(".")
    taken += "split.fif sub-1_split-01_eeg.fif x.lay nk.EEG empty.edf".split()
    assert find_recordings([folder, folder / "p.fif"]) == [
        folder / name for name in sorted(taken)
    ]
    assert find_recordings(list(folder.glob("bv.*"))) == [folder / "bv.vhdr"]


def test_results_may_lie_among_the_recordings(pair):
    first = run(folder="in")
    assert run(folder="in").equals(first) and len(first) == 2


def test_bids_root_gives_a_derivative():
    raw = planted([(5.0, {"LA2": 1}), (12.0, {"RH3": 1})])
    raw.info["bads"] = ["RH3"]
    where = mne_bids.BIDSPath("01", "a", "rest", datatype="ieeg", root="in")
    options = dict(allow_preload=True, format="BrainVision", verbose="error")
    mne_bids.write_raw_bids(raw, where, **options)
    save(Path("in/sourcedata/sub-01_ieeg.edf"))
    folder = Path("in/derivatives/spikes")
    (marks,) = run(folder=folder).marks
    assert marks == "sub-01/ses-a/ieeg/sub-01_ses-a_task-rest_desc-spikes_events.tsv"
    assert_allclose(times_in(folder / marks), [5], atol=0.02)
    description = json.loads((folder / "dataset_description.json").read_text())
    assert description["DatasetType"] == "derivative"
    assert run("in/sub-01", folder).attrs["n_jobs"] == 0

    (channels,) = Path("in/sub-01").rglob("*_channels.tsv")
    channels.write_bytes(channels.read_bytes().replace(b"bad", b"good"))
    assert list(run(folder=folder, overwrite=True).spikes) == [2]
    save(channels.with_name("sub-01_ses-a_task-rest_ieeg.edf"))
    assert run(folder="twins").marks.nunique() == 2
    with pytest.raises(FileExistsError, match="dataset_description.json"):
        run(folder="in", overwrite=True)


def test_resumes_only_what_is_missing(pair):
    run()
    before = contents("out")
    for path in pair:
        os.utime(path, (0, 0))  # as copying an archive may
    assert run().attrs["n_jobs"] == 0
    Path("out/b/x.edf_spikes.tsv").unlink()
    assert run().attrs["n_jobs"] == 1
    assert contents("out") == before


def test_summary_keeps_earlier_recordings():
    for name in ("a.edf", "b.edf"):
        table = run([save(Path("in", name))])
    assert list(table.recording) == ["a.edf", "b.edf"]


def test_other_settings_need_overwrite(pair):
    run()
    before = contents("out")
    with pytest.raises(FileExistsError, match=r"other settings \(method\).*overwrite"):
        run(method="janca")
    assert contents("out") == before
    pair[1].unlink()
    table = run(method="janca", overwrite=True)
    assert read_spikes("out/a/x.edf_spikes.tsv").extras[0]["method"] == "janca"
    assert list(table.warnings) == [None, "Made with other settings (method)."]
    assert run(method="janca", overwrite=True).attrs["n_jobs"] == 0


@pytest.mark.parametrize("classifier", ["auto", DecisionTreeClassifier(random_state=0)])
@pytest.mark.filterwarnings("ignore:The detector was adapted")
def test_fitted_detector_is_known_again(classifier, simulated, pair):
    raw, truth = simulated("seeg")
    detector = SpikeDetector(classifier=classifier)
    detector.fit(raw, truth).save("mine.npz")
    assert set(run(method=read_detector("mine.npz")).status) == {"done"}
    assert run(method=read_detector("mine.npz")).attrs["n_jobs"] == 0
    with pytest.raises(FileExistsError, match="fitted"):
        run(method=detector.fit(raw, truth[::3]))


def test_other_data_needs_overwrite():
    run(save(Path("a/x.vhdr")))
    other = save(Path("b/x.vhdr"), times=[7.0])
    assert "another recording" in run(other).reason[0]
    assert len(times_in("out/x.vhdr_spikes.tsv")) == 2
    assert list(run(other, overwrite=True).spikes) == [1]


@pytest.mark.parametrize("name", ["x.edf_spikes.tsv", "x.edf_report.html"])
def test_other_peoples_files_are_kept(name):
    save(Path("in/x.edf"))
    Path("in", name).write_text("mine")
    assert name in run(folder="in").reason[0]
    assert Path("in", name).read_text() == "mine"


def test_bad_files_are_recorded_and_the_rest_finish(pair, capsys):
    Path("in/junk.edf").write_text("junk")
    info = mne.create_info(["LA1", "LA2"], 250, "seeg")
    mne.io.RawArray(np.zeros((2, 5000)), info).save("in/flat_raw.fif")
    shutil.copy(pair[0], f"in/{'n' * 240}.edf")
    pair[1].write_bytes(pair[1].read_bytes()[:-9000])
    assert main("detect in in/gone.edf -o out --n-jobs 1".split()) == 1
    assert "4 of 6 recordings failed" in capsys.readouterr().err
    table = pd.read_csv("out/summary.tsv", sep="\t")
    assert list(table.status) == ["done"] * 2 + ["failed"] * 4
    assert "truncated" in table.warnings[1]
    causes = ["usable signal", "no file", "Could not read", "too long"]
    assert all(map(str.__contains__, table.reason[2:], causes))
    save(Path("in/junk.edf"))
    assert run().set_index("recording").spikes["junk.edf"] == 2


def test_names_stay_text():
    names = ['"q.edf', "=SUM(A1).edf", "a\tb\nc.edf", os.fsdecode(b"caf\xe9.edf")]
    for name in names:
        save(Path("in/x.edf")).rename(Path("in", name))
    assert list(run().recording) == names
    rows = [
        line.split("\t") for line in Path("out/summary.tsv").read_text().splitlines()
    ][1:]
    assert [row[0] for row in rows[:3]] == ["'\"q.edf", "'=SUM(A1).edf", "a b c.edf"]
    assert [row[1] for row in rows] == ["done"] * 4
    assert run().attrs["n_jobs"] == 0


def test_reports_can_be_added_later_with_the_same_result():
    save(Path("in/x.edf"))
    run()
    assert run(reports=True).attrs["n_jobs"] == 1
    run(folder="at_once", reports=True)
    assert b"<html" in contents("out")["x.edf_report.html"]
    same = contents("out") == contents("at_once")
    assert same  # pytest would take minutes to compare two pages


@pytest.mark.parametrize("n_writes", range(8))
def test_full_disk_or_kill_at_each_write(n_writes, pair, monkeypatch):
    run(folder="undisturbed")
    expected, allowed = contents("undisturbed"), iter(range(n_writes))

    def fsync(descriptor):
        if next(allowed, None) is None:
            raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", fsync)
        patch.setattr(Path, "unlink", lambda *args, **kwargs: None)  # as after a kill
        with pytest.raises(OSError, match="disk is full"):
            run()
    whole = {k: v for k, v in contents("out").items() if Path(k).name[0] != "."}
    assert whole.items() < expected.items() and whole != contents("out")
    run()
    assert contents("out") == expected


def test_one_batch_at_a_time(pair):
    with Output(Path("out")).opened(), pytest.raises(OSError, match="Another batch"):
        run()


def test_version_1_opens_and_resumes():
    shutil.copytree(DATA / "batch-v1", "old")
    before = contents("old/results")
    table = run("old/recordings", "old/results")
    assert table.attrs["n_jobs"] == 0 and contents("old/results") == before
    assert_allclose(times_in(Path("old/results", table.marks[0])), [5], atol=0.02)
    save(Path("old/recordings/new.edf"))
    with mne.utils.catch_logging() as log:
        table = run("old/recordings", "old/results")
    assert table.attrs["n_jobs"] == 1 and list(table.spikes) == [2, 1]
    assert "made by mne-spikes 0.1.0" in log.getvalue()


def test_damaged_and_newer_folders(pair):
    run()
    Path("out/code/mne-spikes/a/x.edf.record.json").write_text("[")
    assert list(run().status) == ["failed", "done"]
    assert list(run(overwrite=True).status) == ["done", "done"]
    for text, message in [('{"version": 2}', "Upgrade"), ("", "is damaged")]:
        Path("out/code/mne-spikes/format.json").write_text(text)
        with pytest.raises(ValueError, match=message):
            run()


@pytest.mark.parametrize(
    "options, message",
    [
        (dict(paths=[]), "paths is empty"),
        (dict(paths=[None]), "files or folders"),
        (dict(executor="dask"), "must be a concurrent.futures.Executor"),
        (dict(folder="in/a/x.edf"), "is a file"),
    ],
)
def test_bad_arguments(options, message, pair):
    with pytest.raises((ValueError, TypeError, OSError), match=message):
        detect_files(**dict(paths="in", folder="out") | options)


@pytest.mark.parametrize(
    "command, message",
    [
        ("in", "writes to a folder"),
        ("in -o out.tsv", "writes to a folder"),
        ("empty -o out", "no recording in"),
        ("gone -o out", "no file or folder gone"),
        ("in -o out --method magic", "Unknown method"),
        ("in -o out --threshold 7", "threshold must be"),
        ("in -o out --n-jobs 0", "n_jobs must be"),
        ("in -o out --to csv", "leave out --to"),
        ("in -o out --report x.html", "use --reports"),
        ("in -o out --slurm 0", "at least 1 job"),
        ("in -o out --slurm 2", ".[cluster]"),
        ("in -o out --mpi", ".[mpi]"),
    ],
)
def test_bad_commands_write_nothing(command, message, pair, capsys, monkeypatch):
    Path("empty").mkdir()
    for module in ("dask_jobqueue", "mpi4py.MPI"):
        monkeypatch.setitem(sys.modules, module, None)
    assert main(["detect", *command.split()]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line
    assert sorted(os.listdir()) == ["empty", "in"]


def test_the_summary_has_the_verdict_and_the_first_focus():
    save(Path("in/a.edf"), times=[2.0, 3.7, 5.0, 7.9])
    save(Path("in/b.edf"), times=[])
    table = run()
    assert list(table.verdict) == ["spikes", "none"]
    assert table.focus[0].startswith("shaft LA") and table.focus[1] is None
    assert "\tverdict\tfocus\tspike_wave_index\t" in Path("out/summary.tsv").read_text()
