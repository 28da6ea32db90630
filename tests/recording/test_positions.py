"""Electrode positions, from files and in a recording, against where they were put."""

import json
import warnings

import mne
import numpy as np
import pytest
from helpers import raw_from
from numpy.testing import assert_allclose
from scalp import SFREQ, SITES, background, scalp, train
from scipy.spatial.transform import Rotation

from mne_spikes import analysis, detect_spikes, infer_channel_types, viz
from mne_spikes._mark_files.electrodes import set_positions
from mne_spikes._recording.positions import positions_of

CONTACTS = [f"{stem}{n}" for stem in ("LA", "T") for n in range(1, 9)]
IMPLANT = np.array(
    [[x * (0.02 + 0.0035 * n), -0.01, -0.02] for x in (-1, 1) for n in range(8)]
)
NOSE_FIRST = np.array([[0, -1, 0], [1, 0, 0], [0, 0, 1]])
ASKEW = Rotation.from_euler("xyz", [40, -25, 130], degrees=True).as_matrix()


def blank(names=SITES, kind="eeg"):
    return raw_from(np.zeros((len(names), 10)), list(names), SFREQ, kind)


def locations(raw):
    return np.array([channel["loc"][:3] for channel in raw.info["chs"]])


HEAD = blank().set_montage("fsaverage_1005")
CAP = locations(HEAD)


def table(names, xyz, header="name,x,y,z", row="{},{:.6f},{:.6f},{:.6f}"):
    rows = [row.format(name, *point) for name, point in zip(names, xyz, strict=True)]
    return "\n".join([header, *rows]) + "\n"


def placed(raw, path, text, encoding="utf-8"):
    """Give the checked positions, and what was warned of."""
    path.write_text(text, encoding)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        set_positions(raw, path)
    return positions_of(raw.info), " ".join(str(each.message) for each in caught)


def with_locations(raw, xyz):
    for channel, point in zip(raw.info["chs"], xyz, strict=True):
        channel["loc"][:3] = point
    return raw


TABS = "{}\t{:.3f}\t{:.3f}\t{:.3f}"
FORMS = {
    "centimetres": table(SITES, 100 * CAP),
    "semicolons": table(SITES, 1e3 * CAP, "Label\tX\tY\tZ", TABS)
    .replace("\t", ";")
    .replace(".", ","),
    "tabs and commas": table(SITES, 1e3 * CAP, "name\tx\ty\tz", TABS).replace(".", ","),
    "title and units": table(
        SITES, 1e3 * CAP, "Cap of Monday\n\nname,x,y,z\n,mm,mm,mm"
    ),
    "order": table(SITES, CAP, "z (m),n,y (m),x (m),Kanal", "{3},1,{2},{1},{0}"),
    "no header": table(SITES, 1e3 * CAP, "", "{}  {:.3f} {:.3f}  {:.3f}"),
    "name last": table(SITES, CAP, "", "7\t{1} {2}  {3}\t{0}"),
    "unnamed index": table(SITES, CAP, ",pos_x,pos_y,pos_z", "{},{:e},{:e},{:e}"),
    "typed": table(SITES, 1e3 * CAP, row="EEG {}-Ref, {:.2f} mm, {:.2f}mm, {:.2f}")
    .replace("T7", "t3")
    .replace(" -", " −"),
}


@pytest.mark.parametrize("form", FORMS)
def test_forms_of_a_table(form, tmp_path):
    raw, encoding = blank(), "utf-16" if form == "semicolons" else "utf-8-sig"
    _, said = placed(raw, tmp_path / "cap.txt", FORMS[form], encoding)
    assert_allclose(locations(raw), CAP, atol=1e-5)
    assert not said


@pytest.mark.parametrize(
    "xyz, word, within",
    [
        (100 * CAP @ NOSE_FIRST, "turned", 1e-6),
        (CAP * [-1, -1, 1], "turned", 1e-6),
        (CAP * [-1, 1, 1], "mirrored", 1e-6),
        (1e3 * CAP @ ASKEW + [120, 90, -300], "shifted", 0.015),
        (CAP - [0, 0.03, 0.04], "shifted", 0.01),
        (10 * CAP, "scaled", 0.01),
    ],
)
def test_one_check_for_files_and_recordings(xyz, word, within, tmp_path):
    from_file, said = placed(blank(), tmp_path / "cap.csv", table(SITES, xyz))
    raw = with_locations(blank(), xyz)
    own = positions_of(raw.info)
    for checked in (from_file, own):
        assert_allclose(list(checked.with_sides().values()), CAP, atol=within)
    assert word in said and word in own.change and not from_file.change
    assert_allclose(locations(raw), xyz)


@pytest.mark.parametrize(
    "name", ["biosemi64", "biosemi128", "GSN-HydroCel-256", "easycap-M1", "mgh60"]
)
def test_standard_caps_stay_as_they_are(name):
    raw = blank(mne.channels.make_standard_montage(name).ch_names).set_montage(name)
    assert_allclose(list(positions_of(raw.info).with_sides().values()), locations(raw))


@pytest.mark.parametrize(
    "xyz, cause",
    [
        (CAP[[0, 1, 3, 2, *range(4, 19)]], r"F\d, F\d lie up to"),
        (np.roll(CAP, 1, axis=0), "from where such names belong"),
        (CAP * [1, 1, 0], "one plane"),
        (CAP * 250, "radius 2"),
    ],
)
def test_impossible_caps_are_refused(xyz, cause, tmp_path):
    with pytest.raises(ValueError, match=cause):
        placed(blank(), tmp_path / "cap.csv", table(SITES, xyz))
    raw = with_locations(scalp(background(4)), xyz)
    with pytest.warns(RuntimeWarning, match=cause):
        detect_spikes(raw)
    with pytest.raises(ValueError, match=cause):
        analysis.localize_spikes(raw, mne.Annotations([2], 0, "spike"))


@pytest.mark.parametrize(
    "rows, cause",
    [("Cz,0,0,9\nCz,0,1,9", "Cz more than one"), ("Cz,0,O,9", "Line 2: 'O' is not")],
)
def test_faulty_rows_are_named(rows, cause, tmp_path):
    with pytest.raises(ValueError, match=cause):
        placed(blank(), tmp_path / "cap.csv", f"name,x,y,z\n{rows}")


def test_a_measured_head_keeps_its_size_and_goes_by_its_landmarks(tmp_path):
    points = HEAD.get_montage().get_positions()
    names = [f"E{n}" for n in range(1, 20)]
    child = 0.8 * np.vstack([CAP, *(points[k] for k in ("nasion", "lpa", "rpa"))])
    rows = [*names, "FidNz", "FidT9", "FidT10"]
    text = table(rows, 100 * child @ ASKEW + 7, "", TABS)
    raw = blank(names)
    assert not placed(raw, tmp_path / "child.sfp", text)[1]
    assert_allclose(locations(raw), child[:19], atol=1e-4)
    checked, said = placed(raw, tmp_path / "bare.csv", table(names, CAP @ NOSE_FIRST))
    assert "no side" in said and not checked.with_sides()


@pytest.mark.parametrize(
    "names", ["Fp1 Fp2 F7 F8 T7 T8 P7 P8 O1 O2", "F3 F4 C3 C4 O1 O2", "C3 Cz C4"]
)
def test_part_of_a_cap(names, tmp_path):
    raw, xyz = blank(names.split()), CAP[[SITES.index(name) for name in names.split()]]
    placed(raw, tmp_path / "cap.csv", table(raw.ch_names, 1e3 * xyz))
    assert_allclose(locations(raw), xyz, atol=1e-6)


def test_a_ball_of_radius_one_is_a_cap(tmp_path):
    ball = locations(blank().set_montage("spherical_1005"))
    path, raw = tmp_path / "sub-1_electrodes.tsv", blank()
    (tmp_path / "coordsystem.json").write_text('{"EEGCoordinateUnits": "mm"}')
    placed(raw, path, table(SITES, ball / 0.095))
    assert set(infer_channel_types(raw).values()) == {"eeg"}
    assert np.linalg.norm(locations(raw) - CAP, axis=1).mean() < 0.02


@pytest.mark.parametrize(
    "system, unit, xyz, frame",
    [
        ("ACPC", "n/a", 100 * IMPLANT, "head"),
        ("ACPC", "mm", IMPLANT, "head"),
        ("4DBti", "mm", 1e3 * IMPLANT @ NOSE_FIRST, "head"),
        ("MNI305", "m", 1e3 * IMPLANT, "mni"),
        ("ScanRAS", "mm", 1e3 * IMPLANT, "unknown"),
        ("", "", 1e3 * IMPLANT, "unknown"),
    ],
)
def test_the_frame_of_contacts(system, unit, xyz, frame, tmp_path):
    facts = {"iEEGCoordinateSystem": system, "iEEGCoordinateUnits": unit}
    (tmp_path / "sub-1_coordsystem.json").write_text(json.dumps(facts))
    (path := tmp_path / "ieeg" / "sub-1_ses-2_electrodes.tsv").parent.mkdir()
    raw = blank(CONTACTS, "seeg")
    checked, said = placed(raw, path, table(CONTACTS, xyz))
    assert_allclose(locations(raw), IMPLANT, atol=1e-6)
    assert set(checked.frames.values()) == {frame}
    assert ("no side" in said) == (frame == "unknown")


def test_contacts_named_in_two_columns_with_one_missing(tmp_path):
    names = [f"{name[:-1]},0{name[-1]}" for name in CONTACTS]
    header, row = (
        "shaft,contact,x_vox,y_vox,z_vox,MNI_x,MNI_y,MNI_z",
        "{},9,9,9,{},{},{}",
    )
    text = table(names, 1e3 * IMPLANT, header, row).replace("T,03", "#")
    checked, said = placed(blank(CONTACTS, "seeg"), tmp_path / "a.csv", text)
    assert "none for T3" in said
    assert checked.frames == {name: "mni" for name in CONTACTS if name != "T3"}
    assert_allclose(checked.places["T7"], IMPLANT[14])


@pytest.mark.parametrize(
    "frame, xyz, side",
    [
        ("head", 1e3 * IMPLANT, "left"),
        ("mri", IMPLANT, None),
        ("head", IMPLANT + 0.128, None),
    ],
)
def test_a_side_needs_a_known_midline(frame, xyz, side):
    x, times = background(20)[:16], np.arange(2, 19, 1.5)
    x[1] += train(x, times, 6e-4)
    raw, marks = (
        raw_from(x, CONTACTS, SFREQ, "seeg"),
        mne.Annotations(times, 0, "spike"),
    )
    places = dict(zip(CONTACTS, xyz, strict=True))
    montage = mne.channels.make_dig_montage(places, coord_frame=frame)
    raw.set_montage(montage, verbose="error")
    assert analysis.summarize_spikes(raw, marks).foci["side"].fillna("")[0] == (
        side or ""
    )
    label = viz.plot_rates(raw, marks, kind="positions").axes[0].get_xlabel()
    assert label.startswith("Left" if side else "x")


def test_a_dipole_from_a_recording_with_turned_axes():
    source, times = [0.04, 0.03, 0.06], np.arange(2, 19, 1.5)
    sphere = mne.make_sphere_model("auto", "auto", HEAD.info)
    dipole = mne.Dipole([0], [source], [1], [[0.8, 0, 0.6]], [100])
    gain = mne.make_forward_dipole(dipole, sphere, HEAD.info)[0]["sol"]["data"]
    x = 0.2 * background(20)
    raw = scalp(x + gain / np.abs(gain).max() * train(x, times, 3e-4))
    places = dict(zip(SITES, 1e3 * CAP @ NOSE_FIRST, strict=True))
    montage = mne.channels.make_dig_montage(places, coord_frame="head")
    raw.set_montage(montage, verbose="error")
    marks = mne.Annotations(times, 0, "spike")
    with pytest.warns(RuntimeWarning, match="turned"):
        (found,) = analysis.localize_spikes(raw, marks).values()
    assert_allclose(found.pos[0], source, atol=0.005)
    with pytest.raises(ValueError, match="trans can't be trusted"):
        analysis.localize_spikes(raw, marks, bem="bem.fif", trans="fsaverage")
