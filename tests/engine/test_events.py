"""What the default method makes of whole events, on signals of our own."""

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
)
from numpy.testing import assert_allclose
from scalp import SFREQ, SITES, background, bump, field, scalp, train
from scipy import ndimage

from mne_spikes import SpikeDetector, detect_spikes, realtime
from mne_spikes.simulation import simulate_raw


def found(times, marks):
    return np.abs(np.subtract.outer(times, peaks(marks))).min(axis=1, initial=9) < 0.05


def score_at(raw, time):
    marks = detect_spikes(raw, threshold=0)
    return extra(marks, "score")[np.abs(peaks(marks) - time) < 0.05].max(initial=0)


def log_odds(score):
    return np.log(score / (1 - score))


@pytest.mark.parametrize(
    "site, times, gains",
    [
        ("T7", [10, 15, 20, 25], True),
        ("P4", [10, 15, 20, 25], False),
        ("T7", [70, 75, 80, 85], False),
    ],
    ids=["earlier", "elsewhere", "later"],
)
def test_only_earlier_spikes_of_its_place_support_a_small_one(site, times, gains):
    x = background(90)
    x -= np.outer(field("T7"), train(x, [65], 75e-6))
    alone = score_at(scalp(x), 65)
    among = score_at(scalp(x - np.outer(field(site), train(x, times, 220e-6))), 65)
    assert 0.01 < alone < 0.95
    assert (log_odds(among) > log_odds(alone) + 1) == gains


def test_support_is_forgotten_after_ten_minutes():
    weak = [(700.0, {"LA2": 0.3})]
    scores = [
        score_at(
            planted(
                [(t, {"LA2": 1}) for t in times] + weak, 710, SFREQ, shafts(contacts=2)
            ),
            700,
        )
        for times in ([], [80, 85, 90], [110, 115, 120])
    ]
    assert scores[1] == pytest.approx(scores[0], abs=1e-3)
    assert scores[2] > scores[0] + 0.01


@pytest.mark.parametrize("seed", range(3))
def test_a_lone_clear_spike_is_marked_after_minutes_of_none(seed):
    raw, _ = simulate_raw("eeg", 400, sfreq=SFREQ, rate=0, state="asleep", rng=seed)
    x = raw.get_data(SITES)
    x -= np.outer(field("T8"), train(x, [390], 250e-6))
    assert found([390], detect_spikes(scalp(x))).all()


def test_spans_and_streams_longer_than_the_memory_give_the_same_marks():
    raw, _ = simulate_raw("eeg", 1500, sfreq=SFREQ, rate=4, size=(6, 14), rng=3)
    expected = detect_spikes(raw, threshold=0.1)
    for n_jobs in (2, 5):  # spans longer and shorter than ten minutes
        assert_same_marks(detect_spikes(raw, threshold=0.1, n_jobs=n_jobs), expected)
    stream = realtime.SpikeStream(raw.info, SpikeDetector(threshold=0.1))
    parts = [stream.push(x) for x in np.array_split(raw.get_data(), 700, axis=1)]
    scores = [
        each["score"] for part in [*parts, stream.finish()] for each in part.extras
    ]
    assert_allclose(sorted(scores), sorted(extra(expected, "score")), atol=1e-3)


@pytest.mark.parametrize("volts", [1e-3, 2.5e-3])
@pytest.mark.parametrize("rise, decay", [(0.02, 0.15), (0.035, 0.3)])
def test_giant_depth_discharges_with_a_slow_decay(volts, rise, decay):
    x, times = noise(6, 40, SFREQ), np.arange(2, 39, 1.7)
    lag = np.arange(x.shape[1])[:, None] / SFREQ - times
    wave = np.interp(lag, [-rise, 0], [0, 1]) * np.clip(1 - lag / decay, 0, 1) ** 2
    x[2] += volts * ndimage.gaussian_filter1d(wave.sum(axis=1), 0.6)
    marks = detect_spikes(raw_from(x, shafts(["LH"]), SFREQ, "seeg"))
    assert found(times, marks).all() and len(marks) == len(times)


@pytest.mark.parametrize("reach", [0.12, 0.3])
def test_generalised_spikes_on_a_flat_background(reach, log):
    x, times = background(40) / 20, np.arange(1, 39, 1.2)
    marks = detect_spikes(
        scalp(x - np.outer(field("Fz", reach), train(x, times, 2e-4)))
    )
    assert found(times, marks).mean() > 0.9 and len(marks) <= len(times)
    assert "calibration" not in log()


def test_a_complex_is_one_mark_on_its_main_peak():
    x, times = background(40) / 3, np.arange(2, 38, 1.5)
    x += np.outer(field("Fz", 0.1), 90e-6 * bump(x, times - 0.08, 0.02))
    x -= np.outer(field("F3", 0.08), 300e-6 * bump(x, times, 0.025))
    x += np.outer(field("P7", 0.1), 150e-6 * bump(x, times + 0.13, 0.04))
    x -= np.outer(field("F3", 0.08), 60e-6 * bump(x, times + 0.38, 0.02))
    marks = detect_spikes(scalp(x))
    assert_allclose(peaks(marks), times, atol=0.011)
    assert set(extra(marks, "peak_channel")) == {"F3"}
    height = -300e-6 * (1 - field("F3", 0.08).mean())  # against the average
    assert_allclose(np.median(extra(marks, "amplitude")), height, rtol=0.15)


def test_independent_temporal_spikes_a_moment_apart_stay_two():
    x, times = background(40), np.arange(3, 38, 3.0)
    x -= np.outer(field("T7"), train(x, times, 250e-6))
    x -= np.outer(field("T8"), train(x, times + 0.3, 170e-6))
    assert found(np.append(times, times + 0.3), detect_spikes(scalp(x))).mean() > 0.9


def test_one_shaft_has_one_mark_unless_the_contacts_are_far_apart():
    spikes = [(5, {"LA2": 1, "LA5": 0.9}), (10, {"LA2": 1, "LA11": 0.9})]
    marks = detect_spikes(planted(spikes, names=shafts(["LA"], 12)))
    assert_allclose(peaks(marks), [5, 10, 10], atol=0.02)


def test_a_heartbeat_is_not_marked_but_a_spike_on_a_beat_is():
    x = background(60)
    beats = np.cumsum(np.random.default_rng(0).uniform(0.75, 1, 66))
    beats = beats[beats < 59]
    ecg = train(x, beats, 1e-3) + noise(1, 60, SFREQ, 1)[0] / 3
    x += np.outer(field("T8") - field("T7"), 0.15 * ecg)
    x -= np.outer(field("C3"), train(x, beats[[30]], 400e-6))
    # Without the lead only its kind tells it, which leaves some beats a small score.
    unaided, aided = (
        found(beats, detect_spikes(raw, threshold=1e-9)).sum()
        for raw in (scalp(x), scalp(x, ECG=ecg))
    )
    assert aided < 5 < unaided
    marks = detect_spikes(scalp(x, ECG=ecg))
    assert found(beats[[30]], marks).all() and np.sum(peaks(marks) > 3) == 1


def test_what_is_larger_at_the_eyes_is_not_marked():
    x, times = background(40), np.arange(3, 38, 3.0)
    wave = train(x, times, 130e-6)
    x -= np.outer(field("F7"), wave)
    own = noise(1, 40, SFREQ, 1)[0] / 3
    assert len(detect_spikes(scalp(x, EOG=own - 0.4 * wave))) >= 10  # a frontal spike
    assert len(detect_spikes(scalp(x, EOG=own - 3 * wave))) <= 2


def test_the_table_has_each_marks_score(recording):
    raw, _ = recording
    table = SpikeDetector().candidate_table(raw)
    for score in extra(detect_spikes(raw), "score"):
        assert np.isclose(table.score[table.marked], score, atol=1e-6).any()
