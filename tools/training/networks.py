"""Fit a small network with scikit-learn, and give it as plain arrays."""

from typing import NamedTuple

import numpy as np
from sklearn.neural_network import MLPClassifier
from threadpoolctl import threadpool_limits


class Design(NamedTuple):
    """How a network is built and trained."""

    layers: tuple[int, ...]
    # Noise on the standardised inputs keeps it off the simulator's fine print.
    input_noise: float
    epochs: int = 10
    decay: float = 0.02
    n_classes: int = 2


@threadpool_limits.wrap(1)  # so that the result does not depend on the number of cores
def fit_layers(features, labels, design, shown=slice(None), costs=None, seed=0):
    """Give weights and biases, averaged over the second half of the training."""
    rng = np.random.default_rng(seed)
    x = np.arcsinh(features[:, shown])
    mean, sd = x.mean(axis=0, dtype=float), x.std(axis=0, dtype=float) + 1e-3
    x -= mean
    x /= sd
    model = MLPClassifier(
        design.layers,
        alpha=design.decay,
        batch_size=min(512, len(x)),
        learning_rate_init=1.5e-3,
        random_state=seed,
    )
    snapshots = []
    for epoch in range(design.epochs):
        for rows in np.array_split(rng.permutation(len(x)), len(x) // 50_000 + 1):
            noise = rng.standard_normal((len(rows), x.shape[1]), np.float32)
            noisy = x[rows] + design.input_noise * noise
            weights = None if costs is None else costs[rows]
            model.partial_fit(noisy, labels[rows], weights, range(design.n_classes))
            # Weights that have decayed to nearly nothing would be slow denormals.
            for layer in model.coefs_:
                layer[np.abs(layer) < 1e-7] = 0
            if 2 * epoch >= design.epochs:
                snapshots.append([a.copy() for a in model.coefs_ + model.intercepts_])
    arrays = [
        np.mean(each, axis=0, dtype=float) for each in zip(*snapshots, strict=True)
    ]
    weights, biases = arrays[: len(model.coefs_)], arrays[len(model.coefs_) :]
    weights[0] /= sd[:, None]
    biases[0] -= mean @ weights[0]
    first = np.zeros((features.shape[1], design.layers[0]))
    first[shown] = weights[0]
    return [first, *weights[1:]], biases
