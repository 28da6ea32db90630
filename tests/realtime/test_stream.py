import tracemalloc
import warnings

import mne
import numpy as np
import pytest
from helpers import assert_same_marks, extra, noise, peaks, planted, shafts
from numpy.testing import assert_allclose

from mne_spikes import SpikeDetector, detect_spikes, read_spikes
from mne_spikes._mark_files.growing import GrowingTable
from mne_spikes.realtime import SpikeStream, _session
from mne_spikes.realtime._timeline import Timeline

LIVE = ["auto", "kesner"]


def joined(parts):
    return sum(parts[1:], parts[0])


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("method", LIVE)
def test_random_blocks_give_the_marks_of_the_whole(recording, method, seed):
    raw, rng = recording[0].crop(0, 50), np.random.default_rng(seed)
    raw[1, 4000:4400] = np.nan
    raw.info["bads"] = raw.ch_names[-1:]
    x = raw.get_data()
    cuts = np.cumsum(rng.integers(0, [12, 300, 20_000][seed], 400))
    stream, marks = SpikeStream(raw.info, method), []
    for block in np.split(x, cuts[cuts < x.shape[1]], axis=1):
        reused = block.copy("F" if seed == 1 else "C")
        marks.append(stream.push(reused))
        reused[:] = 1
    found = joined([*filter(len, marks), stream.finish()])
    assert_same_marks(found, detect_spikes(raw, method=method))


@pytest.mark.parametrize(("method", "limit"), [("auto", 1.25), ("kesner", 0.15)])
@pytest.mark.parametrize("sfreq", [128, 250, 5000])
def test_a_mark_comes_as_soon_as_it_is_final(method, limit, sfreq):
    times = 11 + 0.613 * np.arange(10)
    raw = planted([(t, {"LA2": 1.5}) for t in times], 19, sfreq, shafts(contacts=2))
    stream, step, delays = SpikeStream(raw.info, method), round(0.02 * sfreq), []
    x = raw.get_data()
    for start in range(0, raw.n_times, step):
        marks = stream.push(x[:, start : start + step])
        delays += [(start + step) / sfreq - t for t in peaks(marks) if t > 10]
    assert len(delays) >= len(times)
    assert max(delays) <= limit


@pytest.mark.parametrize("method", LIVE)
def test_memory_stays_flat(method):
    x = noise(4, 20, 250)
    stream = SpikeStream(mne.create_info(shafts(contacts=2), 250, "seeg"), method)
    stream.push(np.tile(x, 3))
    held = []
    tracemalloc.start()
    for _ in range(60):
        stream.push(x)
        held.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert held[-1] < 1.2 * held[5]


def test_a_detector_keeps_its_settings():
    raw = planted([(12.0, {"LA2": 1, "RH5": 1})])
    stream = SpikeStream(raw.info, SpikeDetector(picks=["RH5"]))
    assert list(stream.push(raw.get_data().astype("f4")).ch_names) == [("RH5",)]


@pytest.mark.parametrize("method", ["janca", "barkmeier", "occo", "threshold", "glm"])
def test_other_methods_say_that_they_cannot(method):
    with pytest.raises(ValueError, match=f"'{method}' can't run live.*'auto' or"):
        SpikeStream(planted([], 2).info, method)


def test_bad_use():
    raw = planted([], 5)
    with pytest.raises(TypeError, match="raw.info"):
        SpikeStream(raw)
    stream, x = SpikeStream(raw.info), raw.get_data()
    for block, message in [
        (x.T, "Transpose"),
        (x[0], "must have shape"),
        (x[1:], "12"),
    ]:
        with pytest.raises(ValueError, match=message):
            stream.push(block)
    with pytest.raises(TypeError, match="real numbers"):
        stream.push(x.astype(complex))
    with pytest.warns(RuntimeWarning, match="No channel has a second of usable"):
        stream.push(np.zeros((12, 8000)))
    stream.push(x)
    assert len(stream.finish()) == 0
    with pytest.raises(ValueError, match="has finished"):
        stream.push(x)


def test_marks_keep_their_stamps_through_dropped_samples():
    times = [3.0, 12.0, 14.0, 25.0]
    raw = planted([(t, {"LA2": 1}) for t in times])
    kept = ~(
        (raw.times > 13) & (raw.times < 13.02) | (raw.times > 15) & (raw.times < 22)
    )
    x, stamps = raw.get_data()[:, kept], 5000 + raw.times[kept]
    timeline, marks = Timeline(SpikeStream(raw.info), raw.info), []
    with pytest.warns(RuntimeWarning, match="skips 7.00 s, at 22.0 s"):
        for start in range(0, len(stamps), 77):
            marks += timeline.push(x[:, start : start + 77], stamps[start : start + 77])
    found = joined(marks + timeline.finish())
    assert_allclose(peaks(found), times, atol=0.005)
    assert_allclose(extra(found, "lsl_time") - 5000, times, atol=0.005)


def test_falling_behind_gets_a_warning(monkeypatch):
    monkeypatch.setattr(_session, "_CHECK_EVERY", 0)
    source = type("Source", (), {})()
    session = _session._Session(source, None, None)
    for source.backlog in (15, 9, 3, 0.1):  # making up for the first compilation
        session.watch_backlog()
    source.backlog = 4
    with pytest.warns(RuntimeWarning, match="4.0 s behind"):
        session.watch_backlog()


def test_a_full_disk_leaves_whole_rows(tmp_path):
    resource = pytest.importorskip("resource")
    table, path = GrowingTable(tmp_path / "live.tsv", False), tmp_path / "live.tsv"
    marks = detect_spikes(planted([(12.0, {"LA2": 1})]))
    marks.extras[0]["lsl_time"] = 123456.789012
    table.start()
    table.append(marks)
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (path.stat().st_size + 20, before[1]))
    try:
        with pytest.raises(
            OSError, match="disk is full.*rows already written are intact"
        ):
            table.append(marks)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)
    assert list(read_spikes(path).extras) == list(marks.extras)


@pytest.mark.parametrize("burst", [0.06, 0.4])
@pytest.mark.parametrize("lost", [False, True])
def test_jitter_is_told_from_loss(burst, lost):
    times = np.array([3.0, 9, 12.5, 20, 26])
    raw = planted([(t, {"LA2": 1}) for t in times])
    delays = np.random.default_rng(0).exponential(0.01, 1000)
    pushes = np.ceil((raw.times + 1e-6) / burst).astype(int)
    stamps = np.maximum.accumulate(100 + pushes * burst + delays[pushes])
    kept = ~(lost & (raw.times > 15) & (raw.times < 15.8))
    timeline, marks = Timeline(SpikeStream(raw.info), raw.info), []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        for part in np.array_split(np.flatnonzero(kept), 700):
            marks += timeline.push(raw.get_data()[:, part], stamps[part])
    assert len(caught) == lost
    found = joined(marks + timeline.finish())
    assert_allclose(extra(found, "lsl_time") - 100, times, atol=0.03)
