from ._clusters import plot_clusters
from ._context import plot_spike
from ._dipoles import plot_dipoles
from ._glm import plot_coefficients
from ._method import plot_method
from ._raster import plot_raster
from ._rates import plot_rates

__all__ = [
    "plot_clusters",
    "plot_coefficients",
    "plot_dipoles",
    "plot_method",
    "plot_raster",
    "plot_rates",
    "plot_spike",
]
