import mne
import numpy as np
import pytest
from helpers import extra, noise, planted, raw_from, shafts, triangle
from numpy.testing import assert_allclose, assert_array_equal
from scalp import SITES, background, bump, field, scalp, train

from mne_spikes import (
    SpikeDetector,
    add_annotations,
    analysis,
    declare_scalp,
    make_report,
)

TIMES = np.arange(2.0, 58, 2)
LEFT, RIGHT = {"LA2": 1, "LA3": 0.6}, {"RH4": -1, "RH5": -0.5}
TEN_TWENTY = "Fp1 F3 C3 P3 F7 T3 T5 O1 Fz Cz Pz Fp2 F4 C4 P4 F8 T4 T6 O2".split()


def bare(times, jitter=0.03):
    errors = np.random.default_rng(0).uniform(-jitter, jitter, len(times))
    return mne.Annotations(np.asarray(times) + errors, 0, "IED")


def two_foci():
    """Three spikes on the left to each one on the right."""
    spikes = [(t, LEFT if k % 4 else RIGHT) for k, t in enumerate(TIMES)]
    return planted(spikes, seconds=60)


def add_dipole(raw, positioned, position, times, volts):
    """Add spikes whose field comes from MNE's forward model, pointing outwards."""
    sphere = mne.make_sphere_model("auto", "auto", positioned, verbose="error")
    outwards = (position - sphere["r0"]) / np.linalg.norm(position - sphere["r0"])
    dipole = mne.Dipole([0], [position], [1], [outwards], [100])
    field = mne.make_forward_dipole(dipole, sphere, positioned)[0]["sol"]["data"]
    wave = sum(triangle(raw.n_times, raw.info["sfreq"], t, volts) for t in times)
    raw[:] = raw.get_data() - field / np.abs(field).max() * wave


def test_table_measures_bare_marks():
    table = analysis.spike_table(two_foci(), bare(TIMES))
    assert_allclose(table["time"], TIMES, atol=0.0051)
    assert table["channel"].tolist() == ["RH4", "LA2", "LA2", "LA2"] * 7
    assert table["region"][0] == "shaft RH"
    left = table[table["channel"] == "LA2"].select_dtypes("number").median()
    assert 380e-6 < left["amplitude"] < 520e-6
    assert table["amplitude"][0] < 0
    assert 0.05 < left["duration"] < 0.1
    assert 0.5 < left["fall_slope"] / (650e-6 / 0.035) < 1.1


def test_lags_and_leads_follow_the_spread():
    early = [(t - 0.012, {"LA1": 0.6}) for t in TIMES]
    raw = planted(early + [(t, {"LA2": 1}) for t in TIMES], seconds=60)
    table = analysis.spike_table(raw, bare(TIMES), by_channel=True)
    lags = table.groupby("channel")["lag"].median()
    assert_allclose(lags[["LA1", "LA2"]], [0, 0.012], atol=0.002)
    rates = analysis.spike_rates(raw, bare(TIMES)).set_index("channel")
    assert rates["n_first"]["LA1"] == rates["n_strongest"]["LA2"] == len(TIMES)


def test_rates_leave_out_bad_spans():
    raw = two_foci()
    raw.set_annotations(mne.Annotations([0, 31], [9, 12], "BAD", None, [[], ["LA2"]]))
    rates = analysis.spike_rates(raw, bare(TIMES)).set_index("channel")
    assert_allclose(rates["minutes"][["LA2", "RH4"]] * 60, [39, 51])
    assert rates["count"][["LA2", "RH4", "RH1"]].tolist() == [14, 6, 0]
    assert_allclose(rates["rate"]["RH4"], 6 / 51 * 60)


@pytest.mark.parametrize("settings", [{}, {"method": "kesner"}, {"montage": "bipolar"}])
def test_rates_count_what_the_detector_used(settings):
    raw = two_foci()
    raw[0, 5000:15000] = np.nan
    detector = SpikeDetector(**settings)
    rates = analysis.spike_rates(raw, bare(TIMES), detector).set_index("channel")
    names = ["LA1-LA2", "RH1-RH2"] if "montage" in settings else ["LA1", "RH1"]
    assert_allclose(rates["minutes"][names] * 60, [40, 60], atol=2)


def test_rates_over_time_and_by_state():
    raw, marks = two_foci(), bare(TIMES)
    table = analysis.spike_rates(raw, marks, by_channel=False, interval=22.5)
    assert table["count"].tolist() == [11, 11, 6]
    assert_allclose(table["minutes"] * 60, [22.5, 22.5, 15])
    raw.set_annotations(mne.Annotations([0, 11, 41], 0, ["W", "N2", "W"]))
    table = analysis.spike_rates(raw, marks, by_channel=False, states=["W", "N2"])
    assert table["count"].tolist() == [13, 15]
    assert_allclose(table["rate"], [26, 30])
    with pytest.raises(ValueError, match="no annotation named 'REM'"):
        analysis.spike_rates(raw, marks, states=["REM"])


def test_clusters_are_counted_and_outliers_set_aside():
    raw = two_foci()
    raw[11] = raw.get_data(11) + triangle(raw.n_times, 500, 3.0)
    clustered = analysis.cluster_spikes(raw, bare([2, 3, *TIMES[1:]]))
    assert extra(clustered, "cluster").tolist() == [1, -1, 0, 0, 0] + [1, 0, 0, 0] * 6


def test_shape_parts_clusters_and_size_does_not():
    times, x = np.arange(1.0, 61), noise(12, 62, 500)
    sizes = np.random.default_rng(0).uniform(400e-6, 1200e-6, 60)
    for k, (time, size) in enumerate(zip(times, sizes, strict=True)):
        stretch = 1 if k % 3 else 3.5
        x[1:3] += triangle(x.shape[1], 500 * stretch, time / stretch, size)
    clustered = analysis.cluster_spikes(raw_from(x, shafts(), 500, "seeg"), bare(times))
    assert extra(clustered, "cluster").tolist() == [1, 0, 0] * 20


@pytest.mark.parametrize("date", [None, 1e9])
@pytest.mark.parametrize("attached", [False, True])
def test_epochs_peak_at_zero_in_cropped_recordings(date, attached):
    raw, marks = two_foci().set_meas_date(date).crop(11), bare(TIMES[5:] - 11)
    if attached:
        add_annotations(raw, marks + mne.Annotations([0.2], 0, "eyes closed"))
        marks = None
    clustered = analysis.cluster_spikes(raw, marks)
    assert_allclose(analysis.make_events(raw, clustered)[:, 0], TIMES[5:] * 500, atol=3)
    evoked = analysis.make_epochs(raw, clustered)["cluster == 0"].average()
    assert evoked.get_peak() == ("LA2", pytest.approx(0, abs=0.0041))


def test_alignment_mends_marks_that_are_off():
    raw, errors = two_foci(), np.resize([0, 0.03, 0, -0.02, 0], len(TIMES))
    names = [["LA2" if k % 4 else "RH4"] for k in range(len(TIMES))]
    extras = [{"method": "auto"} for _ in TIMES]
    marks = mne.Annotations(TIMES + errors, 0, "spike", None, names, extras=extras)
    assert_allclose(analysis.make_events(raw, marks)[:, 0], (TIMES + errors) * 500)
    epochs = analysis.make_epochs(raw, marks, align=True)
    assert_allclose(epochs.events[:, 0], TIMES * 500, atol=3)


def test_two_dipoles_in_real_background(public_file):
    raw = mne.io.read_raw(public_file("S001R04.edf"), preload=True)
    positioned = raw.copy()
    mne.datasets.eegbci.standardize(positioned)
    positioned.set_montage("colin27_1005")
    sources = np.array([[-0.05, 0.01, 0.04], [0.03, 0.05, 0.08]])
    times = np.arange(2, 122, 1.7)
    is_second = np.arange(len(times)) % 5 < 2
    for k, position in enumerate(sources):
        add_dipole(raw, positioned.info, position, times[is_second == k], 150e-6)
    labels = extra(analysis.cluster_spikes(raw, bare(times)), "cluster")
    assert np.mean(labels == is_second) > 0.9
    dipoles = analysis.localize_spikes(raw, bare(times))
    assert list(dipoles) == [0, 1]
    for dipole, position in zip(dipoles.values(), sources, strict=True):
        assert np.linalg.norm(dipole.pos[0] - position) < 0.01
        assert -0.025 < dipole.times[0] < 0


def test_hospital_names_a_dead_channel_and_other_solvers():
    new = {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8"}
    positioned = mne.create_info([new.get(n, n) for n in TEN_TWENTY], 256, "eeg")
    positioned.set_montage("colin27_1005")
    names = [f"EEG {name.upper()}-REF" for name in TEN_TWENTY]
    raw = raw_from(noise(19, 60, 256) / 3, names, 256, "eeg")
    source = np.array([-0.045, -0.03, 0.045])
    add_dipole(raw, positioned, source, TIMES, 200e-6)
    raw[11] = np.nan
    before = raw.get_data()
    (dipole,) = analysis.localize_spikes(raw, bare(TIMES)).values()
    assert np.linalg.norm(dipole.pos[0] - source) < 0.01
    assert_array_equal(raw.get_data(), before)
    assert not raw.info["projs"] and raw.get_montage() is None

    (evoked,) = analysis.average_spikes(raw, bare(TIMES)).values()
    assert evoked.info["bads"] == ["EEG FP2-REF"]
    noise_cov = analysis.compute_noise_covariance(raw, bare(TIMES))
    assert np.sqrt(noise_cov.data[6, 6]) < 12e-6  # the background's 10 µV, no spikes
    sphere = mne.make_sphere_model("auto", "auto", evoked.info, verbose="error")
    grid = mne.setup_volume_source_space(pos=10.0, sphere=sphere)
    forward = mne.make_forward_solution(evoked.info, None, grid, sphere)
    inverse = mne.minimum_norm.make_inverse_operator(evoked.info, forward, noise_cov)
    estimate = mne.minimum_norm.apply_inverse(evoked, inverse, method="eLORETA")
    assert np.linalg.norm(grid[0]["rr"][estimate.get_peak()[0]] - source) < 0.02


def test_a_bem_and_its_transform_are_used():
    info = mne.create_info(TEN_TWENTY, 256, "eeg").set_montage("colin27_1005")
    raw = mne.io.RawArray(noise(19, 60, 256) / 3, info)
    source = np.array([0.04, 0.0, 0.06])
    add_dipole(raw, info, source, TIMES, 200e-6)
    sphere = mne.make_sphere_model("auto", "auto", info, verbose="error")
    ico = mne.surface._get_ico_surface(2)
    surfaces = [
        dict(ico, rr=ico["rr"] * 1e3 * sphere.radius * share)
        for share in (0.88, 0.95, 1.0)
    ]
    model = mne.bem._surfaces_to_bem(surfaces, [1, 3, 4], [0.3, 0.01, 0.3])
    bem = mne.make_bem_solution(model)
    trans = mne.transforms.Transform("head", "mri")
    trans["trans"][:3, 3] = -sphere["r0"]
    (dipole,) = analysis.localize_spikes(
        raw, bare(TIMES), bem=bem, trans=trans
    ).values()
    assert np.linalg.norm(dipole.pos[0] - source) < 0.015
    assert 0 < dipole.conf["radius"][0] < 0.015
    with pytest.raises(ValueError, match="needs trans"):
        analysis.localize_spikes(raw, bare(TIMES), bem=bem)


@pytest.mark.parametrize(
    ("names", "kind", "cause"),
    [
        (shafts(), "seeg", "depth or subdural"),
        ([f"EEG {k:03}" for k in range(1, 13)], "eeg", "neither a position"),
        (TEN_TWENTY[:4], "eeg", "too few"),
        ("Fp1-F7 F7-T3 T3-T5 T5-O1 Fp2-F8 F8-T4 T4-T6 T6-O2".split(), "eeg", "bipolar"),
    ],
)
def test_dipole_fit_names_what_it_lacks(names, kind, cause):
    raw = raw_from(noise(len(names), 10, 256), names, 256, kind)
    with pytest.raises(ValueError, match=cause):
        analysis.localize_spikes(raw, bare([3, 5]))


def test_no_spikes():
    raw, none = raw_from(noise(19, 10, 256), TEN_TWENTY, 256, "eeg"), bare([])
    table = analysis.spike_table(raw, none)
    assert table.empty
    assert list(table) == list(analysis.spike_table(raw, bare([3])))
    assert analysis.spike_rates(raw, none)["rate"].tolist() == [0] * 19
    assert len(analysis.cluster_spikes(raw, none)) == 0
    assert analysis.make_events(raw, none, align=True).shape == (0, 3)
    assert analysis.localize_spikes(raw, none) == {}
    with pytest.raises(ValueError, match="no spikes"):
        analysis.make_epochs(raw, none)


def test_marks_that_cannot_be_measured_keep_their_rows():
    raw = two_foci()
    raw[:, 500:1500] = np.nan
    raw.info["bads"] = ["LA6"]
    marks = mne.Annotations([2, 4, 6], 0, "spike", None, [[], ["LA6"], []])
    with pytest.warns(RuntimeWarning, match="1 marks are only on channels"):
        table = analysis.spike_table(raw, marks)
    assert table["amplitude"].isna().tolist() == [True, True, False]


def test_a_discharge_marked_on_each_channel_is_no_cluster_of_its_own():
    marks = mne.Annotations(np.repeat(TIMES, 4), 0, "spike")
    labels = extra(analysis.cluster_spikes(two_foci(), marks), "cluster")
    assert_array_equal(labels, np.repeat([1, 0, 0, 0] * 7, 4))


def test_a_stage_ends_at_the_next_even_if_that_is_not_asked_for():
    raw = two_foci()
    raw.set_annotations(mne.Annotations([0, 11, 21, 41], 0, ["W", "N2", "N3", "W"]))
    rates = analysis.spike_rates(raw, bare(TIMES), by_channel=False, states=["W", "N2"])
    assert list(rates["count"]) == [5 + 8, 5]


def test_a_method_that_is_not_ours_does_not_stop_snapping():
    marks = mne.Annotations([10.03], 0, "spike", extras=[{"method": "by eye"}])
    assert_allclose(analysis.spike_table(two_foci(), marks).time, 10, atol=0.006)


@pytest.mark.parametrize("n_channels", [19, 64])
def test_the_stated_ball_holds_the_source_about_nine_times_in_ten(
    n_channels, public_file
):
    base = mne.io.read_raw(public_file("S001R04.edf"), preload=True).set_annotations(
        None
    )
    mne.datasets.eegbci.standardize(base)
    base.set_montage("colin27_1005").pick(SITES if n_channels == 19 else None)
    centre, ratios = mne.make_sphere_model("auto", "auto", base.info)["r0"], []
    for rng in map(np.random.default_rng, range(20)):
        way = rng.uniform([0.5, -1, 0], 1) * [rng.choice([-1, 1]), 1, 1]
        source = centre + 0.06 * way / np.linalg.norm(way)
        times = np.sort(rng.choice(np.arange(2, 122, 1.3), 25, replace=False))
        add_dipole(raw := base.copy(), base.info, source, times, 300e-6)
        marks = mne.Annotations(times, 0, "spike", extras=[{"cluster": 0}] * 25)
        dipole = analysis.localize_spikes(raw, marks)[0]
        ratios.append(np.linalg.norm(dipole.pos[0] - source) / dipole.conf["radius"][0])
    assert np.mean(np.less(ratios, 1)) >= 0.75 and np.median(ratios) > 0.3


def test_no_dipole_for_a_generalized_discharge_or_an_unstable_fit():
    x = background(60)
    wide = scalp(x - np.outer(field("Fz", 0.15), train(x, TIMES, 300e-6)))
    with pytest.warns(RuntimeWarning, match="no dipole.*generalized"):
        assert analysis.localize_spikes(wide, bare(TIMES)) == {}
    faint = scalp(x - np.outer(field("T7"), train(x, TIMES[:3], 60e-6)))
    extras = [{"cluster": 0, "method": "auto"}] * 3
    marks = mne.Annotations(TIMES[:3], 0, "spike", None, [["T7"]] * 3, extras=extras)
    with pytest.warns(RuntimeWarning, match="no dipole.*unstable"):
        assert analysis.localize_spikes(faint, marks) == {}


@pytest.mark.parametrize("meg, eeg", [("grad", False), (True, False), (True, True)])
def test_meg_from_marks_to_dipole(meg, eeg):
    info = mne.channels.read_meg_canonical_info("neuromag")
    info = mne.pick_info(info, mne.pick_types(info, meg=meg))
    shift = mne.transforms.translation(0, 0.01, 0.04)
    info["dev_head_t"] = mne.transforms.Transform("meg", "head", shift)
    raw = mne.io.RawArray(np.zeros((info["nchan"], round(20 * info["sfreq"]))), info)
    sphere = mne.make_sphere_model((0, 0, 0.04), 0.09)
    if eeg:
        cap = raw_from(np.zeros((19, raw.n_times)), SITES, info["sfreq"], "eeg")
        raw.add_channels([cap], force_update_info=True).set_montage("colin27_1005")
        sphere = mne.make_sphere_model("auto", "auto", raw.info)
    source, times = np.array([-0.05, 0.01, 0.06]), np.arange(2, 19, 1.5)
    dipole = mne.Dipole([0], [source], [1], [[0, 1, 0]], [100])
    gain = mne.make_forward_dipole(dipole, sphere, raw.info)[0]["sol"]["data"]
    x = gain * sum(triangle(raw.n_times, info["sfreq"], t, 3e-7) for t in times)
    types = np.array(raw.get_channel_types())
    sizes = np.array([np.abs(x[types == kind]).max() for kind in types])[:, None]
    raw[:] = x + sizes / 15 * np.random.default_rng(0).standard_normal(x.shape)
    (evoked,) = analysis.average_spikes(raw, bare(times)).values()
    assert set(evoked.ch_names) == set(raw.ch_names)
    (found,) = analysis.localize_spikes(raw, bare(times)).values()
    assert np.linalg.norm(found.pos[0] - source) < 0.005
    assert "Within (mm)" in "".join(make_report(raw, bare(times)).html)


def test_one_discharge_is_one_cluster_whichever_phase_was_marked():
    x = background(60)
    wave = bump(x, TIMES, 0.018) - 0.8 * bump(x, TIMES + 0.045, 0.02)
    raw = scalp(x - np.outer(field("T7"), 200e-6 * wave))
    times = TIMES + np.resize([0, 0.045], len(TIMES))
    marks = mne.Annotations(times, 0, "spike", extras=[{"method": "auto"}] * len(times))
    assert set(extra(analysis.cluster_spikes(raw, marks), "cluster")) == {0}


def test_kinds_and_foci_on_more_channels_than_are_whitened_together():
    names = [f"E{number}" for number in range(1, 802)]
    x, times = noise(len(names), 20, 200) / 3, np.arange(1.0, 19)
    rows = np.where(np.arange(len(times)) % 3, 267, 700)  # the first is between blocks
    for time, row in zip(times, rows, strict=True):
        gains = np.exp(-(((np.arange(len(names)) - row) / 40) ** 2))
        x += np.outer(gains, triangle(x.shape[1], 200, time, 200e-6))
    raw = declare_scalp(raw_from(x, names, 200, "eeg"))
    marks = mne.Annotations(times, 0, "spike")
    clusters = extra(analysis.cluster_spikes(raw, marks), "cluster")
    assert_array_equal(clusters, rows == 700)
    assert analysis.summarize_spikes(raw, marks).foci["count"].tolist() == [12, 6]
