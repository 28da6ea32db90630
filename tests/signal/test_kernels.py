"""Each kernel against a slow, obvious version."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import noise, triangle
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal

from mne_spikes import candidates, features
from mne_spikes._engine import merge
from mne_spikes._engine.pipeline import Candidates, Merging
from mne_spikes._signal import background, bundles, filters, resample, waves
from mne_spikes._signal.activity import ActivityMeter
from mne_spikes._signal.medians import sort_columns
from mne_spikes.classifiers import Network
from mne_spikes.features import _whole_head
from mne_spikes.features._head_patterns import head_patterns
from mne_spikes.slots import Peaks, Sensors, Window, workspace_of

CELL = 48


def chain(n, kind="intracranial"):
    neighbours = np.abs(np.arange(n)[:, None] - np.arange(n)) == 1
    return Sensors(kind, tuple(map(str, range(n))), neighbours, np.zeros((n, 3)))


@pytest.fixture(scope="module")
def window():
    x = noise(5, 50, 200)
    for n, time in enumerate(np.arange(3, 49, 1.37)):
        x[n % 3] += triangle(x.shape[1], 200, time, (-1) ** n * 300e-6)
    usable = np.ones(x.shape, bool)
    usable[1, 5000:5300] = usable[2, 7000:7040] = False
    return Window(x.astype(np.float32), usable, 200.0, 1003, 6700, 9700, chain(5))


@pytest.fixture(scope="module")
def found(window):
    peaks = candidates.DecayingMaxMin(5.0).find(window)
    inside = (peaks.sample >= window.start) & (peaks.sample < window.stop)
    assert inside.sum() > 30
    return Peaks(*(column[inside] for column in peaks))


def curved(x, width):
    x = x.astype(float)
    return x - (np.roll(x, width, -1) + np.roll(x, -width, -1)) / 2


def height_of(x, at):
    return (curved(x, 4)[at] + curved(x, 8)[at]) / 2


def check_each(extractor, window, found, naive):
    expected = [
        naive(window.data[c].astype(float), c, at)
        for c, at, _ in zip(*found, strict=True)
    ]
    expected = np.array(expected)
    scale = np.abs(expected).max(axis=0) + 1e-12
    assert_allclose(
        extractor.extract(window, found) / scale, expected / scale, atol=2e-4
    )


@pytest.mark.parametrize("sfreq", [100, 128, 200, 256, 999.41, 5000])
@pytest.mark.parametrize("order", "CF")
def test_resampler(sfreq, order):
    x = np.array(noise(9, 3, sfreq), order=order)
    rows = np.array([5, 0, 2, 3, 1])
    resampler = resample.Resampler(sfreq, 200.0, rows, 0)
    y = np.hstack([resampler.push(block) for block in np.split(x, [1, 3, 170], axis=1)])
    y = bundles.as_rows(y, len(rows))
    half = resample.half_length(sfreq, 200.0) or 1
    # Other than whole-number rates are rounded to a 200th of a sample.
    phase_error = np.abs(np.diff(x)).max() / 200 if sfreq % 1 else 1e-16
    # At high rates the taps are rounded to 24 bits.
    rounding = np.abs(x).max() * 2.0**-24 * np.sqrt(2 * half) * (sfreq >= 1600)
    for k in range(20, 560, 7):
        lag = np.arange(x.shape[1]) - k * sfreq / 200
        taper = np.i0(4.8 * np.sqrt(np.clip(1 - (lag / half) ** 2, 0, 1))) - 1
        taps = np.sinc(lag / max(sfreq / 200, 1)) * taper
        assert_allclose(
            y[:, k], x[rows] @ taps / taps.sum(), atol=phase_error + rounding
        )


@pytest.mark.parametrize("sfreq", [500, 512, 1000, 5000])
def test_resampler_keeps_the_band_and_stops_aliases(sfreq):
    freqs = np.array([5, 35, 180, 240, 165])
    x = np.sin(2 * np.pi * np.outer(freqs, np.arange(2 * sfreq)) / sfreq)
    y = resample.Resampler(sfreq, 200.0, np.arange(5), 0).push(x)
    y = bundles.as_rows(y, 5)[:, 50:350]
    assert_allclose(
        y[:2],
        np.sin(2 * np.pi * np.outer(freqs[:2], np.arange(50, 350)) / 200),
        atol=0.015,
    )
    assert np.abs(y[2:]).max() < 0.01


def detrended(x, spread):
    lanes = x[bundles.lanes_of(np.arange(len(x)))].swapaxes(1, 2).copy()
    found = filters.Detrender(len(lanes), 200.0, spread).push(lanes)
    return [bundles.as_rows(each, len(x)) for each in found]


def test_blank_flat():
    x = noise(2, 2, 200)
    x[0, 50:55] = x[0, 100:106] = x[1, 2:40] = x[1, 390:] = 1e-3
    x[0, 200], x[0, 220] = np.nan, np.inf
    expected = np.isfinite(x)
    for row, at in np.ndindex(2, 395):
        if len(set(x[row, at : at + 6])) == 1:
            expected[row, max(at - 3, 0) : at + 9] = False
    assert_array_equal(detrended(x, 3)[1] == 0, expected[:, 8:392])


def test_high_pass_bridges_gaps():
    x = noise(2, 5, 200) + 0.1
    usable = np.ones(x.shape, bool)
    usable[0, 300:400], x[0, 400:] = False, x[0, 400:] + 5
    steps = (np.diff(x, prepend=0) * (usable & np.roll(usable, 1, axis=1)))[:, 6:-6]
    steps[:, 0] = 0
    y = detrended(np.where(usable, x, np.nan), 1)[0]
    pole = np.exp(-2 * np.pi * 0.5 / 200)
    assert_allclose(y, signal.lfilter([1], [1, -pole], steps), atol=1e-10)


@pytest.mark.parametrize("n_rows", [1, 2, 3, 7, 16, 19, 37, 130])
@pytest.mark.parametrize("n_columns", [5, 32, 77])
def test_sorting_across_channels(n_rows, n_columns):
    x = np.random.default_rng(0).integers(-20, 20, (n_rows, n_columns)).astype("f4")
    assert_array_equal(sort_columns(x.copy()), np.sort(x, axis=0))


def test_low_pass():
    x, taps = noise(2, 3, 200).astype(np.float32), filters.low_pass_taps()
    expected = [np.convolve(row, taps, "valid") for row in x]
    assert_allclose(filters.slide(bundles.bundled(x), taps)[:2], expected, atol=1e-10)
    gain = np.abs(signal.freqz(taps, worN=[1, 10, 30, 49.8, 50, 60, 60.2], fs=200)[1])
    assert_allclose(gain[:3], 1, atol=0.02)
    assert gain[3:].max() < 1e-3


@pytest.mark.parametrize("first", [1003, -700])
def test_background_level(window, first):
    found = background.measure(window.data, window.usable, first)
    level, peak, origin = found.level, found.peak, found.origin
    assert (first + origin) % CELL == 0
    warm = 32 - (first + origin) // CELL  # the recording's first 32 cells share a level

    def cells(x):
        return x[:, origin : origin + peak.shape[1] * CELL].reshape(len(x), -1, CELL)

    whole = cells(window.usable).all(axis=2)
    tops = cells(np.abs(curved(window.data, 4))).max(axis=2)
    assert_allclose(peak, np.where(whole, tops, np.nan), rtol=1e-5)
    for n, width in enumerate((2, 4, 8, 16)):
        means = cells(np.abs(curved(window.data, width))).mean(axis=2)
        for row, cell in np.ndindex(level[:, n].shape):
            past = slice(max(max(cell, warm) - 128, 0), max(cell, warm))
            values = np.sort(means[row, past][whole[row, past]])
            assert level[row, n, cell] == pytest.approx(
                values[int(0.3 * len(values))], rel=1e-5
            )


def test_first_level(window, found):
    levels, expected = workspace_of(window).levels, []
    cell = np.clip(
        (np.arange(window.data.shape[1]) - levels.origin) // CELL,
        0,
        levels.peak.shape[1],
    )
    for channel, x in enumerate(window.data):
        bands = np.array(
            [curved(x, w) / levels.level[channel, n, cell] for n, w in ((1, 4), (2, 8))]
        )
        high, low, spread = np.zeros(2), np.zeros(2), []
        for value in bands.T:
            high, low = (
                np.maximum(high * np.exp(-0.1), value),
                np.minimum(low * np.exp(-0.1), value),
            )
            spread.append(max(high - low))
        for crest in range(window.start - 20, window.stop + 20):
            if spread[crest] > 5 and np.argmax(spread[crest - 18 : crest + 19]) == 18:
                both = bands.sum(axis=0)
                sharpest = crest - 10 + np.argmax(np.abs(both[crest - 10 : crest + 5]))
                at = (
                    sharpest
                    - 2
                    + np.argmax(
                        np.sign(both[sharpest]) * x[sharpest - 2 : sharpest + 3]
                    )
                )
                expected += [(channel, at, spread[crest])] * int(
                    window.start <= at < window.stop
                )
    assert_allclose(np.transpose(found), expected, rtol=1e-5)


def test_heights_and_amplitudes(window, found):
    where = (window.data, found.channel, found.sample, 200.0)
    pairs = [(window.data[c], at) for c, at, _ in zip(*found, strict=True)]
    assert_allclose(
        waves.heights(*where), [height_of(*pair) for pair in pairs], rtol=1e-4
    )
    expected = [x[at] - x[at - 30 : at - 10].mean() for x, at in pairs]
    assert_allclose(waves.amplitudes(*where), expected, atol=1e-10)


def test_half_waves_and_area(window, found):
    def naive(x, channel, at):
        u = x * np.sign(height_of(x, at))
        left, right = (
            at - 10 + np.argmin(u[at - 10 : at]),
            at + 1 + np.argmin(u[at + 1 : at + 11]),
        )
        rise, fall, area = u[at] - u[left], u[at] - u[right], u[left : right + 1]
        slopes = [200 * rise / (at - left), 200 * fall / (right - at)]
        statistics = [area.mean(), area.std(), area.max(), area.min(), np.ptp(area)]
        return [rise + fall, rise, fall, *slopes, (right - left) / 200, *statistics]

    check_each(features.HalfWaves(), window, found, lambda *a: naive(*a)[:6])
    check_each(features.AreaStatistics(), window, found, lambda *a: naive(*a)[6:])


def test_waveform(window, found):
    edges = [int(name[5:-2]) // 5 for name in features.Waveform.names] + [100]

    def naive(x, channel, at):
        means = [
            x[at + a : at + b].mean() for a, b in zip(edges, edges[1:], strict=False)
        ]
        return 1 + (np.array(means) - x[at]) / height_of(x, at)

    check_each(features.Waveform(), window, found, naive)


def test_context(window, found):
    levels, zones = (
        workspace_of(window).levels,
        [-396, -204, -108, -44, -12, 12, 44, 92],
    )

    def naive(x, channel, at):
        level = levels.level[channel, :, (at - levels.origin) // CELL]
        height = abs(height_of(x, at))
        sizes = [np.abs(curved(x, w)[at - 2 : at + 3]).max() for w in (2, 4, 8, 16)]
        ok = window.usable[channel]
        usable = [ok[at - 96 : at : 8].mean(), ok[at + 8 : at + 97 : 8].mean()]
        activity = [
            statistic(np.abs(curved(x, width)[at + a : at + b])) / height
            for width in (2, 4, 8)
            for a, b in zip(zones, zones[1:], strict=False)
            for statistic in (np.mean, np.max)
        ]
        band, echoes = curved(x, 8), []
        wave = band[at - 12 : at + 12]
        for side in (-1, 1):
            for lags in (range(10, 42), range(42, 74)):
                gains = [
                    band[at + side * lag - 12 :][:24] @ wave / (wave @ wave)
                    for lag in lags
                ]
                echoes += [max(*gains, 0), -min(*gains, 0)]
        return [
            *np.log(sizes / level),
            *np.log(height / level),
            *usable,
            *np.log(activity),
            *echoes,
        ]

    check_each(features.Context(), window, found, naive)


def test_recurrence(window, found):
    levels = workspace_of(window).levels

    def naive(x, channel, at):
        own = (at - levels.origin) // CELL
        size = np.abs(curved(x, 4)[at - 2 : at + 3]).max()
        past = np.nan_to_num(levels.peak[channel, own - 128 : own - 2] / size)
        known = np.count_nonzero(past)
        row = [np.sqrt(np.sum(past > share) / known) for share in (0.35, 0.5, 0.7, 1)]
        over_level = past * size / levels.level[channel, 1, own]
        row += [np.sqrt(np.sum(over_level > limit) / known) for limit in (8, 16, 32)]
        row.append(np.sqrt(known / 128))
        sharpness, band = (
            np.sign(height_of(x, at)) * (curved(x, 4) + curved(x, 8)),
            curved(x, 8),
        )
        for _ in range(3):
            cell = np.argmax(past)
            start = levels.origin + (own - 128 + cell) * CELL - 8
            rival = start + np.argmax(sharpness[start : start + 64])
            a, b = band[at - 16 : at + 32], band[rival - 16 : rival + 32]
            row += [min(past[cell], 4), a @ b / np.sqrt(a @ a * (b @ b))]
            past[max(cell - 1, 0) : cell + 2] = 0
        return row

    check_each(features.Recurrence(), window, found, naive)


def test_common_mode(window, found):
    levels, sharp = workspace_of(window).levels, curved(window.data, 4)

    def naive(x, channel, at):
        far = np.abs(np.arange(5) - channel) > 1
        sizes = (
            np.abs(sharp[far, at]) / levels.level[far, 1, (at - levels.origin) // CELL]
        )
        shares = np.clip(sharp[far, at] / sharp[channel, at], -1, 1)
        return np.array([shares.sum(), np.clip(sizes / 3 - 1, 0, 1).sum()]) / (
            far.sum() + 4
        )

    check_each(features.CommonMode(), window, found, naive)


def test_network():
    rng = np.random.default_rng(0)
    weights = [rng.normal(0, 0.3, shape) for shape in ((21, 35), (35, 8), (8, 1))]
    biases = [rng.normal(size=len(layer.T)) for layer in weights]
    x = 5 * rng.standard_normal((51, 21))
    y = np.arcsinh(x)
    for layer, bias in zip(weights[:2], biases, strict=False):
        y = np.maximum(y @ layer + bias, 0)
    expected = 1 / (1 + np.exp(-(y @ weights[2] + biases[2])))
    assert_allclose(
        Network(weights, biases).predict_proba(x),
        np.hstack([1 - expected, expected]),
        atol=1e-5,
    )


@pytest.mark.parametrize("kind", ["scalp", "intracranial"])
def test_merging(kind):
    rng = np.random.default_rng(0)
    sample, channel = np.divmod(np.sort(rng.choice(400 * 8, 500, replace=False)), 8)
    sample = 20 * sample + channel % 3 * 5  # never twice on one channel at once
    order = np.lexsort((channel, sample))
    sample, channel = sample[order], channel[order]
    score, size = rng.random(500) ** 3, rng.random(500)
    expected = []
    for leader in np.flatnonzero(score >= 0.3):
        lag = np.abs(sample - sample[leader])
        joining = np.flatnonzero((lag <= 8) & (score >= 0.1 * score[leader]))
        members = {leader}
        for _ in joining:
            members |= {
                j
                for j in joining
                for m in members
                if kind == "scalp" or abs(channel[j] - channel[m]) <= 1
            }
        members = sorted(members, key=lambda m: -size[m])
        strong = [m for m in members if m == leader or size[m] >= size[members[0]] / 2]
        better = np.flatnonzero((lag <= 40) & (score > score[leader]))
        if not any(
            b in members or np.abs(channel[strong] - channel[b]).min() <= 1
            for b in better
        ):
            expected.append(
                (sample[members[0]] / 200, tuple(channel[members]), score[leader])
            )
    table = Candidates(channel, sample, score, -size, size, np.empty((500, 0)), size)
    groups = merge.Merger(chain(8, kind), 200.0, 0.3, Merging()).push([table], np.inf)
    events = groups.events(200.0)
    assert len(expected) > 30
    assert [(event.time, event.channels, event.score) for event in events] == expected


def test_fault_activity(window):
    meter, cuts = ActivityMeter(5, 0), [7, 30, 31, 500, 560]
    blocks = (np.split(x[:, 16:], cuts, axis=1) for x in (window.data, window.usable))
    meter._x, meter._sound = window.data[:, :16], window.usable[:, :16]
    pairs = zip(*blocks, strict=True)
    found = np.dstack([meter.push(x.copy(), ok.copy()) for x, ok in pairs])[:, :5]
    n_cells = found.shape[2]

    def cells(x):
        return x[:, 8 : 8 + 24 * n_cells].reshape(len(x), -1, 24)

    for measured, width in zip(found, (2, 8), strict=True):
        sums = cells(np.abs(curved(window.data, width))).sum(axis=2)
        expected = np.where(cells(window.usable).any(axis=2), sums, np.nan)
        assert_allclose(measured, expected, rtol=1e-5)


def test_the_level_forgets_a_quiet_start():
    x = noise(1, 40, 200).astype(np.float32)
    usable = np.ones(x.shape, bool)
    expected = background.measure(x, usable, 0).level[0, :, -1]
    x[:, :4000] /= 30
    level = background.measure(x, usable, 0).level[0]
    assert_allclose(level[:, 82], expected / 30, rtol=0.2)
    assert_allclose(level[:, 89:] / expected[:, None], 1, rtol=0.3)


def test_scalp_field(window, found):
    directions = np.array([[-4, 3, 0], [-3, 0, 4], [0, 0, 5], [3, 0, 4], [4, 3, 0]]) / 5
    sensors = replace(chain(5, "scalp"), directions=directions)
    window = Window(window.data, window.usable, 200.0, 1003, 6700, 9700, sensors)
    levels, near = workspace_of(window).levels, sensors.neighbours

    def naive(x, channel, at):
        usable, height = window.usable[:, at], height_of(x, at)
        field = np.array([height_of(row, at) for row in window.data]) / height * usable
        usual = levels.level[:, 1:3, (at - levels.origin) // CELL].mean(axis=1)
        others, beside = (
            field * (np.arange(5) != channel),
            field[near[channel] & usable],
        )
        power, count = field @ field, usable.sum()
        centre = np.maximum(field, 0) ** 2 @ directions / power
        return [
            *(np.abs(field).max(), others.max(), others.min(), np.sqrt(power / count)),
            np.log(np.sum((field * height / usual) ** 2) / count) / 2,
            *(max(beside.max(), -1), beside.mean()),
            np.sum((field - near @ field / near.sum(axis=1)) ** 2) / power,
            *(field @ field[::-1] / power, 1, np.log(count)),
            *(abs(directions[channel, 0]), *directions[channel, 1:]),
            *(abs(centre[0]), *centre[1:]),
        ]

    check_each(features.ScalpField(), window, found, naive)


def test_the_whole_head(window, found):
    poles = np.zeros((2, 5, 3))
    poles[0] = np.array([[-4, 3, 0], [-3, 0, 4], [0, 4, 3], [3, 0, 4], [4, -3, 0]]) / 5
    patterns, levels = head_patterns(poles), workspace_of(window).levels
    described = _whole_head.describe(window, found.sample, patterns)
    for at, row in zip(found.sample, described, strict=True):
        row, ok = dict(zip(_whole_head.NAMES, row, strict=True)), window.usable[:, at]
        sharp = (curved(window.data, 4) + curved(window.data, 10))[:, at - 1 : at + 2]
        sharp = (sharp.mean(axis=1) - sharp[ok].mean()) / 2 * ok
        height = np.linalg.norm(sharp)
        waves = curved(window.data, 8)[:, at + 16 : at + 48] * ok[:, None]
        level = levels.level[:, 2, (at - levels.origin) // CELL]
        loudness = np.sort((np.sqrt(np.mean(waves**2, axis=1)) / level)[ok])
        fit = (patterns.artefacts[:, 0] @ sharp / height) ** 2
        expected = {
            "own_80ms_from_80ms": np.sqrt(np.mean((sharp @ waves) ** 2)) / height**2,
            "usual_80ms_from_80ms": loudness[-1 - len(loudness) // 2],
            "top_80ms_from_80ms": loudness[-1],
            "map_sharp_blink": 1.02 - fit,
        }
        for name, value in expected.items():
            assert row[name] == pytest.approx(np.log(value), abs=1e-4), name
