"""A recording keeps its marks through what goes wrong in hospital files."""

import faults
import mne
import numpy as np
import pytest
from helpers import assert_same_marks, extra, noise, peaks, raw_from, with_data
from numpy.testing import assert_allclose

from mne_spikes import SpikeDetector, detect_spikes
from mne_spikes._detector import recipe_of
from mne_spikes._engine import run, stream
from mne_spikes._engine.pipeline import Stopwatch
from mne_spikes.evaluation import score_spikes
from mne_spikes.simulation import simulate_raw

pytestmark = pytest.mark.filterwarnings("ignore:Mostly not analysed")
SECONDS = 170


@pytest.fixture(scope="module", params=["eeg", "seeg"])
def clean(request):
    """Give a recording, its marks, and the row on which the fewest of them lie."""
    raw, _ = simulate_raw(
        request.param, SECONDS, rate=15, size=(12, 24), artefacts=False, rng=1
    )
    marks = detect_spikes(raw)
    counts = [sum(name in names for names in marks.ch_names) for name in raw.ch_names]
    return raw, marks, int(np.argmin(counts))


def damaged(raw, row, *damage):
    x = raw.get_data()
    for fault in damage:
        fault(x, int(raw.info["sfreq"]), row, np.random.default_rng(0))
    return with_data(raw, x)


@pytest.mark.parametrize(
    "fault",
    [*faults.ON_ONE_CHANNEL, *faults.AT_THE_START, *faults.AT_THE_END, faults.mains],
)
def test_marks_are_kept(clean, fault):
    raw, marks, row = clean
    start = faults.SPAN * (fault in faults.AT_THE_START)
    stop = SECONDS - faults.SPAN * (fault in faults.AT_THE_END)
    found = detect_spikes(damaged(raw, row, fault))
    assert all(start < time < stop for time in peaks(found))
    assert score_spikes(raw, marks, found, reviewed=(start, stop)).f1 >= 0.9


@pytest.mark.parametrize(
    ("fault", "said"),
    [
        (faults.flat, "flat or clipped: {} (170 s)"),
        (faults.clipped, "flat or clipped: {} ("),
        (faults.nearly_flat, "nearly flat: {} (169 s)"),
        (faults.white_noise, "very noisy: {} (1"),
        (faults.not_finite, "not finite, BAD or at a join: {} ("),
        (faults.noisy_calibration, "calibration: all "),
        (faults.flat_tail, "channels (20 s)."),
    ],
)
def test_faults_are_reported(clean, log, fault, said):
    raw, _, row = clean
    detect_spikes(raw)
    assert "Skipped" not in log()
    detect_spikes(damaged(raw, row, fault))
    assert said.format(raw.ch_names[row]) in log()


@pytest.mark.parametrize("fault", [faults.flat, faults.white_noise])
def test_a_lost_channel_gets_a_warning(clean, fault):
    raw, _, row = clean
    with pytest.warns(RuntimeWarning, match=f"not analysed.*: {raw.ch_names[row]}.$"):
        detect_spikes(damaged(raw, row, fault))


@pytest.mark.parametrize("montage", ["auto", "bipolar"])
def test_faults_are_found_alike_in_any_blocks_and_spans(clean, montage):
    raw, _, row = clean
    raw = damaged(raw, row, faults.noise_that_comes_and_goes, faults.calibration_pulses)
    job = recipe_of(SpikeDetector(montage=montage, threshold=0.02)).prepare(raw)
    (whole,) = job.run()
    engine = stream.Stream(job.pipelines[0], 0, (0, np.inf), 0.3, Stopwatch())
    edges = np.sort([0, *np.random.default_rng(0).integers(0, raw.n_times, 900)])
    blocks = engine.push(job.source.read(0, 0))
    for start, stop in zip(edges, [*edges[1:], raw.n_times], strict=True):
        blocks.extend(engine.push(job.source.read(start, stop)))
    blocks.extend(engine.finish())
    spans, *rest = (
        run.run_span(job.source, job.pipelines, span)[0]
        for span in [(0, 21.3), (21.3, 83.9), (83.9, 131), (131, np.inf)]
    )
    for part in rest:
        spans.extend(part)
    for found in (blocks, spans):
        assert_same_marks(job.marks([found]), job.marks([whole]))
        assert_allclose(found.fault_times.faults, whole.fault_times.faults, atol=1e-6)


@pytest.mark.parametrize("kind", ["eeg", "seeg"])
def test_a_run_of_huge_spikes_is_no_fault(kind, log):
    raw, truth = simulate_raw(
        kind,
        60,
        rate=200,
        size=(30, 50),
        timing="runs",
        shapes="spike",
        n_foci=1,
        artefacts=False,
        rng=0,
    )
    assert score_spikes(raw, truth, detect_spikes(raw)).sensitivity > 0.9
    assert "Skipped" not in log()


def test_joins_make_no_marks(clean):
    raw, marks, _ = clean
    rng, parts = np.random.default_rng(0), []
    for x in np.array_split(raw.get_data(), 9, axis=1):
        parts.append(with_data(raw, x + rng.normal(0, 3e-4, (len(x), 1))))
    assert (
        score_spikes(raw, marks, detect_spikes(mne.concatenate_raws(parts))).f1 > 0.95
    )


def test_names_order_and_extra_channels(clean):
    raw, marks, _ = clean
    old = {"T7": "T3", "T8": "T4", "P7": "T5", "P8": "T6"}
    names = [f"EEG {old.get(name, name).upper()}-REF" for name in raw.ch_names]
    beats = 1e-3 * (raw.times % 0.8 < 0.03)
    others = {"EEG EKG1-REF": beats, "POL DC01": 1e3 * beats, "-": 0 * beats}
    others["POL $A1"] = -beats
    x = np.vstack([raw.get_data(), *others.values()])
    saved = raw_from(x, [*names, *others], raw.info["sfreq"], "eeg")
    saved.reorder_channels(list(np.random.default_rng(0).permutation(saved.ch_names)))
    found = detect_spikes(saved)
    assert score_spikes(raw, marks, found).f1 >= 0.98
    assert set(extra(found, "peak_channel")) <= set(names)


@pytest.mark.parametrize("sfreq", [100, 127.9, 40_000])
def test_extreme_rates(clean, sfreq):
    from scipy.interpolate import CubicSpline

    raw, marks, _ = clean
    seconds = 160 if sfreq < 1000 else 40  # so that one mark does not decide
    part = raw.copy().crop(0, seconds).filter(None, 45, h_trans_bandwidth=5)
    x = CubicSpline(part.times, part.get_data(), axis=1)(
        np.arange(0, seconds, 1 / sfreq)
    )
    found = detect_spikes(raw_from(x, raw.ch_names, sfreq, raw.get_channel_types()))
    assert score_spikes(raw, marks, found, reviewed=(0, seconds - 1)).f1 >= 0.9


@pytest.mark.parametrize("gain", [1e-3, 1e3, 1e6])
def test_a_wrong_unit_gets_a_warning(clean, gain):
    raw, marks, _ = clean
    with pytest.warns(RuntimeWarning, match="unit is probably wrong.*amplitude"):
        assert_same_marks(detect_spikes(with_data(raw, gain * raw.get_data())), marks)


def test_meg_runs_with_a_warning(simulated, log):
    eeg, truth = simulated("eeg")
    types = ["mag"] * 19 + ["grad"] * 4
    x = np.vstack([eeg.get_data() * 1e-8, noise(4, 100, 256) * 1e-6])
    meg = raw_from(x, [f"MEG {n:04}" for n in range(23)], 256, types)
    for channel, source in zip(meg.info["chs"], eeg.info["chs"], strict=False):
        channel["loc"][:3] = source["loc"][:3]
    with pytest.warns(RuntimeWarning, match="not made for MEG"):
        assert score_spikes(meg, truth, detect_spikes(meg)).sensitivity > 0.7
    assert "(gradiometers, unless picked alone)" in log()
    both = eeg.copy().add_channels([meg], force_update_info=True)
    assert_same_marks(detect_spikes(both), detect_spikes(eeg))
    with pytest.warns(RuntimeWarning, match="not made for MEG"):
        detect_spikes(both, "grad")
    assert "4 MEG gradiometer channels" in log()
