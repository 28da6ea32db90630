"""The default method's model: a network for peaks, and one for whole events."""

from collections.abc import Sequence

import numpy as np

from ._network import Network


class TwoPass(Network):
    """A network that scores peaks, whose events the engine then judges again.

    Parameters
    ----------
    weights, biases : list of array
        The layers for peaks, as in `Network`.
    judge : Network | None
        What scores an event, from its best peak's features and the whole head's.
    offset : float
        What is added to an event's log-odds, so that the default threshold is 0.5.
    """

    def __init__(
        self,
        weights: Sequence[np.ndarray],
        biases: Sequence[np.ndarray],
        judge: Network | None = None,
        offset: float = 0.0,
    ):
        super().__init__(weights, biases)
        self.judge, self.offset = judge, float(offset)

    def __repr__(self) -> str:
        return f"<TwoPass | peaks {super().__repr__()}, events {self.judge!r}>"
