"""Typed tables, other programs' layouts, and files that hold no marks."""

import datetime as dt
import gzip
import json
import sys
import zipfile

import edfio
import mne
import numpy as np
import openpyxl
import pytest
from helpers import raw_from
from numpy.testing import assert_allclose

from mne_spikes import read_spikes
from mne_spikes._marks.labels import is_spike_label

START = dt.datetime(2024, 2, 1, 23, 59, 50, tzinfo=dt.UTC)
SCALP = [f"EEG {site}-Ref" for site in "Fp1 F7 T3 T5 O1 Cz Fp2 F8".split()]
CLEAN = "onset,duration,label,channel\n1.5,0.1,spike,F7\n12.25,0,sharp é,T3\n"


def blank(names=SCALP, seconds=60, date=START, sfreq=200):
    x = np.zeros((len(names), round(seconds * sfreq)))
    return raw_from(x, names, sfreq, "eeg").set_meas_date(date)


@pytest.fixture
def read(tmp_path):
    def save_and_read(content, raw=None, name="marks.csv", **options):
        data = content.encode() if isinstance(content, str) else content
        (tmp_path / name).write_bytes(data)
        return read_spikes(tmp_path / name, raw, **options)

    return save_and_read


def rows(marks):
    return [
        (round(m["onset"], 6), round(m["duration"], 6), m["description"], m["ch_names"])
        for m in marks
        if any(marks.ch_names)
    ] or list(
        zip(
            marks.onset.round(6),
            marks.duration.round(6),
            marks.description,
            strict=True,
        )
    )


def assert_is_the_clean_table(marks):
    assert rows(marks) == [
        (1.5, 0.1, "spike", ("EEG F7-Ref",)),
        (12.25, 0, "sharp é", ("EEG T3-Ref",)),
    ]


@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(e) for e in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")),
        gzip.compress(CLEAN.encode(), mtime=0),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("\n", ",,\r\n,,,\r\n\r\n"),
        CLEAN.replace(",", "\t").replace(".", ","),
        "sep=;\n" + CLEAN.replace(",", " ; ").replace(".", ","),
        "Spike times\nPatient 7, read on 3.4.2024\nStart time,23:59:50\n\n" + CLEAN,
        CLEAN + "# checked twice, by eye\n" + CLEAN.splitlines()[0],
        'Start End Type Lead\n1.5  1.6  spike F7\n12.25 12.25 "sharp é" T7',
        "Kanal;Zeit [ms];Dauer;Typ\nf7;1500;100;spike\nt7;12 250;;sharp é",
        "TIME (S),Dur (ms),Event,Electrode(s)\n1.5,100,spike,F7\n12.25,,sharp é,T3",
        "startTime,length,type,ch\n1500 ms,0.1 s,spike,F7\n12.25 s,n/a,sharp é,T3",
        "sample,dur (s),type,ch\n300,0.1,spike,F7\n2450,0,sharp é,T3",
        "peak time,duration,type,ch\n1.55,0.1,spike,F7\n12.25,0,sharp é,T3",
        "time,duration,type,ch\n0:01.5,0.1,spike,F7\n0:12.25,0,sharp é,T3",
        "elapsed;duration;type;ch\n00:00:01,5;0,1;spike;F7\n00:00:12,25;0;sharp é;T3",
        "Time (hh:mm:ss),end,type,ch\n"
        "23:59:51.5,23:59:51.6,spike,F7\n0:00:02.25,,sharp é,T3",
        "time,dur,type,ch\n11:59:51.5 PM,0.1,spike,F7\n12:00:02.25 am,0,sharp é,T3",
        "time,dur,type,ch\n01/02/2024 23:59:51.5,0.1,spike,F7\n"
        "2024-02-02T00:00:02.25,0,sharp é,T3",
        "time,dur,type,ch\n1-Feb-2024 23:59:51.5,0.1,spike,F7\n"
        "2 February 2024 00:00:02.25,0,sharp é,T3",
        "time,dur,type,ch\n[ms],s,-,-\n1500,0.1,spike,F7\n１２２５０,0,sharp é,T3",
        "Nr,time,dur,Impression,ch\n1,1.5,0.1,spike,F7\n2,12.25,0,sharp é,T3",
    ],
)
def test_a_typed_table_reads_like_a_clean_one(read, content):
    assert_is_the_clean_table(read(content, blank()))


def test_a_code_page_is_never_assumed_in_silence(read):
    with pytest.warns(RuntimeWarning, match="cp1252.*encoding="):
        assert_is_the_clean_table(read(CLEAN.encode("cp1252"), blank()))
    marks = read(
        "time,label\n1,спайк".encode("cp1251"), encoding="cp1251", labels="all"
    )
    assert marks.description[0] == "спайк"


@pytest.mark.parametrize(
    ("content", "seconds", "settled", "onsets"),
    [
        ("time\n1500\n12250", 60, {"unit": "ms"}, [1.5, 12.25]),
        ("time\tlabel\n1,500\tspike", 60, {"decimal": ","}, [1.5]),
        ("time (ms);label\n1.500;spike", 60, {"decimal": ","}, [1.5]),
        ("time;label\n2,5;spike\n3.500;spike", 60, {"decimal": "."}, [2.5, 3.5]),
        ("time\n00:00:05", 60, {"unit": "clock"}, [15]),
        ("time\n00:00:05", 60, {"unit": "elapsed"}, [5]),
        ("time\n00:00:05", None, {"unit": "elapsed"}, [5]),
        ("sample\n500", None, {"sfreq": 250}, [2]),
    ],
)
def test_doubt_names_the_argument_that_settles_it(
    read, content, seconds, settled, onsets
):
    raw = seconds and blank(seconds=seconds)
    with pytest.raises(ValueError, match=f"marks.csv.*{next(iter(settled))}="):
        read(content, raw)
    assert_allclose(read(content, raw, **settled).onset, onsets)


def test_one_damaged_letter_spoils_no_other(read):
    with pytest.warns(RuntimeWarning, match="1 damaged"):
        marks = read("onset,sample,label\n1,200,é spike".encode("utf-8-sig") + b"\xff")
    assert rows(marks) == [(1, 0, "é spike\ufffd")]


def test_a_spreadsheets_day_number_is_not_taken_for_seconds(read):
    with pytest.raises(ValueError, match="number for a date"):
        read("time\n45324.0001", blank())


def test_the_recording_tells_elapsed_time_from_time_of_day(read):
    raw = blank(date=START.replace(hour=9))
    assert read("time\n00:00:05", raw).onset == [5]
    assert read("time\n10:00:05", raw).onset == [15]


def test_times_of_day_in_cropped_long_and_undated_recordings(read):
    cropped = blank().crop(20)
    cropped.set_annotations(read("clock time\n00:00:15", cropped))
    assert cropped.annotations.onset - cropped.first_time == [5]
    days = blank(["Cz"], 3 * 86400, sfreq=1)
    with pytest.raises(ValueError, match="more than once.*'date'"):
        read("clock\n00:00:15", days)
    assert read("date,clock\n3.2.2024,00:00:15", days).onset == [86425]
    with pytest.raises(ValueError, match="set_meas_date"):
        read("clock\n00:00:15", blank(date=None))


def test_remarks_are_extras_and_not_labels(read):
    marks = read('Time;Notes;Sure\n1;"big spike";0,5\n2;;1\n3;"odd;1')
    assert list(marks.description) == ["spike"] * 3
    assert marks.extras[:2] == [{"Notes": "big spike", "Sure": 0.5}, {"Sure": 1}]


@pytest.mark.parametrize(
    ("content", "message", "onsets"),
    [
        ("time\n-4\n1.0\n2\n3\n61", "2 of 5 marks .* outside", [1, 2, 3]),
        ("time,dur\n-1,2.0\n59,5", "2 marks .* cut to it", [0, 59]),
        ("time,ch\n1,Q9\n2,Q9 F7", r"'Q9' \(2\)", [1, 2]),
        ("time,type\n1,spike\n2,no spike\n3,", r"'no spike' \(1\), 'n/a' \(1\)", [1]),
        ("time,type\n1,spike\n,spike\nTotal: 2", "2 rows .* line 3, 4", [1]),
        ("time,duration\n1,20", "in ms, name it", [1]),
    ],
)
def test_nothing_is_dropped_in_silence(read, content, message, onsets):
    raw = blank()
    with pytest.warns(RuntimeWarning, match=message):
        marks = read(content, raw)
    assert list(raw.set_annotations(marks).annotations.onset) == onsets


def test_labels_by_list(read):
    content = "time,type\n1,SW\n2,blink\n3,spike"
    assert list(read(content, labels=["SW", "spike"]).onset) == [1, 3]
    with pytest.warns(RuntimeWarning, match="has the label 'sw'.*'SW'"):
        assert len(read(content, labels=["sw"])) == 0


def test_which_labels_name_a_spike():
    spikes = ["XLSpike", "IED_left", "spike, no wave", "Sharp wave", "Comment/spike"]
    others = ["no spike", "Not a spike", "non-epileptiform", "BAD_spike", "tied"]
    assert list(filter(is_spike_label, spikes + others)) == spikes


@pytest.mark.parametrize(
    ("names", "cell", "expected"),
    [
        (SCALP, "FP1-F7", [0, 1]),
        (SCALP, "t7 - p7; EEG O1-LE and cz", [2, 3, 4, 5]),
        (SCALP, "['F8', 'Fp2']", [7, 6]),
        (SCALP, "F7-T7-Cz+O1", [1, 2, 5, 4]),
        (SCALP, "F7-Av12/T3", [1, 2]),
        (["FP1-F7", "F7-T7", "T7-P7"], "T3-F7 EEG Fp1-F7", [1, 0]),
        (["FP1-F7", "F7-T7", "T7-P7"], "T3", [1, 2]),
        (["HL1", "HL2", "HL3", "L'1", "A 01"], "HL2-3 l’1 A1", [1, 2, 3, 4]),
        (["HL1", "HL2", "HL10", "A 01"], "A 01 HL 10", [3, 2]),
    ],
)
def test_channel_spellings(read, names, cell, expected):
    marks = read(f"time\tchannels\n1\t{cell}", blank(names))
    assert marks.ch_names[0] == tuple(names[i] for i in expected)


def test_t3_is_not_t7_on_a_shaft(read):
    raw = blank([f"{stem}{n}" for stem in ("T", "LA", "LH") for n in range(1, 7)])
    with pytest.warns(RuntimeWarning, match="'T7'"):
        assert read("time,channel\n1,T7", raw).ch_names[0] == ()


@pytest.mark.parametrize(
    ("name", "content", "expected"),
    [
        (
            "delphos.mrk",
            "// AnyWave Marker File\nSpike\t21.5\t3.5\t0\t#303030\tF7-T3\n"
            "Spike\t-1\t4\t0.1\tT3,T5,\t#303030\nSpike\t-1\t5",
            [(3.5, 0, "Spike", (1, 2)), (4, 0.1, "Spike", (2, 3)), (5, 0, "Spike", ())],
        ),
        (
            "persyst.lay",
            "[Patient]\nBirthDate=\n[Comments]\n9,0.1,0,9,@Spike F7-Av12\n"
            "2,0,0,9,spike, big",
            [(2, 0, "spike, big", ()), (9, 0.1, "@Spike F7-Av12", (1,))],
        ),
        (
            "vision.vmrk",
            "[Marker Infos]\nMk1=New Segment,,1,1,0\nMk2=Comment,spike\\1 L,201,20,3\n"
            "Mk3=Comment,spike\\1 L,201,20,2",
            [(1, 0.1, "Comment/spike, L", (2, 1))],
        ),
        (
            "tuh.rec",
            "0,9.4,10.4,1\n1,9.4,10.4,1\n3,20,21,1",
            [(9.4, 1, "spsw", (0, 1, 2)), (20, 1, "spsw", (3, 4))],
        ),
        (
            "tuh.csv",
            "# version = csv_v1.0.0\n#\nchannel,start_time,stop_time,label,confidence\n"
            "T3-T5,1.0000,1.5000,spsw,1.0000",
            [(1, 0.5, "spsw", (2, 3))],
        ),
        (
            "sub-01_task-sleep_events_interpretation.tsv",
            "time_in_sec\tannotation\tchans\n1.5\tleft temporal\t T3  T5 \n7\tLt\tF7",
            [(1.5, 0, "spike", (2, 3)), (7, 0, "spike", (1,))],
        ),
        (
            "brainstorm_events.tsv",
            "onset\tduration\ttrial_type\tchannel\n1\tn/a\tspike\tT3\n1\tn/a\tspike\tF7",
            [(1, 0, "spike", (2, 1))],
        ),
    ],
)
def test_other_programs_layouts(read, name, content, expected):
    assert rows(read(content, blank(), name)) == [
        (*mark, tuple(SCALP[i] for i in channels)) for *mark, channels in expected
    ]


@pytest.mark.parametrize(
    "content",
    [
        "spike, 1.5, 0\nspike 2, 1.2e+01, 0.25\nspike, 20",
        'spike,1.5,0,\n,,,\n"spike 2","12","0.25",\nspike,20,,',
        "spike;1,5;0\nspike 2;12;0,25\nspike;20;",
    ],
)
def test_brainstorm_csv(read, content):
    marks = read(content)
    assert rows(marks) == [(1.5, 0, "spike"), (12, 0.25, "spike 2"), (20, 0, "spike")]


def test_tuh_background_is_not_an_event(read):
    with pytest.warns(RuntimeWarning, match="'bckg'"):
        marks = read("0,1,2,6\n0,2,3,4", name="a.rec", labels="all")
    assert list(marks.description) == ["eyem"]


def test_a_sidecars_tags_and_delimiter(read, tmp_path):
    tags = {"a": "(Epileptiform-interictal-activity, Spike)", "b": "Wicket-spikes"}
    sidecar = {"trial_type": {"HED": tags}, "channel": {"Delimiter": "+"}}
    (tmp_path / "e.json").write_text(json.dumps(sidecar))
    content = "onset\tduration\ttrial_type\tchannel\n1\t0\ta\tX 1+Y\n2\t0\tb\tY"
    with pytest.warns(RuntimeWarning, match=r"spikes: 'b' \(1\)"):
        assert rows(read(content, name="e.tsv")) == [(1, 0, "a", ("X 1", "Y"))]


def edf_bytes(annotations):
    return edfio.Edf(
        [edfio.EdfSignal(np.arange(800.0), 200, label=name) for name in ("F7", "T3")],
        recording=edfio.Recording(startdate=START.date()),
        starttime=START.time(),
        annotations=[edfio.EdfAnnotation(*each) for each in annotations],
    ).to_bytes()


def test_edf_is_aligned_by_its_date(read):
    data = edf_bytes([(2.5, 0.1, "spike@@F7"), (2.5, 0.1, "spike@@T3")])
    raw = blank(date=START - dt.timedelta(seconds=30))
    assert rows(read(data, raw, "a.edf")) == [(32.5, 0.1, "spike", tuple(SCALP[1:3]))]


def test_edf_with_a_gap_and_latin_1(read):
    data = edf_bytes([(0.5, None, "spike"), (3.5, None, "spike X")])
    # The last two records, and the mark in them, now come 5 s later.
    changes = {b"EDF+C": b"EDF+D", b"+2\x14": b"+7\x14", b"+3\x14": b"+8\x14"}
    for old, new in (changes | {b"+3.5": b"+8.5", b"spike X": b"spike \xe9"}).items():
        data = data.replace(old, new)
    with pytest.warns(RuntimeWarning, match="cp1252"):
        assert rows(read(data, name="a.edf")) == [
            (0.5, 0, "spike"),
            (3.5, 0, "spike é"),
        ]


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.active.append(["Read me first"])
    for title, table in sheets.items():
        sheet = book.create_sheet(title)
        for row in table:
            sheet.append(row)
    book.save(path)
    return path


@pytest.mark.parametrize(
    "times",
    [
        (1.5, "12,25"),
        (dt.time(23, 59, 51, 500_000), dt.time(0, 0, 2, 250_000)),
        (dt.timedelta(seconds=1.5), dt.timedelta(seconds=12.25)),
        tuple(
            START.replace(tzinfo=None) + dt.timedelta(seconds=s) for s in (1.5, 12.25)
        ),
    ],
)
def test_workbook(tmp_path, times):
    table = [
        ["Patient 7"],
        [],
        [None, "Time", "Duration", "Type", "Channel"],
        [None, times[0], 0.1, "spike", "F7", None, "a note beside the table"],
        [None, times[1], None, "sharp é", "T3"],
    ]
    options = {"unit": "elapsed"} if isinstance(times[0], dt.timedelta) else {}
    path = workbook(tmp_path / "a.xlsx", marks=table)
    assert_is_the_clean_table(read_spikes(path, blank(), **options))


def test_workbook_with_two_tables_or_no_library(tmp_path, monkeypatch):
    path = workbook(tmp_path / "a.xlsx", Ann=[["time"], [1]], Bo=[["time"], [2]])
    with pytest.raises(ValueError, match="'Ann', 'Bo'.*sheet="):
        read_spikes(path)
    assert read_spikes(path, sheet="Bo").onset == [2]
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    with pytest.raises(ImportError, match="pip install openpyxl"):
        read_spikes(path)


@pytest.mark.parametrize(
    "ending", "tsv csv txt mrk lay vmrk rec fif fif.gz edf xlsx eeg png".split()
)
@pytest.mark.parametrize(
    "content",
    [
        b"\x89PNG\r\n\x1a\n" + bytes(range(256)) * 4,
        b"Dear colleague,\nthank you.\n",
        b"PK\3\4cut",
        b'{"onset": [1]}',
    ],
    ids=["picture", "letter", "archive", "json"],
)
def test_a_file_of_the_wrong_kind_gets_one_line(read, ending, content):
    with pytest.raises(ValueError, match=rf"\ACould not read a\.{ending}\. [^\n]+\.\Z"):
        read(content, name=f"a.{ending}")


@pytest.mark.parametrize(
    ("content", "name", "message"),
    [
        ("", "a.tsv", "empty"),
        ("time\n1\n1.2.3\n4", "a.csv", "Line 3: '1.2.3'"),
        ("time\n1\ninf\n4", "a.csv", "Line 3: 'inf'"),
        ("time,label\n1,5,spike", "a.csv", "Line 2 has 3 cells"),
        ("start,end\n2,1", "a.csv", "line 2 ends before"),
        ("time,time\n2,1", "a.csv", "Both 'time' and 'time'"),
        ("1,2\n3,4,5", "a.csv", "Add a header"),
        ("0,1,2,1\n22,1,2,1", "a.rec", "Line 2"),
        (edf_bytes([(1, 0, "spike")])[:-100], "a.edf", "cut short, with 3 of its 4"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_fault_is_named(read, content, name, message):
    with pytest.raises(ValueError, match=message):
        read(content, name=name)


def test_a_cut_fif_is_refused(read, tmp_path):
    mne.Annotations(range(50), 0, "spike").save(tmp_path / "a-annot.fif")
    with pytest.raises(ValueError, match="not a whole FIF"):
        read((tmp_path / "a-annot.fif").read_bytes()[:-200], name="b-annot.fif")


@pytest.mark.parametrize("ending", "tsv csv mrk lay vmrk rec fif edf xlsx".split())
def test_a_file_over_the_limit_is_refused(tmp_path, ending):
    with open(tmp_path / f"a.{ending}", "wb") as file:
        file.truncate(100_000_001)
    with pytest.raises(ValueError, match="limit of 100 MB"):
        read_spikes(tmp_path / f"a.{ending}")


def test_the_limit_holds_once_unzipped(tmp_path):
    data = bytes(100_000_001)
    with zipfile.ZipFile(
        tmp_path / "a.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1
    ) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", data)
    zipped = gzip.compress(data, 1)
    for name in ("a.tsv.gz", "a-annot.fif.gz"):
        (tmp_path / name).write_bytes(zipped)
    for path in tmp_path.iterdir():
        with pytest.raises(ValueError, match="100 MB .* once unzipped"):
            read_spikes(path)
