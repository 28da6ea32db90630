"""What repeats in healthy people gets no marks, and spikes in its place still do."""

import re

import numpy as np
import pytest
from helpers import extra, peaks
from scalp import SFREQ, SITES, background, bump, field, scalp

from mne_spikes import SpikeDetector, detect_spikes, make_report, realtime
from mne_spikes.analysis import summarize_spikes

SECONDS = 150


def spaced(shortest, longest, seed=0):
    gaps = np.random.default_rng(seed).uniform(shortest, longest, 1000)
    times = 1 + np.cumsum(gaps)
    return times[times < SECONDS - 2]


def heartbeat(x):
    beats = spaced(0.68, 0.72)
    wave = bump(x, beats, 0.016) - 0.4 * bump(x, beats + 0.03, 0.018)
    wave += 0.2 * bump(x, beats + 0.25, 0.06)
    return np.outer(field("P7", 0.09) - field("F8", 0.09), 130e-6 * wave)


def blinks(x):
    times = spaced(0.45, 1.0)
    wave = bump(x, times, 0.04) + 0.55 * bump(x, times + 0.05, 0.05)
    return np.outer(field("Fp1", 0.05) + field("Fp2", 0.05), 170e-6 * wave)


def saccades(x):
    lag = np.arange(x.shape[1])[:, None] / SFREQ - spaced(0.8, 2.5)
    wave = np.interp(lag, [-0.04, 0, 0.15, 0.3], [0, 1, 0.5, 0]).sum(axis=1)
    return np.outer(field("AF7", 0.07) - field("AF8", 0.07), 200e-6 * wave)


def electrode(x):
    times = spaced(1, 5)
    wave = bump(x, times, 0.03) - 0.5 * bump(x, times + 0.09, 0.06)
    return np.outer(np.array(SITES) == "P3", 500e-6 * wave)


def machine(x):
    times = np.arange(0.7, SECONDS - 1, 1.25)
    gains = np.random.default_rng(0).normal(size=len(SITES))
    return np.outer(gains, 60e-6 * (bump(x, times, 0.01) - bump(x, times + 0.02, 0.01)))


def vertex_waves(x):
    times = spaced(3, 7)
    wave = 0.5 * bump(x, times + 0.12, 0.06) - bump(x, times, 0.05)
    return np.outer(field("Cz", 0.08), 220e-6 * wave)


def posts(x):
    starts = spaced(2, 5)
    lag = np.arange(x.shape[1])[:, None] / SFREQ - np.append(starts, starts + 0.26)
    wave = np.interp(lag, [-0.055, 0, 0.085], [0, 1, 0]).sum(axis=1)
    return np.outer(0.8 * field("O1") + field("O2"), 130e-6 * wave)


def spindles(x):
    envelope = bump(x, spaced(4, 9), 0.28)
    wave = envelope * np.sin(2 * np.pi * 12 * np.arange(x.shape[1]) / SFREQ)
    return np.outer(field("Fz", 0.1), 150e-6 * wave)


def spikes(x, site, times, volts=200e-6):
    wave = bump(x, times, 0.02) + 0.4 * bump(x, times + 0.17, 0.08)
    return -np.outer(field(site, 0.065), volts * wave)


def with_added(*makers):
    x = background(SECONDS, seed=3)
    return scalp(x + sum(make(x) for make in makers))


def share_found(times, marks):
    lags = np.abs(np.subtract.outer(times, peaks(marks)))
    return np.mean(lags.min(axis=1, initial=9) < 0.05)


@pytest.mark.parametrize(
    "make",
    [heartbeat, blinks, saccades, electrode, machine, vertex_waves, posts, spindles],
)
def test_a_normal_kind_is_no_focus(make):
    raw = with_added(make)
    marks = detect_spikes(raw)
    assert len(marks) <= 3 and summarize_spikes(raw, marks).verdict != "spikes"


@pytest.mark.parametrize(
    "make, words",
    [
        (heartbeat, "the heartbeat"),
        (electrode, "a loose electrode"),
        (vertex_waves, "waves of normal sleep"),
    ],
)
def test_the_log_says_what_was_set_aside(make, words, log):
    detect_spikes(with_added(make))
    assert (
        int(re.search(rf"set aside as not spikes: (\d+) like {words}", log())[1]) > 10
    )


def test_threads_a_stream_and_the_report_count_the_same(log):
    raw, pattern = with_added(heartbeat), r"Sharp events set aside[^.]*\."
    marks = detect_spikes(raw, threshold=0.5)
    (said,) = re.findall(pattern, log())
    detect_spikes(raw, n_jobs=2)
    stream = realtime.SpikeStream(raw.info)
    for block in np.array_split(raw.get_data(), 40, axis=1):
        stream.push(block)
    stream.finish()
    assert re.findall(pattern, log()) == [said, said]
    assert said in "".join(make_report(raw, marks, SpikeDetector()).html)


@pytest.mark.parametrize(
    "site, beside",
    [("Cz", vertex_waves), ("Fp2", blinks), ("O1", posts), ("P7", heartbeat)],
)
def test_spikes_where_a_normal_kind_lies_are_found(site, beside):
    times = spaced(4, 9, seed=5)
    marks = detect_spikes(with_added(beside, lambda x: spikes(x, site, times)))
    assert share_found(times, marks) > 0.75 and len(marks) < 1.3 * len(times)


def test_large_spikes_at_an_exact_rate_are_found():
    times = np.arange(1, SECONDS - 1, 1.0)
    assert (
        share_found(times, detect_spikes(with_added(lambda x: spikes(x, "T8", times))))
        > 0.95
    )


def test_a_plain_focus_lifts_its_small_members():
    large, small = np.arange(2, 140, 7.0), np.arange(33.5, 140, 7.0)
    shares = [
        share_found(
            small,
            detect_spikes(
                with_added(
                    lambda x: spikes(x, "T7", small, 42e-6),
                    lambda x, site=site: spikes(x, site, large),
                )
            ),
        )
        for site in ("P4", "T7")
    ]
    assert shares[1] >= shares[0] + 0.2


def test_the_summary_says_what_else_a_focus_could_be():
    raw = with_added(lambda x: spikes(x, "T8", spaced(4, 9)))
    marks = detect_spikes(raw)
    assert "could also be" not in str(summarize_spikes(raw, marks))
    for extras in marks.extras[::2]:
        extras["resembles"] = "heartbeat"
    assert "They could also be the heartbeat" in str(summarize_spikes(raw, marks))
    for extras in marks.extras:
        extras["status"] = "confirmed"
    assert "could also be" not in str(summarize_spikes(raw, marks))


def test_marks_at_a_low_threshold_name_what_they_resemble():
    marks = detect_spikes(with_added(heartbeat), threshold=1e-3)
    named = [extras.get("resembles") for extras in marks.extras]
    assert named.count("heartbeat") > 0.5 * len(marks) > 10
    assert set(extra(marks, "threshold")) == {1e-3}
