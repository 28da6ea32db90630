"""The unzipped copy of a .fif.gz lasts no longer than its recording's use."""

import os
import tempfile
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from helpers import planted
from numpy.testing import assert_array_equal

from mne_spikes import analysis, detect_spikes, read_raw
from mne_spikes._detector import SpikeDetector
from mne_spikes._recording import unzipped
from mne_spikes._recording.samples import Samples
from mne_spikes.batch import _jobs


@pytest.fixture
def path(tmp_path):
    spikes = [(t, {"LA2": 1}) for t in (3, 9, 15, 21)]
    planted(spikes, 60).save(tmp_path / "a_raw.fif.gz", split_size="2MB")
    return tmp_path / "a_raw.fif.gz"


@pytest.mark.parametrize(
    "use",
    [
        read_raw,
        lambda path: detect_spikes(read_raw(path)),
        lambda path: analysis.spike_table(raw := read_raw(path), detect_spikes(raw)),
        lambda path: _jobs.begin(path, SpikeDetector()),
    ],
)
def test_the_copy_has_no_name_and_goes_with_the_raw(path, use, tmp_path, monkeypatch):
    (temporary := tmp_path / "temporary").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(temporary))
    result = use(path)
    assert not os.listdir(temporary)
    del result
    assert not [key for key in unzipped._COPIES if key[0].parent == tmp_path]


@pytest.mark.parametrize("has_pread", [True, False])
def test_threads_read_the_same_samples(path, has_pread, monkeypatch):
    if not has_pread:
        monkeypatch.delattr(os, "pread", raising=False)
    raw, rows, starts = read_raw(path), np.arange(12), range(0, 28000, 250)
    samples, whole = Samples(raw, rows), raw.get_data()
    with ThreadPoolExecutor(4) as pool:
        blocks = pool.map(lambda at: samples(rows, at, at + 2000), starts)
    for at, block in zip(starts, blocks, strict=True):
        assert_array_equal(block, whole[:, at : at + 2000])
