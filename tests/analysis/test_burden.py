"""Bursts, the spike-wave index, hypnograms and spoilt trials."""

import mne
import numpy as np
import pytest
import scalp
from helpers import extra, planted
from numpy.testing import assert_allclose

from mne_spikes import add_annotations, analysis, detect_spikes, make_report


def with_bursts(spans, hz, seconds=60):
    """Give generalised spike-and-wave, and the spikes' times."""
    x = scalp.background(seconds)
    peaks = np.concatenate(
        [np.arange(a + 0.05, b - 0.5 / hz, 1 / hz) for a, b in spans]
    )
    wave = scalp.train(x, peaks, 150e-6) - 120e-6 * scalp.bump(
        x, peaks + 0.55 / hz, 0.2 / hz
    )
    return scalp.scalp(x + np.outer(scalp.field("Fz", 0.1), wave)), peaks


def marks_at(times):
    extras = [{"method": "review"} for _ in times]  # which are on their peaks
    return mne.Annotations(np.subtract(times, 0.05), 0.1, "spike", extras=extras)


@pytest.mark.parametrize("hz", [2, 3, 4])
def test_unmarked_complexes_neither_split_nor_shorten_a_burst(hz):
    spans = np.array([(5, 8), (20, 32), (40, 42)])
    raw, peaks = with_bursts(spans, hz)
    is_lost = (peaks > 20) & (peaks < 21) | (peaks > 25) & (peaks < 27)
    bursts = analysis.find_bursts(raw, marks_at(peaks[~is_lost]))
    assert_allclose(bursts.onset, spans[:, 0], atol=0.1)
    assert_allclose(bursts.onset + bursts.duration, spans[:, 1], atol=0.2)
    assert_allclose(extra(bursts, "frequency"), hz, rtol=0.03)
    assert extra(bursts, "count").tolist() == [3 * hz, 9 * hz, 2 * hz]


def test_a_burst_with_most_marks_missing_keeps_its_frequency():
    raw, peaks = with_bursts([(5, 15), (30, 34)], 4)
    sparse = peaks[peaks > 30][[0, 2, 5, 7, 10, 12, 15]]
    bursts = analysis.find_bursts(raw, marks_at([*peaks[peaks < 30], *sparse]))
    assert_allclose(extra(bursts, "frequency"), [4, 4], rtol=0.03)


def test_a_true_pause_splits_and_a_pair_is_no_burst():
    raw, peaks = with_bursts([(5, 8), (9.2, 12.2), (30, 30.7)], 3)
    raw.set_meas_date(1e9).crop(2)
    bursts = analysis.find_bursts(raw, marks_at(peaks - 2))
    attached = raw.set_annotations(bursts).annotations
    assert_allclose(attached.onset, [5, 9.2], atol=0.1)


def test_the_summary_and_the_report_tell_long_bursts_from_short():
    raw, peaks = with_bursts([(10, 15), (70, 110), (130, 150)], 2, 180)
    raw.set_annotations(mne.Annotations([0, 60], 0, ["awake", "NREM2"]))
    text = str(analysis.summarize_spikes(raw, marks_at(peaks)))
    assert "3 bursts of three or more discharges, the longest 40.0 s long" in text
    assert "1,300 s in bursts an hour" in text and "index is 36 %" in text
    page = "".join(make_report(raw, marks_at(peaks)).html)
    assert (
        "50 % in NREM2, 8 % in awake" in page and 'alt="Spike-wave index (%)"' in page
    )


def test_no_marks_give_no_bursts_and_an_index_of_zero():
    raw = scalp.scalp(scalp.background(20))
    assert not len(analysis.find_bursts(raw, marks_at([])))
    assert analysis.spike_wave_index(raw, marks_at([]))["percent"].tolist() == [0]
    assert analysis.spike_wave_index(raw, marks_at([]), by_focus=True).empty


def test_the_index_counts_only_analysed_time():
    raw = scalp.scalp(scalp.background(60))
    raw.set_annotations(mne.Annotations([20], [10], "artefact"))
    marks = marks_at([1.2, 1.7, 3.5, 5.5, 25.5, 40.5, 50.5])
    by_seconds = analysis.spike_wave_index(raw, marks, interval=30)
    assert by_seconds["time"].tolist() == [0, 30]
    assert_allclose(by_seconds["percent"], [100 * 3 / 20, 100 * 2 / 30])
    by_intervals = analysis.spike_wave_index(raw, marks, rule="intervals")
    assert_allclose(by_intervals["percent"], 100 * 4.3 / 50, atol=0.2)
    with pytest.raises(ValueError, match="rule must be"):
        analysis.spike_wave_index(raw, marks, rule="epochs")
    with pytest.warns(RuntimeWarning, match="no annotation named 'N9'"):
        analysis.spike_wave_index(raw, marks, states=["artefact", "N9"])


def test_the_index_of_each_focus():
    x, left, right = scalp.background(60), np.arange(2.5, 58, 2), np.arange(3.5, 58, 4)
    for site, times in (("T7", left), ("T8", right)):
        x += np.outer(scalp.field(site), scalp.train(x, times, 150e-6))
    raw = scalp.scalp(x)
    index = analysis.spike_wave_index(raw, detect_spikes(raw), by_focus=True)
    assert index["side"].tolist() == ["left", "right"]
    assert_allclose(index["percent"], [100 * 28 / 60, 100 * 14 / 60], atol=2)


@pytest.mark.parametrize(
    "name, text",
    [
        ("a.txt", "0\n2\n2\n-1\n4\n"),
        ("a.txt", "# by eye\nW\nN2\nN2\n?\nR\n"),
        ("a.csv", "Epoch,Stage\n0,WAKE\n1,N2\n2,N2\n3,UNS\n4,REM\n"),
        ("a.csv", "Stage,Epoch,SpO2\n0,1,97\n2,2,96\n2,3,96\n,4,95\n4,5,97\n"),
        ("a.csv", "Night 2\nepoch;stage\n1.0;W\n2.0;N2\n;\n3.0;N2\n4.0;?\n5.0;R\n"),
        ("a.txt", "1\t0\n2\t2\n3\t2\n4\t9\n5\t5\n"),
        ("a.txt", "0.0e+00\n2.000e+00\n2.000e+00\n-2.0e+00\n4.0e+00\n"),
        ("a.tsv", "onset\tduration\tstage\n0\t30\tW\n30\t60\tN2\n120\t30\tR\n"),
        ("a.csv", "onset;stage\n0;Wake\n30;Stage 2\n90;Unscored\n120;REM\n"),
    ],
)
def test_hypnograms(tmp_path, name, text):
    raw = scalp.scalp(np.zeros((19, 150 * scalp.SFREQ)))
    (tmp_path / name).write_text(text)
    stages = analysis.read_hypnogram(tmp_path / name, raw)
    read = zip(stages.onset, stages.duration.round(4), stages.description, strict=True)
    assert list(read) == [(0, 30, "wake"), (30, 60, "N2"), (120, 30, "REM")]


def test_a_hypnogram_as_states(tmp_path):
    import yasa

    raw, marks = scalp.scalp(scalp.background(90)), marks_at([10, 40, 70, 80])
    scored = yasa.Hypnogram(["W", "N2", "N3"], freq="30s")
    rates = analysis.spike_rates(raw, marks, by_channel=False, states=scored)
    assert rates.set_index("state")["count"].to_dict() == {"wake": 1, "N2": 1, "N3": 2}
    add_annotations(raw, analysis.read_hypnogram(scored, raw))
    assert analysis.spike_wave_index(raw, marks, states=["NREM"])["minutes"][0] == 1
    (tmp_path / "short.txt").write_text("W\n")
    with pytest.warns(RuntimeWarning, match="1 epochs of 30 s"):
        analysis.spike_wave_index(raw, marks, states=str(tmp_path / "short.txt"))
    (tmp_path / "other.txt").write_text("red\ngreen\nblue\nred\n")
    (tmp_path / "unscored.csv").write_text("epoch,stage\n1,\n2,\n3,\n")
    for name in ("other.txt", "unscored.csv"):
        with pytest.raises(ValueError, match="names no stage"):
            analysis.read_hypnogram(tmp_path / name, raw)


def test_spoilt_trials_by_channel_and_by_pair():
    raw = planted([]).crop(2)
    events = mne.make_fixed_length_events(raw, duration=4)[:4]
    names = [["LA2"], [], ["RH1"], ["RH6"]]
    marks = mne.Annotations(
        [1.1, 4.5, 6, 13.3], [0.1, 0, 2, 0], "spike", ch_names=names
    )

    def flagged(recording):
        epochs = mne.Epochs(recording, events, tmin=0, tmax=1, baseline=None)
        has_spike = analysis.spikes_in_epochs(raw, marks, epochs)
        return [np.array(epochs.ch_names)[row].tolist() for row in has_spike]

    assert flagged(raw) == [["LA2"], raw.ch_names, ["RH1"], []]
    pairs = mne.set_bipolar_reference(raw, ["LA1", "LA3"], ["LA2", "LA4"])
    assert flagged(pairs)[0] == ["LA1-LA2"]
    late = mne.Epochs(raw, events[-1:], preload=True)
    with pytest.raises(ValueError, match="outside the recording"):
        analysis.spikes_in_epochs(raw.copy().crop(0, 5), marks[:1], late)
