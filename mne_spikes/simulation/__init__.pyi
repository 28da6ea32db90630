from ._inject import inject_spikes
from ._simulate import simulate_raw

__all__ = ["inject_spikes", "simulate_raw"]
