from ._barkmeier import Barkmeier
from ._epoch_minimum import EpochMinimum
from ._janca import Janca
from ._kesner import Kesner
from ._max_min import DecayingMaxMin
from ._occo import OCCO

__all__ = ["OCCO", "Barkmeier", "DecayingMaxMin", "EpochMinimum", "Janca", "Kesner"]
