"""Judge each event with its kind: by their average, timing and surroundings."""

from dataclasses import dataclass

import numpy as np

from ...classifiers._network import Layers, outputs
from ...features._head_patterns import HeadPatterns
from ...features._whole_head import fit_maps
from ...slots import Window
from . import waveforms
from .members import AFTERWAVE, EXACT, MOMENTS, TIMING, Members, find_members
from .table import ScoredEvents, Verdicts
from .waveforms import TRACE

_LARGE = 2.7  # the logarithm of a size over the background
_AFTER_WAVE_RATIO = 2.0  # of the discharge's size to the wave's
_ONE_COMPLEX = 0.17  # seconds, within which the wave need not be smaller


@dataclass(frozen=True, eq=False)
class Kinds:
    """What was learned about kinds.

    Attributes
    ----------
    network : Layers
        Gives the log-odds of a spike, from `describe_kinds`.
    namer : Layers
        Gives log-probabilities for `LOOKALIKES` from the same, but for a constant.
    blend : tuple of float
        The weights of the columns of `evidence`, which make the final log-odds.
    lowest_score : float
        Of a peak whose event is worth judging.
    """

    network: Layers
    namer: Layers
    blend: tuple[float, ...]
    lowest_score: float

    def describe(
        self, window: Window, row: np.ndarray, at: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Give events' shapes, fields and traits."""
        return waveforms.describe(window, row, at)

    def revise(
        self, seen: ScoredEvents, start: int, head: HeadPatterns | None
    ) -> Verdicts:
        """Give the verdicts on the events from ``start`` on."""
        features = describe_kinds(seen, start, head)
        evidence, names = self.evidence(features)
        log_odds = np.sum(evidence * self.blend, axis=1)
        if head is not None:  # a contact's network has learned this for itself
            log_odds[_are_after_waves(timing_of(features))] = -np.inf
        others = names[:, 1:]
        return Verdicts(log_odds, 1 + others.argmax(axis=1), others.max(axis=1))

    def evidence(self, features: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Give the columns that are blended, and each look-alike's probability.

        The columns are the event's own log-odds, the support of its kind's likely
        members, the kind's log-odds, and the log-probability that it is no look-alike.
        """
        names = outputs(self.namer, features)[0]
        names -= np.logaddexp.reduce(names, axis=1, keepdims=True)
        columns = [features[:, :2], outputs(self.network, features)[0], names[:, 0]]
        return np.column_stack(columns), np.exp(names)


def timing_of(features: np.ndarray) -> dict[str, np.ndarray]:
    """Pick the columns of `TIMING` from what `describe_kinds` gives."""
    return dict(zip(TIMING, features[:, 2 + 2 * len(MOMENTS) :].T, strict=False))


def _are_after_waves(timing: dict[str, np.ndarray]) -> np.ndarray:
    """Tell the waves that belong to a discharge just before, in much the same place.

    They repeat with it, so they would otherwise be lifted as a kind of their own.
    """
    likely = timing["previous_odds"] + 1e-9  # by which the others were multiplied
    nearness, log_ratio, overlap = (
        timing[f"previous_{name}"] / likely for name in ("age", "size", "overlap")
    )
    is_a_phase = (nearness > 1 - _ONE_COMPLEX / AFTERWAVE) & (log_ratio > -0.2)
    is_minor = log_ratio > np.log(_AFTER_WAVE_RATIO)
    return (likely > 0.5) & (is_a_phase & (overlap > 0.25) | is_minor & (overlap > 0.5))


def describe_kinds(
    seen: ScoredEvents, start: int, head: HeadPatterns | None
) -> np.ndarray:
    """Describe the events from ``start`` on, each with its kind.

    No gain, polarity or order of channels changes the result.
    """
    kind, own = find_members(seen, start), seen.take(slice(start, None))
    maps = slice(len(TRACE), len(TRACE) + 2 * seen.field.shape[1])
    columns = [
        np.clip(own.log_odds, -12, 12),
        np.log1p(4 * kind.moments[:, 1, 0]),
        kind.moments.reshape(len(own.time), -1),
        kind.timing,
        # Test signals are exactly timed too, so that counts most against small waves.
        kind.timing[:, EXACT] ** 2 * np.maximum(_LARGE - kind.traits[:, 0], 0),
        *_agreement(own.shape, kind.shape, kind),
        *_agreement(own.field, kind.field, kind),
        own.traits[:, : waveforms.WAVE],
        own.traits[:, maps.stop :],
        kind.traits[:, : maps.start],
        kind.traits[:, maps.stop :],
    ]
    if head is not None:
        columns += _describe_maps(kind.traits[:, maps], own, head)
    return np.column_stack(columns).astype(np.float32)


def _agreement(own: np.ndarray, sums: np.ndarray, kind: Members) -> list[np.ndarray]:
    """Give how like its kind's two averages an event is, and how alike those are."""
    length = np.sqrt(np.square(sums).sum(axis=2))
    product = np.sum(own[:, None] * sums, axis=2)
    return [product / (length + 0.02), length / (kind.moments[..., 0] + 0.3)]


def _describe_maps(
    means: np.ndarray, own: ScoredEvents, head: HeadPatterns
) -> list[np.ndarray]:
    """Say what could make the average maps, and where the sharp one lies."""
    sharp, slow = np.hsplit(means, 2)
    single = own.traits[:, len(TRACE) :][:, : sharp.shape[1]]
    maps = np.array([sharp.T, slow.T, single.T]).swapaxes(0, 1)
    maps = maps - maps.mean(axis=0) * (len(maps) > 3)
    length = np.sqrt(np.square(maps).sum(axis=0))
    maps = np.ascontiguousarray(maps / (length + 1e-6), np.float32)
    power = np.square(maps[:, 0]) ** 2
    centre = np.einsum("ce,cx->ex", power / (power.sum(axis=0) + 1e-9), head.directions)
    centre[:, 0] = np.abs(centre[:, 0])
    return [
        fit_maps(maps, head)[:, :2].reshape(-1, len(sharp)).T,
        length[:2].T,
        np.sum(maps[:, :1] * maps[:, 1:], axis=0).T,
        np.sum(maps[:, 0] * maps[head.mirror, 0], axis=0) * head.placed,
        centre,
        np.full(len(sharp), np.log(min(len(maps), 32))),
    ]
