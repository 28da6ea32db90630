"""The named combinations of the three slots."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from . import _models, candidates, features
from .slots import CandidateFinder, FeatureExtractor


@dataclass(frozen=True)
class Method:
    """What fills each slot for one kind of channel, and where the score is cut."""

    finder: CandidateFinder
    extractors: tuple[FeatureExtractor, ...]
    load_classifier: Callable[[Sequence[FeatureExtractor]], Any]
    threshold: float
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
    path = _models.FOLDER / f"{kind}.npz"
    return Method(
        candidates.DecayingMaxMin(),
        extractors,
        lambda used: _models.read_model(path, used),
        threshold=0.5,
        wider_finder=candidates.DecayingMaxMin(6.0, blunt=True),
    )


METHODS: dict[str, Callable[[str], Method]] = {"auto": _auto}


def get_method(name: Any, kind: str) -> Method:
    """Look up a method for scalp or intracranial channels."""
    if not isinstance(name, str) or name not in METHODS:
        raise ValueError(
            f"Unknown method {name!r}. Use one of {', '.join(map(repr, METHODS))}, "
            "or a SpikeDetector."
        )
    return METHODS[name](kind)
