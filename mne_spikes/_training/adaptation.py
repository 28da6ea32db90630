"""Learn from a few marks: a linear correction to a network, or a linear model alone."""

import numpy as np
from scipy import optimize, special

from ..classifiers import Network

# The precision of the prior that holds each weight of the correction at zero.
PENALTY = 8.0
_OFFSET_PENALTY = 1.0
# In a short stretch spikes are few. This many times over, they get a fair hearing.
SPIKE_WEIGHT = 2.0


def fit_linear(features: np.ndarray, labels: np.ndarray) -> Network:
    """Fit a logistic regression, as a network with no hidden layer."""
    prior = np.log(np.mean(labels) / np.mean(1 - labels))
    weights, bias = _fit_correction(
        np.arcsinh(features), labels, np.full(len(labels), prior), 1.0
    )
    return Network([weights[:, None]], [np.array([bias + prior])])


def adapt(network: Network, features: np.ndarray, labels: np.ndarray) -> Network:
    """Add to a network's log-odds what explains its errors on these examples.

    Where the network is already right there is nothing to explain, so it stays as
    it was. The correction weighs both the features and the last hidden layer.
    """
    x = np.hstack([np.arcsinh(features), network.hidden(features)])
    weights, bias = _fit_correction(
        x, labels, network.decision_function(features), PENALTY
    )
    direct, hidden = np.split(weights, [features.shape[1]])
    # A rectified unit passes only positive values, so two carry the direct term.
    layers = [np.column_stack([network.weights[0], direct, -direct])]
    layers += [_with_identity(layer) for layer in network.weights[1:-1]]
    layers.append(np.append(network.weights[-1][:, 0] + hidden, [1, -1])[:, None])
    biases = [np.append(layer, [0, 0]) for layer in network.biases[:-1]]
    return Network(layers, [*biases, network.biases[-1] + bias])


def _with_identity(layer: np.ndarray) -> np.ndarray:
    wider = np.pad(layer, (0, 2))
    wider[-2:, -2:] = np.eye(2)
    return wider


def _fit_correction(
    x: np.ndarray, labels: np.ndarray, log_odds: np.ndarray, penalty: float
) -> tuple[np.ndarray, float]:
    """Fit a logistic regression with an offset, which scikit-learn's does not take."""
    if not np.isfinite(x).all():
        raise ValueError(
            "Some features are not finite. An extractor must not give NaN."
        )
    mean, sd = x.mean(axis=0, dtype=float), x.std(axis=0, dtype=float)
    # A feature that hardly varies here may do so elsewhere, and must not be blown up.
    sd = np.maximum(sd, 0.3 * np.median(sd) + 1e-9)
    design = np.column_stack([(x - mean) / sd, np.ones(len(x))])
    weight = np.where(labels == 1, SPIKE_WEIGHT, 1.0)
    penalties = np.append(np.full(x.shape[1], penalty), _OFFSET_PENALTY)

    def loss(theta: np.ndarray) -> tuple[float, np.ndarray]:
        z = log_odds + design @ theta
        value = weight @ (np.logaddexp(0, z) - labels * z) + penalties @ theta**2 / 2
        return value, design.T @ (
            weight * (special.expit(z) - labels)
        ) + penalties * theta

    theta = optimize.minimize(
        loss, np.zeros(len(penalties)), jac=True, method="L-BFGS-B"
    ).x
    weights = theta[:-1] / sd
    return weights, float(theta[-1] - mean @ weights)
