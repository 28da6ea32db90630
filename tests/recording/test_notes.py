"""Seizures, artefacts, stimulation and states, as people note them."""

import json
import logging

import mne
import numpy as np
import pytest
from helpers import noise, raw_from, shafts, triangle

import mne_spikes
from mne_spikes import analysis, declare_notes, detect_spikes, read_raw
from mne_spikes._commands.main import main
from mne_spikes._marks.annotations import bad_spans, understand_notes
from mne_spikes._marks.labels import is_spike_label


def noted(*notes, names=("Fp1", "F7", "T3", "T5")):
    """Give 1,000 s with notes of (onset, text) or (onset, duration, text)."""
    raw = raw_from(np.zeros((len(names), 10000)), names, 10.0, "eeg")
    rows = [note if len(note) == 3 else (note[0], 0, note[1]) for note in notes]
    return raw.set_annotations(mne.Annotations(*zip(*rows, strict=True)))


def episodes(raw):
    return [(x.kind, x.start, x.stop) for x in understand_notes(raw).episodes]


def unclear(raw):
    return [each.kind for each in understand_notes(raw).unclear]


@pytest.mark.parametrize(
    "text",
    "Sz #3 starts over R frontal|pt having a seizure|seizure with oral automatisms|GTC"
    "|non-convulsive seizure|possible seizure?|sz_gen_m_tonicClonic|fnsz|UEO|Sz_on"
    "|electrographic onset|Comment/Seizure|seizure (no button press)|début de crise"
    "|ictal onset, posterior|SEIZURE 2 - nurse in room|focal seizure without EEG change"
    "|seizure lasting 2 min|subclinical sz for 20 s|Seizure, medication given".split(
        "|"
    ),
)
def test_notes_that_start_a_seizure(text):
    assert episodes(noted((100, text))) == [("seizure", 100, 400)]


@pytest.mark.parametrize(
    "text",
    "seizure medication given|hx of seizures|last seizure 3 days ago|not a seizure"
    "|seizure free|seizure onset zone|pre-ictal|interictal|anti-seizure drug"
    "|photic 10 Hz"
    "|photic stimulation start|Stimulus/S  1|no artefact|artifact-free|sleep deprived"
    "|sleep spindle|EEG start|A1+A2 OFF|end|R|spike during drowsiness|video off".split(
        "|"
    ),
)
def test_notes_that_say_nothing_to_us(text):
    raw = noted((100, text))
    assert episodes(raw) == unclear(raw) == []


@pytest.mark.parametrize(
    "text, kind",
    [
        ("Seizure detection", "seizure"),
        ("aura", "seizure"),
        ("onset", "seizure"),
        ("offset", "seizure"),
        ("two seizures", "seizure"),
        ("stim", "stimulation"),
        ("chewing", "artefact"),
        ("spike or artefact", "artefact"),
        ("Sleep stage X", "sleep"),
    ],
)
def test_unclear_notes_are_listed_and_not_used(text, kind):
    raw = noted((100, text))
    assert (episodes(raw), unclear(raw)) == ([], [kind])


@pytest.mark.parametrize(
    "end", ["ELECTROGRAPHIC END", "sz over", "Sz_off", "offset #2", "post-ictal", "end"]
)
def test_ends_of_a_seizure(end):
    raw = noted((100, "EEG onset"), (108, "clinical onset"), (120, "aura"), (150, end))
    assert (episodes(raw), unclear(raw)) == ([("seizure", 100, 150)], [])


def test_a_seizure_lasts_to_the_later_of_its_ends():
    notes = (100, "onset"), (150, "clinical offset"), (170, "EEG offset"), (600, "end")
    assert episodes(noted(*notes)) == [("seizure", 100, 170)]


def test_notes_round_a_seizure_neither_lengthen_nor_repeat_it():
    notes = [(100, "?onset LA3"), (150, "offset"), (151, "a 1 minute seizure")]
    assert episodes(noted(*notes, (170, "postictal"))) == [("seizure", 100, 150)]


def test_the_onsets_of_trials_are_no_seizures():
    notes = [
        (t + d, x) for t in range(0, 200, 20) for d, x in [(0, "onset"), (9, "offset")]
    ]
    assert episodes(noted(*notes)) == []


@pytest.mark.parametrize(
    "notes, expected",
    [
        ([(10, "Art_on"), (30, "Art_off")], ("artefact", 10, 30)),
        ([(10, "Artefakt start"), (30, "stop")], ("artefact", 10, 30)),
        ([(10, "EMG artifact")], ("artefact", 9, 11)),
        ([(10, "Stim_on;SPESclin"), (50, "Stim_off;")], ("stimulation", 9.9, 51)),
        ([(10, 5, "LA1-LA2 2.5mA")], ("stimulation", 9.9, 16)),
        ([(10, "stim B3-B4 1Hz")], ("stimulation", 9.9, 41)),
        ([(10, "TMS")], ("stimulation", 9.9, 11)),
    ],
)
def test_artefacts_and_stimulation_are_skipped(notes, expected):
    raw = noted(*notes)
    assert episodes(raw) == [expected]
    assert [span[:2] for span in bad_spans(raw, True)] == [
        (round(10 * expected[1]), 10 * expected[2])
    ]
    assert bad_spans(raw, False) == []


@pytest.mark.parametrize(
    "text, names",
    [("T7 artefact", ("T3",)), ("artifact (F7, T5)", ("F7", "T5")), ("artefact 2", ())],
)
def test_an_artefact_keeps_to_the_channels_in_its_text(text, names):
    assert bad_spans(noted((10, 5, text)), True)[0].ch_names == names


@pytest.mark.parametrize(
    "texts",
    [
        ["awake", "Stage II", "SWS", "R"],
        ["SLEEP-S0", "SLEEP-S2", "SLEEP-S4", "SLEEP-REM"],
        ["Sleep stage W", "Sleep stage N2", "Sleep stage 3", "Sleep stage R"],
        ["Wach", "NREM 2", "nrem_3", "REM sleep"],
    ],
)
def test_each_stage_lasts_until_the_next(texts):
    raw = noted(*zip([0, 100, 300, 600], texts, strict=True), (900, "Sleep stage ?"))
    expected = [("wake", 0, 100), ("N2", 100, 300), ("N3", 300, 600), ("REM", 600, 900)]
    assert episodes(raw) == expected


def with_responses(times, seconds=40):
    x = noise(4, seconds, 200.0)
    x[1] += sum(triangle(x.shape[1], 200.0, t) for t in times)
    return raw_from(x, shafts(["LA"], 4), 200.0, "seeg")


def test_states_are_asked_for_by_any_name_or_as_a_group():
    raw = with_responses([5])
    stages = ["awake", "Sleep stage 2", "NREM3", "REM"]
    raw.set_annotations(mne.Annotations([0, 10, 20, 30], 0, stages))
    states = ["W", "N2", "NREM", "sleep"]
    marks = mne.Annotations([5, 15, 25, 35], 0, "spike")
    rates = analysis.spike_rates(raw, marks, by_channel=False, states=states)
    assert rates["count"].tolist() == [1, 1, 2, 3]


def test_the_log_and_the_summary_say_what_was_skipped(caplog):
    raw = with_responses([5, 10.03, 15.03, 20, 30])
    raw.set_annotations(mne.Annotations([10, 15], 0.001, "CCEP for Ann"))
    logging.getLogger("mne").addHandler(caplog.handler)
    try:
        marks = detect_spikes(raw, verbose="info")
    finally:
        logging.getLogger("mne").removeHandler(caplog.handler)
    np.testing.assert_allclose(marks.onset + 0.05, [5, 20, 30], atol=0.02)
    assert "Noted as stimulation: 2 spans" in caplog.text
    assert "2 notes of stimulation" in str(analysis.summarize_spikes(raw, marks))
    page = "".join(mne_spikes.make_report(raw, marks).html)
    assert "Noted as stimulation" in page and "for Ann" not in page


def test_the_user_overrules(tmp_path, capsys):
    raw = with_responses([5, 12, 20, 30])
    raw.set_annotations(mne.Annotations([11, 19], [2, 2], ["Aura 1", "artefact"]))
    with pytest.warns(
        RuntimeWarning, match="1 note that may be of a seizure, at 0:00:11"
    ):
        assert len(detect_spikes(raw)) == 3
    raw.save(tmp_path / "a_raw.fif")
    main(["info", str(tmp_path / "a_raw.fif"), "--notes", "aura*=seizure"])
    assert "Noted as seizure: 1 span, 2 s" in capsys.readouterr().out
    declare_notes(raw, {"aura*": "Artifact", "artefact": "nothing"})
    raw.crop(1).save(tmp_path / "b_raw.fif")
    marks = detect_spikes(read_raw(tmp_path / "b_raw.fif"))
    np.testing.assert_allclose(marks.onset + 0.05, [4, 19, 29], atol=0.02)
    with pytest.raises(ValueError, match="can't mean 'fit'"):
        declare_notes(raw, {"artefact": "fit"})
    with pytest.warns(RuntimeWarning, match="no note 'x'"):
        declare_notes(raw, {"x": "wake"})


def from_events(folder, table, own=None, sidecar=None):
    raw = noted(own or (0, "start"), names=["LA1", "LA2", "LA3", "LB1"])
    raw.save(folder / "sub-1_ieeg.fif")
    (folder / "sub-1_events.tsv").write_text(
        table.replace("|", "\t").replace(" ~ ", "\n")
    )
    (folder / "sub-1_events.json").write_text(json.dumps(sidecar or {}))
    return read_raw(folder / "sub-1_ieeg.fif")


@pytest.mark.parametrize(
    "table, expected",
    [
        ("eventType ~ 0|90|bckg ~ 90|20|sz_uo", [("seizure", 90, 110)]),
        ("trial_type|value ~ 90|20|marker|Seizure", [("seizure", 90, 110)]),
        (
            "trial_type|phase ~ 90|0|seizure|onset ~ 99|n/a|seizure|offset",
            [("seizure", 90, 99)],
        ),
        ("trial_type|offset ~ 90|n/a|artefact|95", [("artefact", 90, 95)]),
        ("trial_type|stage ~ 0|30|epoch|N2 ~ 50|0.1|spike|N3", [("N2", 0, 30)]),
        ("code ~ 90|20|7 ~ 5|20|8", [("seizure", 90, 110)]),
    ],
)
def test_notes_in_any_column_of_events(tmp_path, table, expected):
    sidecar = {"code": {"Levels": {"7": "Focal seizure", "8": "Eyes closed"}}}
    raw = from_events(tmp_path, f"onset|duration|{table}", sidecar=sidecar)
    assert episodes(raw) == expected


def test_events_give_a_files_own_note_its_length_and_channels(tmp_path):
    table = "onset|duration|trial_type|electrodes_involved ~ 10|5|artefact|la1-3"
    raw = from_events(tmp_path, table, own=(10, "artefact"))
    assert bad_spans(raw, True) == [(100, 150, ("LA1", "LA2", "LA3"))]


@pytest.mark.parametrize(
    "label, is_spike",
    [
        ("sharp wave while falling asleep", True),
        ("spike_after_eye_closure", True),
        ("Spikes, drowsy", True),
        ("polyspike during photic at 15 Hz", True),
        ("spike after seizure", True),
        ("spike during a seizure", False),
        ("sharp transient in sleep, vertex wave", False),
        ("no spikes during HV", False),
        ("spike on EMG", False),
    ],
)
def test_circumstances_do_not_deny_a_spike(label, is_spike):
    assert is_spike_label(label) == is_spike


def test_hed_tags_follow_the_slow_wave(tmp_path):
    tags = {
        "Polyspike wave": "Polyspike-and-slow-wave",
        "GPSW": "Polyspike-and-slow-wave",
        "sharp & slow wave F7": "Sharp-and-slow-wave",
        "SWD": "Spike-and-slow-wave",
        "spike, no slow wave": "Spike",
        "sharp wave": "Sharp-wave",
    }
    mne_spikes.write_spikes(
        tmp_path / "a.tsv", mne.Annotations(range(6), 0, list(tags))
    )
    written = json.loads((tmp_path / "a.json").read_text())["trial_type"]["HED"]
    assert {label: hed[:-1].split(", ")[1] for label, hed in written.items()} == tags
