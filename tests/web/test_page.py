"""From an upload to a reviewed download, in a real browser."""

import os
import shutil
from pathlib import Path

import mne
import numpy as np
import pytest
from helpers import extra, peaks, planted, shafts
from numpy.testing import assert_allclose
from playwright.sync_api import expect, sync_playwright
from scalp import background, bump, field, scalp, train
from server import TOKEN, Server

from mne_spikes import detect_spikes, read_spikes

TIMES = np.array([6.0, 13, 22, 31, 44])
expect.set_options(timeout=90_000)


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with Server(tmp_path_factory.mktemp("served")) as running:
        yield running


@pytest.fixture
def page(server):
    if not (chromium := shutil.which("chromium")):
        pytest.skip("Needs Chromium.")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium)
        page, faults = browser.new_page(viewport={"width": 1366, "height": 768}), []
        page.on("pageerror", lambda error: faults.append(error))
        page.on(
            "request",
            lambda r: r.url.startswith(server.address) or faults.append(r.url),
        )
        page.goto(f"{server.address}?token={TOKEN}")
        yield page
        browser.close()
    assert not faults


def look(page, name):
    """Save a picture, if MNE_SPIKES_PICTURES names a folder."""
    if folder := os.environ.get("MNE_SPIKES_PICTURES"):
        page.wait_for_timeout(500)
        page.screenshot(path=Path(folder, f"{name}.png"))


def recording(kind):
    if kind == "depth":
        return planted([(t, {"LA2": 1}) for t in TIMES], 50, names=shafts(contacts=20))
    x = background(50)
    raw = scalp(
        x - np.outer(field("T7"), train(x, TIMES, 200e-6)),
        ECG=6e-4 * bump(x, np.arange(0.4, 50, 0.9), 0.015),
    )
    return raw.set_meas_date(1.6e9).set_annotations(
        mne.Annotations(4, 0, "<b>eyes</b> closed")
    )


def download(page, folder, raw):
    page.click("#to-findings")
    with page.expect_download() as saved:
        page.click("#download")
    saved.value.save_as(folder / "spikes.tsv")
    return read_spikes(folder / "spikes.tsv", raw)


@pytest.mark.parametrize(
    "kind, place", [("scalp", "left temporal"), ("depth", "shaft LA")]
)
def test_from_upload_to_reviewed_download(page, kind, place, tmp_path):
    recording(kind).export(path := tmp_path / f"{kind}.edf")
    expected = detect_spikes(raw := mne.io.read_raw(path))
    total = len(expected)
    page.set_input_files("#files", path)
    expect(page.locator("#result")).to_be_visible()
    look(page, f"{kind}-working")
    expect(page.locator("#headline")).to_contain_text(place)
    look(page, f"{kind}-findings")
    marks = download(page, tmp_path, raw)
    assert_allclose(marks.onset, expected.onset, atol=1e-6)
    assert_allclose(extra(marks, "score"), extra(expected, "score"), atol=1e-6)

    page.click("#review")
    expect(page.locator("#count")).to_have_text(f"{total} of {total} to judge")
    for key in "arraz":
        page.keyboard.press(key)
    expect(page.locator("#count")).to_have_text(f"{total - 3} of {total} to judge")
    page.keyboard.press("z")
    expect(page.locator("#count")).to_have_text(f"{total - 2} of {total} to judge")
    page.select_option("[name=montage]", "bipolar")
    look(page, f"{kind}-review")
    page.select_option("[name=montage]", "transverse")
    page.select_option("[name=seconds]", "20")
    page.click("#traces", position={"x": 250, "y": 300})
    expect(page.locator("#count")).to_have_text(f"{total - 2} of {total + 1} to judge")
    look(page, f"{kind}-added")

    marks = download(page, tmp_path, raw)
    detected = marks[extra(marks, "method") == "auto"]
    assert_allclose(peaks(detected), np.delete(peaks(expected), 1), atol=1e-6)
    assert list(extra(detected, "status")) == ["confirmed"] + ["unseen"] * (total - 2)
    assert len(marks) == total


def test_a_simulated_recording_is_corrected_run_again_and_deleted(page):
    look(page, "home")
    page.click("#simulate")
    expect(page.locator("#facts")).to_contain_text("on 19 channels")
    page.get_by_label("Fp1").select_option("bad")
    page.click("#again")
    expect(page.locator("#facts")).to_contain_text("on 18 channels")
    page.click("#review")
    expect(page.locator("#count")).to_contain_text("to judge")
    look(page, "simulated-review")
    page.click(".brand")
    page.on("dialog", lambda dialog: dialog.accept())
    page.get_by_role("row", name="simulated").get_by_role("button").click()
    expect(page.get_by_role("row", name="simulated")).to_have_count(0)


def test_a_dropped_file_that_is_no_recording_stays_text(page):
    page.wait_for_selector("#home:visible")
    page.evaluate(
        """() => {
            const dataTransfer = new DataTransfer();
            dataTransfer.items.add(new File(["x"], "&lt;i&gt;a.edf"));
            dispatchEvent(new DragEvent("drop", {dataTransfer}));
        }"""
    )
    expect(page.locator("#facts")).to_contain_text("Could not read &lt;i&gt;a.edf")
    look(page, "failed")
    page.click(".brand")
    page.set_input_files("#files", {"name": "a.npz", "mimeType": "x/y", "buffer": b"x"})
    expect(page.locator("#error")).to_contain_text("None of the files is a recording")
    look(page, "list")
