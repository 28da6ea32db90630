"""Every way of running the detector ends in the same findings."""

import re
import subprocess
import sys
from html import unescape

import mne
import numpy as np
from scalp import SFREQ, background, field, scalp, train
from server import Server

from mne_spikes import batch, detect_spikes, make_report, read_raw
from mne_spikes.analysis import summarize_spikes

TIMES = [3, 4.5, 11, 19, 20.2, 27, 36, 38, 47, 55]


def words(html):
    return " ".join(unescape(re.sub("<[^>]+>", " ", html)).split())


def test_the_command_the_batch_the_report_and_the_page_agree(tmp_path):
    x = background(90)
    x -= np.outer(field("T7"), train(x, [*TIMES, 70, 75], 250e-6))
    raw = scalp(np.hstack([x, np.zeros((len(x), 30 * SFREQ))]))
    raw.set_annotations(mne.Annotations([60], [30], "seizure"))
    raw.export(path := tmp_path / "a.edf")

    raw = read_raw(path)
    marks = detect_spikes(raw)
    lines = str(summarize_spikes(raw, marks)).splitlines()
    # Neither the flat end nor the seizure is in the minute that has ten spikes.
    assert "Left temporal: 10 spikes (10 per minute)" in "\n".join(lines)

    command = [sys.executable, "-m", "mne_spikes", "detect", path]
    table = batch.detect_files(path, tmp_path / "out", reports=True, n_jobs=1)
    (batch_report,) = (tmp_path / "out").glob("a*.html")
    with Server(tmp_path / "served") as server:
        key = server.analyse(path)["id"]
        assert server.get(key, "findings").json() == lines
        served_report = server.get(key, "report.html").text
    reports = [make_report(raw, marks).html[0], batch_report.read_text(), served_report]
    for text in (subprocess.check_output(command, text=True), *map(words, reports)):
        assert [line for line in lines if line not in text] == []
    assert table.loc[0, ["verdict", "focus"]].tolist() == ["spikes", "left temporal"]
