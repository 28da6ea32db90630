"""The second release's support between events, frozen for the detectors that it stored.

Earlier events of the same shape and place raise an event's log-odds, and a smaller
wave soon after a discharge is taken as a part of it.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._signal.background import BROAD, CELL
from ...slots import Window, workspace_of
from .table import ScoredEvents, Verdicts

_LAGS, _DRIFT = np.arange(-24, 56, 2), 16  # samples at 200 Hz


@dataclass(frozen=True)
class FixedRules:
    """Takes the place of `Kinds`."""

    lowest_score = 0.01

    def describe(
        self, window: Window, row: np.ndarray, at: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Give shapes and fields, in which channels count by size, and no traits."""
        rows = row[:, None]
        if window.sensors.kind == "scalp":
            rows = np.arange(len(window.data))[None]
        before, middle, after = (
            window.data[rows[..., None], at[:, None, None] + _LAGS + lag].astype(float)
            for lag in (-_DRIFT, 0, _DRIFT)
        )
        waves, cells = middle - (before + after) / 2, workspace_of(window).levels
        top = np.abs(waves).max(axis=2) + 1e-30
        level = cells.by_cell[(at[:, None] - cells.origin) // CELL, BROAD, rows]
        size = top / level * window.usable[rows, at[:, None]]
        waves *= (size**2 / top)[..., None]
        waves /= np.sqrt(np.square(waves).sum(axis=(1, 2), keepdims=True) + 1e-300)
        shape, field = waves.reshape(len(at), -1), np.linalg.norm(waves, axis=2)
        return shape.astype(np.float32), field.astype(np.float32), shape[:, :0]

    def revise(self, seen: ScoredEvents, start: int, head: Any) -> Verdicts:
        """Give the verdicts on the events from ``start`` on."""
        order, oldest = seen.by_place()
        seen, log_odds = seen.take(order), np.empty(len(order) - start)
        for k in np.flatnonzero(order >= start).tolist():
            own, past = seen.take(k), seen.take(slice(oldest[k], k))
            log_odds[order[k] - start] = _revised(own, past)
        return Verdicts(log_odds, np.zeros(len(log_odds), int), np.zeros(len(log_odds)))


def _revised(own: ScoredEvents, past: ScoredEvents) -> float:
    # Any two peaks on one channel are much alike, so there it takes more.
    has_field = len(own.field) > 1
    alike, sure, pull, ratio = (0.3, -0.5, 0.3, 1.3) if has_field else (0.55, 1, 0.4, 5)
    age = own.time - past.time
    larger = np.abs(past.amplitude) / max(abs(own.amplitude), 1e-100)
    bounded, earlier = np.clip(own.log_odds, -9, 9), np.clip(past.log_odds, -9, 9)
    likeness, overlap = past.shape @ own.shape, past.field @ own.field

    weight = np.maximum(likeness - alike, 0) / (1 - alike) * (age >= 0.17)
    pulls = weight * ((2.5 * larger > 1) | (earlier > bounded))
    if has_field:
        weight = np.maximum(weight, 0.5 * (overlap - 0.85) / 0.15 * (age > 0.6))
    support = weight / (1 + np.exp(sure - earlier) * (1 + age / 10))
    total = own.log_odds + 2 * np.log1p(np.sort(support)[-5:].sum())
    total += pull * (pulls @ (earlier - bounded)) / (1 + pulls.sum())

    is_part = (larger > ratio) & ((bounded < 3) | (larger > 2))
    is_part |= has_field & (age < 0.25)
    is_tail = (larger > 2.5 * ratio) | (age < 0.17) | is_part & (likeness < 0.6)
    if np.any(is_tail & (age < 0.6) & (overlap > 0.5) & (past.log_odds > 0)):
        return min(total, 0) - 2
    return total
