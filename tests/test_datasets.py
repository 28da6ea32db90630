import hashlib
import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler

import pytest

from mne_spikes import datasets
from mne_spikes.datasets import _fetch


@pytest.fixture
def served(tmp_path, monkeypatch):
    """Serve a folder on loopback, as the home of one known file."""
    folder = tmp_path / "server"
    folder.mkdir()
    with HTTPServer(
        ("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=folder)
    ) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setattr(
            _fetch, "_FOLDERS", {"": f"http://127.0.0.1:{server.server_port}"}
        )
        monkeypatch.setattr(
            _fetch, "_hashes", lambda: {"a.edf": hashlib.sha256(b"right").hexdigest()}
        )
        yield folder / "a.edf"
        server.shutdown()


def test_downloads_once(served, tmp_path):
    served.write_bytes(b"right")
    path = datasets.fetch_file("a.edf", tmp_path)
    served.unlink()
    assert (
        datasets.fetch_file("a.edf", tmp_path)
        == path
        == tmp_path / "MNE-spikes-data/a.edf"
    )
    assert path.read_bytes() == b"right"


def test_a_wrong_download_is_not_kept(served, tmp_path):
    served.write_bytes(b"wrong")
    with pytest.raises(
        OSError, match="Could not download a.edf.*Save http.* as .*a.edf"
    ):
        datasets.fetch_file("a.edf", tmp_path)
    assert not list(tmp_path.glob("MNE-spikes-data/*"))


def test_missing_and_unknown_files(tmp_path):
    for name in _fetch._hashes():
        with pytest.raises(FileNotFoundError, match="Save https://"):
            datasets.fetch_file(name, tmp_path, download=False)
    with pytest.raises(ValueError, match="Unknown file.*sample_seeg.edf"):
        datasets.fetch_file("../x", tmp_path)
