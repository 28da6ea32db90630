"""Which channels lie next to each other."""

from collections.abc import Sequence

import numpy as np

from .._signal.montage import LONGEST_SHAFT
from ..slots import Sensors
from .labels import Label
from .scalp_sites import scalp_directions, unit

# Wide enough for adjacent 10-20 sites, the diagonal ones included.
_SCALP_ANGLE = np.radians(52)
_SHAFT_STEPS = 2
_CONTACT_DISTANCE = 0.015  # metres
GRID_COLUMNS = 8


def scalp_sensors(
    names: Sequence[str], labels: Sequence[Label], positions: np.ndarray
) -> Sensors:
    """Lay out scalp channels by their 10-05 names, or else by their positions."""
    sites = scalp_directions()
    named = [
        sum(sites.get(c.name, np.zeros(3)) for c in label.contacts) for label in labels
    ]
    directions = unit(np.array(named))
    if not directions.any(axis=1).all() and is_placed(positions).all():
        # In MNE's head frame the skull's centre lies about 4 cm above the origin.
        directions = unit(positions - [0.0, 0.01, 0.04])
    # A channel that may be anywhere must not get a mark of its own for every spike.
    neighbours, known = np.ones((len(names),) * 2, bool), directions.any(axis=1)
    cosines = directions[known] @ directions[known].T
    neighbours[np.ix_(known, known)] = cosines > np.cos(_SCALP_ANGLE)
    np.fill_diagonal(neighbours, False)
    return Sensors("scalp", tuple(names), neighbours, directions)


def scalp_poles(labels: Sequence[Label], sensors: Sensors) -> np.ndarray:
    """Give the directions of each channel's two electrodes; zero for a reference."""
    poles, sites = np.zeros((2, len(labels), 3)), scalp_directions()
    poles[0] = sensors.directions
    for row, label in enumerate(labels):
        if len(label.contacts) == 2:
            poles[:, row] = [sites.get(c.name, np.zeros(3)) for c in label.contacts]
    return poles


def intracranial_sensors(
    names: Sequence[str], labels: Sequence[Label], positions: np.ndarray
) -> Sensors:
    """Link contacts that are close on one electrode by number, or close in space."""
    contacts = [label.first for label in labels]
    stems = np.array([c.stem if c.number is not None else "" for c in contacts])
    numbers = np.array([c.ordinal for c in contacts])
    neighbours = np.zeros((len(names), len(names)), bool)
    for stem in set(stems):
        rows = np.flatnonzero(stems == stem)
        neighbours[np.ix_(rows, rows)] = _close_by_number(numbers[rows])
    known = is_placed(positions)
    if known.any():
        distance = np.linalg.norm(positions[:, None] - positions, axis=2)
        neighbours |= (distance < _CONTACT_DISTANCE) & known & known[:, None]
    np.fill_diagonal(neighbours, False)
    nowhere, electrodes = np.zeros((len(names), 3)), tuple(stems.tolist())
    return Sensors("intracranial", tuple(names), neighbours, nowhere, None, electrodes)


def _close_by_number(numbers: np.ndarray) -> np.ndarray:
    close = np.abs(numbers[:, None] - numbers) <= _SHAFT_STEPS
    if len(numbers) > LONGEST_SHAFT:  # a grid; most are eight contacts wide
        row, column = np.divmod(numbers - 1, GRID_COLUMNS)
        steps = np.hypot(row[:, None] - row, column[:, None] - column)
        return steps <= _SHAFT_STEPS
    return close


def is_placed(xyz: np.ndarray) -> np.ndarray:
    """Tell which points are positions: files give NaN or zeros for none."""
    return np.isfinite(xyz).all(axis=-1) & xyz.any(axis=-1)
