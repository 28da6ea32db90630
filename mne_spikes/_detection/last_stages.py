"""Compile the default method's last stages. See `first_run`, which runs this."""

import numpy as np

from .._engine import screening
from .._engine.events import artefact_channels, members, waveforms
from .._engine.events.main_peaks import find_main_peaks
from .._engine.events.table import ScoredEvents
from .._engine.merge import Candidates, Merger, Merging
from .._signal.montage import Montage
from .._signal.workspace import Workspace
from ..classifiers._network import Network
from ..features import _whole_head
from ..features._field import ScalpField
from ..features._head_patterns import head_patterns
from ..features._recurrence import Recurrence
from ..slots import Peaks, Sensors, Window


def compile_last_stages() -> None:
    """Run each on one peak in noise, working back towards where the run has got to."""
    zero, one, nothing = np.zeros(1, np.int64), np.ones(1), np.empty((1, 0))
    wave = np.zeros((1, len(waveforms.TRACE)), np.float32)
    seen = ScoredEvents(one, one, one, one, one, zero, zero, wave, wave, wave, nothing)
    members.find_members(seen, 0)

    sensors = Sensors("scalp", ("a", "b"), np.eye(2, dtype=bool), np.eye(3)[:2])
    peaks = Peaks(zero, zero + 7000, one)
    found = Candidates(zero, peaks.sample, one, one, one, nothing, one)
    groups = Merger(sensors, 200.0, 0.5, Merging()).push([found], np.inf)

    x = np.random.default_rng(0).standard_normal((2, 8000), np.float32)
    signal = (x, np.ones(x.shape, bool), 200.0, 0)
    workspace = Workspace(*signal, {"fault": np.zeros(x.shape, np.int8)})
    window = Window(*signal, 6900, 7100, sensors, workspace)
    waveforms.describe(window, zero, peaks.sample)
    _whole_head.describe(window, peaks.sample, head_patterns(np.zeros((2, 2, 3))))
    artefact_channels.are_heartbeats(x, zero, peaks.sample, x)
    screening.are_faults(window, Montage(np.arange(2)), zero, peaks.sample, True)
    find_main_peaks(window, groups)
    Network([np.ones((1, 1))], [one]).decision_function(one[None])
    ScalpField().extract(window, peaks)
    Recurrence().extract(window, peaks)
    artefact_channels.are_in_the_eyes(x, zero, peaks.sample, x)


if __name__ == "__main__":
    compile_last_stages()
