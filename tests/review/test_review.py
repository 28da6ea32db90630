import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import mne
import numpy as np
import pytest
from helpers import extra, noise, peaks, planted, raw_from, shafts, with_data
from numpy.testing import assert_allclose

import mne_spikes
from mne_spikes import SpikeDetector, read_spikes, write_spikes
from mne_spikes.evaluation import reader_agreement, score_spikes
from mne_spikes.review import SpikeReview, _traces, consensus, read_reviews

LEFT, RIGHT = np.arange(2.0, 59, 3), np.arange(3.5, 59, 6)
RECORD = "a.review.jsonl"


@pytest.fixture(scope="module")
def raw():
    spikes = [(t, {"LA2": 0.6, "LA3": 0.3}) for t in LEFT]
    return planted(spikes + [(t, {"RH4": -0.6}) for t in RIGHT], 60)


@pytest.fixture
def review(raw, tmp_path):
    with SpikeReview(raw, "a", tmp_path) as review:
        yield review


def times(suggestions):
    return [suggestion.time for suggestion in suggestions]


@pytest.mark.parametrize("search", ["fft", "table"])
@pytest.mark.parametrize("channel", ["LA2", ["LA3", "LA2"], None])
def test_one_click_brings_up_the_rest(raw, tmp_path, search, channel):
    with SpikeReview(raw, "a", tmp_path, method=None, search=search) as review:
        assert review.suggest(5) == []
        assert review.mark(8.04, channel) == pytest.approx(8, abs=0.006)
        suggestions = review.suggest(len(LEFT) - 1)
    assert_allclose(sorted(times(suggestions)), LEFT[LEFT != 8], atol=0.011)
    assert {suggestion.channel for suggestion in suggestions} == {"LA2"}
    assert abs(suggestions[0].waveform.argmax() - 30) <= 1
    assert abs(suggestions[0].template.argmax() - 30) <= 1


def test_a_kind_with_no_template_comes_up_early(review):
    review.mark(8, "LA2")
    assert "RH4" in [suggestion.channel for suggestion in review.suggest(5)]


@pytest.mark.parametrize("in_memory", [True, False])
@pytest.mark.filterwarnings("ignore:The detector was adapted")
def test_a_review_from_nothing(recording, tmp_path, monkeypatch, in_memory):
    monkeypatch.setattr(_traces, "_MOST_IN_MEMORY", 1e9 * in_memory)
    raw, truth = recording
    with SpikeReview(raw, "a", tmp_path) as review:
        assert np.isnan(review.accuracy)
        for _ in range(int(1.15 * len(truth))):
            (best,) = review.suggest(1)
            review.decide(best, np.abs(peaks(truth) - best.time).min() <= 0.1)
        assert 0.7 < review.accuracy <= 1
        marks = review.annotations
    assert score_spikes(raw, truth, marks).f1 > 0.94
    assert SpikeDetector().fit(raw, marks).score(raw, truth) > 0.85
    write_spikes(tmp_path / "marks.tsv", marks, raw)
    assert_allclose(
        read_spikes(tmp_path / "marks.tsv", raw).onset, marks.onset, atol=1e-5
    )


@pytest.mark.parametrize("learn", [False, True])
def test_rejections_lower_the_rest_of_their_kind(raw, tmp_path, learn):
    with SpikeReview(raw, "a", tmp_path, learn=learn) as review:
        review.mark(8, "LA2")
        review.mark(9.5, "RH4")
        left = [s for s in review.suggest(28) if s.channel == "LA2"]
        review.decide(left[:6], False)
        (again,) = [s for s in review.suggest(200) if s == left[6]]
        assert (again.score < 0.5 < left[6].score) == learn
        assert (review.suggest(1)[0].channel == "RH4") or not learn


def test_mark_unmark_undo_and_redo(review):
    assert not (review.undo() or review.redo() or review.unmark(8))
    for click in (8.0, 8.03, 11.0):
        review.mark(click, "LA2")
    assert_allclose(peaks(review.annotations), [8, 11], atol=0.006)
    assert extra(review.annotations, "amplitude") == pytest.approx(300e-6, rel=0.35)
    before = review.suggest(6)
    review.decide(before[:3], [True, False, True])
    assert len(review.annotations) == 4
    assert not set(times(before[:3])) & set(times(review.suggest(40)))
    assert review.unmark(11.1)
    assert all(abs(s.time - 11) > 0.1 for s in review.suggest(40) if "LA" in s.channel)
    assert review.undo() and review.undo()
    assert review.suggest(6) == before
    assert review.redo()
    assert len(review.annotations) == 4
    review.mark(9.5, "RH4")
    assert not review.redo()


def test_baselines(review):
    review.mark_baseline(10, 30)
    assert review.baselines == [(10, 30)]
    assert not any(10 <= t <= 30 for t in times(review.suggest(100)))
    assert np.isnan(review.accuracy)
    assert review.unmark(20)
    assert review.baselines == []
    assert any(10 <= t <= 30 for t in times(review.suggest(100)))
    review.undo()
    assert review.baselines == [(10, 30)]


def test_resuming_gives_the_same_state(raw, review, tmp_path):
    review.mark(8, "LA2")
    review.mark_baseline(0, 1.5)
    for answer in (1, 1, 0, 1, 1, 1, 0):
        review.decide(review.suggest(1)[0], answer)
    review.undo()
    expected = review.suggest(10)
    with SpikeReview(raw, "a", tmp_path) as again:
        assert again.annotations == review.annotations
        assert again.suggest(10) == expected
        assert again.accuracy == review.accuracy
        assert again.redo()
    with pytest.raises(ValueError, match="opened again"):
        review.mark(11, "LA2")


def test_starting_from_anyones_marks(raw, tmp_path):
    raw = raw.copy().crop(1)
    careless = mne.Annotations([7.04, 8.46, 9.9], [0, 0, 0.3], "IED")
    with SpikeReview(raw, "a", tmp_path, marks=careless) as review:
        assert_allclose(peaks(review.annotations), [7, 8.5, 10], atol=0.006)
        assert list(extra(review.annotations, "peak_channel")) == ["LA2", "RH4", "LA2"]
        review.unmark(7)
    with SpikeReview(raw, "a", tmp_path, marks=careless) as review:
        assert len(review.annotations) == 2


def test_a_record_of_format_1_opens_whole(raw, tmp_path):
    shutil.copy(
        Path(__file__).parents[1] / "data" / "review-v1.jsonl", tmp_path / RECORD
    )
    with SpikeReview(raw, "a", tmp_path) as review:
        assert_allclose(peaks(review.annotations), [8, 14], atol=0.006)
        assert list(review.annotations.ch_names) == [("LA2", "LA3"), ("LA2",)]
        assert list(extra(review.annotations, "template")) == [True, False]
        assert review.baselines == [(0, 1.5)]
        assert review.redo()
        assert len(review.annotations) == 3


def test_reviewers_compared_and_merged(raw, tmp_path):
    for name, clicks in {"a": (2, 5, 8), "b": (5, 8, 11), "c": (8,)}.items():
        with SpikeReview(raw, name, tmp_path) as review:
            for click in clicks:
                review.mark(click, "LA2")
    marks = read_reviews(raw, tmp_path)
    assert list(reader_agreement(raw, marks)["both"]) == [2, 1, 1]
    for k, expected in [(1, [2, 5, 8, 11]), (2, [5, 8]), (3, [8])]:
        assert_allclose(peaks(consensus(raw, marks, k)), expected, atol=0.006)
    with pytest.raises(ValueError, match="k must be from 1 to 3"):
        consensus(raw, marks, 4)


def test_consensus_counts_a_reviewer_once_and_a_stray_splits_nothing(raw):
    votes = {"a": [1.0, 1.05, 4.92, 5.03], "b": [5.0], "c": [5.05]}
    marks = {name: mne.Annotations(t, 0, "spike") for name, t in votes.items()}
    merged = consensus(raw, marks, 2)
    assert_allclose(peaks(merged), [5.03])
    assert list(extra(merged, "votes")) == [3]


REVIEWER = """
import itertools, sys, mne, helpers
from mne_spikes.review import SpikeReview
mne.set_log_level("error")
review = SpikeReview(helpers.planted([], 600, 200, ["LA1"]), "a", sys.argv[1])
for n in itertools.count(int(sys.argv[2])):
    print(review.mark(1 + 0.25 * (n % 2300), "LA1"), flush=True)
"""


def test_a_kill_loses_no_decision_and_a_second_process_is_refused(tmp_path):
    raw, rng, returned = planted([], 600, 200, ["LA1"]), np.random.default_rng(0), []
    env = os.environ | {"PYTHONPATH": str(Path(__file__).parents[1] / "support")}
    for _ in range(4):
        command = [sys.executable, "-c", REVIEWER, tmp_path, str(len(returned) + 1)]
        with subprocess.Popen(command, stdout=subprocess.PIPE, env=env) as process:
            try:
                returned.append(float(process.stdout.readline()))
                with pytest.raises(OSError, match="open in another process"):
                    SpikeReview(raw, "a", tmp_path)
                time.sleep(rng.uniform(0, 0.2))
            finally:
                process.kill()
            returned += map(float, process.stdout.read().split(b"\n")[:-1])
        with SpikeReview(raw, "a", tmp_path) as review:
            assert set(returned) <= set(peaks(review.annotations).round(3))


def test_a_record_cut_at_any_byte_keeps_its_whole_steps(raw, review, tmp_path):
    review.mark(8, "LA2")
    size = (tmp_path / RECORD).stat().st_size
    review.mark(11, "LA2")
    whole = (tmp_path / RECORD).read_bytes()
    for cut in [size - 1, *range(size, len(whole) - 1, 13)]:
        (tmp_path / RECORD).write_bytes(whole[:cut])
        with SpikeReview(raw, "a", tmp_path) as again:
            again.mark(14, "LA2")
        assert_allclose(peaks(read_reviews(raw, tmp_path)["a"]), [8, 14], atol=0.006)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda raw: raw.crop(0, 50), "lasts 60 s"),
        (lambda raw: with_data(raw, noise(12, 60, 500, seed=1)), "other samples"),
        (lambda raw: raw.rename_channels(lambda name: f"X{name}"), "the channels"),
    ],
)
def test_a_record_of_another_recording(raw, review, tmp_path, change, message):
    review.mark(8, "LA2")
    before = (tmp_path / RECORD).read_bytes()
    with pytest.raises(ValueError, match=f"another recording.*{message}"):
        SpikeReview(change(raw.copy()), "a", tmp_path)
    assert (tmp_path / RECORD).read_bytes() == before
    with pytest.raises(ValueError, match="another recording"):
        SpikeReview(change(raw.copy()), "b", tmp_path)
    same = raw.copy().filter(1, 70).resample(250).drop_channels("LA1")
    assert len(read_reviews(same, tmp_path)["a"]) == 1


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (b'"format_version": 2', b'"format_version": 3', "newer"),
        (b"mne-spikes review", b"x", "not a review record"),
        (b'{"do"', b'{do"', "damaged at line 2"),
        (b'"judge"', b'"guess"', "damaged at line 2"),
    ],
)
def test_damaged_records(raw, review, tmp_path, old, new, message):
    review.mark(8, "LA2")
    content = (tmp_path / RECORD).read_bytes().replace(old, new)
    (tmp_path / RECORD).write_bytes(content)
    with pytest.raises(ValueError, match=message):
        SpikeReview(raw, "a", tmp_path)
    assert (tmp_path / RECORD).read_bytes() == content


@pytest.mark.parametrize("name", ["../a", "a/b", "a\\b", "..", "", "C:a", "a\nb", None])
def test_a_name_that_looks_like_a_path(raw, tmp_path, name):
    with pytest.raises(ValueError, match="no path"):
        SpikeReview(raw, name, tmp_path / "inner")
    assert not list(tmp_path.iterdir())


def test_a_folder_that_cannot_be_written(raw, tmp_path):
    (tmp_path / "file").write_text("kept")
    with pytest.raises(OSError, match="read-only or not a folder"):
        SpikeReview(raw, "a", tmp_path / "file")
    assert (tmp_path / "file").read_text() == "kept"


def test_bad_clicks(tmp_path):
    x = noise(4, 20, 200)
    x[0, 1000:2000] = 0
    with SpikeReview(
        raw_from(x, shafts(contacts=2), 200, "seeg"), "a", tmp_path
    ) as review:
        for click, message in [
            ((7, "LA1"), "flat"),
            ((21, "LA1"), "time must be from 0 to 20 s"),
            ((7, "Cz"), "'Cz' is not among"),
        ]:
            with pytest.raises(ValueError, match=message):
                review.mark(*click)
        with pytest.raises(TypeError, match="use mark"):
            review.decide(3.0, True)
        assert len(review.annotations) == 0


def test_a_mark_can_be_moved_to_another_channel(review):
    review.mark(2.0, "LA3")
    review.unmark(2.0)
    review.mark(2.0, "LA2")
    review.mark(2.0, "LA2")
    assert list(review.annotations.ch_names) == [("LA2",)]


def test_marks_on_other_channels_are_not_taken_over(raw, tmp_path):
    marks = mne.Annotations([2.0, 3.5], 0, "spike", ch_names=[["LA2"], ["RH4"]])
    with pytest.warns(RuntimeWarning, match="1 marks are only on channels"):
        review = SpikeReview(raw, "a", tmp_path, marks=marks, picks=["LA2", "LA3"])
    with review:
        assert_allclose(peaks(review.annotations), [2.0], atol=0.01)


def test_a_detectors_marks_wait_as_they_are_until_judged(raw, tmp_path):
    marks = mne_spikes.detect_spikes(raw)
    with SpikeReview(raw, "a", tmp_path, marks=marks) as review:
        back, queue = review.annotations, review.pending()
        assert list(back.onset) == list(marks.onset) and list(back.ch_names) == list(
            marks.ch_names
        )
        assert list(back.extras) == [
            dict(each, status="unseen") for each in marks.extras
        ]
        assert not review.undo()
        assert all(
            abs(s.time - m.time) > 0.05 for s in review.suggest(3) for m in queue
        )
        assert np.isnan(review.accuracy)
        alike = [mark for mark in queue if mark.cluster == queue[0].cluster]
        assert {mark.channel for mark in alike} == {queue[0].channel} and len(alike) > 2
        review.decide(alike, False)
        review.decide(review.pending()[0], True)
    with SpikeReview(raw, "a", tmp_path) as review:
        assert len(review.pending()) == len(marks) - len(alike) - 1
        first = review.annotations.extras[0]
        assert (first["status"], first["reviewer"], first["method"]) == (
            "confirmed",
            "a",
            "auto",
        )
        assert review.undo() and review.undo() and review.pending() == queue
