"""A linear classifier that is stored as plain numbers."""

from typing import Any

import numpy as np

from ._network import both_classes


class Linear:
    """A trained linear model, such as an SVM or a GLM.

    Parameters
    ----------
    weights : array, shape (n_features,)
        The weight of each feature.
    bias : float
        What is added to their weighted sum.
    """

    def __init__(self, weights: Any, bias: Any):
        self.weights, self.bias = (
            np.array(weights, float).ravel(),
            float(np.ravel(bias)[0]),
        )

    def __repr__(self) -> str:
        return f"<Linear | {len(self.weights)} weights>"

    def decision_function(self, X: Any) -> np.ndarray:
        """Give the weighted sum.

        Parameters
        ----------
        X : array, shape (n_peaks, n_features)
            The features.

        Returns
        -------
        margin : array, shape (n_peaks,)
            Positive for spikes.
        """
        return np.sum(np.ascontiguousarray(X) * self.weights, axis=1) + self.bias

    def predict_proba(self, X: Any) -> np.ndarray:
        """Give the scores of the two classes, through the logistic function.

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
