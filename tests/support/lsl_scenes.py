"""What test_lsl.py runs, in a network namespace that has only loopback."""

import signal
import subprocess
import sys
import threading
import time

import mne
import numpy as np
from helpers import extra, peaks, planted
from mne_lsl import lsl
from mne_lsl.player import PlayerLSL
from numpy.testing import assert_allclose

from mne_spikes import detect_spikes, read_spikes

COMMAND = [sys.executable, "-m", "mne_spikes", "stream"]
PIPES = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}


def started(*arguments):
    process = subprocess.Popen([*COMMAND, *arguments], **PIPES)
    for line in process.stdout:
        if line.startswith("Reading"):
            return process
    raise AssertionError(process.stderr.read())


def listener(name):
    inlet = lsl.StreamInlet(lsl.resolve_streams(10, name=name)[0])
    inlet.open_stream(10)
    return inlet


def player():
    """Markers carry the stamps that the player gave to the peaks' own samples."""
    raw = planted([(t, {"LA2": 1.5}) for t in np.arange(0.5, 119, 1.3)], 120)
    with PlayerLSL(raw, chunk_size=10, name="amp", annotations=False):
        signal_in = listener("amp")
        process = started("amp", "-o", "live.tsv")
        try:
            markers_in, labels, stamps = listener("amp-spikes"), [], []
            while len(labels) < 3:
                label, stamp = markers_in.pull_sample(60)
                assert stamp is not None
                labels, stamps = labels + label, [*stamps, stamp]
            x, sample_stamps = signal_in.pull_chunk(0, 200_000)
        finally:
            process.send_signal(signal.SIGINT)
            print(*process.communicate(timeout=30))
        assert process.returncode == 0
    assert set(labels) == {"spike LA2"}
    for stamp in stamps:
        near = np.abs(sample_stamps - stamp) < 0.3
        assert abs(sample_stamps[near][x[near, 1].argmax()] - stamp) < 0.01
    written = extra(read_spikes("live.tsv"), "lsl_time")
    assert np.abs(written - np.array(stamps)[:, None]).min(axis=1).max() < 1e-5


def comes_and_goes():
    """A source drops samples, goes away and returns, and Ctrl-C loses no mark."""
    times = [3.0, 9.0, 14.7, 22.0, 29.7]
    raw = planted([(t, {"LA2": 1}) for t in times])
    x, origin = np.array(raw.get_data().T * 1e6, "f4", order="C"), lsl.local_clock()

    def outlet():
        info = lsl.StreamInfo("amp", "EEG", 12, 500.0, "float32", "amp")
        info.set_channel_names(raw.ch_names)
        info.set_channel_units("microvolts")
        return lsl.StreamOutlet(info)

    def send(outlet, *spans):
        assert outlet.wait_for_consumers(30)
        for start, stop in spans:
            part = slice(start * 500, stop * 500)
            outlet.push_chunk(x[part], origin + raw.times[part])
        time.sleep(2)

    first = outlet()
    process = started("amp", "-o", "live.tsv")
    try:
        send(first, (0, 5), (6, 15))
        del first
        time.sleep(1)
        second = outlet()
        send(second, (20, 30))
    finally:
        process.send_signal(signal.SIGINT)
    said, warned = process.communicate(timeout=60)
    assert process.returncode == 0, warned
    assert "skips 1.00 s" in warned and "Waiting for the stream" in warned, warned
    assert "The stream is back" in said
    marks = read_spikes("live.tsv")
    assert_allclose(peaks(marks), times, atol=0.01)
    assert_allclose(extra(marks, "lsl_time") - origin, times, atol=0.01)
    assert_allclose(extra(marks, "amplitude"), 500e-6, rtol=0.3)


def bursts():
    """A sender of no known type stamps samples as it pushes them, and loses some."""
    times = [2.0, 4.0, 6.0, 9.5]
    raw = planted([(t, {"LA2": 1}) for t in times], 12)
    x = np.array(raw.get_data().T, "f4", order="C")
    info = lsl.StreamInfo("amp", "ExG", 12, 500.0, "float32", "amp")
    info.set_channel_names(raw.ch_names)
    outlet = lsl.StreamOutlet(info)
    refusal = subprocess.run([*COMMAND, "amp"], **PIPES)
    assert refusal.returncode == 1 and "--types" in refusal.stderr
    process = started("amp", "--types", "seeg", "-o", "live.tsv")
    try:
        start = time.monotonic()
        for first in range(0, len(x), 30):
            time.sleep(max(start + (first + 30) / 500 - time.monotonic(), 0))
            for sample in x[first : first + 30] if not 3600 <= first < 3900 else ():
                outlet.push_sample(sample)
        time.sleep(1)
    finally:
        process.send_signal(signal.SIGINT)
    _, warned = process.communicate(timeout=60)
    assert warned.count("skips") == 1, warned
    assert_allclose(np.diff(peaks(read_spikes("live.tsv"))), np.diff(times), atol=0.1)


def amplifier():
    outlet = lsl.StreamOutlet(lsl.StreamInfo("amp", "EEG", 4, 500.0, "float32", "amp"))
    rng = np.random.default_rng(0)
    for _ in range(600):
        outlet.push_chunk(rng.standard_normal((50, 4), "f4"))
        time.sleep(0.1)


def cable_pulled():
    """A source that stops without closing its connection is known to be lost."""
    source = subprocess.Popen([sys.executable, __file__, "amplifier"])
    try:
        process = started("amp", "--wait", "30")
        source.send_signal(signal.SIGSTOP)
        deadline = threading.Timer(30, process.kill)
        deadline.start()
        noticed = any("no longer answers" in line for line in process.stderr)
        deadline.cancel()
        process.kill()
        assert noticed
    finally:
        source.kill()


def replay():
    raw = planted([(1.0, {"LA2": 1}), (2.6, {"RH3": 1})], 3)
    raw.save("x_raw.fif")
    command = [*COMMAND, "--replay", "x_raw.fif", "-o", "live.tsv"]
    subprocess.run(command, check=True, timeout=90)
    marks, expected = read_spikes("live.tsv"), detect_spikes(raw)
    assert len(expected) == 2
    assert_allclose(marks.onset, expected.onset, atol=1e-3)
    assert list(marks.ch_names) == list(expected.ch_names)


def absent():
    other = lsl.StreamOutlet(lsl.StreamInfo("other", "Markers", 1, 0.0, "string", "o"))
    for name, said in [("amp", "No LSL stream named 'amp'"), (other.name, "markers")]:
        done = subprocess.run([*COMMAND, name, "--wait", "1"], timeout=30, **PIPES)
        assert done.returncode == 1
        assert said in done.stderr and "'other'" in done.stderr, done.stderr
        assert "Traceback" not in done.stderr


if __name__ == "__main__":
    mne.set_log_level("error")
    globals()[sys.argv[1]]()
