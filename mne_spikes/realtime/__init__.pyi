from ._stream import SpikeStream

__all__ = ["SpikeStream"]
