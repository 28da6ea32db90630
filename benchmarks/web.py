"""Measure the browser service: memory in an upload, paging, and ten clients at once.

    python benchmarks/web.py

It needs the test extra, Linux, and 7 GB of temporary space.
"""

import os
import secrets
import signal
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import edfio
import httpx
import mne
import numpy as np
from paging import write_files

from mne_spikes.simulation import simulate_raw

TURNS = 50


@contextmanager
def serving(folder):
    """Give a client of a new server, and the server's process id."""
    token = secrets.token_hex(16)
    command = ["-m", "mne_spikes", "serve", folder, "--port", "0", "--no-browser"]
    with subprocess.Popen(
        [sys.executable, *command],
        env=os.environ | {"MNE_SPIKES_TOKEN": token},
        stdout=subprocess.PIPE,
        text=True,
        start_new_session=True,
    ) as server:
        address = server.stdout.readline().split()[1]
        options = dict(timeout=600, trust_env=False, base_url=f"{address}api/")
        try:
            headers = {"Authorization": f"Bearer {token}"}
            with httpx.Client(headers=headers, **options) as client:
                yield client, server.pid
        finally:
            os.killpg(server.pid, signal.SIGKILL)


def upload(client, path):
    """Send a file, and give its route."""
    with open(path, "rb") as file:
        answer = client.post("recordings", files={"files": file})
    return f"recordings/{answer.raise_for_status().json()['id']}"


def wait(client, route):
    """Wait until a recording is analysed."""
    while (entry := client.get(route).json())["state"] != "done":
        if entry["state"] == "failed":
            raise RuntimeError(entry["reason"])
        time.sleep(0.5)


def page_ms(client, route, seconds, rows=32):
    """Give the median time of a filtered 10 s page, at random places."""
    times = []
    for start in np.random.default_rng(0).uniform(0, seconds - 10, TURNS):
        before = time.perf_counter()
        query = {"start": start, "rows": rows}
        client.get(f"{route}/page", params=query).raise_for_status()
        times.append(time.perf_counter() - before)
    return 1e3 * np.median(times)


def peak_mb(folder, size):
    """Give a new server's peak memory once it has stored a file of some size."""
    with open(path := folder / "large.edf", "wb") as file:
        file.truncate(size)
    with serving(folder / "memory") as (client, pid):
        route = upload(client, path)
        status = Path(f"/proc/{pid}/status").read_text()
        client.delete(route)
    return int(status.split("VmHWM:")[1].split()[0]) / 1e3


def write_depth_files(folder):
    """Write 20 s of 150 contacts at 2 kHz, and 10 minutes that repeat them."""
    raw, _ = simulate_raw("seeg", 20, sfreq=2000, rng=0)
    data = 1e6 * raw.get_data()
    signals = [
        edfio.EdfSignal(
            np.roll(data[k % len(data)], 997 * (k // len(data))),
            2000,
            label=f"{'LR'[k // 75]}{'ABHIT'[k // 15 % 5]}{k % 15 + 1}",
            physical_dimension="uV",
        )
        for k in range(150)
    ]
    short, long = folder / "depth-short.edf", folder / "depth-long.edf"
    edfio.Edf(signals, data_record_duration=1).write(short)
    data, size = short.read_bytes(), 256 * 151
    long.write_bytes(data[:236] + b"600     " + data[244:size] + 30 * data[size:])
    return short, long


def compare_pages(client, label, paths, seconds, rows):
    """Print the time of a page in a short file and in a long one."""
    routes = [upload(client, path) for path in paths]
    for route in routes:
        wait(client, route)
    short, long = (
        page_ms(client, route, length, rows)
        for route, length in zip(routes, seconds, strict=True)
    )
    print(f"{label}: {short:.0f} ms and {long:.0f} ms, ratio {long / short:.2f}")


def use(client, path):
    """Upload ten minutes and page through them. Any error is raised."""
    wait(client, route := upload(client, path))
    return page_ms(client, route, 600)


if __name__ == "__main__":
    mne.set_log_level("error")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        small, large = (peak_mb(folder, size) for size in (10**8, 2 * 10**9))
        print(f"100 MB and 2 GB uploaded: {small:.0f} MB and {large:.0f} MB of memory")
        scalp, depth = write_files(folder, 24), write_depth_files(folder)
        with serving(folder / "served") as (client, _):
            compare_pages(
                client, "19 channels, 10 min and 24 h", scalp, (600, 86400), 32
            )
            compare_pages(
                client, "150 at 2 kHz, 20 s and 10 min", depth, (20, 600), 150
            )
            with ThreadPoolExecutor(10) as pool:
                pages = list(pool.map(use, [client] * 10, [scalp[0]] * 10))
            print(f"Ten clients at once: no error, {np.median(pages):.0f} ms a page")
