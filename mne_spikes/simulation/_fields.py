"""How a source in the brain shows on each channel."""

import numpy as np
from numpy.random import Generator

from .._recording.scalp_sites import scalp_directions, unit
from .._signal.head import lead_field, skin_field
from ..slots import Sensors
from ._draw import either_sign, log_uniform


def _strongest_is_one(gain: np.ndarray) -> np.ndarray:
    return gain / np.abs(gain).max()


class Head:
    """Dipoles in a sphere, seen by scalp electrodes against their average."""

    def __init__(self, directions: np.ndarray):
        self.directions = directions

    def site(
        self, rng: Generator, name: str | None = None, scatter: float = 0.12
    ) -> np.ndarray:
        """Draw a direction near a named electrode, or near any of the channels."""
        near = scalp_directions()[name.upper()] if name else rng.choice(self.directions)
        return unit(near + scatter * rng.standard_normal(3))

    def dipole(self, position: np.ndarray, moment: np.ndarray) -> np.ndarray:
        """Give the potentials of a dipole on a uniform sphere of radius 1."""
        potential = lead_field(self.directions, position) @ moment
        return potential - potential.mean() * (len(potential) > 2)

    def patch(
        self,
        rng: Generator,
        site: np.ndarray,
        tilt: float = 0.5,
        depth: float | None = None,
    ) -> np.ndarray:
        """Give the field of cortex under a site: positive there, unless much tilted."""
        radius = 1 - (rng.uniform(0.3, 0.65) if depth is None else depth)
        moment = site + tilt * rng.standard_normal(3)
        return _strongest_is_one(self.dipole(radius * site, moment))

    def both_sides(self, rng: Generator, name: str) -> np.ndarray:
        """Give the field of a patch and its mirror image, a little unequal."""
        site, depth = self.site(rng, name), rng.uniform(0.35, 0.65)
        left, right = (self.patch(rng, site * [s, 1, 1], 0.2, depth) for s in (1, -1))
        return _strongest_is_one(left + rng.uniform(0.6, 1.4) * right)

    def skin(self, site: np.ndarray, width: float) -> np.ndarray:
        """Give the field of a source outside the skull, which fades with distance."""
        return skin_field(self.directions, site, width)

    def focus(self, rng: Generator, generalised: bool) -> tuple[np.ndarray, np.ndarray]:
        """Draw a spike's field, mostly negative, and the field it spreads to."""
        if generalised:
            name = rng.choice(["F3", "F3", "AF3", "FC1", "F1", "O1", "C3"])
            return -self.both_sides(rng, name), -self.both_sides(
                rng, rng.choice(["F3", "C3"])
            )
        temporal = rng.choice(
            ["F7", "FT7", "FT9", "T7", "P7", "F8", "FT8", "FT10", "T8", "P8"]
        )
        covered = np.max(self.directions @ scalp_directions()[temporal.upper()]) > 0.85
        site = self.site(
            rng, temporal if covered and rng.random() < 0.35 else None, 0.2
        )
        tilt = log_uniform(rng, 0.2, 1.5)
        later = unit(site + 0.25 * rng.standard_normal(3))
        depth = rng.uniform(
            0.18, 0.65
        )  # the shallowest show on little but one electrode
        return -self.patch(rng, site, tilt, depth), -self.patch(rng, later, tilt)


class Implant:
    """Sources beside intracranial contacts, which reach a few neighbours."""

    def __init__(self, sensors: Sensors):
        from scipy.sparse.csgraph import shortest_path

        # Neighbours lie up to two contacts apart; those next in order are one apart.
        adjacent = np.eye(len(sensors.names), k=1) + np.eye(len(sensors.names), k=-1)
        self.steps = shortest_path(sensors.neighbours * (2 - adjacent))

    def around(
        self, rng: Generator, contact: int, reach: float | None = None
    ) -> np.ndarray:
        """Give a field that is 1 at a contact, and may reverse on one side of it."""
        reach = log_uniform(rng, 0.4, 2.5) if reach is None else reach
        gain = np.exp(-self.steps[contact] / reach) * rng.uniform(
            0.6, 1.1, len(self.steps)
        )
        if rng.random() < 0.4:
            gain[(np.arange(len(gain)) - contact) * either_sign(rng) > 0] *= -1
        gain[contact] = 1
        return gain

    def focus(self, rng: Generator, generalised: bool) -> tuple[np.ndarray, np.ndarray]:
        """Draw a spike's field, of either sign, and the field it spreads to."""
        contact, sign = int(rng.integers(len(self.steps))), either_sign(rng)
        reach = rng.uniform(3, 8) if generalised else None
        later = int(rng.choice(np.flatnonzero(self.steps[contact] <= 2)))
        return sign * self.around(rng, contact, reach), sign * self.around(rng, later)
