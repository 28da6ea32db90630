"""A small neural network that is stored as plain arrays."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._utils.jit import aligned_empty, aligned_zeros, bare_kernel, plain
from .._utils.lanes import item, load, log, maximum, minimum, sqrt, store, where

# Six rows by sixteen outputs keep all of a processor's registers busy.
_ROWS, _PANEL = 6, 16


class Layers:
    """A multi-layer perceptron with any number of outputs. See `Network`."""

    def __init__(self, weights: Sequence[np.ndarray], biases: Sequence[np.ndarray]):
        self.weights = [np.array(layer, np.float32, order="C") for layer in weights]
        self.biases = [np.array(layer, np.float32, order="C") for layer in biases]
        sizes = [len(self.weights[0]), *map(len, self.biases)]
        shapes = [layer.shape for layer in self.weights]
        if shapes != list(zip(sizes, sizes[1:], strict=False)):
            raise ValueError(f"Layers of shapes {shapes} do not chain.")

    def __repr__(self) -> str:
        sizes = [len(self.weights[0]), *map(len, self.biases)]
        return f"<{type(self).__name__} | {' > '.join(map(str, sizes))}>"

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
        x = plain(X, np.float32)
        if x.ndim != 2 or x.shape[1] != len(self.weights[0]):
            raise ValueError(
                f"The network takes {len(self.weights[0])} features, got shape "
                f"{x.shape}."
            )
        x = _arcsinh(x)
        for weights, bias in zip(self.weights[:-1], self.biases[:-1], strict=True):
            x = _dense(x, weights, bias, floor=0.0)
        return x

    def _last_layer(self, hidden: np.ndarray) -> np.ndarray:
        return _dense(hidden, self.weights[-1], self.biases[-1], -np.inf).astype(float)


def outputs(layers: Layers, X: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Give the activity of the last layer, and of the hidden one before it."""
    hidden = layers.hidden(X)
    return layers._last_layer(hidden), hidden


class Network(Layers):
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
        super().__init__(weights, biases)
        if len(self.biases[-1]) != 1:
            shapes = [layer.shape for layer in self.weights]
            raise ValueError(f"Layers of shapes {shapes} do not chain to one output.")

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
        return outputs(self, X)[0][:, 0]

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
    out = aligned_empty(x.shape, np.float32)
    values = x.reshape(-1) if x.size >= 16 else np.resize(x, 16)
    _fill_arcsinh(values, out.reshape(-1))
    return out


@bare_kernel
def _fill_arcsinh(x: np.ndarray, out: np.ndarray) -> None:
    for start in range(0, len(x), 16):
        i = minimum(start, len(x) - 16)
        value = load(x, i, 16)
        size = minimum(abs(value), 1e18)  # whose square is still finite
        size = log(size + sqrt(size * size + 1))
        store(out, i, where(value > 0, size, where(value < 0, -size, value)))


def both_classes(log_odds: np.ndarray) -> np.ndarray:
    """Turn log-odds into the two columns of ``predict_proba``."""
    score = 1 / (1 + np.exp(-np.clip(log_odds, -700, 700)))
    return np.column_stack([1 - score, score])


def classify(classifier: Any, features: np.ndarray) -> np.ndarray:
    """Get scores from 0 to 1 out of any scikit-learn classifier."""
    if hasattr(classifier, "predict_proba"):
        return np.asarray(classifier.predict_proba(features), float)[:, 1]
    if hasattr(classifier, "decision_function"):
        return 0.5 + 0.5 * np.tanh(
            np.asarray(classifier.decision_function(features), float) / 2
        )
    return np.asarray(classifier.predict(features), float)


def _dense(
    x: np.ndarray, weights: np.ndarray, bias: np.ndarray, floor: float
) -> np.ndarray:
    """Give ``maximum(x @ weights + bias, floor)``.

    BLAS would start threads of its own, and round a row differently in each batch.
    """
    inputs = np.flatnonzero(weights.any(axis=1))
    width = -(-len(bias) // _PANEL) * _PANEL
    table = aligned_zeros((len(inputs) + 1, width), np.float32)
    table[:-1, : len(bias)], table[-1, : len(bias)] = weights[inputs], bias
    out = aligned_empty((len(x) + _ROWS, width), np.float32)
    _multiply(np.ascontiguousarray(x), inputs, table, floor, out)
    return out[: len(x), : len(bias)]


@bare_kernel
def _multiply(
    x: np.ndarray, inputs: np.ndarray, table: np.ndarray, floor: float, out: np.ndarray
) -> None:
    last = len(x) - 1
    for k in range(0, len(x), _ROWS):
        k1, k2, k3 = minimum(k + 1, last), minimum(k + 2, last), minimum(k + 3, last)
        k4, k5 = minimum(k + 4, last), minimum(k + 5, last)
        for j in range(0, table.shape[1], _PANEL):
            a = b = c = d = e = f = load(table, (len(inputs), j), _PANEL)
            for n in range(len(inputs)):
                weight, i = load(table, (n, j), _PANEL), item(inputs, n)
                a, b = a + weight * item(x, (k, i)), b + weight * item(x, (k1, i))
                c, d = c + weight * item(x, (k2, i)), d + weight * item(x, (k3, i))
                e, f = e + weight * item(x, (k4, i)), f + weight * item(x, (k5, i))
            store(out, (k, j), maximum(floor, a))
            store(out, (k + 1, j), maximum(floor, b))
            store(out, (k + 2, j), maximum(floor, c))
            store(out, (k + 3, j), maximum(floor, d))
            store(out, (k + 4, j), maximum(floor, e))
            store(out, (k + 5, j), maximum(floor, f))
