"""All that was learned about one kind of channel, as one object."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ...classifiers._network import Network, classify
from ...slots import FeatureExtractor

if TYPE_CHECKING:
    from .fixed_rules import FixedRules
    from .kinds import Kinds


@dataclass(frozen=True, eq=False)
class EventStages:
    """What judges merged peaks, whichever classifier scored them.

    Attributes
    ----------
    extractors : tuple of FeatureExtractor
        What describes an event's best peak for ``network``.
    network : Network | None
        Scores an event alone, from those features and the whole head's.
    kinds : Kinds | FixedRules | None
        Revises that score in the light of earlier events.
    offset : float
        What is added to the log-odds, so that the default threshold is 0.5.
    """

    extractors: tuple[FeatureExtractor, ...]
    network: Network | None
    kinds: "Kinds | FixedRules | None"
    offset: float

    @property
    def lowest_score(self) -> float:
        """The least score of a peak whose event is judged."""
        return self.kinds.lowest_score if self.kinds else 0.01


@dataclass(frozen=True, eq=False)
class Model:
    """A classifier of peaks with its event stages. It can fill the third slot.

    Attributes
    ----------
    peaks : Classifier
        Scores each peak.
    events : EventStages
        What follows.
    chance : tuple of tuple | None
        Pairs of a log-odds, and the false marks a minute with at least that much: over
        the whole scalp, or at one site inside the skull. None if they are not known.
    """

    peaks: Any
    events: EventStages
    chance: tuple[tuple[float, float], ...] | None = None

    def predict_proba(self, X: np.ndarray) -> np.ndarray:
        """Give the scores of peaks, for both classes."""
        score = classify(self.peaks, X)
        return np.column_stack([1 - score, score])

    def __getattr__(self, name: str) -> Any:
        # A released program may use a fitted classifier as the `Network` that it was.
        if name in ("weights", "biases", "hidden", "decision_function"):
            return getattr(self.peaks, name)
        raise AttributeError(f"The model has no {name!r}.")

    def __repr__(self) -> str:
        return f"<Model | peaks by {self.peaks!r}, then events>"


def split(classifier: Any) -> tuple[Any, EventStages | None]:
    """Give what scores peaks, and the event stages that come with it, if any."""
    if isinstance(classifier, Model):
        return classifier.peaks, classifier.events
    return classifier, None
