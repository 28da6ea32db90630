"""Shorten the first run after installing, in which the kernels are compiled.

Numba compiles on one core. So while a run begins with the filters, another process
begins with the last stages, and leaves them in the cache for the run to find.
"""

import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import numpy as np

from .._engine import outlines
from .._engine.judging import Sightings
from .._engine.merge import Merger
from .._engine.pipeline import Candidates, Merging
from .._engine.support import final_scores
from .._signal import waves
from .._utils.jit import compile_notice, is_compiled
from ..classifiers._network import Network
from ..features import _whole_head
from ..features._field import ScalpField
from ..features._head_patterns import head_patterns
from ..slots import Peaks, Sensors, Window


@contextmanager
def compiling_ahead(n_cores: int) -> Iterator[None]:
    """If this is the default method's first run, say so and use a second core."""
    helper = None
    if not is_compiled(waves.subtract_means):  # which every run needs
        compile_notice.say(
            "Compiling the detector for this machine. Later runs skip this."
        )
        if n_cores > 1 and sys.executable and not getattr(sys, "frozen", False):
            with suppress(OSError):  # the run does without
                helper = _start_helper()
    try:
        yield
    finally:
        if helper:
            helper.kill()
            helper.wait()


def _start_helper() -> subprocess.Popen:
    code = f"from {__name__} import compile_last_stages as run; run()"
    return subprocess.Popen(
        [sys.executable, "-P", "-c", code],
        env=os.environ
        | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )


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
    window = Window(x, np.ones(x.shape, bool), 200.0, 0, 6900, 7100, sensors)
    outlines.find_main_peaks(window, groups)
    ScalpField().extract(window, peaks)
    outlines.cut_shapes(window, None, peaks.sample)
    _whole_head.describe(window, peaks.sample, head_patterns(np.zeros((2, 2, 3))))
