"""Who made the marks, what time they are counted in, and the words for them."""

import json
import shutil
from html import unescape
from pathlib import Path

import mne
import mne_bids
import numpy as np
import pytest
from helpers import extra, planted, shafts
from scalp import SFREQ, background, bump, field, scalp, train

from mne_spikes import (
    SpikeDetector,
    analysis,
    detect_spikes,
    make_report,
    read_raw,
    read_spikes,
    viz,
    write_spikes,
)
from mne_spikes.analysis import summarize_spikes
from mne_spikes.simulation import simulate_raw

DATA = Path(__file__).parents[1] / "data"
SPARSE = np.array([3, 4.5, 11, 19, 20.2, 27, 36, 38, 47, 55])
FORMATS = {"anywave": "a.mrk", "edf": "a.edf", "brainstorm": "a.csv"}
quiet_losses = pytest.mark.filterwarnings("ignore:.*can't hold")


@pytest.fixture(scope="module")
def doubtful():
    raw, _ = simulate_raw("eeg", 120, rate=0, state="asleep", rng=4)
    marks = detect_spikes(raw, threshold=0.02)
    assert len(marks) > 3 and summarize_spikes(raw, marks).verdict == "doubtful"
    return raw, marks


def with_spikes(seconds=60):
    x = background(seconds)
    return scalp(x - np.outer(field("T7"), train(x, SPARSE, 250e-6)))


def spike_and_wave(spans, hz, seconds=120, wave=0.9):
    x = background(seconds)
    times = np.concatenate([np.arange(a, b - 1 / hz, 1 / hz) for a, b in spans])
    slow = (
        bump(x, times + 0.05 + 0.45 / hz, 0.22 / hz)
        if wave > 0.5
        else bump(x, times + 0.13, 0.05)
    )
    raw = scalp(
        x - np.outer(field("Fz", 0.15), 300e-6 * (bump(x, times, 0.016) + wave * slow))
    )
    return raw, mne.Annotations(times, 0, "spike")


@quiet_losses
@pytest.mark.parametrize("fmt", FORMATS)
def test_an_origin_survives_a_format_with_no_room_for_it(doubtful, tmp_path, fmt):
    (raw, marks), path = doubtful, tmp_path / FORMATS[fmt]
    write_spikes(path, marks, raw, fmt=fmt)
    back = read_spikes(path, raw)
    assert list(extra(back, "score")) == list(extra(marks, "score"))
    assert summarize_spikes(raw, back).verdict == "doubtful"
    # Marks with no origin that replace them must not inherit theirs.
    write_spikes(
        path, mne.Annotations(marks.onset, 0.1, "spike"), raw, fmt=fmt, overwrite=True
    )
    assert [each.name for each in tmp_path.iterdir()] == [path.name]
    assert "origin is unknown" in str(summarize_spikes(raw, read_spikes(path, raw)))


def test_a_released_sidecar_and_marks_that_were_edited_since(tmp_path):
    for name in ("marks-v1.mrk", "marks-v1.mrk.json"):
        shutil.copy(DATA / name, tmp_path)
    path = tmp_path / "marks-v1.mrk"
    assert list(extra(read_spikes(path), "model")) == ["auto-0123456789"] * 2
    path.write_text(path.read_text().replace("7.950000", "9.100000"))
    assert ["model" in each for each in read_spikes(path).extras] == [True, False]


@quiet_losses
def test_sidecars_that_are_damaged_newer_or_not_ours(doubtful, tmp_path):
    path, sidecar = tmp_path / "a.mrk", tmp_path / "a.mrk.json"
    write_spikes(path, doubtful[1])
    whole = sidecar.read_text()
    for text in (whole[:200], whole.replace('"onset"', '"x"'), "[]"):
        sidecar.write_text(text)
        with pytest.warns(RuntimeWarning, match="damaged, so who made"):
            assert not any(read_spikes(path).extras)
    sidecar.write_text(whole.replace('"FormatVersion": 1', '"FormatVersion": 2'))
    with pytest.raises(ValueError, match="newer release"):
        read_spikes(path)
    sidecar.write_text(json.dumps({"notes": "mine"}))
    assert not any(read_spikes(path).extras)
    with pytest.raises(FileExistsError, match="not a sidecar that mne-spikes wrote"):
        write_spikes(path, doubtful[1], overwrite=True)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("fmt", ["EDF", "BrainVision"])
def test_an_origin_survives_mne_bids(doubtful, tmp_path, fmt):
    raw, marks = doubtful
    path = mne_bids.BIDSPath("01", task="rest", datatype="eeg", root=tmp_path)
    marked = raw.copy().set_annotations(marks)
    path = mne_bids.write_raw_bids(marked, path, allow_preload=True, format=fmt)
    summary = summarize_spikes(read_raw(path.fpath))
    assert summary.verdict == "doubtful" and f"{len(marks)} marks" in str(summary)


@pytest.mark.parametrize(
    "extras, said",
    [
        ({}, "Their origin is unknown, so they are taken as given."),
        ({"status": "unseen"}, "Their origin is unknown"),
        (
            {"status": "confirmed", "reviewer": "A"},
            "A reader made or confirmed them all",
        ),
        ({"method": "janca", "score": 9.0}, "No reader has confirmed them."),
    ],
)
def test_each_origin_has_its_words(extras, said):
    marks = mne.Annotations(SPARSE, 0, "spike", extras=[extras] * len(SPARSE))
    assert said in str(summarize_spikes(with_spikes(), marks))


@pytest.mark.parametrize(
    "detector",
    [
        SpikeDetector("barkmeier"),
        SpikeDetector("occo"),
        SpikeDetector(classifier=None, threshold=8),
    ],
    ids=repr,
)
def test_only_believed_marks_name_a_focus(detector):
    raw, _ = simulate_raw("eeg", 200, sfreq=SFREQ, rate=0, state="asleep", rng=2)
    x = raw.get_data(scalp(background(1)).ch_names)
    raw = scalp(x - np.outer(field("T8"), train(x, 3 * SPARSE, 300e-6)))
    marks = detector.predict(raw)
    (focus,) = summarize_spikes(raw, marks).foci.itertuples()
    assert len(marks) > 2 * len(SPARSE) and focus.side == "right"
    lags = np.subtract.outer(marks.onset + marks.duration / 2, 3 * SPARSE)
    n_true = np.sum(np.abs(lags).min(axis=0) < 0.1)
    assert 0.7 * n_true <= focus.count <= n_true + 1


@pytest.mark.parametrize(
    "marks", [detect_spikes, lambda raw: mne.Annotations(SPARSE, 0, "IED")]
)
@pytest.mark.filterwarnings("ignore:Mostly not analysed")
def test_flat_time_and_noted_seizures_are_in_no_rate(marks):
    x = np.hstack([with_spikes(90).get_data(), np.zeros((19, 100 * SFREQ))])
    raw = scalp(x).set_annotations(mne.Annotations([60], [30], "seizure"))
    found = marks(raw)
    rates = analysis.spike_rates(raw, found, by_channel=False)
    assert rates["minutes"][0] == pytest.approx(1, abs=0.01)
    assert summarize_spikes(raw, found).foci["per_minute"][0] == pytest.approx(
        10, abs=0.1
    )


@pytest.mark.parametrize("hz", [1.2, 2, 3.5])
@pytest.mark.parametrize("share", [0.3, 0.95])
def test_unbroken_spike_and_wave_has_one_name_however_much_there_is(hz, share):
    raw, marks = spike_and_wave([(t, t + 20 * share) for t in range(1, 100, 20)], hz)
    (focus,) = summarize_spikes(raw, marks).foci.itertuples()
    assert (focus.shape, focus.pattern) == ("spike-and-wave", "runs")
    assert focus.frequency == pytest.approx(hz, rel=0.03)


def test_discharges_with_a_pause_between_them_are_periodic():
    (focus,) = summarize_spikes(
        *spike_and_wave([(1, 100)], 1.3, wave=0.4)
    ).foci.itertuples()
    assert focus.pattern == "periodic"


@pytest.mark.parametrize(
    "hz, seconds, is_said", [(3, 12, True), (3, 8, False), (2.2, 30, False)]
)
def test_a_run_that_meets_the_definition_of_a_seizure(hz, seconds, is_said):
    text = str(summarize_spikes(*spike_and_wave([(20, 20 + seconds)], hz)))
    assert ("electrographic seizure. The run is from 0:00:20" in text) == is_said


def test_a_seizure_is_pointed_out_though_some_complexes_have_no_mark():
    raw, marks = spike_and_wave([(20, 33)], 3)
    some = marks[np.arange(len(marks)) % 4 != 2]
    text = str(summarize_spikes(raw, some))
    assert "electrographic seizure" in text and "machine" not in text


@pytest.mark.parametrize("jitter, is_said", [(0.01, True), (0.15, False)])
def test_a_focus_that_keeps_time_like_a_heart_could_be_one(jitter, is_said):
    x = background(60)
    times = 1 + np.cumsum(np.random.default_rng(0).normal(0.85, jitter, 60))
    raw = scalp(x - np.outer(field("T7"), train(x, times, 250e-6)))
    text = str(summarize_spikes(raw, mne.Annotations(times, 0, "spike")))
    assert ("could also be the heartbeat" in text) == is_said


def test_marks_that_resemble_something_normal_need_higher_scores():
    raw = with_spikes()
    marks = detect_spikes(raw)
    for each in marks.extras:
        each["score"] = 0.8
    assert summarize_spikes(raw, marks).verdict == "spikes"
    for each in marks.extras:
        each["resembles"] = "sleep"
    summary = summarize_spikes(raw, marks)
    assert summary.verdict == "doubtful" and "normal sleep" in str(summary)


@pytest.mark.parametrize("note", ["absence", "Typical absence seizure", "Absenz"])
def test_a_noted_absence_ends_with_its_run(note):
    raw, marks = spike_and_wave([(10, 18), (50, 53), (90, 93)], 3)
    summary = summarize_spikes(
        raw.set_annotations(mne.Annotations([9], 0, note)), marks
    )
    assert "end with its run of discharges, at 0:00:18" in str(summary)
    assert summary.foci["count"][0] == np.sum(marks.onset > 20)


def test_the_absence_of_something_is_no_seizure():
    raw = with_spikes().set_annotations(mne.Annotations([9], 0, "absence of alpha"))
    assert "absence" not in str(
        summarize_spikes(raw, mne.Annotations(SPARSE, 0, "spike"))
    )


def test_the_report_tabulates_the_spread_with_its_scatter():
    lags = np.resize([0.01, 0.03], len(SPARSE))
    spikes = [(t, {"LA2": 1}) for t in SPARSE]
    spikes += [(t, {"LA3": 0.7}) for t in (SPARSE + lags)[:8]]
    report = make_report(planted(spikes, 60), mne.Annotations(SPARSE, 0, "spike"))
    cells = (
        unescape(report.html[1]).split('<td class="px-3">LA3</td>')[1].split("</td>")
    )
    seen, lag, scatter = (cell.rpartition(">")[2] for cell in cells[:3])
    assert seen == "8 of 10"
    assert (float(lag), float(scatter)) == pytest.approx((20, 20), abs=4)


@pytest.mark.filterwarnings("ignore:Fiducial point nasion not found")
def test_contacts_in_mni_space_are_drawn_on_a_brain():
    raw, marks = (
        planted([(t, {"LA2": 1}) for t in SPARSE], 60),
        mne.Annotations(SPARSE, 0, "spike"),
    )
    places = {name: [0.008 * k - 0.05, -0.01, -0.02] for k, name in enumerate(shafts())}
    with pytest.raises(ValueError, match="MNI space"):
        viz.plot_rates(raw, marks, kind="brain")
    raw.set_montage(mne.channels.make_dig_montage(places, coord_frame="mni_tal"))
    for kind in ("brain", "positions"):
        views = viz.plot_rates(raw, marks, kind=kind).axes
        discs = [
            each
            for axes in views
            for each in axes.collections
            if len(each.get_offsets()) == 12
        ]
        assert len(discs) == 3 and max(len(axes.patches) for axes in views) > 10
        largest = {tuple(each.get_offsets()[-1].round()) for each in discs}
        assert largest == {(-10, -20), (-42, -20), (-42, -10)}
    assert "Where, in the brain" in "".join(make_report(raw, marks).html)
