from ._context import Context
from ._field import CommonMode, ScalpField
from ._half_waves import AreaStatistics, HalfWaves
from ._recurrence import Recurrence
from ._waveform import Waveform

__all__ = [
    "AreaStatistics",
    "CommonMode",
    "Context",
    "HalfWaves",
    "Recurrence",
    "ScalpField",
    "Waveform",
]
