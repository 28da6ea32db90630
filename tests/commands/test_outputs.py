"""What is written, and what is never written over."""

import errno
import fcntl
import os
from pathlib import Path

import mne
import pytest
from helpers import planted

from mne_spikes import SpikeDetector, read_spikes, write_spikes
from mne_spikes._commands.main import main
from mne_spikes.batch import detect_files
from mne_spikes.review import SpikeReview

MARKS = mne.Annotations([3, 9], 0, "spike")


@pytest.fixture(autouse=True)
def inputs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    planted([(t, {"LA2": 1}) for t in (3, 9, 15)]).export("a.edf")
    write_spikes("m.tsv", MARKS)
    SpikeDetector().save("d.npz")
    Path("p.tsv").write_text("name\tx\ty\tz\nLA1\t1\t2\t3\n")


# Each command that writes: its words, and an ending that its output may have.
COMMANDS = [
    ("detect a.edf --detector d.npz --positions p.tsv -o", ".tsv"),
    ("detect a.edf --method d.npz --report", ".html"),
    ("report a.edf m.tsv --positions p.tsv -o", ".html"),
    ("convert m.tsv --recording a.edf -o", ".csv"),
    ("train a.edf m.tsv --detector d.npz -o", ".npz"),
    ("compare a.edf --truth m.tsv --methods d.npz -o", ".png"),
    ("review a.edf --marks m.tsv -o", ".edf"),
    ("stream --replay a.edf --detector d.npz -o", ".tsv"),
]


@pytest.mark.parametrize("command, ending", COMMANDS)
def test_no_command_writes_over_any_of_its_inputs(command, ending, capsys):
    for name in (word for word in command.split() if Path(word).is_file()):
        before = Path(name).read_bytes()
        os.symlink(name, soft := f"soft-{name}{ending}")
        os.link(name, hard := f"hard-{name}{ending}")
        for output in (name, f"./x/../{name}", os.path.abspath(name), soft, hard):
            Path("x").mkdir(exist_ok=True)
            assert main([*command.split(), output, "--overwrite"]) == 1
            assert "is an input" in capsys.readouterr().err
            assert Path(name).read_bytes() == before


@pytest.mark.parametrize(
    "name, content",
    [
        ("cut.edf", lambda: Path("a.edf").read_bytes()[:200]),
        ("odd.edf", lambda: b"1" + Path("a.edf").read_bytes()[1:]),
        ("renamed.csv", lambda: Path("a.edf").read_bytes()),
        ("unknown.fif", lambda: bytes(range(200))),
        ("samples.txt", lambda: b"Fp1 Fp2\n" + b"-12.5 3.25\n4.5 -1\n" * 500),
        ("sub-1_channels.tsv", lambda: b"name\ttype\n"),
    ],
)
def test_what_may_be_a_recording_is_never_replaced(name, content):
    Path(name).write_bytes(before := content())
    for write in (
        lambda: write_spikes(name, MARKS, overwrite=True),
        lambda: SpikeDetector().save(name, overwrite=True),
    ):
        with pytest.raises(FileExistsError, match="may be one"):
            write()
    assert Path(name).read_bytes() == before


@pytest.mark.filterwarnings("ignore:.*can't hold")
@pytest.mark.parametrize(
    "name", ["x.tsv", "x.csv", "x.edf", "x.fif", "x.fif.gz", "x.mrk"]
)
def test_marks_and_empty_files_are_replaced_and_stale_parts_cleared(name):
    Path(name).touch()
    (stale := Path(f".0123abcd-{name}")).write_text("half")
    for _ in range(2):
        write_spikes(name, MARKS, overwrite=True)
    assert Path(name).stat().st_size and not stale.exists()


def test_a_json_that_is_not_our_sidecar_is_kept():
    Path("study.json").write_text('{"tool": "mne-spikes"}')
    with pytest.raises(FileExistsError, match="not a sidecar that mne-spikes wrote"):
        write_spikes("study.tsv", MARKS, overwrite=True)


def test_a_batch_names_no_folder_and_counts_edited_marks():
    (folder := Path("Okafor_1961/eeg")).mkdir(parents=True)
    data = Path("a.edf").read_bytes()
    (folder / "cut.edf").write_bytes(data[: 3 * len(data) // 4])
    (folder / "stub.edf").write_bytes(data[:100])
    table = detect_files(folder, "out", n_jobs=1, reports=True)
    assert "truncated" in table["warnings"][0] and "stub.edf" in table["reason"][1]
    files = [path for path in Path("out").rglob("*") if path.is_file()]
    assert not any(b"Okafor" in path.read_bytes() for path in files)
    marks = Path("out", table["marks"][0])
    marks.write_text("".join(marks.read_text().splitlines(True)[:2]))
    row = detect_files(folder, "out", n_jobs=1).iloc[0]
    assert row["spikes"] == 1 and "Edited" in row["warnings"] and row["verdict"] is None


def test_a_folder_without_flock_is_not_blocked_by_an_earlier_run(monkeypatch):
    raw = mne.io.read_raw("a.edf")

    def use():
        SpikeReview(raw, "ann", "reviews", method=None).close()
        return list(detect_files("a.edf", "out", n_jobs=1)["status"])

    def no_flock(*args):
        raise OSError(errno.ENOSYS, "Function not implemented")

    use()
    monkeypatch.setattr(fcntl, "flock", no_flock)
    assert use() == use() == ["done"]


def test_reviewers_names_and_an_oversized_record():
    raw = mne.io.read_raw("a.edf")
    for name in ["Zoe\u0308", "Zo\u00eb", "O\u2019Neil (MD)", "समीक्षक", "李 明"]:
        SpikeReview(raw, name, "reviews", method=None).close()
    assert len(list(Path("reviews").glob("*.jsonl"))) == 4
    os.truncate("reviews/李 明.review.jsonl", 2 * 10**8)
    with pytest.raises(ValueError, match="over 100 MB"):
        SpikeReview(raw, "李 明", "reviews", method=None)


def test_convert_says_how_it_read_a_table(capsys):
    Path("t.csv").write_text("Zeit;Kanal;Typ\n0:03;LA2;Spitze\n0:09;LA2;Artefakt\n")
    with (
        mne.use_log_level("info"),
        pytest.warns(RuntimeWarning, match="'Artefakt' \\(1\\)"),
    ):
        main(["convert", "t.csv", "t.tsv", "--recording", "a.edf"])
        read_spikes("t.csv")
    said = capsys.readouterr().out
    for part in (
        "'Zeit' as onset",
        "time since the start",
        "taken from t.csv: 'Spitze' (1)",
    ):
        assert part in said
