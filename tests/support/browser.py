"""The page in Chromium, and recordings to review in it."""

import os
import shutil
from contextlib import contextmanager
from pathlib import Path

import mne
import numpy as np
import pytest
from helpers import planted, shafts
from playwright.sync_api import expect, sync_playwright
from scalp import background, bump, field, scalp, train
from server import TOKEN

TIMES = np.array([6.0, 13, 22, 31, 44])
expect.set_options(timeout=60_000)


@contextmanager
def chromium():
    if not (path := shutil.which("chromium")):
        pytest.skip("Needs Chromium.")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path)
        yield browser
        browser.close()


@contextmanager
def signed_in(browser, server):
    """Give a tab of 1366 by 768, which must neither fail nor call another host."""
    context = browser.new_context(viewport={"width": 1366, "height": 768})
    page, faults = context.new_page(), []
    page.on("pageerror", lambda error: faults.append(error))
    page.on(
        "request", lambda r: r.url.startswith(server.address) or faults.append(r.url)
    )
    page.goto(f"{server.address}?token={TOKEN}")
    expect(page.locator("#worklist")).to_be_visible()
    yield page
    context.close()
    assert not faults


def idle(page, screen):
    """Wait until a screen is shown and takes keys."""
    expect(page.locator(f"#{screen}")).to_be_visible()
    expect(page.locator("body")).to_have_attribute("aria-busy", "false")


def visit(page, address, screen):
    page.evaluate("address => { location.hash = address; }", address)
    idle(page, screen)


def press(page, *keys):
    """Press keys as a reader does, each once the page is ready for it."""
    for key in keys:
        expect(page.locator("body")).to_have_attribute("aria-busy", "false")
        page.keyboard.press(key)
    expect(page.locator("body")).to_have_attribute("aria-busy", "false")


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
