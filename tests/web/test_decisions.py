"""No decision goes astray, however slow the server or quick the reader."""

import errno
import shutil
from concurrent.futures import ThreadPoolExecutor

import mne
import numpy as np
import pytest
from browser import TIMES, idle, press, signed_in, visit
from helpers import planted
from playwright.sync_api import expect
from scalp import background, field, scalp, train

from mne_spikes._web.notices import notice, without_folders
from mne_spikes._web.service import Service
from mne_spikes._web.uploads import Limits


@pytest.fixture
def key(page, server, edfs):
    """A depth recording of five marks, with the first one on screen."""
    key = server.analyse(edfs["depth"])["id"]
    visit(page, f"{key}/review", "viewer")
    return key


def statuses(server, key):
    """Spell the marks: confirmed, rejected or unseen."""
    return "".join(x["status"][0] for x in server.get(key, "viewer").json()["marks"])


def hold(page, pattern):
    """Delay some requests until the function that is returned is called."""
    held = []
    page.route(pattern, lambda route: held.append(route))

    def release():
        while not held:
            page.wait_for_timeout(20)
        for route in held:
            route.continue_()
        page.unroute(pattern)

    return release


def test_a_key_does_nothing_until_the_next_recording_has_loaded(
    page, server, key, edfs
):
    other = server.analyse(edfs["scalp"])["id"]
    release = hold(page, "**/viewer")
    page.evaluate("address => { location.hash = address; }", f"{other}/review")
    expect(page.locator("#name")).to_have_text("scalp.edf")
    page.keyboard.press("r")
    expect(page.locator("#traces")).to_be_hidden()
    release()
    idle(page, "viewer")
    assert statuses(server, key) == statuses(server, other) == "uuuuu"


def test_keys_are_not_queued_behind_a_slow_server(page, server, key):
    release = hold(page, "**/decisions")
    for pressed in ["r", "r", "r", "ArrowRight", "ArrowRight"]:
        page.keyboard.press(pressed)
    expect(page.locator("#busy")).to_be_visible()
    release()
    idle(page, "viewer")
    assert statuses(server, key) == "ruuuu"
    expect(page.locator("#current")).to_contain_text("0:00:13")


def test_the_server_stops_between_a_save_and_the_next_page(page, server, edfs):
    key = server.analyse(edfs["depth"])["id"]
    page.route("**/page?*start=8*", lambda route: route.abort())
    visit(page, f"{key}/review", "viewer")
    press(page, "r")
    expect(page.locator("#message")).to_contain_text("That was saved")
    press(page, "a")
    assert statuses(server, key) == "ruuuu"


def test_an_answer_that_is_lost_is_not_called_unsaved(page, server, key):
    page.route("**/decisions", lambda route: route.fetch() and route.abort(), times=1)
    press(page, "r")
    expect(page.locator("#message")).to_contain_text("not known whether that was saved")
    press(page, "a")
    expect(page.locator("#count")).to_have_text("4 of 5 to judge")
    assert statuses(server, key) == "ruuuu"


def test_two_tabs_on_one_review(page, browser, server, key):
    page.route("**/changes?*", lambda route: route.abort())
    with signed_in(browser, server) as other:
        visit(other, f"{key}/review", "viewer")
        press(other, "a")
        press(page, "r")
        assert statuses(server, key) == "cuuuu"
        page.unroute("**/changes?*")
        expect(page.locator("#count")).to_have_text("4 of 5 to judge")
        press(page, "j", "r")
        expect(other.locator("#count")).to_have_text("3 of 5 to judge")
        press(other, "a")  # on the mark that was rejected before its eyes
    assert statuses(server, key) == "cruuu"


def test_clicks_and_one_key_too_many(page, server, key):
    width = page.locator("#traces").bounding_box()["width"]
    band = 92 + (width - 92) * (TIMES[0] - 1) / 10  # the page begins at 1 s
    page.click("#traces", position={"x": band, "y": 400})
    idle(page, "viewer")
    assert statuses(server, key) == "uuuuu"
    page.dblclick("#traces", position={"x": 250, "y": 400}, delay=60)
    idle(page, "viewer")
    assert statuses(server, key) == "cuuuuu"
    press(page, "j", *"aaaaar")
    expect(page.locator("#current")).to_contain_text("every mark is judged")
    assert statuses(server, key) == "cccccc"


def test_a_mark_is_judged_only_on_screen(page, server, key):
    page.select_option("#viewer [name=seconds]", "30")
    press(page, "j", "j")
    page.select_option("#viewer [name=seconds]", "5")
    press(page, "a")
    assert statuses(server, key) == "uucuu"
    for away in ("ArrowDown", "ArrowRight"):
        press(page, away, "r")
        assert statuses(server, key) == "uucuu"
    press(page, "r")
    assert statuses(server, key) == "uucru"


def run_again(server, key, **types):
    body = {"method": "auto", "types": types}
    server.client.post(f"api/recordings/{key}/run", json=body).raise_for_status()
    return server.wait(key)


def decide(server, key, action, chosen):
    seen = server.get(key, "viewer").json()
    marks = [(mark["time"], mark["channel"]) for mark in seen["marks"][chosen]]
    body = {"version": seen["version"], "action": action, "marks": marks}
    server.client.post(f"api/recordings/{key}/decisions", json=body).raise_for_status()


@pytest.mark.parametrize("kind, main", [("scalp", "T7"), ("depth", "LA2")])
@pytest.mark.parametrize("becomes", ["bad", "misc"])
def test_decisions_count_once_when_their_channel_goes(
    server, edfs, tmp_path, kind, main, becomes
):
    if kind == "depth":
        planted([(t, {"LA2": 1, "LA3": 0.7}) for t in TIMES], 50).export(
            tmp_path / "a.edf"
        )
    key = server.analyse(tmp_path / "a.edf" if kind == "depth" else edfs[kind])["id"]
    decide(server, key, "accept", slice(2))
    decide(server, key, "reject", slice(2, 4))
    run_again(server, key, **{main: becomes})
    assert statuses(server, key) == "ccrru"
    assert server.get(key, "spikes.tsv").text.count("\tspike\t") == 3


def test_undo_and_redo_after_running_again(server, edfs):
    key = server.analyse(edfs["scalp"])["id"]
    decide(server, key, "accept", slice(3))
    run_again(server, key, T7="bad")
    decide(server, key, "undo", slice(0))
    assert statuses(server, key) == "uuuuu"
    assert "T7" not in {x["channel"] for x in server.get(key, "viewer").json()["marks"]}
    decide(server, key, "redo", slice(0))
    assert statuses(server, key) == "cccuu"


def test_a_key_pressed_twice_spares_the_exceptions(page, server, key):
    visit(page, f"{key}/kind/1", "members")
    press(page, "x", "Escape")
    expect(page.locator(".card .accept")).to_have_text("Accept 4 marks")
    press(page, "o")
    idle(page, "members")
    press(page, "a", "a")
    assert sorted(statuses(server, key)) == list("ccccu")
    press(page, "r")
    assert sorted(statuses(server, key)) == list("ccccr")


def test_a_chosen_type_is_taken(page, server, tmp_path):
    x = background(30)
    raw = scalp(
        x - np.outer(field("T7"), train(x, TIMES[:3], 2e-4)), **{"POL X1": x[:1]}
    )
    raw.export(tmp_path / "a.edf")
    visit(page, server.analyse(tmp_path / "a.edf")["id"], "findings")
    expect(page.locator("#facts")).to_contain_text("on 19 channels")
    for name, kind, count in (("POL X1", "eeg", 20), ("Fz", "misc", 19)):
        page.get_by_label(name).select_option(kind)
        page.click("#again")
        expect(page.locator("#facts")).to_contain_text(f"on {count} channels")
        expect(page.get_by_label(name)).to_have_value(kind)


def test_the_list_follows_the_review(page, server, edfs, tmp_path):
    key = server.analyse(("followed.edf", edfs["scalp"].read_bytes()))["id"]
    row = page.get_by_role("row", name="followed")
    expect(row).to_contain_text("Spikes: left temporal")
    decide(server, key, "reject", slice(None))
    expect(row).to_contain_text("No spikes left after review")
    expect(row).to_contain_text("5 of 5")
    raw = planted([], 20).set_annotations(mne.Annotations([0], [20], "seizure"))
    raw.save(tmp_path / "ictal_raw.fif")
    server.analyse(tmp_path / "ictal_raw.fif")
    expect(page.get_by_role("row", name="ictal")).to_contain_text(
        "Nothing could be analysed"
    )


def test_one_failed_request_does_not_stop_the_progress(page, server, edfs):
    page.route("**/api/recordings", lambda route: route.abort(), times=1)
    expect(page.locator("#message")).to_contain_text("does not answer")
    server.send(("later.edf", edfs["depth"].read_bytes()))
    expect(page.get_by_role("row", name="later")).to_contain_text("Spikes")
    expect(page.locator("#message")).to_be_hidden()


def test_a_disk_that_fills_during_a_job(edfs, tmp_path, monkeypatch):
    def full(*arguments, **options):
        raise OSError(errno.ENOSPC, "No space left on device")

    with ThreadPoolExecutor(1) as executor:
        service = Service(tmp_path, executor, Limits(), 600)
        with service.store.receiving() as files:
            shutil.copy(edfs["depth"], files)
            key = service.store.add(files, "depth.edf")
        monkeypatch.setattr("mne_spikes._web.store.write_text", full)
        monkeypatch.setattr("mne_spikes._web.runner.write_spikes", full)
        service.runner.start(key)
        service.runner._threads.shutdown()
    (row,) = service.worklist.rows([key], "reader")
    assert row["state"] == "failed" and "disk is full" in row["reason"]


@pytest.mark.parametrize(
    "folder, text",
    [
        ("/srv/up", "No /srv/up/0123456789abcdef/files/a.eeg"),
        (r"C:\EEG\up", r"No c:\eeg\up\0123456789abcdef\files\a.eeg"),
        (r"C:\EEG\up", r"No C:\\EEG\\up\\.unfinished-0123456789abcdef\\files\\a.eeg"),
    ],
)
def test_errors_name_no_folder(folder, text):
    assert without_folders(text, folder) == "No a.eeg"


def test_notices_keep_their_facts_and_lose_their_code():
    text = (
        "T3 may be no EEG channel. Give its type with raw.set_channel_types (--types)."
    )
    assert notice(text) == {"text": "T3 may be no EEG channel.", "control": "channels"}
