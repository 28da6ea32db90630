import datetime
import re
import warnings
from argparse import Namespace
from html import unescape

import h5py
import matplotlib.pyplot as plt
import mne
import numpy as np
import pytest
from helpers import extra, noise, planted, raw_from, shafts, triangle
from scalp import background, bump, field, train
from scalp import scalp as scalp_raw

from mne_spikes import SpikeDetector, analysis, make_report, viz, write_spikes
from mne_spikes._commands.main import main
from mne_spikes._commands.report import open_placed
from mne_spikes.analysis._sources import dipoles as _dipoles

TEN_TWENTY = "Fp1 F3 C3 P3 F7 T3 T5 O1 Fz Cz Pz Fp2 F4 C4 P4 F8 T4 T6 O2".split()
TIMES = [3.0, 9.0, 15.0, 21.0]
MARKS = mne.Annotations(TIMES, 0, "spike")


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


def words(report):
    return unescape(re.sub(r"<[^>]*>", " ", " ".join(report.html)))


def headline(report):
    return unescape(re.search(r"<p [^>]*>(.*?)</p>", report.html[0])[1])


def depth(names=None):
    names = names or shafts()
    return planted([(t, {names[1]: 1}) for t in TIMES], names=names)


def scalp():
    x = noise(19, 30, 200) / 3
    x[TEN_TWENTY.index("T5")] -= sum(triangle(6000, 200, t, 200e-6) for t in TIMES)
    return raw_from(x, [f"EEG {name}-REF" for name in TEN_TWENTY], 200, "eeg")


def detected_report(raw):
    detector = SpikeDetector()
    return make_report(raw, detector.predict(raw), detector)


def test_sleeping_patient_leads_with_the_right_temporal_region(public_file):
    raw = mne.io.read_raw(public_file("sampleInput.edf"))
    with pytest.warns(RuntimeWarning, match="unit is probably wrong"):
        report = detected_report(raw)
    assert re.findall(r"(?:left|right) \w+", headline(report)) == ["right temporal"]
    assert "unit is probably wrong" in words(report) and "µV" not in words(report)
    assert "learned mostly from simulation" in words(report)
    assert "Channels left out (ECG): EKG" in words(report)


def test_periodic_discharges_lead_with_the_left_temporal_region(public_file):
    with h5py.File(public_file("sample_eeg.mat")) as file:
        raw = raw_from(file["data"][()].T * 1e-6, TEN_TWENTY, 128, "eeg")
    assert headline(detected_report(raw)) == "Periodic discharges: left temporal."
    labels = extra(
        analysis.cluster_spikes(raw, SpikeDetector().predict(raw)), "cluster"
    )
    assert np.mean(labels == 0) > 0.85


def test_depth_recording_leads_with_its_shaft(public_file):
    report = detected_report(mne.io.read_raw(public_file("sample_seeg.edf")))
    assert "shaft L' (L'" in headline(report)
    assert "dipole" not in words(report) and "Median lag" in words(report)
    assert "Kesner" in words(report)
    assert not plt.get_fignums()


def test_no_spikes_and_no_name_unless_asked():
    raw, none = scalp(), mne.Annotations([], [], [])
    born = datetime.date(1961, 2, 3)
    raw.info["subject_info"] = {"last_name": "<i>Okafor", "birthday": born}
    report = make_report(raw, none)
    assert headline(report) == "No spikes were marked. This does not rule out epilepsy."
    assert "No detector was given" in words(report)
    assert "not a medical device" in words(report)
    assert not re.search("Okafor|1961", words(report))
    asked = words(make_report(raw, none, identify=True))
    assert "<i>Okafor" in asked and "1961-02-03" in asked


def test_names_and_labels_stay_text():
    raw = depth([f"<script>$\\x${k}" for k in range(1, 5)] + ["<img src=x>"])
    raw.info["bads"] = ["<img src=x>"]
    states = mne.Annotations([0], [12], "<b onclick=f()>")
    report = make_report(raw, MARKS, states=states)
    assert not re.search("<script|<img src=x|<b onclick", "".join(report.html), re.I)
    assert "<img src=x>" in words(report)
    assert "10 in <b onclick=f()>" in words(report)


def test_sleep_stages_and_bad_spans_are_found():
    raw = depth()
    labels = ["Sleep stage W", "Sleep stage 2", "BAD", "Mrs Okafor coughs"]
    raw.set_annotations(mne.Annotations([0, 6, 18, 1], [6, 24, 6, 0], labels))
    text = words(make_report(raw, MARKS))
    assert "3 marks in 24 s" in text
    assert "10 in Sleep stage W, 6.7 in Sleep stage 2" in text
    assert "Not counted: 1 mark" in text
    assert "Okafor" not in text


def test_commands(tmp_path, capsys):
    raw, recording = depth(), tmp_path / "okafor_raw.fif"
    page, marks = tmp_path / "page.html", tmp_path / "marks.tsv"
    raw.save(recording)
    write_spikes(marks, MARKS, raw)
    assert main(["detect", str(recording), "--report", str(page)]) == 0
    assert "Spikes: shaft LA (LA2)." in capsys.readouterr().out
    text = page.read_text("utf-8")
    assert "Spikes: shaft LA" in text and "okafor" not in text
    assert not re.search(r'<(script|link|img)[^>]*(src|href)="http', text)
    again = ["report", str(recording), str(marks), "-o", str(page)]
    assert main(again) == 1
    assert "already exists" in capsys.readouterr().err
    assert main([*again, "--overwrite", "--threshold", "0.9"]) == 1
    assert "Leave out --threshold" in capsys.readouterr().err
    assert main([*again, "--overwrite"]) == 0
    assert "No detector was given" in page.read_text("utf-8")
    assert not list(tmp_path.glob(".*"))


def test_plots_show_the_right_channel_and_time():
    raw = scalp()
    assert viz.plot_spike(raw, MARKS, 1).axes[0].get_title() == "0:00:09.00, T5"
    raster = viz.plot_raster(raw, MARKS).axes[1]
    ticks = np.mean(raster.collections[0].get_segments(), axis=1)
    rows = {t.get_text(): t.get_position()[1] for t in raster.get_yticklabels()}
    assert ticks[:, 0] == pytest.approx(TIMES, abs=0.006)
    assert ticks[:, 1] == pytest.approx(rows["T5"])
    image = viz.plot_rates(raw, MARKS).axes[0].images[0].get_array()
    up, right = np.unravel_index(np.nanargmax(image), image.shape)
    assert up < len(image) / 2 and right < len(image) / 3  # at the back, on the left
    traces = viz.plot_clusters(raw, MARKS).axes[0]
    assert traces.get_title("left") == "Cluster 0: 4 spikes"
    dipoles = analysis.localize_spikes(raw, MARKS)
    above = viz.plot_dipoles(raw, dipoles).axes[0]
    (dot,) = above.get_legend_handles_labels()[0]
    assert dot.get_xydata()[0] == pytest.approx(1e3 * dipoles[0].pos[0, :2])
    with pytest.raises(ValueError, match="from 0 to 3"):
        viz.plot_spike(raw, MARKS, 4)


def test_rates_by_contact_and_at_positions():
    raw, (figure, axes) = depth(), plt.subplots()
    assert viz.plot_rates(raw, MARKS, axes=axes) is figure
    assert axes.collections[0].get_array().tolist() == [[0, 8, 0, 0, 0, 0], [0] * 6]
    with pytest.raises(ValueError, match="no electrode positions"):
        viz.plot_rates(raw, MARKS, kind="positions")
    with pytest.raises(ValueError, match="needs 8 scalp channels"):
        viz.plot_rates(raw, MARKS, kind="scalp")
    places = {name: [0.01 * k, 0.02, 0.03] for k, name in enumerate(raw.ch_names)}
    raw.set_montage(mne.channels.make_dig_montage(places, coord_frame="head"))
    discs = viz.plot_rates(raw, MARKS, kind="positions").axes[0].collections[0]
    assert discs.get_offsets()[discs.get_array().argmax()].tolist() == [10, 20]


@pytest.mark.parametrize(
    "plot", [viz.plot_spike, viz.plot_raster, viz.plot_rates, viz.plot_clusters]
)
def test_plots_say_when_there_are_no_spikes(plot):
    figure = plot(scalp(), mne.Annotations([], [], []))
    assert "No spikes" in [text.get_text() for text in figure.findobj(plt.Text)]


def test_a_focus_is_shown_in_both_montages_with_the_ecg_and_a_scale():
    raw = scalp().add_channels([raw_from(noise(1, 30, 200), ["EKG"], 200, "eeg")])
    report = make_report(raw, MARKS)
    focus = report.html[1]
    assert report.html[1].count(">ECG<") == 4 and ">T3–T5<" in focus
    assert "Average reference" in focus and re.search(r">\d+ µV<", focus)
    assert "".join(report.html).count("<details>") == len(MARKS)


def test_a_focus_gets_the_dipole_of_its_second_kind_if_the_first_has_none(monkeypatch):
    x, times = background(120), np.arange(2, 118, 2.0)
    x -= np.outer(field("T8"), train(x, times[times % 10 < 6], 250e-6))
    x += np.outer(field("T8"), 500e-6 * bump(x, times[times % 10 >= 6], 0.02))
    raw, marks = scalp_raw(x), mne.Annotations(times, 0, "spike")
    assert "The average of 35 discharges" in words(make_report(raw, marks))
    monkeypatch.setattr(_dipoles, "_why_no_fit", lambda own: "No." * (len(own) > 30))
    text = words(make_report(raw, marks))
    assert "The average of 35 discharges" in text and "Not all are averaged" in text
    assert re.search(r"\b23\b.*not the cluster that is drawn", text)
    assert "One dipole for each focus" in text and "No dipole" not in text


def test_doubtful_marks_get_no_place_and_no_source():
    extras = [{"method": "auto", "score": 0.6}] * 2
    marks = mne.Annotations(TIMES[:2], 0, "spike", extras=extras)
    report = make_report(scalp(), marks)
    assert headline(report).startswith("No convincing spikes")
    assert "temporal" not in report.html[0] and "dipole" not in words(report)


def test_figures_do_not_call_doubtful_marks_spikes(monkeypatch):
    labels = []

    def add_figure(report, figure, *args, **options):
        labels.extend(" ".join(axes.get_ylabel().split()) for axes in figure.axes)

    monkeypatch.setattr(mne.Report, "add_figure", add_figure)
    extras = [{"method": "auto", "score": 0.6}] * 2
    make_report(scalp(), mne.Annotations(TIMES[:2], 0, "spike", extras=extras))
    assert [each for each in labels if "minute" in each] == ["Marks per minute"] * 2


def test_a_noted_seizure_is_in_no_rate():
    raw = depth().set_annotations(mne.Annotations([12], [0], "Okafor sz start"))
    text = words(make_report(raw, MARKS))
    assert "2 marks in 12 s" in text and "notes a seizure at 0:00:12" in text
    assert "Okafor" not in text


def test_the_readers_warnings_reach_the_page_without_the_files_name(tmp_path):
    recording, page = tmp_path / "okafor.edf", tmp_path / "page.html"
    depth().export(recording)
    recording.write_bytes(recording.read_bytes()[:-20_000])
    with pytest.warns(RuntimeWarning, match="truncated"):
        _, notes = open_placed(
            recording, Namespace(bem=None, trans=None, positions=None)
        )
    assert notes and "okafor" not in notes[0] and str(tmp_path) not in notes[0]
    with warnings.catch_warnings():
        warnings.simplefilter("default")
        assert main(["report", str(recording), "-o", str(page)]) == 0
    assert "is truncated" in page.read_text("utf-8")


@pytest.mark.parametrize("space, title", [("MNI152Lin", "brain"), ("ACPC", "space")])
def test_positions_from_bids(space, title, tmp_path, capsys):
    raw, table = depth(), tmp_path / f"sub-1_space-{space}_electrodes.tsv"
    raw.save(tmp_path / "a_raw.fif")
    rows = [f"{n}\t{-20 - 4 * k}\t-10\t-20\n" for k, n in enumerate(raw.ch_names[:6])]
    rows += [f"{n}\t{20 + 4 * k}\t-10\t-20\n" for k, n in enumerate(raw.ch_names[6:])]
    table.write_text("name\tx\ty\tz\n" + "".join(rows) + "X1\tn/a\tn/a\tn/a\n")
    page = tmp_path / "page.html"
    command = ["report", str(tmp_path / "a_raw.fif"), "--positions", str(table)]
    assert main([*command, "-o", str(page)]) == 0
    text = page.read_text("utf-8")
    assert "shaft LA (LA2, left)" in text and re.search(
        f"Where, in (the )?{title}", text
    )
    table.write_text("name\tx\ty\tz\nCz\t1\t2\t3\n")
    assert main([*command, "-o", str(page), "--overwrite"]) == 1
    assert (
        "has a position for none of the recording's channels" in capsys.readouterr().err
    )
