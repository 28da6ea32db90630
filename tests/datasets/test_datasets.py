import hashlib
import threading
import zipfile
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler

import mne
import numpy as np
import pytest
from helpers import planted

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
            _fetch,
            "known_files",
            lambda: {"a.edf": hashlib.sha256(b"right").hexdigest()},
        )
        yield folder / "a.edf"
        server.shutdown()


def test_downloads_once(served, tmp_path):
    served.write_bytes(b"right")
    path = datasets.fetch_file("a.edf", path=tmp_path)
    served.unlink()
    assert (
        datasets.fetch_file("a.edf", path=tmp_path)
        == path
        == tmp_path / "MNE-spikes-data/a.edf"
    )
    assert path.read_bytes() == b"right"


def test_a_wrong_download_is_not_kept(served, tmp_path):
    served.write_bytes(b"wrong")
    with pytest.raises(
        OSError, match="Could not download a.edf.*Save http.* as .*a.edf"
    ):
        datasets.fetch_file("a.edf", path=tmp_path)
    assert not list(tmp_path.glob("MNE-spikes-data/*"))


def test_missing_and_unknown_files(tmp_path):
    for name in _fetch.known_files():
        with pytest.raises(FileNotFoundError, match="Save https://"):
            datasets.fetch_file(name, path=tmp_path, download=False)
    with pytest.raises(ValueError, match="Unknown file.*sample_seeg.edf"):
        datasets.fetch_file("../x", path=tmp_path)


@pytest.mark.parametrize(
    ("fetch", "file", "kind", "count", "credit"),
    [
        (datasets.fetch_seeg, "sample_seeg.edf", "seeg", 88, "BSD"),
        (datasets.fetch_ecog, "sample_ecog.edf", "ecog", 76, "BSD"),
        (datasets.fetch_sleep_eeg, "sampleInput.edf", "eeg", 19, "Nascimento"),
        (datasets.fetch_periodic_eeg, "sample_eeg.mat", "eeg", 19, "Jing"),
        (datasets.fetch_ripplelab, "TestFile_01.mat", "seeg", 3, "Navarrete"),
        (datasets.fetch_eegmat, "eegmat/Subject09_1.edf", "eeg", 19, "Zyma"),
        (datasets.fetch_eegbci, "S001R04.edf", "eeg", 64, "Schalk"),
    ],
)
def test_recordings_are_ready_to_use(public_file, fetch, file, kind, count, credit):
    public_file(file)
    raw = fetch(download=False).pick(kind)
    assert len(raw.ch_names) == count
    assert 3e-6 < np.median(raw.get_data().std(axis=1)) < 500e-6
    assert credit in raw.info["description"] and credit in fetch.__doc__
    if count > 3:
        places = np.array(list(raw.get_montage().get_positions()["ch_pos"].values()))
        placed = places[np.isfinite(places).all(axis=1)]
        assert len(placed) == (64 if kind == "ecog" else count)
        assert 0.03 < np.ptp(placed, axis=0).max() < 0.25


def test_falach_from_an_archive_of_its_layout(served, tmp_path, monkeypatch):
    edf, archive = tmp_path / "x.edf", served.with_name("51412736")
    mne.export.export_raw(edf, planted([], 5), verbose="error")
    with zipfile.ZipFile(archive, "w") as file:
        file.write(edf, "set/sub-07/ieeg/sub-07_task-sleep_ieeg.edf")
        file.writestr(
            "set/derivatives/sub-07_task-sleep_events_interpretation.tsv",
            "time_in_sec\tannotation\tchans\n1.5\tLt. amygdala\tLA1 LA2 \n",
        )
    digest = f"md5:{hashlib.md5(archive.read_bytes()).hexdigest()}"
    monkeypatch.setattr(_fetch, "known_files", lambda: {_fetch.FALACH: digest})
    url = f"{_fetch._FOLDERS['']}/{archive.name}"
    monkeypatch.setattr(_fetch, "_WHOLE_URLS", {_fetch.FALACH: url})
    raw, (mark,) = datasets.fetch_falach(7, path=tmp_path)
    assert set(raw.get_channel_types()) == {"seeg"}
    assert (mark["onset"], mark["ch_names"]) == (1.5, ("LA1", "LA2"))
    with pytest.raises(ValueError, match="0 files of this patient"):
        datasets.fetch_falach(8, path=tmp_path, download=False)
    with pytest.raises(ValueError, match="from 1 to 25"):
        datasets.fetch_falach(26)
