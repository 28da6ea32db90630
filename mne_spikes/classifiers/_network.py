"""A small neural network that is stored as plain arrays."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._signal.dense import arcsinh, dense
from .._utils.jit import plain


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
        x = arcsinh(x)
        for weights, bias in zip(self.weights[:-1], self.biases[:-1], strict=True):
            x = dense(x, weights, bias, floor=0.0)
        return x

    def _last_layer(self, hidden: np.ndarray) -> np.ndarray:
        return dense(hidden, self.weights[-1], self.biases[-1], -np.inf).astype(float)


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
