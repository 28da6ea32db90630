"""Promises 1 to 3: the input is untouched, and the marks don't depend on the route."""

import tracemalloc

import mne
import numpy as np
import pytest
from helpers import (
    assert_same_marks,
    extra,
    noise,
    peaks,
    planted,
    raw_from,
    shafts,
    with_data,
)
from numpy.testing import assert_allclose, assert_array_equal

from mne_spikes import SpikeDetector, detect_spikes
from mne_spikes._detector import recipe_of
from mne_spikes._engine import run, scanner, stream
from mne_spikes._engine.pipeline import Stopwatch
from mne_spikes._methods.named import METHODS
from mne_spikes._recording import mne_internals
from mne_spikes.evaluation import score_spikes
from mne_spikes.simulation import simulate_raw


@pytest.fixture(params=METHODS)
def detector(request):
    """Each method, set low so that its doubtful marks show any difference too."""
    return SpikeDetector(
        request.param,
        threshold={"auto": 0.02, "kesner": 0.1, "glm": 0.3}.get(request.param),
    )


def with_gaps(raw, rng):
    names = [[], [raw.ch_names[1]], []]
    return raw.set_annotations(
        mne.Annotations(
            rng.uniform(0, 90, 3), rng.uniform(0, 4, 3), "BAD", ch_names=names
        )
    )


def test_input_is_untouched(detector, recording):
    raw = with_gaps(recording[0], np.random.default_rng(0))
    before = raw.copy()
    raw._data.flags.writeable = False
    detect_spikes(raw, method=detector)
    assert_array_equal(raw.get_data(), before.get_data())
    assert raw.annotations == before.annotations
    assert mne.utils.object_diff(raw.info, before.info) == ""


def test_file_gives_the_marks_of_memory_and_stays_on_disk(
    detector, recording, tmp_path
):
    raw = with_gaps(recording[0], np.random.default_rng(1))
    raw.save(tmp_path / "x_raw.fif", fmt="double")
    on_disk = mne.io.read_raw(tmp_path / "x_raw.fif")
    assert_same_marks(
        detect_spikes(on_disk, method=detector), detect_spikes(raw, method=detector)
    )
    assert not on_disk.preload


def test_memory_does_not_grow_with_length(detector, tmp_path, monkeypatch):
    # The marks themselves take memory, so there must be none.
    detector.threshold = 1.0 if detector.threshold else None
    monkeypatch.setattr(run, "_LONGEST_HOP", 30.0)
    largest = []
    for seconds in (400, 400, 4000):  # the first run loads the kernels
        path = tmp_path / f"{len(largest)}_raw.fif"
        raw_from(noise(4, seconds, 250), shafts(contacts=2), 250, "seeg").save(path)
        raw = mne.io.read_raw(path)
        tracemalloc.start()
        detect_spikes(raw, method=detector)
        largest.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert largest[2] < 1.15 * largest[1]


def test_fallback_without_the_private_array(recording, monkeypatch):
    raw, _ = recording
    assert np.shares_memory(mne_internals.loaded_samples(raw), raw._data)
    expected = detect_spikes(raw)
    monkeypatch.setattr(mne_internals, "loaded_samples", lambda raw: None)
    assert_same_marks(detect_spikes(raw), expected)


def test_reading_by_frames_equals_get_data(simulated, tmp_path, monkeypatch):
    raw, _ = simulated("eeg")
    raw.set_eeg_reference(projection=True).save(tmp_path / "x_raw.fif")
    raw = mne.io.read_raw(tmp_path / "x_raw.fif").crop(3)
    for each in (raw, raw.copy().apply_proj()):
        for channels in (np.arange(19), np.array([1, 2, 7])):
            block = mne_internals.read(each, channels, 700, 3000)
            assert block.flags.f_contiguous
            assert_allclose(block, each.get_data(channels, 700, 3000), rtol=1e-9)
    monkeypatch.setattr(mne_internals, "_reads_into_buffer", lambda: False)
    assert_array_equal(
        mne_internals.read(raw, np.arange(19), 5, 9), raw.get_data(None, 5, 9)
    )


@pytest.mark.parametrize("seed", range(2))
def test_any_blocks_and_windows(detector, recording, seed):
    rng = np.random.default_rng(seed)
    raw = with_gaps(recording[0], rng)
    job = recipe_of(detector).prepare(raw)
    hop = [0.7, 11][seed]
    engine = stream.Stream(job.pipelines[0], 0, (0, np.inf), hop, Stopwatch())
    cuts = np.concatenate(
        [rng.integers(0, raw.n_times, 150), rng.integers(5000, 5100, 40)]
    )
    edges = np.sort([0, *cuts, raw.n_times])
    found = engine.push(job.source.read(0, 0))
    for start, stop in zip(edges, edges[1:], strict=False):
        found.extend(engine.push(job.source.read(start, stop)))
    found.extend(engine.finish())
    assert_same_marks(job.marks([found]), detect_spikes(raw, method=detector))


@pytest.mark.parametrize("seed", range(2))
def test_any_split_by_time(detector, recording, seed):
    rng = np.random.default_rng(seed)
    raw = with_gaps(recording[0], rng)
    expected = detect_spikes(raw, method=detector)
    job = recipe_of(detector).prepare(raw)
    on_a_peak = rng.choice(peaks(expected))
    edges = np.sort([0, rng.uniform(0, 5), *rng.uniform(0, 100, 3), on_a_peak, np.inf])
    assert_same_marks(joined_spans(job, edges), expected)


def joined_spans(job, edges):
    spans = zip(edges, edges[1:], strict=False)
    first, *rest = (run.run_span(job.source, job.pipelines, span)[0] for span in spans)
    for part in rest:
        first.extend(part)
    return job.marks([first])


@pytest.fixture(scope="module")
def long_recording():
    return simulate_raw("seeg", 850, n_channels=3, sfreq=333.3, rng=0)[0]


@pytest.mark.parametrize("seed", range(2))
def test_any_split_of_a_long_recording(detector, long_recording, seed):
    job = recipe_of(detector).prepare(long_recording)
    edges = np.sort([0, *np.random.default_rng(seed).uniform(0, 850, 4), 781, np.inf])
    assert_same_marks(joined_spans(job, edges), detector.predict(long_recording))


@pytest.mark.parametrize("n_jobs", [3, -1])
def test_any_thread_count(detector, long_recording, n_jobs):
    raw = long_recording
    assert_same_marks(
        detect_spikes(raw, method=detector, n_jobs=n_jobs),
        detect_spikes(raw, method=detector),
    )


@pytest.mark.parametrize("sfreq", [100, 128, 200, 999.41, 5000])
def test_looks_at_most_a_second_ahead(sfreq):
    raw = planted([(1.0, {"LA2": 1}), (6.0, {"LA2": 1}), (12.0, {"RH3": 1})], 14, sfreq)
    job = recipe_of(SpikeDetector()).prepare(raw)
    assert stream.look_ahead(job.pipelines[0]) <= 1.0
    engine = stream.Stream(job.pipelines[0], 0, (0, np.inf), 0, Stopwatch())
    warmed_up = engine.push(raw.get_data(tmax=10)).events
    assert_allclose([event.time for event in warmed_up], [1, 6], atol=0.02)
    (event,) = engine.push(raw.get_data(tmin=10, tmax=13)).events
    assert event.time == pytest.approx(12, abs=0.02)


@pytest.mark.parametrize("sfreq", [200, 512, 999.41, 5000])
def test_kesner_looks_at_most_100_ms_ahead(sfreq):
    raw = planted([(3.0, {"LA2": 1})], 4, sfreq)
    (pipeline,) = recipe_of(SpikeDetector("kesner")).prepare(raw).pipelines
    assert stream.look_ahead(pipeline) <= 0.1
    engine = stream.Stream(pipeline, 0, (0, np.inf), 0, Stopwatch())
    (event,) = engine.push(raw.get_data(tmax=3.105)).events
    assert event.time == pytest.approx(3, abs=0.005)


@pytest.mark.parametrize("seed", range(4))
def test_any_gain_offset_order_and_polarity(detector, recording, seed):
    raw, _ = recording
    rng = np.random.default_rng(seed)
    gain = [1e6, -1, -1e-7, 3.7][seed]
    if detector.method in ("threshold", "glm"):  # which look for negative peaks
        gain = abs(gain)
    offsets = rng.normal(0, 0.3, (len(raw.ch_names), 1))
    saved = with_data(raw, gain * (raw.get_data() + offsets))
    saved.reorder_channels(list(rng.permutation(raw.ch_names)))
    expected, found = (
        detect_spikes(raw, method=detector),
        detect_spikes(saved, method=detector, verbose="error"),
    )
    assert_same_marks(found, expected)
    assert_allclose(
        extra(found, "amplitude"), gain * extra(expected, "amplitude"), rtol=1e-3
    )


def test_transposed_array(detector, recording):
    raw, _ = recording
    columns = with_data(raw, np.asfortranarray(raw.get_data()))
    assert_same_marks(
        detect_spikes(columns, method=detector), detect_spikes(raw, method=detector)
    )


@pytest.mark.parametrize("sfreq", [200, 250, 999.41, 2048])
def test_nearly_the_same_at_any_rate(detector, recording, sfreq):
    raw, _ = recording
    if sfreq % 1:  # MNE's resampler would round the ratio, and drift
        from scipy.interpolate import CubicSpline

        x = CubicSpline(raw.times, raw.get_data(), axis=1)(
            np.arange(0, raw.times[-1], 1 / sfreq)
        )
        other = raw_from(x, raw.ch_names, sfreq, raw.get_channel_types())
    else:
        other = raw.copy().resample(sfreq, method="polyphase")
    # These two papers filter and measure on the recording's own samples.
    least = 0.9 if detector.method in ("kesner", "barkmeier") else 0.95
    marks = [detect_spikes(each, method=detector) for each in (raw, other)]
    assert score_spikes(raw, *marks, tolerance=0.011).f1 > least


def test_a_large_window_gives_the_marks_of_a_small_one(recording, monkeypatch):
    raw, _ = recording
    expected = detect_spikes(raw)
    monkeypatch.setattr(scanner, "_LARGE_WINDOW", 0)
    assert len(expected) and detect_spikes(raw) == expected


def test_raising_the_threshold_only_removes_marks(recording):
    raw, _ = recording
    many = detect_spikes(raw, threshold=0.02)
    assert_same_marks(
        detect_spikes(raw, threshold=0.8), many[extra(many, "score") >= 0.8]
    )
