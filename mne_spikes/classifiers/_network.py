"""A small neural network that is stored as plain arrays."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._utils.jit import helper, ordered_kernel


class Network:
    """A trained multi-layer perceptron, with scikit-learn's way of predicting.

    Features go through ``arcsinh``, which tames large values, and then through
    layers with rectified outputs. The last layer gives the log-odds of a spike.

    Parameters
    ----------
    weights : list of array, each of shape (n_inputs, n_outputs)
        The layers' weights.
    biases : list of array, each of shape (n_outputs,)
        The layers' biases.
    """

    def __init__(self, weights: Sequence[np.ndarray], biases: Sequence[np.ndarray]):
        self.weights = [np.array(layer, np.float32, order="C") for layer in weights]
        self.biases = [np.array(layer, np.float32, order="C") for layer in biases]
        sizes = [len(self.weights[0]), *map(len, self.biases)]
        shapes = [layer.shape for layer in self.weights]
        if shapes != list(zip(sizes, sizes[1:], strict=False)) or sizes[-1] != 1:
            raise ValueError(f"Layers of shapes {shapes} do not chain to one output.")

    def __repr__(self) -> str:
        sizes = [len(self.weights[0]), *map(len, self.biases)]
        return f"<Network | {' > '.join(map(str, sizes))}>"

    def hidden(self, X: Any) -> np.ndarray:
        """Give the activity of the last hidden layer.

        Parameters
        ----------
        X : array, shape (n_peaks, n_features)
            The features.

        Returns
        -------
        activity : array, shape (n_peaks, n_units)
            What the last layer weighs.
        """
        x = _arcsinh(np.ascontiguousarray(X, np.float32))
        if x.ndim != 2 or x.shape[1] != len(self.weights[0]):
            raise ValueError(
                f"The network takes {len(self.weights[0])} features, got shape "
                f"{x.shape}."
            )
        for weights, bias in zip(self.weights[:-1], self.biases[:-1], strict=True):
            x = dense(x, weights, bias)
            np.maximum(x, 0, out=x)
        return x

    def decision_function(self, X: Any) -> np.ndarray:
        """Give the log-odds of a spike.

        Parameters
        ----------
        X : array, shape (n_peaks, n_features)
            The features.

        Returns
        -------
        log_odds : array, shape (n_peaks,)
            Positive for spikes.
        """
        return dense(self.hidden(X), self.weights[-1], self.biases[-1])[:, 0].astype(
            float
        )

    def predict_proba(self, X: Any) -> np.ndarray:
        """Give the scores of the two classes.

        Parameters
        ----------
        X : array, shape (n_peaks, n_features)
            The features.

        Returns
        -------
        scores : array, shape (n_peaks, 2)
            The second column is for spikes.
        """
        return both_classes(self.decision_function(X))


def _arcsinh(x: np.ndarray) -> np.ndarray:
    """Give ``np.arcsinh``, which itself is vectorised only on a few processors."""
    size = np.minimum(np.abs(x), 1e18)  # whose square is still finite
    root = np.square(size)
    root += 1
    size += np.sqrt(root, out=root)
    return np.copysign(np.log(size, out=size), x, out=size)


def both_classes(log_odds: np.ndarray) -> np.ndarray:
    """Turn log-odds into the two columns of ``predict_proba``."""
    score = 1 / (1 + np.exp(-np.clip(log_odds, -700, 700)))
    return np.column_stack([1 - score, score])


@ordered_kernel
def dense(x: np.ndarray, weights: np.ndarray, bias: np.ndarray) -> np.ndarray:
    """Give ``x @ weights + bias``.

    BLAS would start threads of its own, and round a row differently in each batch.
    """
    n_inputs, n_outputs = weights.shape
    out = np.empty((len(x), n_outputs), np.float32)
    whole = n_inputs - n_inputs % 8
    # Two rows at once share the loads of the weights.
    one, two = np.empty(n_outputs, np.float32), np.empty(n_outputs, np.float32)
    for k in range(0, len(x), 2):
        m = min(k + 1, len(x) - 1)
        for j in range(n_outputs):
            one[j] = two[j] = bias[j]
        for first in range(0, whole, 8):
            a, b = _eight(x, k, first), _eight(x, m, first)
            for j in range(n_outputs):
                total_a, total_b = one[j], two[j]
                for i in range(8):
                    weight = weights[np.uint64(first + i), j]
                    total_a, total_b = total_a + a[i] * weight, total_b + b[i] * weight
                one[j], two[j] = total_a, total_b
        for i in range(whole, n_inputs):
            for j in range(n_outputs):
                one[j] += x[k, i] * weights[i, j]
                two[j] += x[m, i] * weights[i, j]
        for j in range(n_outputs):
            out[m, j], out[k, j] = two[j], one[j]
    return out


@helper
def _eight(x: np.ndarray, k: int, first: int) -> tuple[float, ...]:
    v = x[k, first:]
    return v[0], v[1], v[2], v[3], v[4], v[5], v[6], v[7]
