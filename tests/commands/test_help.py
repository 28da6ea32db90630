"""--help repeats facts so that it need not import the detectors. They must agree."""

import re
import subprocess
import sys

import mne
import pytest

from mne_spikes import SpikeDetector
from mne_spikes._commands import common
from mne_spikes._commands.main import _COMMANDS, main
from mne_spikes._detector import recipe_of
from mne_spikes._methods.named import METHODS
from mne_spikes._recording.layout import make_layout


def help_of(command, capsys):
    with pytest.raises(SystemExit, match="0"):
        main([command, "--help"])
    return " ".join(capsys.readouterr().out.split())


@pytest.mark.parametrize(
    "command", ["detect", "report", "review", "stream", "score", "train", "compare"]
)
def test_help_lists_the_real_methods(command, capsys):
    assert list(common.METHODS) == list(METHODS)
    assert ", ".join(METHODS) in re.sub(r" \(.*?\)", "", help_of(command, capsys))


@pytest.mark.parametrize("method", METHODS)
def test_help_gives_the_real_thresholds(method, capsys):
    pattern = r"For (.*?) it is from 0 to 1 \(default: (.*?)\).*?\(defaults: (.*?)\)"
    scored, default, others = re.search(pattern, help_of("detect", capsys)).groups()
    recipe = recipe_of(SpikeDetector(method))
    finder, _, classifier = recipe.slots("scalp")
    assert (method in re.findall(r"\w+", scored)) == (classifier is not None)
    if classifier is None:
        assert f"{method} {finder.threshold:g}" in others.split(", ")
    else:
        info = mne.create_info(["Cz"], 256, "eeg")
        (group,) = make_layout(info, None, "auto").groups
        assert recipe.pipeline(group, 256).threshold == float(default)


def test_every_help_is_shown_without_heavy_imports():
    code = f"""
import contextlib, sys
from mne_spikes._commands.main import main
for command in {[[], *([name] for name in _COMMANDS)]}:
    with contextlib.suppress(SystemExit):
        main([*command, "--help"])
assert not {{"mne", "numpy", "numba"}} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", code], check=True, capture_output=True)
