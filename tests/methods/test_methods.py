"""The published methods against independent answers."""

import mne
import numpy as np
import pytest
from brainmaze_eeg.spikes import detect_spikes_barkmeier, detect_spikes_janca
from helpers import assert_same_marks, extra, noise, peaks, planted, raw_from, triangle
from numpy.testing import assert_allclose, assert_array_equal
from scipy import ndimage, signal

from mne_spikes import (
    SpikeDetector,
    candidates,
    detect_spikes,
    infer_channel_types,
    read_detector,
)
from mne_spikes._signal.montage import Montage
from mne_spikes.candidates import _occo
from mne_spikes.evaluation import score_spikes
from mne_spikes.simulation import simulate_raw


def open_intracranial(path):
    if path.suffix == ".mat":
        import h5py

        with h5py.File(path) as file:
            return raw_from(1e-6 * file["Data"][()], ["A1", "B1", "D1"], 1024, "seeg")
    raw = mne.io.read_raw(path, preload=True)
    return raw.pick(
        [n for n, kind in infer_channel_types(raw).items() if kind in ("seeg", "ecog")]
    )


def peer_marks(raw, method):
    x, sfreq = 1e6 * raw.get_data(), raw.info["sfreq"]
    if method == "janca":
        found = [
            (row, at)
            for row, samples in enumerate(detect_spikes_janca(x, sfreq))
            for at in samples
        ]
    else:
        found = [
            (each["channel"], each["peak_index"])
            for each in detect_spikes_barkmeier(x, sfreq)
        ]
    names = [[raw.ch_names[row]] for row, _ in found]
    return mne.Annotations([at / sfreq for _, at in found], 0, "spike", ch_names=names)


@pytest.mark.parametrize("method", ["janca", "barkmeier"])
@pytest.mark.parametrize(
    "name", ["sample_seeg.edf", "sample_ecog.edf", "TestFile_01.mat", "TestFile_03.mat"]
)
def test_agreement_with_brainmaze(public_file, name, method):
    raw = open_intracranial(public_file(name))
    found = detect_spikes(raw, method=method)
    assert (
        score_spikes(
            raw, peer_marks(raw, method), found, tolerance=0.05, by="channel"
        ).f1
        >= 0.95
    )


@pytest.mark.parametrize(
    "seconds", [140, 160]
)  # a tail that joins, and one that doesn't
@pytest.mark.parametrize("method", ["janca", "barkmeier"])
def test_agreement_on_simulated_data(method, seconds):
    raw, _ = simulate_raw(
        "seeg", seconds, n_channels=6, sfreq=2000, rate=40, artefacts=False, rng=1
    )
    found = detect_spikes(raw, method=method)
    assert (
        score_spikes(
            raw, peer_marks(raw, method), found, tolerance=0.05, by="channel"
        ).f1
        >= 0.95
    )


def test_occo_on_a_known_vector():
    x, narrow, wide = (
        np.float32(v)
        for v in ([0, 1, 0, 8, 1, 0, -6, 0, 1], [0, 1, 0], [0, 0.75, 1, 0.75, 0])
    )
    assert_array_equal(
        _occo.occo(x, narrow, wide),
        [0.375, 0.875, 0.875, 1, 0.875, 0.125, -0.5, 0, 0.5],
    )


def test_occo_equals_scipy():
    x = noise(2, 11, 200).astype(np.float32)
    level = np.float32([[2e-5, 1e-5], [3e-5, np.inf]])
    found = _occo.filter_chunks(x, np.ones(x.shape, bool), 100, 1000, level).reshape(
        2, 2, 1000
    )
    assert not found[1, 1].any()
    for row, chunk in [(0, 0), (0, 1), (1, 0)]:
        f = x[row, 1000 * chunk :][:1200]
        turns = np.flatnonzero(np.diff(np.diff(f[100:-100]) > 0))
        arc = np.quantile(turns[2:] - turns[:-2], 0.5, method="lower")
        halves = [max(1, round(share * arc / 2)) for share in (0.5, 1.5)]
        g1, g2 = (
            {
                "structure": level[row, chunk]
                * (1 - np.linspace(-1, 1, 2 * m + 1) ** 2),
                "mode": "nearest",
            }
            for m in halves
        )
        open_close = ndimage.grey_closing(ndimage.grey_opening(f, **g1), **g2)
        close_open = ndimage.grey_opening(ndimage.grey_closing(f, **g1), **g2)
        assert_allclose(
            found[row, chunk], (open_close + close_open)[100:-100] / 2, atol=3e-11
        )


def test_occo_peaks():
    x = np.random.default_rng(0).random((2, 300), np.float32)
    expected = (x == ndimage.maximum_filter1d(x, 21)) & (x > 0.97)
    assert_array_equal(_occo.local_maxima(x, 0.97, 10)[:, 10:-10], expected[:, 10:-10])


@pytest.mark.parametrize("by", ["number", "name", "position"])
def test_occo_needs_a_neighbour(by):
    names = {
        "number": ["LA1", "LA2", "LA7", "LA8"],
        "name": ["T7", "F7", "O2", "P8"],
        "position": ["A1", "B1", "D1", "E1"],
    }[by]
    a, b, c, _ = names
    raw = planted([(10.0, {a: 1, b: 0.8}), (20.0, {a: 1, c: 1})], names=names)
    if by == "name":
        raw.set_channel_types(dict.fromkeys(names, "eeg"))
    if by == "position":
        for channel, x in zip(raw.info["chs"], (0.01, 0.02, 0.06, 0.07), strict=True):
            channel["loc"][:3] = (x, 0, 0)
    assert_allclose(
        peaks(detect_spikes(raw, method="occo", threshold=6)), [10], atol=0.01
    )
    unconfirmed = SpikeDetector("occo", candidates=candidates.OCCO(6, coincidence=None))
    assert set(peaks(unconfirmed.predict(raw)).round(1)) == {10, 20}


def algorithm_1(x, sfreq, threshold, decay, min_distance):
    """The paper's loop, with the rising edge of its prose."""
    bands = []
    for low, high in ((20, 50), (1, 35)):
        sos = np.vstack(
            [
                signal.butter(2, low, "high", fs=sfreq, output="sos"),
                signal.butter(4, high, fs=sfreq, output="sos"),
            ]
        )
        bands.append(signal.sosfilt(sos, x - x[0]))
    r_max = r_min = 0.0
    last, was_above, triggers = -np.inf, False, []
    for n, sample in enumerate(bands[0]):
        r_max, r_min = max(r_max, sample), min(r_min, sample)
        above = r_max - r_min > threshold[n]
        if above and not was_above and n - last >= min_distance:
            triggers.append(last := n)
        was_above = above
        r_max, r_min = decay(r_max, r_min)
    return *bands, np.array(triggers)


@pytest.mark.parametrize("sfreq", [256, 2000])
@pytest.mark.parametrize("constant", [None, 400e-6])
@pytest.mark.parametrize("fixed", [None, 25e-6])
def test_kesner_equals_algorithm_1(sfreq, constant, fixed):
    x = noise(35, 6, sfreq) + 0.2
    settings = candidates.Kesner(3.5, fixed, constant_decay=constant)
    filters = settings._front_end(sfreq, Montage(np.arange(35)), 0)
    parts = [filters.push(block) for block in np.split(x, [1, 100, 777], axis=1)]
    traces = {name: np.hstack([part[name] for part in parts]) for name in parts[0]}
    step, cell = sfreq // 250, sfreq // 2

    def decay(high, low):
        if constant:
            return high - constant / sfreq, low + constant / sfreq
        return np.exp(-1 / (0.05 * sfreq)) * np.array([high, low])

    for row in (0, 17, 34):
        band = algorithm_1(x[row], sfreq, np.ones(6 * sfreq), decay, 0)[0]
        means = np.abs(band).reshape(-1, cell).mean(axis=1)  # the first has no start
        level = [np.inf] * 2 + [
            np.quantile(means[1:n], 0.5, method="higher") for n in range(2, 12)
        ]
        limit = np.repeat(
            np.full(12, fixed or 3.5 * np.sqrt(np.pi / 2) * np.array(level)), cell
        )
        band, enhanced, triggers = algorithm_1(
            x[row], sfreq, limit, decay, round(0.1 * sfreq)
        )
        assert len(triggers) > 3
        assert_allclose(traces["band"][row], band[::step], atol=1e-11)
        assert_allclose(traces["data"][row], enhanced[::step], atol=1e-11)
        assert_array_equal(
            np.flatnonzero(traces["trigger"][row]), np.ceil(triggers / step)
        )


def test_palepu_normalisation():
    x = noise(1, 40, 200) + triangle(8000, 200, 35.3, -400e-6)
    hum = 100e-6 * np.sin(2 * np.pi * 60 * np.arange(8000) / 200)
    table = SpikeDetector("glm").candidate_table(raw_from(x + hum, ["A1"], 200, "seeg"))
    assert_array_equal(table["time"] // 2, range(20))
    y = signal.sosfilt(signal.butter(1, 0.5, "high", fs=200, output="sos"), x[0])
    z = (y - ndimage.uniform_filter1d(y, 51)) / (
        1.4826 * np.median(np.abs(y - np.median(y)))
    )
    row = table.loc[table["score"].idxmax()]
    assert row["time"] == 35.3
    assert_allclose(
        row.filter(like="sample_").astype(float), z[7045:7076], rtol=0.08, atol=0.15
    )


@pytest.mark.parametrize(
    ("polarity", "times"), [("negative", [5]), ("positive", [15]), ("both", [5, 15])]
)
def test_palepu_polarity(polarity, times):
    raw = planted([(5.0, {"LA2": -1}), (15.0, {"LA2": 1})])
    detector = SpikeDetector(
        "threshold", candidates=candidates.EpochMinimum(11, polarity=polarity)
    )
    assert_allclose(peaks(detector.predict(raw)), times, atol=0.01)


@pytest.mark.parametrize("method", ["threshold", "glm", "kesner"])
def test_fitting_and_saving(method, tmp_path):
    times = np.arange(5, 195, 4.2)
    spikes = [(time, {"LA2": -0.5}) for time in times]
    raw, truth = planted(spikes, 200, 250), mne.Annotations(times, 0, "spike")
    # Without fitting, this first level proposes too much and the others too little.
    finder = candidates.Kesner(5) if method == "kesner" else "auto"
    detector = SpikeDetector(method, candidates=finder).fit(raw, truth[:25])
    assert detector.score(raw, truth) > 0.9
    if method == "threshold":
        assert 4 < detector.slots_["intracranial"].finder.threshold < 8
    detector.save(tmp_path / "x.npz")
    assert_same_marks(
        read_detector(tmp_path / "x.npz").predict(raw), detector.predict(raw)
    )


@pytest.mark.parametrize(
    ("method", "low", "high"),
    [("janca", 2, 8), ("barkmeier", 300, 2500), ("occo", 1, 6), ("threshold", 2, 8)],
)
def test_threshold_is_in_the_unit_of_the_score(simulated, method, low, high):
    raw, _ = simulated("seeg")
    loose, usual, strict = (
        detect_spikes(raw, method=method, threshold=t) for t in (low, None, high)
    )
    assert len(loose) > len(usual) > len(strict) > 0
    assert extra(strict, "score").min() >= high


@pytest.mark.parametrize(
    ("finder", "sfreq", "message"),
    [
        (candidates.Janca(), 100, "band reaches 60 Hz.*below 50 Hz"),
        (candidates.Janca(band=(60, 10)), 500, "band must be"),
        (candidates.Janca(window=0.1), 500, "window must be from 1 to 60 s"),
        (candidates.Barkmeier(), 100, "narrow_band reaches 50 Hz.*rate of 100 Hz"),
        (candidates.Barkmeier(broad_band=(0, 35)), 500, "broad_band must be"),
        (candidates.Barkmeier(slope=-1), 500, "slope must be at least 0"),
        (candidates.Kesner(), 100, "spike_band reaches 50 Hz"),
        (candidates.Kesner(constant_decay=-1), 500, "constant_decay must be"),
        (candidates.OCCO(chunk=10), 500, "chunk must be from 4 to 6 s"),
        (candidates.EpochMinimum(polarity="up"), 500, "polarity must be one of"),
    ],
)
def test_limits_are_named(finder, sfreq, message):
    with pytest.raises(ValueError, match=message):
        SpikeDetector(candidates=finder, features=None).predict(planted([], 5, sfreq))


def test_slots_that_do_not_go_together(simulated):
    with pytest.raises(ValueError, match="default 200 Hz signal"):
        SpikeDetector(candidates=candidates.Kesner()).predict(simulated("seeg")[0])
    with pytest.raises(ValueError, match="nothing to fit"):
        SpikeDetector("janca").fit(*simulated("seeg"))
