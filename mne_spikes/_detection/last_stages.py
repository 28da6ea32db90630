"""Compile the default method's last stages. See `first_run`, which runs this."""

import numpy as np

from .._engine import outlines, screening, witnesses
from .._engine.judging import Sightings
from .._engine.merge import Merger
from .._engine.pipeline import Candidates, Merging
from .._engine.support import final_scores
from .._signal.montage import Montage
from .._signal.workspace import Workspace
from ..classifiers._network import Network
from ..features import _whole_head
from ..features._field import ScalpField
from ..features._head_patterns import head_patterns
from ..features._recurrence import Recurrence
from ..slots import Peaks, Sensors, Window


def compile_last_stages() -> None:
    """Run each on one peak in noise. Those that need no earlier stage go first."""
    zero, one = np.zeros(1, np.int64), np.ones(1)
    shape, nothing = np.zeros((1, outlines.SHAPE_LENGTH), np.int16), np.empty((1, 0))
    final_scores(Sightings(one, one, one, one, one, zero, shape, shape, nothing), 0, 0)

    sensors = Sensors("scalp", ("a", "b"), np.eye(2, dtype=bool), np.eye(3)[:2])
    peaks = Peaks(zero, zero + 7000, one)
    found = Candidates(zero, peaks.sample, one, one, one, nothing, one)
    groups = Merger(sensors, 200.0, 0.5, Merging()).push([found], np.inf)
    Network([np.ones((1, 1))], [one]).decision_function(one[None])

    x = np.random.default_rng(0).standard_normal((2, 8000), np.float32)
    signal = (x, np.ones(x.shape, bool), 200.0, 0)
    workspace = Workspace(*signal, {"fault": np.zeros(x.shape, np.int8)})
    window = Window(*signal, 6900, 7100, sensors, workspace)
    outlines.find_main_peaks(window, groups)
    ScalpField().extract(window, peaks)
    outlines.cut_shapes(window, None, peaks.sample)
    _whole_head.describe(window, peaks.sample, head_patterns(np.zeros((2, 2, 3))))
    screening.are_faults(window, Montage(np.arange(2)), zero, peaks.sample, True)
    witnesses.are_heartbeats(x, zero, peaks.sample, x)
    Recurrence().extract(window, peaks)
    witnesses.are_in_the_eyes(x, zero, peaks.sample, x)


if __name__ == "__main__":
    compile_last_stages()
