"""A real server in a process of its own, on loopback."""

import os
import signal
import subprocess
import sys
import time

import httpx

TOKEN = "a-token-for-tests"


class Server:
    def __init__(self, folder, *options):
        self.folder, self._options = folder, options
        self.start()

    def start(self):
        command = [sys.executable, "-m", "mne_spikes", "serve", str(self.folder)]
        command += ["--port", "0", "--no-browser", "--n-jobs", "2", *self._options]
        self.process = subprocess.Popen(
            command,
            env=os.environ | {"MNE_SPIKES_TOKEN": TOKEN},
            stdout=subprocess.PIPE,
            text=True,
            start_new_session=True,
        )
        self.address = next(
            x for x in self.process.stdout if x.startswith("Open")
        ).split()[1]
        headers = {"Authorization": f"Bearer {TOKEN}"}
        self.client = httpx.Client(
            base_url=self.address, headers=headers, timeout=120, trust_env=False
        )

    def kill(self):
        self.client.close()
        os.killpg(self.process.pid, signal.SIGKILL)
        self.process.wait()
        self.process.stdout.close()

    def __enter__(self):
        return self

    def __exit__(self, *error):
        self.kill()

    def send(self, *files):
        """Upload paths, or pairs of a name and bytes."""
        pairs = [f if isinstance(f, tuple) else (f.name, f.read_bytes()) for f in files]
        return self.client.post("api/recordings", files=[("files", p) for p in pairs])

    def wait(self, key, states=("done", "failed")):
        deadline = time.monotonic() + 150
        while (entry := self.get(key).json())["state"] not in states:
            assert time.monotonic() < deadline
            time.sleep(0.05)
        return entry

    def analyse(self, *files):
        return self.wait(self.send(*files).raise_for_status().json()["id"])

    def get(self, key, part="", **query):
        return self.client.get(f"api/recordings/{key}/{part}".rstrip("/"), params=query)
