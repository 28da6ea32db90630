"""Turn what a user put in each slot into checked objects."""

from collections import Counter
from typing import Any, NamedTuple

from .._utils.params import check_settings
from ..slots import CandidateFinder, FeatureExtractor
from . import shipped
from .named import Method


class Slots(NamedTuple):
    """The three slots, as they will run."""

    finder: CandidateFinder
    extractors: tuple[FeatureExtractor, ...]
    classifier: Any


def is_auto(slot: Any) -> bool:
    """Tell whether a slot is left to the method."""
    return isinstance(slot, str) and slot == "auto"


def has_auto(features: Any) -> bool:
    """Tell whether the method's own features are used, alone or among others."""
    return any(map(is_auto, _listed(features)))


def _listed(features: Any) -> list[Any]:
    return list(features) if isinstance(features, list | tuple) else [features]


def fill_finder(given: Any, method: Method) -> CandidateFinder:
    """Fill the first slot."""
    finder = method.finder if is_auto(given) else given
    _check("candidates", finder, ("find", "look_back", "look_ahead"))
    return finder


def fill_extractors(given: Any, method: Method) -> tuple[FeatureExtractor, ...]:
    """Fill the second slot. In a list, ``"auto"`` stands for the method's own."""
    if given is None:
        return ()
    extractors: list[FeatureExtractor] = []
    for extractor in _listed(given):
        extractors += method.extractors if is_auto(extractor) else [extractor]
    for extractor in extractors:
        _check("features", extractor, ("extract", "names", "look_back", "look_ahead"))
    names = Counter(name for extractor in extractors for name in extractor.names)
    if doubled := [name for name in names if names[name] > 1]:
        raise ValueError(
            f"Each feature needs its own name, but these repeat: {doubled}."
        )
    return tuple(extractors)


def fill_classifier(
    given: Any,
    method: Method,
    extractors: tuple[FeatureExtractor, ...],
    models: int = shipped.NEWEST_MODELS,
) -> Any:
    """Fill the third slot."""
    if is_auto(given):
        if not (extractors and method.model):
            return None
        return shipped.read_model(method.model, models, extractors)
    if given is None:
        return None
    if not extractors:
        raise ValueError("A classifier needs features: give some, or classifier=None.")
    _check("classifier", given, ())
    if not any(
        hasattr(given, way) for way in ("predict_proba", "decision_function", "predict")
    ):
        raise TypeError(
            "classifier must be 'auto', None or a scikit-learn classifier, got "
            f"{given!r}."
        )
    return given


def _check(slot: str, filling: Any, needed: tuple[str, ...]) -> None:
    if isinstance(filling, type):
        raise TypeError(
            f"{slot} takes an object, not a class: write {filling.__name__}()."
        )
    check_settings(filling)
    if missing := [name for name in needed if not hasattr(filling, name)]:
        raise TypeError(
            f"{filling!r} can't be used as {slot}: it lacks {', '.join(missing)}. "
            "mne_spikes.slots describes what is needed."
        )
