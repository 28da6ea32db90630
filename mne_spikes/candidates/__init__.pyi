from ._max_min import DecayingMaxMin

__all__ = ["DecayingMaxMin"]
