from ._linear import Linear
from ._network import Network

__all__ = ["Linear", "Network"]
