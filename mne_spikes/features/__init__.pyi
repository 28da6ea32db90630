from ._context import Context
from ._epoch_samples import EpochSamples
from ._field import CommonMode, ScalpField
from ._half_waves import AreaStatistics, HalfWaves
from ._recurrence import Recurrence
from ._waveform import Waveform

__all__ = [
    "AreaStatistics",
    "CommonMode",
    "Context",
    "EpochSamples",
    "HalfWaves",
    "Recurrence",
    "ScalpField",
    "Waveform",
]
