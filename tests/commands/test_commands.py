import json
import subprocess
import sys

import matplotlib.pyplot as plt
import mne
import mne_bids
import pandas as pd
import pytest
from helpers import planted
from numpy.testing import assert_allclose

from mne_spikes import SpikeDetector, read_spikes
from mne_spikes._commands.main import main

SPIKES = [(3.0 + 2 * n, {"LA2": 1, "LA3": -0.7}) for n in range(12)]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    planted(SPIKES).set_meas_date(1.7e9).crop(1).save("a_raw.fif")
    return tmp_path


def test_detect_writes_bids_events(folder, capsys):
    assert main(["detect", "a_raw.fif", "-o", "spikes.tsv"]) == 0
    table = pd.read_csv("spikes.tsv", sep="\t")
    assert_allclose(table["onset"] + table["duration"] / 2, range(2, 26, 2), atol=0.008)
    assert set(table["channel"]) == {"LA2|LA3"}
    assert (
        json.loads((folder / "spikes.json").read_text())["channel"]["Delimiter"] == "|"
    )
    assert (
        list(mne_bids.events_file_to_annotation_kwargs("spikes.tsv")["description"])
        == ["spike"] * 12
    )
    assert ["LA2", "12", "24.8"] in [
        line.split() for line in capsys.readouterr().out.splitlines()
    ]


def test_no_spikes_gives_only_the_header(folder):
    planted([]).save("none_raw.fif")
    assert main(["detect", "none_raw.fif", "-o", "spikes.tsv"]) == 0
    (header,) = (folder / "spikes.tsv").read_text().splitlines()
    assert header.startswith("onset\tduration\ttrial_type\tchannel")


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("detect a_raw.fif -o old.tsv", "old.tsv already exists.*--overwrite"),
        ("detect a_raw.fif -o other.tsv", "other.json already exists"),
        ("detect a_raw.fif -o no/x.tsv", "folder no does not exist"),
        ("detect a_raw.fif -o x.png", ".tsv"),
        ("detect a_raw.fif --method magic", "Unknown method"),
        ("detect a_raw.fif --detector old.tsv", "not a detector file"),
        ("detect missing.edf", "no file missing.edf"),
        ("detect old.tsv", "Could not read old.tsv"),
        ("score a_raw.fif old.tsv", "old.tsv"),
        ("detect missing.edf -o x.lay", "can't be written as x.lay"),
        ("detect missing.edf -o x.tsv --to brainstorm", "End the name in .csv"),
        ("detect a_raw.fif -o a_raw.fif --overwrite", "is an input"),
        ("convert old.tsv x.csv", "Could not read old.tsv.*Add a header"),
        ("convert old.tsv", "one file to write"),
        ("train a_raw.fif", "each recording and then its marks"),
    ],
)
def test_errors_are_one_line_and_destroy_nothing(folder, capsys, command, message):
    for name in ("old.tsv", "other.json"):
        (folder / name).write_text("mine")
    before = {path: path.read_bytes() for path in folder.iterdir()}
    assert main(command.split()) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert pd.Series([line]).str.contains(f"^mne-spikes: error: .*{message}").all()
    assert {path: path.read_bytes() for path in folder.iterdir()} == before


def test_overwrite(folder):
    (folder / "old.tsv").write_text("mine")
    assert main(["detect", "a_raw.fif", "-o", "old.tsv", "--overwrite"]) == 0
    assert len(pd.read_csv("old.tsv", sep="\t")) == 12


def test_detect_leaves_slow_imports_alone():
    code = (
        "import sys; from mne_spikes._commands.main import main; main(['detect', "
        "'a_raw.fif', '-o', 'x.tsv']); print(set(sys.modules) & "
        "{'sklearn', 'matplotlib', 'scipy.signal', 'openpyxl'})"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).endswith(
        "set()\n"
    )


@pytest.mark.filterwarnings("ignore:.*can't hold:RuntimeWarning")
@pytest.mark.parametrize(
    "output",
    [
        "x.csv",
        "x-annot.fif",
        "x.txt",
        "x.mrk",
        "x.edf",
        "x.csv --to mne-csv",
        "x.csv --to brainstorm",
    ],
)
def test_detect_writes_any_format_and_score_reads_it(output, capsys):
    assert main(f"detect a_raw.fif -o {output}".split()) == 0
    name = output.split()[0]
    marks = read_spikes(name, mne.io.read_raw("a_raw.fif"))
    assert_allclose(marks.onset + 0.05, [time for time, _ in SPIKES], atol=0.008)
    assert main(["score", "a_raw.fif", name]) == 0
    assert "F1              1.000" in capsys.readouterr().out


def test_convert_and_score_a_typed_table(folder, capsys):
    typed = "Zeit;Typ;Kanal\n2000;SW;la2-3\n4000;spike;\n5000;blink;\n"
    (folder / "typed.csv").write_text(typed, encoding="utf-16")
    convert = "convert typed.csv x.mrk --recording a_raw.fif".split()
    assert main(convert) == 1
    assert "--unit ms" in capsys.readouterr().err
    options = "--unit ms --labels SW spike".split()
    assert main(convert + options) == 0
    assert (folder / "x.mrk").read_text().splitlines()[1:] == [
        "SW\t-1\t2.000000\t0.000000\tLA2,LA3",
        "spike\t-1\t4.000000\t0.000000",
    ]
    assert main(["score", "a_raw.fif", "typed.csv", *options]) == 0
    assert "matched         2" in capsys.readouterr().out


def test_demo(capsys):
    assert main(["demo"]) == 0
    assert " true spikes" in capsys.readouterr().out
    assert plt.imread("spikes-demo.png").std() > 0.05


@pytest.mark.filterwarnings("ignore:Only .* too few")
def test_train_then_score(folder, capsys):
    rows = "".join(f"{time - 1.03}\t0\n" for time, _ in SPIKES[:10])
    (folder / "marks.tsv").write_text(f"onset\tduration\n{rows}")
    assert main("train a_raw.fif marks.tsv -o mine.npz".split()) == 0
    assert main("score a_raw.fif marks.tsv --detector mine.npz".split()) == 0
    printed = dict(
        line.rsplit(maxsplit=1) for line in capsys.readouterr().out.splitlines()
    )
    assert (printed["sensitivity"], printed["precision"]) == ("1.000", "0.833")
    assert main("score a_raw.fif marks.tsv marks.tsv".split()) == 0
    assert "precision       1.000" in capsys.readouterr().out


def test_compare(folder, capsys):
    (folder / "marks.tsv").write_text("onset\n2\n4\n")
    assert (
        main(
            "compare a_raw.fif --truth marks.tsv --methods auto janca -o x.png".split()
        )
        == 0
    )
    rows = [line.split() for line in capsys.readouterr().out.splitlines()]
    assert [row[1:5:2] for row in rows if row[:1] == ["auto"]][0] == ["12", "1.0"]
    assert plt.imread("x.png").std() > 0.05


def test_score_options_for_a_file_of_marks(folder, capsys):
    (folder / "truth.csv").write_text("onset,label\n2,spike\n")
    (folder / "found.csv").write_text("onset,label\n2,hit\n20,hit\n")
    command = ["score", "a_raw.fif", "truth.csv", "found.csv", "--found-labels", "hit"]
    assert main([*command, "--reviewed", "0", "10"]) == 0
    assert "F1              1.000" in capsys.readouterr().out
    assert main([*command, "--threshold", "0.9"]) == 1
    assert "Leave out --threshold" in capsys.readouterr().err


@pytest.mark.parametrize("option", ["--method", "--detector"])
@pytest.mark.parametrize("value", ["janca", "stored.npz"])
def test_either_option_takes_a_name_or_a_file(option, value):
    SpikeDetector("janca").save("stored.npz")
    assert main(["detect", "a_raw.fif", "-o", "spikes.tsv", option, value]) == 0
    assert set(pd.read_csv("spikes.tsv", sep="\t")["method"]) == {"janca"}
