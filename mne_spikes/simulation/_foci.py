"""A place that fires discharges, and adding one of them to a signal."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from ._discharges import Discharge, draw_shape
from ._draw import log_uniform
from ._fields import Head, Implant


@dataclass(frozen=True, eq=False)
class Focus:
    """A place that fires discharges of one kind."""

    name: str
    shape: Discharge
    variants: list[tuple[str, Discharge]]  # what it fires now and then instead
    field: np.ndarray
    later_field: np.ndarray  # where a copy shows, after a lag
    lag: float
    size: float


def draw_focus(
    rng: Generator,
    space: Head | Implant,
    shapes: list[str],
    size: tuple[float, float],
    generalised: bool,
    repeating: bool,
) -> Focus:
    name = str(rng.choice(shapes))
    shape = draw_shape(rng, name, isinstance(space, Head), repeating)
    n_variants = 0 if isinstance(space, Head) else rng.integers(5)
    others = (str(rng.choice(shapes)) for _ in range(n_variants))
    variants = [(other, draw_shape(rng, other, False)) for other in others]
    field, later = space.focus(rng, generalised)
    spread = rng.uniform(0, 0.45) * (rng.random() < 0.6)
    return Focus(
        name,
        shape,
        variants,
        field,
        spread * later,
        rng.uniform(0.005, 0.03),
        log_uniform(rng, *size),
    )


def fire(
    rng: Generator,
    x: np.ndarray,
    sfreq: float,
    time: float,
    focus: Focus,
    shape: Discharge,
    volts: float,
) -> np.ndarray:
    """Add one discharge, and give its value on each channel at its peak."""
    wave, height = shape.draw(rng)
    copy = np.interp(-focus.lag, *wave)
    peak = focus.field + copy * focus.later_field
    scale = volts / height / max(np.abs(peak).max(), 1)
    wave.add_to(x, sfreq, time, scale * focus.field)
    wave.add_to(x, sfreq, time + focus.lag, scale * focus.later_field)
    return scale * peak
