"""Where a detector spends its time."""

import time
from dataclasses import dataclass

import mne

from .._detector import SpikeDetector, as_detector, recipe_of
from .._engine.pipeline import Stopwatch
from .._engine.run import run_span
from .._utils.params import method_or_detector


@dataclass(frozen=True)
class Profile:
    """The time that one run took, on one thread.

    Attributes
    ----------
    stages : dict
        Seconds spent in each stage.
    n_samples : int
        Samples of all the analysed channels.
    duration : float
        The recording's length in seconds.
    """

    stages: dict[str, float]
    n_samples: int
    duration: float

    @property
    def seconds(self) -> float:
        """The time of the whole run."""
        return sum(self.stages.values())

    @property
    def samples_per_second(self) -> float:
        """Samples analysed in a second of computing."""
        return self.n_samples / self.seconds

    @property
    def realtime_factor(self) -> float:
        """Seconds of recording analysed in a second of computing."""
        return self.duration / self.seconds

    def __repr__(self) -> str:
        return (
            f"<Profile | {self.seconds:.3g} s, {self.samples_per_second / 1e6:.0f} "
            f"million samples a second, {self.realtime_factor:.0f} times real time>"
        )


@method_or_detector
def profile(raw: mne.io.BaseRaw, method: str | SpikeDetector = "auto") -> Profile:
    """Time each stage of a detector on a recording, leaving out compilation.

    Parameters
    ----------
    raw : mne.io.Raw
        The recording.
    method : str | SpikeDetector
        What to run.

    Returns
    -------
    profile : Profile
        With ``stages``, ``samples_per_second`` and ``realtime_factor``.
    """
    return timed_run(raw, as_detector(method))[1]


def timed_run(
    raw: mne.io.BaseRaw, detector: SpikeDetector
) -> tuple[mne.Annotations, Profile]:
    """Give a detector's marks and their profile, after a short run that compiles."""
    watch = Stopwatch()
    job = recipe_of(detector).prepare(raw)
    run_span(job.source, job.pipelines, (0, 20))
    start = time.perf_counter()
    job = recipe_of(detector).prepare(raw)
    findings = job.run(watch=watch)
    with watch.stage("annotations"):
        marks = job.marks(findings)
    other = time.perf_counter() - start - sum(watch.values())
    n_channels = sum(len(pipeline.montage.rows) for pipeline in job.pipelines)
    return marks, Profile(
        {**watch, "other": other}, n_channels * int(raw.n_times), float(raw.duration)
    )
