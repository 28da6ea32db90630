"""Gamma and ripples are told from their mimics, and are NA where they can't show."""

import mne
import numpy as np
import pytest
from helpers import raw_from
from scipy import signal

from mne_spikes.analysis._measures.fast_activity import find_fast_activity
from mne_spikes.analysis._measures.waves import measure
from mne_spikes.analysis._reading.spikes import place_spikes

SECONDS = 36
PEAKS = 1.6 + 1.71 * np.arange(20)
NAMES = ["LA1", "LB1"]


def bell(lag, width):
    return np.exp(-0.5 * (lag / width) ** 2)


def pointed(lag):
    return -300e-6 * np.interp(lag, [-0.01, 0, 0.03], [0, 1, 0])


def rounded(lag):
    return 500e-6 * (bell(lag, 0.005) - 0.4 * bell(lag - 0.11, 0.04))


def cycles(lag, hz, count, size=25e-6):
    return size * (np.abs(lag) < count / hz / 2) * np.sin(2 * np.pi * hz * lag)


def recording(wave=pointed, sfreq=1000, steady=lambda t: 0):
    """Two contacts, of which the first has a wave at each of PEAKS."""
    t = np.arange(round(SECONDS * sfreq)) / sfreq
    white = np.random.default_rng(0).normal(size=(2, len(t)))
    x = signal.lfilter([30e-6 / sfreq**0.5], [1, 20 / sfreq - 1], white)
    x[0] += sum(wave(t - peak) for peak in PEAKS) + steady(t)
    return raw_from(x, NAMES, sfreq, "seeg")


def find(raw, peaks=PEAKS, names=NAMES[:1], **extras):
    own = [{"method": "review", **extras} for _ in peaks]
    marks = mne.Annotations(peaks, 0, "spike", None, [names] * len(peaks), extras=own)
    with mne.use_log_level("warning"):
        return find_fast_activity(*measure(place_spikes(raw, marks)))


def assert_shares(found, gamma, ripple):
    assert (found.dtypes == "boolean").all() and found.notna().all(axis=None)
    assert found.mean().tolist() == pytest.approx([gamma, ripple], abs=0.11)


@pytest.mark.parametrize(
    "sfreq, hz, lead, gamma, ripple",
    [
        (1000, 38, 0.14, 1, 0),
        (2048, 60, 0.1, 1, 0),
        (999.4, 88, 0.17, 1, 0),
        (1024, 110, 0, 0, 1),
        (5000, 150, -0.01, 0, 1),
        (1000, 230, 0.01, 0, 1),
        (1000, 70, 0.35, 0, 0),  # too early
        (1000, 70, -0.2, 0, 0),  # after the spike
        (1000, 160, 0.15, 0, 0),  # off the spike
        (2000, 330, 0, 0, 0),  # too fast
    ],
)
def test_oscillations_count_by_their_frequency_and_time(sfreq, hz, lead, gamma, ripple):
    raw = recording(lambda lag: rounded(lag) + cycles(lag + lead, hz, 7), sfreq)
    assert_shares(find(raw), gamma, ripple)


@pytest.mark.parametrize(
    "wave",
    [
        pointed,
        lambda lag: 2e-3 * np.exp(-np.abs(lag) / 0.006),
        lambda lag: pointed(lag) + pointed(lag + 0.09) + rounded(lag + 0.2) / 2,
        lambda lag: rounded(lag) + cycles(lag + 0.1, 55, 2) + cycles(lag, 170, 2),
    ],
    ids=["corners", "cusp", "run", "two cycles"],
)
def test_sharp_waves_are_no_oscillations(wave):
    assert_shares(find(recording(wave)), 0, 0)


@pytest.mark.parametrize("lead, width", [(0.1, 0.04), (0, 0.05), (0.05, 0.12)])
def test_muscle_is_neither(lead, width):
    white = np.random.default_rng(1).normal(0, 40e-6, SECONDS * 1000)
    muscle = signal.lfilter(*signal.butter(2, [25, 350], "band", fs=1000), white)
    raw = recording(lambda lag: pointed(lag) + muscle * bell(lag + lead, width))
    assert_shares(find(raw), 0, 0)


@pytest.mark.parametrize("hz, waxing", [(50, 0), (50.1, 0.4), (59.9, 1.3)])
def test_the_mains_is_neither(hz, waxing):
    def hum(t):
        size = 40e-6 * (1 + 0.6 * np.sin(2 * np.pi * waxing * t))
        return size * sum(np.sin(2 * np.pi * k * hz * t) / k for k in (1, 2, 3))

    assert_shares(find(recording(steady=hum)), 0, 0)


def test_gamma_shows_beside_strong_mains():
    raw = recording(
        lambda lag: pointed(lag) + cycles(lag + 0.11, 44, 6),
        steady=lambda t: 150e-6 * np.sin(2 * np.pi * 50 * t),
    )
    assert_shares(find(raw), 1, 0)


@pytest.mark.parametrize("hz, quality", [(50, 10), (60, 30), (50, 35)])
def test_a_notch_filters_ringing_is_no_gamma(hz, quality):
    notch = signal.iirnotch(hz, quality, 1000)
    raw = recording(rounded).apply_function(lambda x: signal.filtfilt(*notch, x))
    assert_shares(find(raw), 0, 0)


def test_a_pair_lacks_what_its_contacts_share():
    raw = recording(lambda lag: cycles(lag + 0.1, 70, 7))
    x = raw.get_data()[0] + recording().get_data() * [[0], [1]]
    x[0] += sum(pointed(raw.times - peak) for peak in PEAKS)
    raw = raw_from(x, ["LA1", "LA2"], 1000, "seeg")
    assert_shares(find(raw), 1, 0)
    assert_shares(find(raw, names=["LA1", "LA2"], montage="bipolar"), 0, 0)


def stating(raw, lowpass):
    with raw.info._unlock():
        raw.info["lowpass"] = lowpass
    return raw


@pytest.mark.parametrize(
    "change, unknown, cause",
    [
        (lambda raw: raw.resample(200), ["gamma", "ripple"], "only 200 samples"),
        (lambda raw: raw.resample(512), ["ripple"], "only 512 samples"),
        (lambda raw: raw.filter(None, 70), ["gamma", "ripple"], "filter at 70 Hz"),
        (lambda raw: raw.filter(None, 150), ["ripple"], "filter at 150 Hz"),
        (lambda raw: stating(raw.filter(None, 60), 0), ["gamma", "ripple"], "lack"),
        (lambda raw: stating(raw.filter(None, 180), 9e3), ["ripple"], "LA1"),
    ],
)
def test_what_the_recording_cannot_show_is_unknown(change, unknown, cause):
    raw = change(recording(lambda lag: pointed(lag) + cycles(lag + 0.1, 45, 6)))
    with pytest.warns(RuntimeWarning, match=cause) as caught:
        found = find(raw)
    assert [str(each.message).split("'")[1] for each in caught] == unknown
    assert found[unknown].isna().all(axis=None)
    assert found.drop(columns=unknown).fillna(False).all(axis=None)


def test_a_misstated_filter_hides_nothing():
    raw = recording(lambda lag: rounded(lag) + cycles(lag, 130, 7))
    assert_shares(find(stating(raw, 0.5)), 0, 1)


def test_only_the_upsampled_part_of_a_recording_is_unknown():
    x, slow = recording().get_data(), recording().resample(200).resample(1000)
    x[:, 18_000:] = slow.get_data()[:, 18_000:]
    with pytest.warns(RuntimeWarning, match="10 spikes on LA1.*upsampling"):
        found = find(raw_from(x, NAMES, 1000, "seeg"))
    assert found.isna().T.values.tolist() == [list(PEAKS > 18)] * 2


def test_spikes_by_a_bad_span_a_gap_a_join_or_an_end_are_unknown():
    x = recording().get_data()
    x[0, round((PEAKS[6] - 0.5) * 1000) :][:20] = np.nan
    join = round((PEAKS[9] + 0.4) * 1000)
    parts = x[:, :join], x[:, join : round((PEAKS[-1] + 0.5) * 1000)]
    raw = mne.concatenate_raws([raw_from(x, NAMES, 1000, "seeg") for x in parts])
    raw.annotations.append(PEAKS[3] - 0.3, 0.05, "BAD_pop")
    assert np.flatnonzero(find(raw).isna().all(axis=1)).tolist() == [3, 6, 9, 19]


def test_no_spikes_give_no_lines():
    found = find(recording(), PEAKS[:0])
    assert list(found.columns) == ["gamma", "ripple"] and found.empty
