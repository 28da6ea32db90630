"""Learn from a few marks: a linear correction to a network, or a linear model alone."""

import numpy as np
from scipy import optimize, special

from .._engine.events.model import Model
from ..classifiers import Network

# The precision of the prior that holds each weight of the correction at zero.
PENALTY = 12.0
_OFFSET_PENALTY = 1.0
# The chance that a candidate is labelled a spike whatever it looks like, as when a
# mark snaps to the wrong wave.
STRAY = 0.05


def fit_linear(features: np.ndarray, labels: np.ndarray) -> Network:
    """Fit a logistic regression, as a network with no hidden layer."""
    prior = np.log(np.mean(labels) / np.mean(1 - labels))
    weights, bias = _fit_correction(
        np.arcsinh(features), labels, np.full(len(labels), prior), 1.0
    )
    return Network([weights[:, None]], [np.array([bias + prior])])


def adapt(model: Model, features: np.ndarray, labels: np.ndarray) -> Model:
    """Add to a network's log-odds what explains its errors on these examples.

    Where the network is already right there is nothing to explain, so it stays as
    it was. The correction weighs both the features and the last hidden layer.
    """
    network = model.peaks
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
    biases.append(network.biases[-1] + bias)
    return Model(Network(layers, biases), model.events)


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
    penalties = np.append(np.full(x.shape[1], penalty), _OFFSET_PENALTY)

    def loss(theta: np.ndarray, stray: float) -> tuple[float, np.ndarray]:
        z = log_odds + design @ theta
        log_spike = special.log_expit(z)
        log_marked = np.logaddexp(log_spike, np.log(stray) + log_spike - z)
        value = -np.where(labels, log_marked, log_spike - z).sum()
        error = np.exp(log_spike) - labels * np.exp(log_spike - log_marked)
        return value + penalties @ theta**2 / 2, design.T @ error + penalties * theta

    # First believe every label, or a new shape would pass for strays. Then let go
    # of the few that still don't fit.
    theta = np.zeros(len(penalties))
    for stray in (1e-300, STRAY):
        theta = optimize.minimize(loss, theta, (stray,), "L-BFGS-B", jac=True).x
    weights = theta[:-1] / sd
    return weights, float(theta[-1] - mean @ weights)
