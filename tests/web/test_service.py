"""The service's routes and guards, and what survives a kill."""

import os
import shutil
import socket
import time
from pathlib import Path

import httpx
import mne
import psutil
import pytest
from helpers import extra, planted
from scipy import io
from server import TOKEN, Server

from mne_spikes import detect_spikes, read_spikes
from mne_spikes._web.downloads import DOWNLOADS

DATA = Path(__file__).parents[1] / "data"


@pytest.fixture(scope="module")
def edf(tmp_path_factory):
    path = tmp_path_factory.mktemp("files") / "a.edf"
    planted([(t, {"LA2": 1}) for t in (3, 9, 15, 21)]).export(path)
    return path


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    options = "--max-gb 0.005 --max-files 4 --allow-host eeg.example".split()
    with Server(tmp_path_factory.mktemp("served"), *options) as running:
        yield running


def marks_of(server, key, folder, raw=None, name="spikes.tsv"):
    (folder / name).write_bytes(server.get(key, name).raise_for_status().content)
    return read_spikes(folder / name, raw)


def step(server, key, name, mark, **more):
    body = {"time": mark["time"], "channels": [mark["channel"]], **more}
    return server.client.post(f"api/recordings/{key}/steps/{name}", json=body)


def test_marks_report_and_deleting(server, edf, tmp_path):
    key, raw = server.analyse(edf)["id"], mne.io.read_raw(edf)
    expected = detect_spikes(raw)
    for name in DOWNLOADS:
        onsets = marks_of(server, key, tmp_path, raw, name).onset
        assert onsets == pytest.approx(expected.onset, abs=1e-4)
    report = server.get(key, "report.html")
    assert "No reader has confirmed" in report.text
    assert "sandbox" in report.headers["content-security-policy"]
    step(
        server,
        key,
        "accept",
        server.get(key, "viewer").json()["marks"][0],
        all_alike=True,
    )
    assert set(extra(marks_of(server, key, tmp_path), "status")) == {"confirmed"}
    assert "taken as true" in server.get(key, "report.html").text
    assert server.client.delete(f"api/recordings/{key}").is_success
    assert server.get(key).status_code == 404 and not list(
        server.folder.glob(f"*{key}")
    )


def test_all_alike_also_from_a_mark_that_has_been_judged(server, edf):
    key = server.analyse(edf)["id"]
    first, second = server.get(key, "viewer").json()["marks"][:2]
    step(server, key, "accept", first)
    step(server, key, "reject", second)
    step(server, key, "accept", first, all_alike=True)
    statuses = [mark["status"] for mark in server.get(key, "viewer").json()["marks"]]
    assert statuses == ["confirmed", "rejected", "confirmed", "confirmed"]


def test_running_again_replaces_the_queue_and_keeps_verdicts(server, edf):
    key = server.analyse(edf)["id"]
    step(server, key, "accept", server.get(key, "viewer").json()["marks"][0])
    for body, status in [
        ({"method": "/tmp/d.npz", "types": {}}, 400),
        ({"method": "auto", "types": {"LA2": "bad"}}, 204),
    ]:
        assert (
            server.client.post(f"api/recordings/{key}/run", json=body).status_code
            == status
        )
    assert ["LA2", "bad"] in server.wait(key)["channels"]
    assert [m["status"] for m in server.get(key, "viewer").json()["marks"]] == [
        "confirmed"
    ]


@pytest.mark.parametrize(
    "path", ["", "app.js", "api/recordings", "api/options", "nothing"]
)
def test_every_route_needs_the_token(server, path):
    for headers in ({}, {"Authorization": "Bearer wrong"}):
        for method in ("GET", "POST", "DELETE"):
            answer = httpx.request(
                method, server.address + path, headers=headers, trust_env=False
            )
            assert answer.status_code == 401


def test_a_browser_trades_the_token_for_a_cookie(server):
    with httpx.Client(base_url=server.address, trust_env=False) as browser:
        cookie = browser.get("", params={"token": TOKEN}).headers["set-cookie"]
        assert "HttpOnly" in cookie and "strict" in cookie and TOKEN not in cookie
        assert browser.get("api/recordings").is_success


@pytest.mark.parametrize(
    "headers, status",
    [
        ({"Host": "other.example"}, 400),
        ({"Host": "eeg.example"}, 200),
        ({"Origin": "http://other.example"}, 403),
        ({"Origin": "null"}, 403),
        ({"Sec-Fetch-Site": "same-site"}, 403),
    ],
)
def test_other_sites_and_names_are_refused(server, headers, status):
    assert server.client.get("api/recordings", headers=headers).status_code == status


def test_it_listens_on_loopback(server):
    listening = psutil.Process(server.process.pid).net_connections()
    assert {each.laddr.ip for each in listening} == {"127.0.0.1"}


def test_a_name_never_chooses_a_path(server, edf):
    for name in ("../../x.edf", str(server.folder / "x.edf"), "C:\\in\\x.edf"):
        key = server.send((name, edf.read_bytes())).json()["id"]
        assert os.listdir(server.folder / key / "files") == ["x.edf"]
    assert not (server.folder / "x.edf").exists()


@pytest.mark.parametrize(
    "files, status",
    [
        ([("..", b"x")], 400),
        ([("a.edf", b"x"), ("A.EDF", b"x")], 400),
        ([("a.edf", b"x"), ("b.edf", b"x")], 400),
        ([("detector.npz", b"x")], 400),
        ([("a.edf", bytes(6_000_000))], 413),
        ([(f"{n}.dat", b"x") for n in range(5)], 413),
        ([("a.vhdr", b"[Common Infos]\nDataFile=../b/a.eeg\n")], 400),
        (
            [("a.vhdr", b"[Common Infos]\nDataFile=a.eeg\nmarkerfile : /b/a.vmrk\n")],
            400,
        ),
        ([("a.lay", b"[FileInfo]\nFile=/b/a.dat\n")], 400),
    ],
)
def test_refused_uploads_leave_nothing(server, files, status):
    before = set(os.listdir(server.folder))
    assert server.send(*files).status_code == status
    assert set(os.listdir(server.folder)) == before


def test_binary_headers_that_point_outside(server, tmp_path):
    io.savemat(tmp_path / "a.set", {"EEG": {"data": "../a.fdt"}}, appendmat=False)
    planted([], 60).save(tmp_path / "abc_raw.fif", split_size="2MB")
    first, second = tmp_path / "abc_raw.fif", tmp_path / "abc_raw-1.fif"
    assert server.analyse(first, second)["state"] == "done"
    moved = first.read_bytes().replace(b"abc_raw-1.fif", b"../_raw-1.fif")
    for file in (tmp_path / "a.set", (first.name, moved)):
        assert "outside its upload" in server.analyse(file)["reason"]


def test_a_recording_of_several_files(server, tmp_path):
    planted([(3, {"LA2": 1})]).export(tmp_path / "a.vhdr", verbose="error")
    entry = server.analyse(*tmp_path.iterdir())
    assert (entry["name"], entry["state"]) == ("a.vhdr", "done")


def test_a_full_disk_and_a_proxys_reviewers(edf, tmp_path):
    with Server(tmp_path, "--free-gb", "1e9") as full:
        assert full.send(edf).status_code == 507
    shutil.copytree(DATA / "upload-v1", tmp_path, dirs_exist_ok=True)
    with Server(tmp_path, "--reviewer-header", "X-User") as proxied:
        (entry,) = proxied.client.get("api/recordings").json()
        assert proxied.get(entry["id"], "viewer").status_code == 403
        for name, statuses in (
            ("reader", ["confirmed", "unseen"]),
            ("bo", ["unseen"] * 2),
        ):
            proxied.client.headers["X-User"] = name
            marks = proxied.get(entry["id"], "viewer").json()["marks"]
            assert [mark["status"] for mark in marks] == statuses


def test_kills_lose_nothing_that_was_acknowledged(edf, tmp_path):
    with Server(folder := tmp_path / "served") as server:
        key = server.send(edf).json()["id"]
        assert server.wait(key, ["running", "done"])["state"] == "running"
        head = (
            "POST /api/recordings HTTP/1.1\r\nHost: localhost\r\n"
            f"Authorization: Bearer {TOKEN}\r\nContent-Length: 999999\r\n"
            "Content-Type: multipart/form-data; boundary=b\r\n\r\n--b\r\n"
            'Content-Disposition: form-data; name="files"; filename="b.edf"'
        )
        with socket.create_connection(
            ("127.0.0.1", httpx.URL(server.address).port)
        ) as half:
            half.sendall(f"{head}\r\n\r\nhalf".encode())
            while not list(folder.glob("*/files/b.edf")):
                time.sleep(0.01)
            server.kill()
        server.start()
        assert server.wait(key)["state"] == "done" and not list(
            folder.glob("*/files/b.edf")
        )
        first, second, *_ = server.get(key, "viewer").json()["marks"]
        step(server, key, "accept", first), step(server, key, "reject", second)
        server.kill()
        server.start()
        statuses = extra(marks_of(server, key, tmp_path), "status")
        assert list(statuses) == ["confirmed", "unseen", "unseen"]


def test_a_file_that_hangs_its_worker_fails_alone(edf, tmp_path):
    with Server(tmp_path, "--job-minutes", "0.25") as server:
        key = server.analyse(edf)["id"]
        (path := tmp_path / key / "files" / "a.edf").unlink()
        os.mkfifo(path)  # on which opening waits for ever
        server.client.post(
            f"api/recordings/{key}/run", json={"method": "auto", "types": {}}
        )
        assert server.analyse(edf)["state"] == "done"
        assert "hung" in server.wait(key)["reason"]


def test_a_job_on_a_dask_cluster(edf, tmp_path):
    from distributed import LocalCluster

    options = dict(
        n_workers=1, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    )
    with (
        LocalCluster(
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0"}, **options
        ) as cluster,
        Server(tmp_path / "served", "--scheduler", cluster.scheduler_address) as server,
    ):
        key, raw = server.analyse(edf)["id"], mne.io.read_raw(edf)
        assert marks_of(server, key, tmp_path).onset == pytest.approx(
            detect_spikes(raw).onset, abs=1e-6
        )
        assert not psutil.Process(server.process.pid).children()


def test_a_stored_folder_of_version_2(tmp_path):
    shutil.copytree(DATA / "upload-v2", tmp_path, dirs_exist_ok=True)
    with Server(tmp_path) as stored:
        (entry,) = stored.client.get("api/recordings").json()
        seen = stored.get(entry["id"], "viewer").json()
        assert [mark["status"] for mark in seen["marks"]] == ["rejected", "unseen"]
        assert (seen["threshold"], entry["judged"]) == (0.3, 1)
        assert ["RH2", "bad"] in stored.get(entry["id"]).json()["channels"]
