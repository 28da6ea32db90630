"""One patient's many recordings."""

import warnings

import mne
import numpy as np
import pandas as pd
import pytest
from helpers import planted
from numpy.testing import assert_allclose

from mne_spikes import analysis, detect_spikes, make_report, write_spikes
from mne_spikes._commands.main import main

TIMES = np.arange(1.5, 100, 2)
START = 1.7e9


@pytest.fixture(scope="module")
def whole():
    spikes = [
        (t, {"LA2": 1, "LA3": 0.6} if k % 5 else {"RH4": 1})
        for k, t in enumerate(TIMES)
    ]
    return planted(spikes, 100).set_meas_date(START)


def piece(whole, start, stop, at=None):
    """Cut a file of its own, which by its clock begins so long after `START`."""
    x = whole.get_data(tmin=start, tmax=stop)
    date = START + (start if at is None else at)
    return mne.io.RawArray(x, whole.info.copy()).set_meas_date(date)


def marks_of(raws):
    return [detect_spikes(raw) for raw in raws]


def test_ten_files_in_any_order_give_the_tables_of_the_whole(whole):
    order = np.random.default_rng(0).permutation(10)
    raws = [piece(whole, 10 * k, 10 * k + 10) for k in order]
    marks, every = marks_of(raws), detect_spikes(whole)
    pooled, table = (
        analysis.spike_table(raws, marks),
        analysis.spike_table(whole, every),
    )
    assert pooled["channel"].tolist() == table["channel"].tolist()
    assert_allclose(pooled["time"], TIMES, atol=0.005)
    assert_allclose(pooled["amplitude"], table["amplitude"], rtol=0.05)
    assert_allclose(
        10 * order[pooled["recording"]] + pooled["time_in_recording"], pooled["time"]
    )
    for measure in (analysis.spike_rates, analysis.spike_wave_index):
        got, right = (measure(*x, interval=25) for x in ((raws, marks), (whole, every)))
        pd.testing.assert_frame_equal(got, right, rtol=0.01)
    summary = analysis.summarize_spikes(raws, marks)
    assert summary.foci[["region", "count"]].values.tolist() == [
        ["shaft LA", 40],
        ["shaft RH", 10],
    ]


def test_gaps_stay_gaps_and_an_overlap_counts_once(whole):
    raws = [piece(whole, 0, 30), piece(whole, 20, 50), piece(whole, 50, 80, at=3600)]
    rates = analysis.spike_rates(raws, marks_of(raws), by_channel=False, interval=600)
    assert rates[["start", "count"]].values.tolist() == [[0, 25], [3600, 15]]
    assert_allclose(rates["minutes"], [50 / 60, 30 / 60], atol=0.001)


def test_changing_names_rates_and_bad_channels(whole):
    first, second = piece(whole, 0, 40), piece(whole, 40, 100).resample(1024)
    first.rename_channels(lambda name: f"POL {name}").info["bads"] = ["POL RH4"]
    second.drop_channels("RH6")
    rates = analysis.spike_rates([first, second], marks_of([first, second]))
    rates = rates.set_index(rates["channel"].str.removeprefix("POL "))
    assert_allclose(
        rates["minutes"][["LA2", "RH4", "RH6"]], [100 / 60, 1, 40 / 60], atol=0.01
    )
    assert rates["count"][["LA2", "RH4"]].tolist() == [40, 6]


def test_notes_go_on_into_the_next_file_but_not_across_a_gap(whole):
    raws = [piece(whole, 0, 20), piece(whole, 20, 40), piece(whole, 40, 60, at=9000)]
    raws[0].set_annotations(mne.Annotations([0, 10], 0, ["wake", "N2"]))
    raws[1].set_annotations(mne.Annotations([16], 0, "seizure"))
    marks = marks_of(raws)
    rates = analysis.spike_rates(raws, marks, by_channel=False, states=["wake", "N2"])
    assert_allclose(60 * rates["minutes"], [10, 26], atol=0.01)
    text = str(analysis.summarize_spikes(raws, marks))
    assert "seizure at 0:00:16 in file 2" in text and "28 marks in 56 s" in text
    own = [mne.Annotations([0], [5], "rest")] * 2 + [None]
    index = analysis.spike_wave_index(raws, marks, states=own)
    assert_allclose(60 * index["minutes"], [10], atol=0.01)


@pytest.mark.parametrize(
    "change, said",
    [
        (lambda raw: raw.set_meas_date(None), "no start time"),
        (lambda raw: raw.set_meas_date(START), "the same start time"),
        (lambda raw: raw.set_meas_date(START + 10), "a clock is wrong"),
        (
            lambda raw: raw.info.update(subject_info={"his_id": "B"}),
            "different patients",
        ),
    ],
)
def test_doubts_are_said_and_no_time_is_lost(whole, change, said):
    raws = [piece(whole, 0, 30), piece(whole, 30, 60)]
    raws[0].info["subject_info"] = {"his_id": "A"}
    change(raws[1])
    with pytest.warns(RuntimeWarning, match=said):
        text = str(analysis.summarize_spikes(raws, marks_of(raws)))
    assert said in text and "30 marks in 60 s" in text


def test_lists_that_do_not_fit(whole):
    with pytest.raises(ValueError, match="spikes must be a list of the same length"):
        analysis.spike_rates([whole, whole], detect_spikes(whole))
    with pytest.raises(ValueError, match="is empty"):
        analysis.spike_table([], [])


def test_paths_and_no_marks(whole, tmp_path):
    files = [tmp_path / f"{k}_raw.fif" for k in range(2)]
    for k, file in enumerate(files):
        piece(whole, 20 * k, 20 * k + 20).save(file)
    write_spikes(tmp_path / "none.tsv", mne.Annotations([], [], []))
    page = "".join(make_report(files, [tmp_path / "none.tsv"] * 2).html)
    assert "No spikes were marked" in page and "from 2 files" in page


def test_the_command_reports_on_each_subject(whole, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "data").mkdir()
    for subject, day in ((1, 0), (1, 1), (2, 0)):
        raw = piece(whole, 50 * day, 50 * day + 50, at=86400 * day)
        raw.set_annotations(mne.Annotations([0, 20], 0, ["wake", "N3"]))
        raw.save(f"data/sub-{subject}_run-{day}_ieeg.fif")
    assert main("detect data -o out --n-jobs 1 --bads RH1".split()) == 0
    assert (
        pd.read_csv("out/summary.tsv", sep="\t")["spike_wave_index"].tolist()
        == [50] * 3
    )
    with warnings.catch_warnings():
        warnings.filterwarnings("default", "'ripple' is unknown")  # at 500 Hz
        assert main("report data out -o stay.html --table stay.csv".split()) == 0
    table = pd.read_csv("stay_sub-1.csv").set_index("channel")
    assert (
        table.index[:3].tolist() == ["LA2", "LA3", "RH4"] and "RH1" not in table.index
    )
    assert_allclose(
        table.loc["LA2", ["rate", "wake_rate", "sleep_rate"]].tolist(), 24, rtol=0.01
    )
    assert table["wake_gamma_rate"].max() < 3
    page = (tmp_path / "stay_sub-1.html").read_text()
    assert "Rank correlation with the day before" in page and "run-1" not in page
    assert "span one day" in (tmp_path / "stay_sub-2.html").read_text()
    assert main("report data out -o x.html --subject 3".split()) == 1
