"""A type that the user states stands, and changes no other."""

import mne
import numpy as np
import pytest
from helpers import extra, noise, raw_from, shafts
from scalp import SFREQ, SITES, background, field, scalp, train
from writers import write_nihon

from mne_spikes import detect_spikes, infer_channel_types, read_raw
from mne_spikes._recording.corrections import Corrections

TIMES = np.arange(5.0, 56, 5)


@pytest.mark.filterwarnings("ignore:The place of")
@pytest.mark.parametrize(
    "names, name, kind",
    [
        ([*SITES, "POL X1", "POL X2", "POL E"], "POL X1", "scalp"),
        ([*SITES, "ECG", "EOG"], "EOG", "eeg"),
        ([*SITES, "DC01", 'a "b"].'], 'a "b"].', "scalp"),
        ([*shafts(), "DC01"], "LA1", "scalp"),
        ([*shafts(), "DC01"], "DC01", "seeg"),
        ([*SITES, "LA1", "LA2", "LA3"], "LA3", "misc"),
    ],
)
def test_one_channel_changes_also_once_saved(names, name, kind, tmp_path):
    raw = raw_from(noise(len(names), 10, SFREQ), names, SFREQ, "eeg")
    wanted = infer_channel_types(raw) | {name: kind.replace("scalp", "eeg")}
    Corrections.of([(name, "ecg"), (name, kind)]).apply(raw).save(
        tmp_path / "a_raw.fif"
    )
    assert infer_channel_types(raw) == wanted
    assert infer_channel_types(read_raw(tmp_path / "a_raw.fif")) == wanted


def with_a_spare_input(volts):
    x = background(60)
    spare = x[0] - train(x, TIMES, volts)
    return scalp(
        x - np.outer(field("T7"), train(x, TIMES, 100e-6)), **{"POL X1": spare}
    )


def state_scalp(raw):
    with pytest.warns(RuntimeWarning, match="place of POL X1 .* loose electrode"):
        return Corrections.of({"POL X1": "scalp"}).apply(raw)


def test_a_spare_input_that_is_stated_to_be_scalp_is_analysed():
    raw = with_a_spare_input(80e-6)
    assert "POL X1" not in set().union(*detect_spikes(raw).ch_names)
    assert "POL X1" in set().union(*detect_spikes(state_scalp(raw)).ch_names)


def test_nihon_kohdens_midline_can_be_left_out(tmp_path):
    x = background(60)
    x -= np.outer(field("Cz"), train(x, TIMES, 200e-6))
    path = write_nihon(tmp_path / "a.EEG", x, round(SFREQ), [0, 60])
    raw = mne.io.read_raw(path, verbose="error")
    assert "CZ" in extra(detect_spikes(raw), "peak_channel")
    types = infer_channel_types(Corrections.of({"CZ": "misc"}).apply(raw))
    assert (types["CZ"], types["FZ"]) == ("misc", "eeg")
    assert "CZ" not in extra(detect_spikes(raw), "peak_channel")
