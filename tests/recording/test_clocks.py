"""A time by the clock lands on the sample that was recorded then."""

import datetime as dt
import pickle
from pathlib import Path

import edfio
import mne
import pytest
from helpers import noise
from numpy.testing import assert_allclose, assert_array_equal
from writers import write_blackrock, write_micromed

from mne_spikes import read_raw, read_spikes, write_spikes
from mne_spikes._marks.annotations import notes_of, onsets
from mne_spikes._recording import edf_opening
from mne_spikes.review import _identity

DAY = dt.datetime(2021, 3, 4, tzinfo=dt.UTC)
FORMATS = {
    "bids": "tsv",
    "csv": "csv",
    "fif": "fif",
    "mne-txt": "txt",
    "mne-csv": "csv",
    "anywave": "mrk",
    "brainstorm": "csv",
    "edf": "edf",
}


@pytest.fixture(autouse=True)
def in_tmp_path(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def edf(time="09.30.00", fraction=0.0, seconds=60, sfreq=100, notes=(), name="a.edf"):
    x = 1e6 * noise(1, seconds, sfreq)[0]
    edfio.Edf(
        [edfio.EdfSignal(x, sfreq, label="F7", physical_dimension="uV")],
        recording=edfio.Recording(startdate=DAY.date()),
        starttime=dt.time(9, 30, 0, round(fraction * 1e6)),
        annotations=[edfio.EdfAnnotation(*note) for note in notes],
    ).write(name)
    return changed(Path(name), b"09.30.00", time.encode().ljust(8))


def changed(path, old, new):
    assert old in path.read_bytes() and len(old) == len(new)
    path.write_bytes(path.read_bytes().replace(old, new, 1))
    return path


def paused(notes=()):
    """Records 30 to 59 are 40 s late."""
    path = changed(edf(notes=notes), b"EDF+C", b"EDF+D")
    for second in range(59, 29, -1):
        changed(path, b"+%d\x14\x14" % second, b"+%d\x14\x14" % (second + 40))
    return path


def trc(*parts):
    """A minute at 128 Hz, whose header says 10:00. Parts are in seconds."""
    parts = [(128 * clock, 128 * at) for clock, at in parts]
    return write_micromed(Path("a.trc"), noise(1, 60, 128), ["F7"], 128, (), parts)


def placed(raw, *times, **options):
    Path("t.csv").write_text("\n".join(["time", *times]))
    return onsets(raw, read_spikes("t.csv", raw, **options))


@pytest.mark.parametrize(
    "field, seconds",
    [
        ("21:05:09", 75909),
        ("7:05:09", 25509),
        ("21-05-09", 75909),
        ("21 05 09", 75909),
        ("210509", 75909),
        ("21h05", 75900),
        ("7.5.9", 25509),
        ("08.59.60", 32400),
        ("23:59:60", 86400),
        ("24.00.00", 86400),
    ],
)
def test_start_times_as_vendors_write_them(field, seconds):
    plain = mne.io.read_raw(edf(name="plain.edf", notes=[(3, 1, "blink")]))
    path = edf(field, notes=[(3, 1, "blink")])
    raw = pickle.loads(pickle.dumps(read_raw(path).copy()))
    assert raw.info["meas_date"] == DAY + dt.timedelta(seconds=seconds)
    assert not raw.preload and notes_of(raw) == [(3, 1, "blink", ())]
    assert_array_equal(raw.get_data(), plain.get_data())
    _identity.check(raw, {"recording": _identity.describe(plain)}, path)


def test_an_odd_start_without_the_insides_of_mne(monkeypatch):
    monkeypatch.setattr(edf_opening, "read_edf_lazily", lambda *_: None)
    raw = read_raw(edf("09.30.60", 0.5, notes=[(3, 1, "blink")]))
    assert raw.preload and notes_of(raw) == [(3, 1, "blink", ())]
    assert_allclose(placed(raw, "09:31:10"), [9.5])


@pytest.mark.parametrize("field", ["", "xx.xx.xx", "31.00.00"])
def test_an_unreadable_start_is_told(field):
    with pytest.warns(RuntimeWarning, match="start time .* midnight"):
        assert read_raw(edf(field)).info["meas_date"] == DAY


@pytest.mark.parametrize("reader", [read_raw, mne.io.read_raw])
@pytest.mark.parametrize("field", ["09.30.00", "09:30:00"])
@pytest.mark.parametrize("time", ["09:30:12.5", "2021-03-04 09:30:12.5"])
def test_a_start_between_seconds(reader, field, time):
    raw = reader(edf(field, 0.25))
    assert_allclose(placed(raw, time), [12.25])
    assert_allclose(placed(raw.crop(10), time), [2.25])


def test_the_fraction_in_other_files():
    marks = [edfio.EdfAnnotation(12.5, 0, "spike")]
    dated = dict(recording=edfio.Recording(startdate=DAY.date()), annotations=marks)
    raw = read_raw(edf(fraction=0.25))
    for start, right in [((30, 0), 12.25), ((29, 58), 10.25), ((30, 0, 250000), 12.5)]:
        edfio.Edf([], starttime=dt.time(9, *start), **dated).write("m.edf")
        assert_allclose(read_spikes("m.edf", raw).onset, [right])
    path = write_blackrock(Path("a.ns2"), noise(1, 20, 1000), ["LA1"], 1000, 400)
    assert_allclose(placed(read_raw(path), "09:30:12.5"), [12.1])


def test_a_date_that_the_user_sets_stands():
    raw = read_raw(edf("09:30:00", 0.25)).set_meas_date(DAY.replace(hour=5))
    assert_allclose(placed(raw, "05:00:07"), [7])


def test_second_60_in_a_table():
    assert_allclose(placed(read_raw(edf("09.29.30")), "09:29:60.000"), [30])


@pytest.mark.parametrize("fmt", FORMATS)
@pytest.mark.parametrize(
    "make", [lambda: edf("09:30:00", 0.75), paused, lambda: trc((50, 0), (100, 20))]
)
def test_marks_come_back_on_their_samples(make, fmt):
    raw, path = read_raw(make()), f"m-annot.{FORMATS[fmt]}"
    write_spikes(path, mne.Annotations([4.5, 45.25], 0, "spike"), raw, fmt=fmt)
    assert_allclose(onsets(raw, read_spikes(path, raw)), [4.5, 45.25], atol=1e-5)


@pytest.mark.parametrize("fmt", ["fif", "mne-txt", "mne-csv", "edf"])
def test_marks_that_were_saved_with_the_date_that_mne_gives(fmt):
    marks, path = mne.Annotations([4.5], 0, "spike"), f"m-annot.{FORMATS[fmt]}"
    write_spikes(path, marks, mne.io.read_raw(edf(fraction=0.75)), fmt=fmt)
    assert_allclose(read_spikes(path, read_raw("a.edf")).onset, [4.5])
    write_spikes(path, marks, mne.io.read_raw(edf("09:30:00")), fmt=fmt, overwrite=True)
    with pytest.warns(RuntimeWarning, match="as if the recording began at 00:00:00"):
        assert_allclose(read_spikes(path, read_raw("a.edf")).onset, [4.5])


@pytest.mark.parametrize(
    "times, hours, how",
    [
        (["T12:30:00+01:00"], [3], "as they are written"),
        (["T10:30:00-05:00"], [1], "as they are written"),
        (["T10:30:00Z"], [1], "as they are written"),
        (["T10:30:00+01:00", "T12:30:00+02:00"], [1, 2], "as they are written"),
        (["T19:30:00+09:00"], [1], "in UTC"),
    ],
)
def test_a_zone_against_a_local_clock(times, hours, how):
    raw = read_raw(edf(seconds=4 * 3600, sfreq=1))
    with pytest.warns(RuntimeWarning, match=f"have a zone.*taken {how}"):
        found = placed(raw, *(f"2021-03-04{time}" for time in times))
    assert_allclose(found / 3600, hours)


def test_a_zone_against_a_clock_in_utc():
    read_raw(edf()).save("a_raw.fif")
    assert_allclose(placed(read_raw("a_raw.fif"), "2021-03-04T11:30:08+02:00"), [8])


@pytest.mark.parametrize(
    "parts, start, time, right",
    [
        ([(0, 0), (70, 10), (200, 40)], "10:00:00", "10:03:25", 45),
        ([(3600, 0)], "11:00:00", "11:00:07", 7),
        ([(90, 0), (150, 20)], "10:01:30", "10:02:55", 45),
    ],
)
def test_micromed_gaps_and_excerpts(parts, start, time, right):
    raw = read_raw(trc(*parts))
    assert f"{raw.info['meas_date']:%X}" == start
    assert_allclose(placed(raw, time), [right])
    assert_allclose(placed(raw.crop(right - 2), time), [2])  # after every gap


@pytest.mark.parametrize(
    "text, encoding", [("приступ", "utf-8"), ("発作", "utf-8"), ("éveil", "latin-1")]
)
def test_late_notes_in_either_encoding(text, encoding):
    room = "x" * len(text.encode(encoding))
    path = paused([(5, 0, "früh"), (85, 2, room), (90, 1, "BAD@@F7")])
    changed(path, room.encode() + b"\x14", text.encode(encoding) + b"\x14")
    with pytest.warns(RuntimeWarning, match="Omitted 2"):
        notes = notes_of(read_raw(path))
    assert notes == [(5, 0, "früh", ()), (45, 2, text, ()), (50, 1, "BAD", ("F7",))]
