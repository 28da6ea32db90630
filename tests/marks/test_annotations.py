"""Marks land on the right sample in every one of MNE's time bases."""

import mne
import numpy as np
import pytest
from helpers import peaks, planted
from numpy.testing import assert_allclose

from mne_spikes import add_annotations, detect_spikes
from mne_spikes._marks.annotations import make_marks, peak_times
from mne_spikes._recording import mne_internals
from mne_spikes.evaluation import score_spikes

TIMES = np.arange(3.0, 29, 3.1)


@pytest.fixture(params=range(8))
def based(request):
    """A recording, dated or not, cropped or not, joined or not, and its spike times."""
    dated, cropped, joined = (request.param >> bit & 1 for bit in range(3))
    rng = np.random.default_rng(request.param)
    raw, times = planted([(time, {"LA3": 1}) for time in TIMES]), TIMES
    raw.set_meas_date(1.7e9 + rng.random() if dated else None)
    if cropped:
        start = rng.integers(1, 1000) / 500
        raw, times = raw.crop(start), times - start
    if joined:
        times = np.concatenate([times, times + raw.duration])
        raw = mne.concatenate_raws([raw, raw.copy()])
    return raw, times


def attached_peaks(raw, description="spike"):
    starts, stops = raw.get_annotation_spans()
    return ((starts + stops) / 2)[raw.annotations.description == description]


def test_set_annotations_puts_marks_on_the_peaks(based):
    raw, times = based
    raw.set_annotations(detect_spikes(raw))
    assert_allclose(attached_peaks(raw), times, atol=0.0075)
    samples = attached_peaks(raw) * 500
    assert_allclose(samples, np.rint(samples), atol=1e-2)


def test_adding_keeps_what_was_there_and_does_not_double(based):
    raw, times = based
    note = mne.Annotations(
        [4.4], [0.2], ["note"], ch_names=[["RH1"]], extras=[{"by": "me"}]
    )
    spikes = detect_spikes(raw.set_annotations(note))
    for again in (spikes, spikes, None):
        add_annotations(raw, raw.annotations.copy() if again is None else again)
        assert_allclose(attached_peaks(raw, "note"), [4.5], atol=1e-5)
        assert np.sum(raw.annotations.description == "spike") == len(spikes)
    kept = raw.annotations[raw.annotations.description == "note"][0]
    assert (kept["ch_names"], kept["extras"]) == (("RH1",), {"by": "me"})
    assert all(np.abs(attached_peaks(raw) - time).min() < 0.0075 for time in times)


def test_new_and_attached_marks_mean_the_same_times(based):
    raw, times = based
    spikes = detect_spikes(raw)
    add_annotations(raw, spikes)
    part = raw.annotations[raw.annotations.description == "spike"]
    for marks in (spikes, part):
        assert_allclose(peak_times(raw, marks), times, atol=0.0075)
    assert score_spikes(raw, None, spikes, tolerance=0.001).f1 == 1


def test_bad_spans_are_skipped_in_every_time_base(based):
    raw, times = based
    add_annotations(raw, mne.Annotations([times[2] - 0.3], [0.6], ["bad_move"]))
    assert_allclose(
        peak_times(raw, detect_spikes(raw)), np.delete(times, 2), atol=0.0075
    )
    assert len(detect_spikes(raw, reject_by_annotation=False)) == len(times)


def test_marks_shrink_at_the_ends():
    raw = planted([], 4)
    marks = make_marks(raw, [0.02, 2, 3.99], [()] * 3, [{}] * 3)
    raw.set_annotations(marks)
    assert_allclose(peaks(raw.annotations), [0.02, 2, 3.99])
    assert_allclose(raw.annotations.duration, [0.04, 0.1, 0.016])


def test_dated_marks_need_a_dated_recording():
    with pytest.raises(ValueError, match="set_meas_date"):
        add_annotations(planted([], 4), mne.Annotations([1], [0], ["spike"], 1.7e9))
    with pytest.raises(TypeError, match="must be mne.Annotations, got list"):
        add_annotations(planted([], 4), [1.0])


def test_extras_are_what_mne_would_have_made(monkeypatch):
    raw = planted([(5.0, {"LA2": 1}), (9.0, {"RH3": 1})])
    quick = detect_spikes(raw)
    monkeypatch.setattr(mne_internals, "_extras_class", lambda: dict)
    checked = detect_spikes(raw)
    assert len(quick) == 2 and quick.extras == checked.extras
    assert type(quick.extras[0]) is type(checked.extras[0])
