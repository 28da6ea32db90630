"""An EDF's and BDF's records, read directly, against MNE's reader."""

import edfio
import mne
import numpy as np
import pytest
from helpers import assert_same_marks
from numpy.testing import assert_allclose, assert_array_equal

from mne_spikes import detect_spikes
from mne_spikes._recording.source import RawSource
from mne_spikes._signal.digital import Digital, physical
from mne_spikes.simulation import simulate_raw


@pytest.fixture(scope="module", params=["edf", "bdf"])
def path(request, tmp_path_factory):
    """Write 150 s with an offset, a slow channel, notes and records of 125 samples."""
    raw, _ = simulate_raw("eeg", duration=150, sfreq=250, rng=0)
    Signal, File = {
        "edf": (edfio.EdfSignal, edfio.Edf),
        "bdf": (edfio.BdfSignal, edfio.Bdf),
    }[request.param]
    signals = [
        Signal(1e6 * x + 300 * n, 250, label=name, physical_dimension="uV")
        for n, (name, x) in enumerate(zip(raw.ch_names, raw.get_data(), strict=True))
    ]
    signals.insert(3, Signal(np.arange(300.0), 2, label="SpO2"))
    notes = [edfio.EdfAnnotation(3, None, "awake")]
    path = tmp_path_factory.mktemp("records") / f"x.{request.param}"
    File(signals, data_record_duration=0.5, annotations=notes).write(path)
    return path


def opened(path):
    return mne.io.read_raw(path, verbose="error").drop_channels("SpO2")


def blocks_of(raw, channels):
    return list(RawSource(raw, np.array(channels), []).stored_blocks(7, raw.n_times))


def cropped_and_reordered(path):
    raw = opened(path).crop(1.3, 131.1)
    return raw.reorder_channels(raw.ch_names[::-1])


def joined(path):
    return mne.concatenate_raws([opened(path).crop(0, 70.3), opened(path).crop(9.1)])


@pytest.mark.parametrize("make", [opened, cropped_and_reordered, joined])
def test_the_values_are_those_of_mne(path, make):
    raw = make(path)
    blocks = blocks_of(raw, [0, 2, 3, 11])
    assert sum(isinstance(block, Digital) for block in blocks) >= 3
    found = np.hstack([physical(block) for block in blocks])
    assert_array_equal(found, raw.get_data([0, 2, 3, 11], 7))


@pytest.mark.parametrize("method", ["auto", "kesner", "janca"])
def test_the_marks_are_those_of_memory(path, method):
    raw = cropped_and_reordered(path)
    raw.annotations.append(80, 2, "BAD_movement")
    expected = detect_spikes(raw.copy().load_data(), method=method)
    assert len(expected) > 5
    assert_same_marks(detect_spikes(raw, method=method), expected)


def test_mne_reads_what_needs_more_than_calibration(path):
    projected = opened(path).set_eeg_reference(projection=True).apply_proj()
    blocks = blocks_of(projected, [0, 1])
    # BLAS rounds the projection differently for blocks of different lengths.
    assert_allclose(np.hstack(blocks), projected.get_data([0, 1], 7), rtol=1e-13)
    slow = blocks_of(mne.io.read_raw(path, verbose="error"), [0, 3])
    assert not any(isinstance(block, Digital) for block in slow)


def test_mne_reads_for_a_class_that_we_do_not_know(path):
    raw = opened(path)
    expected = raw.get_data([0, 1], 7)
    raw.__class__ = type("Other", (type(raw),), {})
    assert_array_equal(np.hstack(blocks_of(raw, [0, 1])), expected)


def test_a_file_that_has_become_shorter_is_an_error(path, tmp_path):
    copy = tmp_path / path.name
    copy.write_bytes(path.read_bytes())
    raw = opened(copy)
    copy.write_bytes(path.read_bytes()[:-70_001])
    with pytest.raises((ValueError, RuntimeError)):
        blocks_of(raw, [0, 1])
