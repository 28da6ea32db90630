"""Recordings that carry a projector, applied or idle."""

import mne
import numpy as np
import pytest
from helpers import raw_from, triangle
from numpy.testing import assert_allclose, assert_array_equal
from scalp import SFREQ, SITES, background, field, scalp, train

from mne_spikes import analysis, detect_spikes, make_report

TIMES = np.arange(2, 19, 1.5)


def projector(names, pattern):
    vector = pattern[None] / np.linalg.norm(pattern)
    data = dict(nrow=1, ncol=len(names), row_names=None, col_names=names, data=vector)
    return mne.Projection(data=data, desc=f"artefact on {names[0]}")


@pytest.mark.parametrize("preload, picks", [(True, None), (False, SITES[1:])])
def test_detection_applies_an_idle_projector(preload, picks, tmp_path):
    x, artefact = background(20), field("F8")
    x += np.outer(field("P7"), train(x, TIMES, -2e-4))
    x += np.outer(artefact, train(x, TIMES + 0.7, -4e-4))
    raw = scalp(x).add_proj([projector(SITES, artefact)])
    raw.save(tmp_path / "a_raw.fif")
    raw = mne.io.read_raw(tmp_path / "a_raw.fif", preload=preload)
    before, marks = raw.get_data(), detect_spikes(raw, picks=picks)
    assert_allclose(marks.onset + marks.duration / 2, TIMES, atol=0.02)
    assert raw.preload == preload and not raw.proj
    assert_array_equal(raw.get_data(), before)
    expected = detect_spikes(raw.load_data().apply_proj(), picks=picks)
    scores = [[each["score"] for each in m.extras] for m in (marks, expected)]
    assert_allclose(*scores, atol=1e-4)


@pytest.mark.parametrize(
    "kind, applied", [("grad", False), (True, True), ("eeg", False)]
)
def test_sources_allow_for_a_projector(kind, applied):
    if kind == "eeg":
        raw = raw_from(np.zeros((19, 20 * SFREQ)), SITES, SFREQ, "eeg")
        sphere = mne.make_sphere_model(
            "auto", "auto", raw.set_montage("colin27_1005").info
        )
    else:
        info = mne.channels.read_meg_canonical_info("neuromag")
        info = mne.pick_info(info, mne.pick_types(info, meg=kind)[::4])
        shift = mne.transforms.translation(0, 0.01, 0.04)
        info["dev_head_t"] = mne.transforms.Transform("meg", "head", shift)
        blank = mne.io.RawArray(
            np.zeros((info["nchan"], round(20 * info["sfreq"]))), info
        )
        raw, sphere = blank.resample(SFREQ), mne.make_sphere_model((0, 0, 0.04), 0.09)
    source, rng = np.array([0.05, 0.01, 0.06]), np.random.default_rng(0)
    dipole = mne.Dipole([0], [source], [1], [[0.8, 0.6, 0]], [100])
    gain = mne.make_forward_dipole(dipole, sphere, raw.info)[0]["sol"]["data"]
    x = gain * sum(triangle(raw.n_times, SFREQ, t, 6e-7) for t in TIMES)
    types = np.array(raw.get_channel_types())
    for each in set(types):
        rows, size = np.flatnonzero(types == each), np.abs(x[types == each]).max()
        # It overlaps the source's field, which a fit without it would misplace.
        pattern = rng.standard_normal(len(rows)) + 2 * gain[rows, 0] / gain[rows].max()
        pattern = field("Fp1") + field("Fp2") if kind == "eeg" else pattern
        x[rows] += size / 30 * rng.standard_normal(x[rows].shape)
        x[rows] += 3 * size * np.outer(pattern, rng.standard_normal(raw.n_times))
        raw.add_proj([projector([raw.ch_names[row] for row in rows], pattern)])
    raw[:], raw.info["bads"] = x, raw.ch_names[:1]
    raw, marks = (
        raw.apply_proj() if applied else raw,
        mne.Annotations(TIMES, 0, "spike"),
    )
    (found,) = analysis.localize_spikes(raw, marks).values()
    assert_allclose(found.pos[0], source, atol=0.005)
    (evoked,) = analysis.average_spikes(raw, marks).values()
    covariance = analysis.compute_noise_covariance(raw, marks)
    peak = evoked.crop(0, 0)
    by_mne, _ = mne.fit_dipole(peak, covariance, sphere, pos=source, verbose="error")
    assert by_mne.gof[0] > 98
    if kind == "grad":
        assert "Within (mm)" in "".join(make_report(raw, marks).html)
