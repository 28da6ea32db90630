import mne
import numpy as np
import pytest
from helpers import extra, noise, peaks, raw_from, shafts
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal

from mne_spikes import infer_channel_types
from mne_spikes.simulation import inject_spikes, simulate_raw
from mne_spikes.simulation._fields import Head


@pytest.mark.parametrize(
    ("kind", "n_channels"), [("eeg", 40), ("eeg", 1), ("seeg", 11), ("ecog", 64)]
)
def test_shape_units_and_seed(kind, n_channels):
    one, same, other = (
        simulate_raw(kind, 6, n_channels=n_channels, sfreq=1000, rate=60, rng=seed)
        for seed in (0, 0, 1)
    )
    assert one[0].get_data().shape == (n_channels, 6000)
    assert set(infer_channel_types(one[0]).values()) == {kind}
    assert 3e-6 < one[0].get_data().std() < 1e-3
    assert_array_equal(one[0].get_data(), same[0].get_data())
    assert one[1] == same[1] != other[1]


@pytest.mark.parametrize(
    "shape", ["spike", "sharp_wave", "polyspike", "spike_and_wave"]
)
def test_truth_describes_what_was_added(recording, shape):
    clean = recording[0].crop(1.5)
    before = clean.get_data()
    raw, truth = inject_spikes(clean, shapes=shape, rate=8, rng=0)
    assert_array_equal(clean.get_data(), before)
    added = raw.get_data() - before
    samples = np.rint(peaks(truth) * raw.info["sfreq"]).astype(int)
    rows = [raw.ch_names.index(name) for name in extra(truth, "peak_channel")]
    assert np.median(added[rows, samples] / extra(truth, "amplitude")) == pytest.approx(
        1, abs=0.15
    )
    assert np.mean(np.abs(added[:, samples]).argmax(axis=0) == rows) >= 0.8
    far = np.abs(raw.times[:, None] - peaks(truth)).min(axis=1) > 1.6
    assert not added[:, far].any()


def test_timings_and_bad_spans():
    clean = raw_from(noise(4, 600, 200), shafts(contacts=2), 200, "seeg")
    clean.set_annotations(mne.Annotations([100], [50], ["BAD"]))
    gaps = {}
    for timing in ("isolated", "runs", "periodic"):
        times = peaks(inject_spikes(clean, rate=20, n_foci=1, timing=timing, rng=0)[1])
        assert 100 < len(times) < 300
        assert not np.any((times > 100) & (times < 150))
        gaps[timing] = np.median(np.diff(times))
    assert gaps["runs"] < 0.6 < gaps["periodic"] < 1.7 < gaps["isolated"]


def test_dipole_field_is_like_the_forward_model_of_mne():
    info = simulate_raw("eeg", 2, n_channels=64, rng=0)[0].info
    sphere = mne.make_sphere_model((0, 0, 0), 0.09)
    directions = np.array(
        [channel["loc"][:3] - [0, 0.01, 0.04] for channel in info["chs"]]
    )
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    places = dict(zip(info["ch_names"], 0.09 * directions, strict=True))
    info.set_montage(mne.channels.make_dig_montage(places, coord_frame="head"))
    position, moment = np.array([0.4, 0.3, 0.5]), np.array([0.6, 0, 0.8])
    dipole = mne.Dipole([0], [0.09 * position], [1], [moment], [1])
    expected = mne.make_forward_dipole(dipole, sphere, info)[0]["sol"]["data"][:, 0]
    assert (
        np.corrcoef(Head(directions).dipole(0.68 * position, moment), expected)[0, 1]
        > 0.99
    )


def test_artefacts_are_what_they_are_called():
    def added(name):
        raw, plain = (
            simulate_raw("eeg", 60, artefacts=a, rate=0, rng=3)[0]
            for a in ([name], False)
        )
        freqs, power = signal.welch(raw.get_data() - plain.get_data(), 256, nperseg=512)
        return raw.ch_names[power.sum(axis=1).argmax()], freqs[
            power.sum(axis=0).argmax()
        ]

    assert added("mains")[1] in (50, 60)
    assert added("muscle")[1] > 20
    channel, freq = added("blinks")
    assert channel in ("Fp1", "Fp2")
    assert freq < 4


def test_scalp_spikes_are_mostly_negative():
    clean, _ = simulate_raw("eeg", 120, rate=0, rng=0)
    truth = inject_spikes(clean, rate=60, n_foci=60, rng=0)[1]
    assert np.mean(extra(truth, "amplitude") < 0) > 0.75
    assert_allclose([extra(truth, "size").min(), extra(truth, "size").max()], [10, 30])


@pytest.mark.parametrize(
    "setting",
    [
        {"kind": "meg"},
        {"duration": 1},
        {"sfreq": 50},
        {"state": "coma"},
        {"artefacts": ["cat"]},
        {"shapes": []},
        {"timing": "x"},
        {"size": 5},
        {"rate": -1},
    ],
)
def test_bad_settings_are_named(setting):
    with pytest.raises(ValueError, match=next(iter(setting))):
        simulate_raw(**{"duration": 3} | setting)


@pytest.mark.parametrize("value", [0, np.nan])
def test_spikes_avoid_a_dead_channel(value):
    raw, _ = simulate_raw("seeg", 30, n_channels=4, rate=0, rng=0)
    raw[1, :] = value
    with pytest.warns(RuntimeWarning, match="flat or not finite"):
        _, truth = inject_spikes(raw, rate=60, n_foci=12, rng=0)
    assert len(truth) and all(abs(mark["amplitude"]) > 1e-6 for mark in truth.extras)
    assert raw.ch_names[1] not in set().union(*truth.ch_names)


def test_the_backgrounds_of_a_sick_brain():
    def simulate(state):
        options = dict(rate=0, artefacts=False, sfreq=200, state=state, rng=0)
        return simulate_raw("eeg", 60, **options)[0].get_data()

    def by_second(x):
        return x.reshape(len(x), 60, -1).std(axis=2).mean(axis=0)

    def slowness(x):
        return x.std() / np.diff(x).std()

    awake = simulate("awake")
    assert simulate("suppressed").std() < awake.std() / 2
    assert slowness(simulate("slow")) > 1.3 * slowness(awake)
    low, high = np.quantile(by_second(simulate("discontinuous")), [0.1, 0.9])
    assert high > 3 * low


@pytest.mark.parametrize("name", ["ears", "tugs", "chewing"])
def test_restlessness_is_added_only_when_named(name):
    calm, restless = (
        simulate_raw("eeg", 60, rate=0, artefacts=artefacts, rng=0)[0].get_data()
        for artefacts in (False, [name])
    )
    assert np.abs(restless - calm).max() > 2 * calm.std()
