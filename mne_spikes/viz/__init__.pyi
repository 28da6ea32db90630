from ._glm import plot_coefficients
from ._method import plot_method

__all__ = ["plot_coefficients", "plot_method"]
