"""The names that an upload may have, and the files that it must."""

import os

import httpx
import pytest
from helpers import planted

from mne_spikes._web.pointers import check_all_headers
from mne_spikes._web.uploads import Limits, Receiver, Refusal


def receive(folder, files):
    parts = [("files", pair) for pair in files.items()]
    request = httpx.Request("POST", "http://localhost", files=parts)
    receiver = Receiver(request.headers["content-type"], folder, Limits(free=0))
    receiver.feed(request.read())
    return receiver.finish()


@pytest.mark.parametrize(
    "stem",
    ["a\xa0b", "山田\u3000花子", "9.41\u202fPM", "می\u200cرود", "conrad", "com10"],
)
def test_names_that_are_taken(tmp_path, stem):
    name = f"{stem}.edf"
    assert [receive(tmp_path, {name: b"x"})] == [name] == os.listdir(tmp_path)


@pytest.mark.parametrize(
    "name",
    ["CON", "nul.edf", "Aux .fif.gz", "COM1.edf", "lpt².edf", "a.edf.", "a\u202e.edf"],
)
def test_names_that_are_refused(tmp_path, name):
    with pytest.raises(Refusal, match="Rename it"):
        receive(tmp_path, {name: b"x"})
    assert not os.listdir(tmp_path)


@pytest.mark.parametrize(
    "files, reason",
    [
        ({"a.vhdr": b"DataFile=b.eeg\r\n", "a.eeg": b"x"}, "a.vhdr needs b.eeg, which"),
        ({"a.lay": b"[FileInfo]\nFile=a.dat\nFileType=x\n"}, "a.lay needs a.dat, wh"),
        ({"ü.vhdr": "DataFile=ü.eeg\n".encode()}, "ü.vhdr needs ü.eeg"),
        ({"a.eeg": b"x", "a.vmrk": b"x"}, "a.eeg needs a.vhdr"),
        ({"a.fdt": b"x"}, "a.fdt needs a.set"),
        ({"a.data": b"x"}, "a.data needs a.head"),
    ],
)
def test_an_incomplete_set_names_the_missing_file(tmp_path, files, reason):
    with pytest.raises(Refusal, match=reason):
        receive(tmp_path, files)


@pytest.mark.parametrize("code_page", ["utf-8", "cp1252"])
def test_a_header_may_name_samples_of_another_name(tmp_path, code_page):
    files = {
        "a.vhdr": "DataFile=Aleš.dat\nFile: b\n".encode(code_page),
        "Aleš.dat": b"x",
    }
    assert receive(tmp_path, files) == "a.vhdr"


def test_a_split_fif_without_its_last_part(tmp_path):
    planted([], 60).save(tmp_path / "a_raw.fif", split_size="2MB")
    (tmp_path / "a_raw-1.fif").unlink()
    with pytest.raises(ValueError, match="a_raw.fif needs a_raw-1.fif"):
        check_all_headers(tmp_path)
