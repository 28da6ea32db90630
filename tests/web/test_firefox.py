"""The main path in Firefox, driven by its own Marionette."""

import shutil
import socket
import subprocess
import time

import pytest
from server import TOKEN

# Marionette's libraries use calls that Python has deprecated.
pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def wait_for(port):
    """Marionette would wait too, but leaves a socket open at each try."""
    for _ in range(1200):
        with socket.socket() as probe:
            if not probe.connect_ex(("127.0.0.1", port)):
                return
        time.sleep(0.1)


@pytest.fixture
def firefox(tmp_path):
    from marionette_driver.marionette import Marionette

    if not (program := shutil.which("firefox-esr") or shutil.which("firefox")):
        pytest.skip("Needs Firefox.")
    port = free_port()
    (tmp_path / "user.js").write_text(f'user_pref("marionette.port", {port});')
    options = ["--headless", "--marionette", "--no-remote", "--profile", tmp_path]
    quiet = dict(stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    with subprocess.Popen([program, *options], **quiet) as process:
        try:
            wait_for(port)
            client = Marionette("127.0.0.1", port)
            client.start_session(timeout=120)
            client.set_window_rect(width=1366, height=768)
            yield client
            client.delete_session()
        finally:
            process.terminate()


def test_from_upload_to_the_last_decision(firefox, server, edfs):
    from marionette_driver import Wait

    def find(selector):
        return firefox.find_element("css selector", selector)

    def until(selector, text):
        def is_ready(_):
            shown = firefox.find_elements(
                "css selector", f"[aria-busy=false] {selector}"
            )
            return any(text in each.text for each in shown)

        Wait(firefox, 90, ignored_exceptions=Exception).until(is_ready, message=text)

    firefox.navigate(f"{server.address}?token={TOKEN}")
    until("#drop", "Drop EEG")
    firefox.execute_script("document.querySelector('#files').hidden = false")
    find("#files").send_keys(str(edfs["scalp"]))
    until("#list", "Spikes: left temporal")
    find("#list a").click()
    until("#foci", "Focus 1: left temporal")
    find("#to-viewer").click()
    until("#current", "0:00:06")
    find("body").send_keys("r")
    until("#current", "0:00:13")
    find("#to-kinds").click()
    until(".card", "Accept 4 marks")
    find("body").send_keys("o")
    until("#accept-members", "Accept 4 marks")
    find("body").send_keys("a")
    until("#kinds-note", "Every mark is judged")
    (row,) = server.client.get("api/recordings").json()
    assert server.get(row["id"], "spikes.tsv").text.count("\tconfirmed") == 4
