"""Spikes are measured as they were recorded, read once, and all on one phase."""

import mne
import numpy as np
import pytest
from helpers import extra, noise, raw_from, shafts
from numpy.testing import assert_allclose
from scalp import SFREQ, SITES, background, bump, field, scalp, train
from scipy import signal

from mne_spikes import analysis, detect_spikes, make_report, viz
from mne_spikes._detection.excerpts import Excerpts
from mne_spikes.analysis._reading import cuts

TIMES = np.cumsum(np.random.default_rng(0).uniform(1, 2.4, 34)) + 1
CHAINS = ["Fp1 F7 T7 P7 O1", "Fp2 F8 T8 P8 O2", "Fp1 F3 C3 P3 O1", "Fp2 F4 C4 P4 O2"]


def bell(sfreq, times, width, seconds=64):
    t = np.arange(round(seconds * sfreq)) / sfreq
    return sum(np.exp(-(((t - time) / width) ** 2)) for time in times)


def on_peaks(times, channel):
    extras = [{"method": "review", "status": "confirmed"} for _ in times]
    names = [[channel]] * len(times)
    return mne.Annotations(times, 0, "spike", None, names, extras=extras)


def narrow_depth_spikes(sfreq):
    """-300 µV for 7 ms on LA2, then a broad wave that is the larger below 43 Hz."""
    spikes = bell(sfreq, TIMES + 0.04, 0.02) - 2 * bell(sfreq, TIMES, 0.004)
    x = noise(6, 65, sfreq)[:, : len(spikes)] / 4
    x[1] += 150e-6 * spikes
    return raw_from(x, shafts(["LA"]), sfreq, "seeg")


@pytest.mark.parametrize("sfreq", [999.4, 2048])
def test_narrow_spikes_keep_their_size_and_sign_whichever_phase_was_marked(sfreq):
    marks = on_peaks(TIMES + np.resize([0, 0.04], len(TIMES)), "LA2")
    raw = narrow_depth_spikes(sfreq)
    table = analysis.spike_table(raw, marks)
    assert_allclose(table["time"], TIMES, atol=0.0015)
    assert_allclose(table["amplitude"], -300e-6, rtol=0.15)
    (evoked,) = analysis.average_spikes(raw, marks).values()
    assert evoked.info["sfreq"] == sfreq and evoked.info["lowpass"] == 300
    assert evoked.get_peak(return_amplitude=True) == (
        "LA2",
        pytest.approx(0, abs=0.0011),
        pytest.approx(-300e-6, rel=0.12),
    )


@pytest.mark.parametrize("mains", [50, 60])
def test_the_mains_and_an_offset_change_no_amplitude(mains):
    raw, marks = narrow_depth_spikes(1000), on_peaks(TIMES, "LA2")
    clean = analysis.spike_table(raw, marks)["amplitude"]
    raw[:] = raw.get_data() + 0.05 + 100e-6 * np.sin(2 * np.pi * mains * raw.times)
    assert_allclose(analysis.spike_table(raw, marks)["amplitude"], clean, atol=10e-6)


@pytest.mark.parametrize("band", [(3, 30), (None, 135), (10, None)])
def test_an_average_has_the_band_and_the_window_that_it_states(band):
    x = 1e-8 * np.random.default_rng(0).standard_normal((6, 64_000))
    x[1] -= 300e-6 * bell(1000, TIMES, 0.01)
    x[4, np.rint(TIMES * 1000).astype(int)] += 1e-6  # which gives the filter's response
    raw, marks = raw_from(x, shafts(["LA"]), 1000, "seeg"), on_peaks(TIMES, "LA2")
    options = dict(tmin=-0.8, tmax=0.7, l_freq=band[0], h_freq=band[1])
    (evoked,) = analysis.average_spikes(raw, marks, **options).values()
    assert evoked.times[[0, -1]] == pytest.approx([-0.8, 0.7])
    stated = evoked.info["highpass"], evoked.info["lowpass"]
    assert stated == (band[0] or 0, band[1] or 500)
    edges = list(filter(None, band))
    response = evoked.get_data("LA5")[0] / 1e-6
    response -= response[:100].mean()  # what the baseline's correction added
    _, gain = signal.freqz(response, worN=edges, fs=1000)
    assert_allclose(np.abs(gain), 0.5**0.5, atol=0.12)


def test_the_half_rise_is_where_the_dipole_is_fitted():
    x = background(64) / 3
    raw = scalp(x - np.outer(field("T7"), 250e-6 * bump(x, TIMES, 0.025)))
    marks = mne.Annotations(TIMES, 0, "spike")
    (evoked,) = analysis.average_spikes(raw, marks).values()
    (dipole,) = analysis.localize_spikes(raw, marks).values()
    half = evoked.info["temp"]["half_rise"]
    assert (
        half == dipole.times[0] == pytest.approx(-0.025 * np.log(2) ** 0.5, abs=0.006)
    )
    positions = [
        np.array([each["loc"][:3] for each in inst.copy().pick(SITES).info["chs"]])
        for inst in (evoked, analysis.make_epochs(raw, marks, preload=True))
    ]
    assert_allclose(*positions)


@pytest.mark.parametrize(
    "options", [{"tmin": 0.1}, {"tmax": 99}, {"h_freq": 900}, {"l_freq": "low"}]
)
def test_a_window_or_band_that_cannot_be(options):
    with pytest.raises(ValueError, match=f"{next(iter(options))}.* must"):
        analysis.average_spikes(
            narrow_depth_spikes(1000), on_peaks(TIMES, "LA2"), **options
        )


def test_bipolar_marks_give_tables_rates_and_maps_by_pair():
    x = noise(6, 64, 500) / 4
    x[2:4] -= np.outer([500e-6, 200e-6], bell(500, TIMES, 0.015))
    raw = raw_from(x, shafts(["LA"]), 500, "seeg")
    marks = detect_spikes(raw, montage="bipolar")
    table = analysis.spike_table(raw, marks, by_channel=True)
    sizes = table.groupby("channel")["amplitude"].median()
    assert_allclose(sizes[["LA2-LA3", "LA3-LA4"]], [500e-6, -300e-6], rtol=0.1)
    rates = analysis.spike_rates(raw, marks).set_index("channel")
    assert len(rates) == 5 and rates["n_strongest"]["LA2-LA3"] == len(TIMES)
    assert (
        viz.plot_rates(raw, marks).axes[0].get_xlabel() == "First contact of the pair"
    )
    assert ": shaft LA (LA2-LA3)." in make_report(raw, marks).html[0]
    assert (
        next(iter(analysis.average_spikes(raw, marks).values())).ch_names
        == raw.ch_names
    )


@pytest.mark.parametrize("is_recorded", [True, False])
@pytest.mark.parametrize(
    "site, side, region",
    [
        ("F7", "left", "temporal"),
        ("C4", "right", "central"),
        ("P8", "right", "temporal"),
        ("P4", "right", "parietal"),
        ("O1", "left", "occipital"),
    ],
)
def test_a_bipolar_montage_is_localised_by_phase_reversal(
    site, side, region, is_recorded
):
    x = background(64)
    raw = scalp(x - np.outer(field(site), train(x, TIMES, 250e-6)))
    if is_recorded:
        pairs = [p for c in map(str.split, CHAINS) for p in zip(c, c[1:], strict=False)]
        y = [raw.get_data(a)[0] - raw.get_data(b)[0] for a, b in pairs]
        raw = raw_from(np.array(y), map("-".join, pairs), SFREQ, "eeg")
    marks = detect_spikes(raw, montage="bipolar")
    (focus,) = analysis.summarize_spikes(raw, marks).foci.itertuples()
    assert (focus.side, focus.region, focus.channel) == (side, region, site)


def counting_reads(monkeypatch):
    spans, read = [], Excerpts.read_both

    def counted(self, start, stop, with_recorded):
        spans.append((start, stop))
        return read(self, start, stop, with_recorded)

    monkeypatch.setattr(Excerpts, "read_both", counted)
    return spans


@pytest.mark.parametrize("job", [analysis.spike_table, analysis.summarize_spikes])
def test_each_spike_is_read_once(monkeypatch, job):
    x = background(64)
    raw = scalp(x - np.outer(field("T7"), train(x, TIMES, 250e-6)))
    marks, spans = detect_spikes(raw), counting_reads(monkeypatch)
    job(raw, marks)
    times_read = [sum(a <= SFREQ * time < b for a, b in spans) for time in TIMES]
    assert set(times_read) == {1}


@pytest.mark.parametrize("limit", ["MOST_HELD", "_MOST_NUMBERS"])
def test_spikes_beyond_what_is_held_are_measured_alike(monkeypatch, limit):
    raw, marks = narrow_depth_spikes(1000), on_peaks(TIMES, "LA2")
    expected = analysis.spike_table(raw, marks)
    monkeypatch.setattr(cuts, "_FEWEST_HELD", 10)
    monkeypatch.setattr(cuts, limit, 10)
    table = analysis.spike_table(raw, marks)
    assert_allclose(table["amplitude"], expected["amplitude"], rtol=0.01)
    assert set(extra(analysis.cluster_spikes(raw, marks), "cluster")) == {0}


def test_a_spikes_far_pole_is_no_hot_spot():
    x = background(64)
    gains = field("F8") - 0.6 * field("F3")
    raw = scalp(x - np.outer(gains, train(x, TIMES, 300e-6)))
    marks = detect_spikes(raw)
    assert sum("F3" in names for names in marks.ch_names) > len(marks) / 2
    image = viz.plot_rates(raw, marks).axes[0].images[0].get_array()
    left, right = (np.nanmax(half) for half in np.array_split(image, 2, axis=1))
    assert left < 0.25 * right
