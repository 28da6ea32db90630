import mne
import numpy as np
import pandas as pd
import pytest
from helpers import noise, planted, raw_from, shafts, triangle
from scalp import SFREQ, SITES, background, bump, field, scalp, train

from mne_spikes import SpikeDetector, detect_spikes
from mne_spikes.analysis import summarize_spikes
from mne_spikes.simulation import simulate_raw

SPARSE = np.array([3, 4.5, 11, 19, 20.2, 27, 36, 38, 47, 55])


def with_foci(*foci, seconds=60):
    x = background(seconds)
    for gains, times in foci:
        x -= np.outer(gains, train(x, times, 250e-6))
    return scalp(x)


def summary_of(raw):
    return summarize_spikes(raw, detect_spikes(raw))


def by_hand(times):
    return mne.Annotations(times, 0, "spike")


def first_focus(raw, times):
    return summarize_spikes(raw, by_hand(times)).foci.iloc[0]


def test_eight_hours_are_not_positive_by_chance_but_are_with_twenty_spikes(tmp_path):
    parts = [
        simulate_raw("eeg", 600, sfreq=SFREQ, rate=0, state=state, rng=seed)[0]
        for seed, state in enumerate(["awake", "awake", "asleep", "asleep"])
    ]
    x = np.hstack([(y := part.get_data(SITES)) * 12e-6 / y.std() for part in parts])
    scalp(x).save(tmp_path / "free_raw.fif")
    x -= np.outer(field("T8"), train(x, [300, 1500], 250e-6))
    scalp(x).save(tmp_path / "two_raw.fif")

    def summary(names):
        raws = [mne.io.read_raw(tmp_path / f"{name}_raw.fif") for name in names]
        assert (raw := mne.concatenate_raws(raws)).duration == 8 * 3600
        return summary_of(raw)

    free = summary(["free"] * 12)
    assert free.verdict == "doubtful" and free.foci.empty
    assert "does not rule out epilepsy" in str(free)
    patient = summary(["two"] * 10 + ["free"] * 2)
    assert patient.verdict == "spikes"
    assert patient.foci[["side", "region"]].values.tolist() == [["right", "temporal"]]


def test_a_readers_mark_on_the_background_seldom_names_a_focus():
    """By chance, about one such mark in twenty lands on a wave that stands out."""
    raw, times = with_foci((field("T7"), SPARSE)), np.arange(1.5, 59, 1.2)
    slips = times[np.abs(times[:, None] - SPARSE).min(axis=1) > 0.5]
    added = {"score": 1.0, "method": "review", "status": "confirmed"}
    alone, beside = [], []
    for slip in slips:
        mark = mne.Annotations(slip, 0, "spike", ch_names=[["Fp2"]], extras=[added])
        alone.append(summarize_spikes(raw, mark))
        beside.append(summarize_spikes(raw, by_hand(SPARSE) + mark))
    assert {summary.verdict for summary in alone} == {"spikes"}
    assert np.mean(["place can't be told" in str(each) for each in alone]) > 0.85
    assert np.mean([each.foci["side"].tolist() == ["left"] for each in beside]) > 0.85


def test_a_readers_one_mark_on_a_spike_names_a_focus():
    raw = with_foci((field("T7"), SPARSE), (field("F8"), [31.4]))
    foci = summarize_spikes(raw, by_hand([*SPARSE, 31.4])).foci
    assert foci[["side", "count"]].values.tolist() == [["left", 10], ["right", 1]]


def test_two_independent_temporal_foci():
    summary = summary_of(
        with_foci((field("T7"), SPARSE), (field("F8"), SPARSE[:5] + 2.3))
    )
    assert summary.foci[["side", "region", "count"]].values.tolist() == [
        ["left", "temporal", 10],
        ["right", "temporal", 5],
    ]
    assert summary.foci["per_minute"].tolist() == pytest.approx([10, 5])
    assert str(summary).startswith(
        "Spikes from 2 foci: left temporal and right temporal."
    )


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    "gains, side, regions",
    [
        (field("Fz", 0.15), "generalized", ["frontal", None]),
        (field("Fz", 0.4) * 3, "generalized", ["frontal", None]),
        (field("F3") + field("F4"), "generalized", ["frontal"]),
        (field("Cz"), "midline", ["central"]),
        (field("O2", 0.055), "right", ["occipital"]),
        (field("T7", 0.11), "left", ["temporal"]),
    ],
)
def test_the_place_is_the_maximum_and_not_the_far_pole(gains, side, regions, sign):
    (focus,) = summary_of(with_foci((sign * gains, SPARSE))).foci.itertuples()
    # Upside down, a wide field's two poles can't be told apart, and none is named.
    assert focus.side == side and focus.region in regions[: 1 + (sign < 0)]


def test_a_tangential_dipole_is_placed_at_its_negative_pole():
    focus = first_focus(with_foci((0.9 * field("C3") - field("F4"), SPARSE)), SPARSE)
    assert (focus["side"], focus["region"]) == ("left", "central")


def test_simulated_generalised_discharges():
    options = dict(n_foci=1, generalised=True, size=(12, 24), rate=15)
    simulated = [simulate_raw("eeg", 60, rng=seed, **options) for seed in range(10)]

    def count(summaries):
        return sum(list(each.foci["side"][:1]) == ["generalized"] for each in summaries)

    # The simulator makes the sides unequal by up to 40 %, or both near the midline.
    assert count(summarize_spikes(raw, truth) for raw, truth in simulated) >= 8
    # One more is a central sharp wave that the detector takes for a vertex wave.
    assert count(summary_of(raw) for raw, _ in simulated) >= 7


@pytest.mark.parametrize(
    "times, pattern, frequency",
    [
        (SPARSE, "isolated", np.nan),
        (np.arange(2, 58, 1.25), "periodic", 0.8),
        (np.arange(2, 7.1, 1.25), "isolated", np.nan),  # under six cycles
        (np.add.outer([5, 20, 41], np.arange(8) / 3).ravel(), "runs", 3),
    ],
)
def test_patterns(times, pattern, frequency):
    focus = first_focus(with_foci((field("T7"), times)), times)
    assert focus["pattern"] == pattern
    assert focus["frequency"] == pytest.approx(frequency, rel=0.05, nan_ok=True)


@pytest.mark.parametrize(
    "shape, parts",
    [
        ("spike", [(0, 0.014, 1)]),
        ("sharp wave", [(0, 0.04, 1)]),
        ("spike-and-wave", [(0, 0.014, 1), (0.2, 0.08, 1)]),
        ("polyspike", [(-0.06, 0.012, 0.8), (0, 0.012, 1), (0.06, 0.012, 0.8)]),
    ],
)
def test_shapes(shape, parts):
    x = background(60)
    wave = sum(size * bump(x, SPARSE + lag, width) for lag, width, size in parts)
    raw = scalp(x - np.outer(field("T7"), 250e-6 * wave))
    assert first_focus(raw, SPARSE)["shape"] == shape


def test_contacts_lead_and_spread_and_independent_sites_stay_apart():
    spikes = [(t, {"LA2": 1}) for t in SPARSE] + [
        (t + 0.03, {"RH4": 0.7}) for t in SPARSE
    ]
    spikes += [(t + 2.3, {"LA11": 1}) for t in SPARSE[:5]]
    raw = planted(spikes, 60, names=shafts(contacts=12))
    summary = summarize_spikes(raw, detect_spikes(raw, threshold=0.8))
    assert summary.foci[["region", "channel", "count"]].values.tolist() == [
        ["shaft LA", "LA2", 10],
        ["shaft LA", "LA11", 5],
    ]
    assert summary.foci["lags"][0] == pytest.approx({"LA2": 0, "RH4": 0.03}, abs=0.006)
    assert "peak first on LA2, and spread to RH4" in str(summary)
    assert summary.foci["side"].isna().all() and "side can't be told" in str(summary)


def test_a_readers_mark_and_a_confirmed_one_are_true_and_a_detectors_is_not():
    raw = with_foci((field("T7"), [10]))

    def verdict(**extras):
        return summarize_spikes(
            raw, mne.Annotations([10], 0, "spike", extras=[extras])
        ).verdict

    assert (
        verdict() == verdict(method="auto", score=0.5, status="confirmed") == "spikes"
    )
    assert verdict(method="auto", score=0.99) == "doubtful"
    assert summarize_spikes(raw, by_hand([])).verdict == "none"


def test_other_methods_marks_are_weighed_by_the_default_detector():
    raw, _ = simulate_raw("eeg", 300, rate=0, state="asleep", rng=0)
    janca = SpikeDetector("janca")
    assert len(marks := janca.predict(raw)) > 20
    assert summarize_spikes(raw, marks, janca).verdict == "doubtful"
    raw = with_foci((field("T7"), SPARSE))
    assert summarize_spikes(raw, janca.predict(raw)).foci["side"][0] == "left"


def test_channels_with_no_place_and_bipolar_ones():
    x = with_foci((field("T7"), SPARSE)).get_data()
    numbered = raw_from(x, [f"EEG {k:03}" for k in range(1, 20)], SFREQ, "eeg")
    summary = summarize_spikes(numbered, by_hand(SPARSE))
    assert pd.isna(summary.foci["side"][0]) and summary.foci["channel"][0] == "EEG 013"
    assert "neither 10-20 names nor positions" in str(summary)
    chains = ["Fp1 F7 T7 P7 O1".split(), "Fp2 F8 T8 P8 O2".split()]
    pairs = [pair for chain in chains for pair in zip(chain, chain[1:], strict=False)]
    y = [x[SITES.index(a)] - x[SITES.index(b)] for a, b in pairs]
    bipolar = raw_from(np.array(y), map("-".join, pairs), SFREQ, "eeg")
    assert first_focus(bipolar, SPARSE)["side"] == "left"


@pytest.mark.parametrize(
    "notes, left_out, said",
    [
        ([(100, 0, "eeg sz start")], 300, "assumed to last 5 minutes"),
        ([(900, 0, "Seizure")], 100, "to the end of the recording"),
        ([(100, 40, "seizure")], 40, "from 0:01:40 to 0:02:20"),
        (
            [(100, 0, "SZ onset"), (110, 0, "clinical sz"), (160, 0, "Sz_End")],
            60,
            "to 0:02:40",
        ),
        ([(100, 0, "SeizureStart"), (700, 0, "SeizureEnd")], 600, "to 0:11:40"),
        ([(100, 0, "Anfallsbeginn"), (130, 0, "Anfallsende")], 30, "to 0:02:10"),
        ([(400, 0, "end of seizure")], 300, "but no start"),
        (
            [(100, 0, "no seizure"), (200, 0, "interictal"), (300, 0, "post-ictal")],
            0,
            "",
        ),
    ],
)
def test_noted_seizures_are_left_out(notes, left_out, said):
    times, x = np.arange(5.0, 1000, 10), noise(2, 1000, SFREQ)
    x[0] += sum(triangle(x.shape[1], SFREQ, t) for t in times)
    raw = raw_from(x, shafts(["LA"], 2), SFREQ, "seeg")
    raw.set_annotations(mne.Annotations(*zip(*notes, strict=True)))
    summary = summarize_spikes(raw, by_hand(times))
    assert summary.foci["count"][0] == 100 - left_out / 10
    assert summary.foci["per_minute"][0] == pytest.approx(6)
    assert said in str(summary) and ("seizure" in str(summary)) == bool(left_out)


def test_a_recording_that_is_all_seizure():
    raw = with_foci((field("T7"), SPARSE)).set_annotations(
        mne.Annotations([0], [60], "sz")
    )
    summary = summary_of(raw)
    assert summary.verdict == "none"
    assert str(summary).startswith(
        "No EEG could be analysed outside the noted seizures."
    )
