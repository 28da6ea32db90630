"""A stretch of a recording that is left out."""

from typing import NamedTuple


class BadSpan(NamedTuple):
    """Samples from start to stop that must not be used; on all channels if unnamed."""

    start: int
    stop: int
    ch_names: tuple[str, ...]
