"""The named combinations of the three slots."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from .. import candidates, features
from .._engine.merge import Merging
from ..slots import CandidateFinder, FeatureExtractor


@dataclass(frozen=True)
class Method:
    """What fills each slot for one kind of channel."""

    finder: CandidateFinder
    extractors: tuple[FeatureExtractor, ...] = ()
    model: str | None = None  # the shipped classifier's file
    merging: Merging = Merging()
    # A more generous first level, for `fit` to try if the usual one misses the marks.
    wider_finder: CandidateFinder | None = None


def _auto(kind: str) -> Method:
    extractors = (
        features.HalfWaves(),
        features.HalfWaves(0.12),
        features.AreaStatistics(),
        features.Waveform(),
        features.Context(),
        features.Recurrence(),
        features.ScalpField() if kind == "scalp" else features.CommonMode(),
    )
    wider = candidates.DecayingMaxMin(6.0, blunt=True)
    return Method(candidates.DecayingMaxMin(), extractors, kind, wider_finder=wider)


def _kesner(kind: str) -> Method:
    extractors = (features.HalfWaves(), features.AreaStatistics())
    return Method(
        candidates.Kesner(), extractors, "kesner", Merging(0.025, 0.1, first_wins=True)
    )


# These papers space the peaks of a channel themselves, so only channels are merged.
_ACROSS_CHANNELS = Merging(refractory=Merging().simultaneous)

METHODS: dict[str, Callable[[str], Method]] = {
    "auto": _auto,
    "kesner": _kesner,
    "barkmeier": lambda kind: Method(candidates.Barkmeier(), merging=_ACROSS_CHANNELS),
    "janca": lambda kind: Method(candidates.Janca(), merging=_ACROSS_CHANNELS),
    "occo": lambda kind: Method(candidates.OCCO()),
    "threshold": lambda kind: Method(candidates.EpochMinimum()),
    "glm": lambda kind: Method(
        candidates.EpochMinimum(0.0), (features.EpochSamples(),), "glm"
    ),
}


def get_method(name: Any, kind: str) -> Method:
    """Look up a method for scalp or intracranial channels."""
    if not isinstance(name, str) or name not in METHODS:
        raise ValueError(
            f"Unknown method {name!r}. Use one of {', '.join(map(repr, METHODS))}, or "
            "a SpikeDetector (--detector FILE on the command line)."
        )
    return METHODS[name](kind)
