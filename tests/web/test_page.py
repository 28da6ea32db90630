"""From an upload to a reviewed download, in a real browser."""

import zipfile

import mne
import numpy as np
import pytest
from browser import TIMES, idle, look, press, recording, visit
from helpers import extra, peaks, planted
from numpy.testing import assert_allclose
from playwright.sync_api import expect

from mne_spikes import detect_spikes, read_spikes


def save(page, folder):
    page.click("#to-findings")
    with page.expect_download() as saved:
        page.click("#download")
    saved.value.save_as(path := folder / saved.value.suggested_filename)
    return path


@pytest.mark.parametrize(
    "kind, place", [("scalp", "left temporal"), ("depth", "shaft LA")]
)
def test_from_upload_to_reviewed_download(page, edfs, kind, place, tmp_path):
    expected = detect_spikes(raw := mne.io.read_raw(edfs[kind]))
    total = len(expected)
    page.set_input_files("#files", edfs[kind])
    expect(page.get_by_role("row", name=kind)).to_contain_text(f"Spikes: {place}")
    page.get_by_role("link", name=f"{kind}.edf").click()
    expect(page.locator("#headline")).to_contain_text(place)
    expect(page).to_have_title(f"{kind}.edf – mne-spikes")
    look(page, f"{kind}-findings")
    marks = read_spikes(path := save(page, tmp_path), raw)
    assert path.name == f"{kind}_spikes.tsv"
    assert_allclose(marks.onset, expected.onset, atol=1e-6)
    assert_allclose(extra(marks, "score"), extra(expected, "score"), atol=1e-6)

    page.click("#to-viewer")
    idle(page, "viewer")
    expect(page.locator("#count")).to_have_text(f"{total} of {total} to judge")
    press(page, *"arraz")
    expect(page.locator("#count")).to_have_text(f"{total - 3} of {total} to judge")
    press(page, "z")
    expect(page.locator("#count")).to_have_text(f"{total - 2} of {total} to judge")
    for name, value in [
        ("montage", "bipolar"),
        ("montage", "transverse"),
        ("seconds", "20"),
    ]:
        page.select_option(f"#viewer [name={name}]", value)
        idle(page, "viewer")
    page.click("#traces", position={"x": 250, "y": 300})
    expect(page.locator("#count")).to_have_text(f"{total - 2} of {total + 1} to judge")
    look(page, f"{kind}-added")

    marks = read_spikes(save(page, tmp_path), raw)
    detected = marks[extra(marks, "method") == "auto"]
    assert_allclose(peaks(detected), np.delete(peaks(expected), 1), atol=1e-6)
    assert list(extra(detected, "status")) == ["confirmed"] + ["unseen"] * (total - 2)
    assert len(marks) == total


def test_a_simulated_recording_is_corrected_run_again_and_deleted(page, tmp_path):
    page.click("#simulate")
    expect(page.locator("#facts")).to_contain_text("on 19 channels")
    page.get_by_label("Fp1").select_option("bad")
    page.click("#again")
    expect(page.locator("#facts")).to_contain_text("on 18 channels")
    with zipfile.ZipFile(save(page, tmp_path)) as archive:
        assert b"--bads Fp1" in archive.read("simulated_raw_corrections.txt")
        assert "simulated_raw_spikes.tsv" in archive.namelist()
    page.click("#review")
    expect(page.locator("#count")).to_contain_text("to judge")
    page.click(".brand")
    idle(page, "worklist")
    page.on("dialog", lambda dialog: dialog.accept())
    page.get_by_role("row", name="simulated").get_by_role("button").click()
    expect(page.get_by_role("row", name="simulated")).to_have_count(0)


def test_a_dropped_file_that_is_no_recording_stays_text(page):
    page.evaluate(
        """() => {
            const dataTransfer = new DataTransfer();
            dataTransfer.items.add(new File(["x"], "&lt;i&gt;a.edf"));
            dispatchEvent(new DragEvent("drop", {dataTransfer}));
        }"""
    )
    expect(page.locator("#list")).to_contain_text("Could not read &lt;i&gt;a.edf")
    page.set_input_files("#files", {"name": "a.npz", "mimeType": "x/y", "buffer": b"x"})
    expect(page.locator("#problems")).to_contain_text("a.npz")


def test_a_folder_becomes_its_recordings_and_one_patients_report(
    page, server, tmp_path
):
    for hour in (1, 2):
        raw = planted([(3, {"LA2": 1}), (9, {"LA2": 1})], 20).set_meas_date(
            1e9 + 3600 * hour
        )
        raw.export(tmp_path / f"hour{hour}.vhdr", verbose="error")
    (tmp_path / "lost.vhdr").write_bytes((tmp_path / "hour1.vhdr").read_bytes())
    page.set_input_files("#folder", tmp_path)
    expect(page.locator("#problems")).to_contain_text("lost.eeg")
    page.fill("#filter", "hour")
    rows = page.locator("#list tbody tr")
    expect(rows).to_contain_text(["Spikes: shaft LA"] * 2)
    page.get_by_role("button", name="Recording", exact=True).click()
    expect(rows).to_contain_text(["hour1", "hour2"])
    for hour in (1, 2):
        page.get_by_label(f"Choose hour{hour}").check()
    report = server.client.get(page.get_attribute("#patient", "href")).text
    assert "4 marks in 40 s" in report and "from 2 files" in report


def test_a_warning_offers_its_control_and_no_code(page, server, tmp_path):
    recording("scalp").apply_function(lambda x: 1e3 * x).save(tmp_path / "loud_raw.fif")
    visit(page, server.analyse(tmp_path / "loud_raw.fif")["id"], "findings")
    expect(page.locator("#notices")).to_contain_text("unit is probably wrong")
    assert "raw." not in page.inner_text("#notices")
    page.get_by_role("button", name="Correct the unit").click()
    expect(page.locator("#unit")).to_be_focused()
    page.select_option("#unit", "mV")
    page.click("#again")
    expect(page.locator("#notices")).to_be_empty()
    expect(page.locator("#headline")).to_contain_text("left temporal")


def test_a_kind_with_an_exception_and_one_key_to_undo(page, server, edfs):
    key = server.analyse(edfs["depth"])["id"]
    visit(page, f"{key}/kinds", "kinds")
    expect(page.locator(".card .accept")).to_have_text("Accept 5 marks")
    press(page, "o")
    idle(page, "members")
    press(page, "ArrowRight", "x", "e")
    idle(page, "viewer")
    exception = page.inner_text("#current").split()[0]
    press(page, "Escape")
    idle(page, "members")
    expect(page.locator("#accept-members")).to_contain_text("Accept 4 marks")
    press(page, "a")
    marks = server.get(key, "viewer").json()["marks"]
    (left,) = [mark["time"] for mark in marks if mark["status"] == "unseen"]
    assert f"0:00:{left:05.2f}" == exception
    press(page, "z")
    expect(page.locator("#count")).to_have_text("5 of 5 to judge")


def test_missed_spikes_by_a_lower_threshold_and_by_likeness(page, server, tmp_path):
    raw = recording("scalp")
    raw.save(tmp_path / "a_raw.fif")
    key = server.analyse(tmp_path / "a_raw.fif")["id"]
    visit(page, f"{key}/kinds", "kinds")
    page.select_option("#threshold select", "0.05")
    count = len(detect_spikes(raw, threshold=0.05))
    assert count > len(TIMES)
    expect(page.locator("#count")).to_have_text(f"{count} of {count} to judge")

    # With every mark withdrawn, all the spikes are missed ones.
    server.client.post(f"api/recordings/{key}/threshold", json={"value": 0.9999999})
    visit(page, f"{key}/review", "viewer")
    expect(page.locator("#count")).to_have_text("No marks")
    press(page, "m")
    page.keyboard.type("0:00:06")
    page.select_option("#add select", label="T7")
    press(page, "Enter", "l")
    idle(page, "members")
    press(page, "a")
    idle(page, "viewer")
    marks = server.get(key, "viewer").json()["marks"]
    assert_allclose([mark["time"] for mark in marks], TIMES, atol=0.02)
    press(page, "Delete")
    expect(page.locator("#count")).to_have_text("All 4 are judged")


def test_going_to_a_time_and_settings_that_are_remembered(page, server, edfs):
    visit(page, f"{server.analyse(edfs['scalp'])['id']}/review", "viewer")
    page.focus("#viewer [name=seconds]")
    page.select_option("#viewer [name=seconds]", "5")
    press(page, "g")
    page.keyboard.type("0:40")
    press(page, "Enter")
    expect(page.locator("#clock")).to_contain_text("12:27:18")  # it starts at 12:26:40
    page.reload()
    idle(page, "viewer")
    expect(page.locator("#viewer [name=seconds]")).to_have_value("5")
