"""Train the shipped scalp and intracranial models. Seeded.

python tools/train_models.py [scalp] [intracranial]
"""

import argparse
import time

import mne
import numpy as np
import training_data
from sklearn.neural_network import MLPClassifier
from sklearn.utils.parallel import Parallel, delayed

from mne_spikes import _models
from mne_spikes._methods import get_method
from mne_spikes.classifiers import Network

RECORDINGS = 2000
LAYERS = {"scalp": (128, 48), "intracranial": (64, 16)}
EPOCHS, AVERAGED_EPOCHS = 10, 5
# Noise on the standardised inputs keeps the network off the simulator's fine print.
INPUT_NOISE = {"scalp": 0.2, "intracranial": 0.35}
# So does hiding the exact waveform, which cost accuracy on real spikes when it was
# shown. These features get no weight here; fitting to a user's marks can use them.
HIDDEN = ("wave_", "area_mean", "area_max", "area_min")
# Added to the log-odds, so that the default threshold is a score of 0.5.
SHIFT = {"scalp": -1.0, "intracranial": -0.3}


def one_recording(kind, seed):
    """Make the examples of one seed, in a worker process."""
    with mne.use_log_level("error"):
        return training_data.examples(kind, training_data.draw_recording(kind, seed))


def fit_network(features, labels, shown, layers, input_noise, shift, seed=0):
    """Fit a network, averaging its weights over the last epochs."""
    rng = np.random.default_rng(seed)
    x = np.arcsinh(features[:, shown])
    mean, sd = x.mean(axis=0, dtype=float), x.std(axis=0, dtype=float) + 1e-3
    x -= mean
    x /= sd
    model = MLPClassifier(
        layers, alpha=0.02, batch_size=512, learning_rate_init=1.5e-3, random_state=seed
    )
    snapshots = []
    for epoch in range(EPOCHS):
        for rows in np.array_split(rng.permutation(len(x)), len(x) // 50_000 + 1):
            noise = rng.standard_normal((len(rows), x.shape[1]), np.float32)
            model.partial_fit(
                x[rows] + input_noise * noise, labels[rows], classes=[0, 1]
            )
            if epoch >= EPOCHS - AVERAGED_EPOCHS:
                snapshots.append(
                    [array.copy() for array in model.coefs_ + model.intercepts_]
                )
    arrays = [
        np.mean(versions, axis=0, dtype=float)
        for versions in zip(*snapshots, strict=True)
    ]
    weights, biases = arrays[: len(layers) + 1], arrays[len(layers) + 1 :]
    weights[0] /= sd[:, None]
    biases[0] -= mean @ weights[0]
    biases[-1] += shift
    first = np.zeros((len(shown), layers[0]))
    first[shown] = weights[0]
    weights[0] = first
    # Weights that have decayed to nearly nothing would be slow denormals.
    return Network([np.where(np.abs(w) < 1e-7, 0, w) for w in weights], biases)


def train(kind, n_recordings):
    """Train one model, and write it into the package."""
    start = time.perf_counter()
    parts = Parallel(-1)(
        delayed(one_recording)(kind, seed) for seed in range(n_recordings)
    )
    features, labels = map(np.concatenate, zip(*parts, strict=True))
    del parts
    extractors = get_method("auto", kind).extractors
    shown = np.array(
        [not name.startswith(HIDDEN) for each in extractors for name in each.names]
    )
    network = fit_network(
        features, labels, shown, LAYERS[kind], INPUT_NOISE[kind], SHIFT[kind]
    )
    _models.write_model(_models.FOLDER / f"{kind}.npz", network, extractors)
    minutes = (time.perf_counter() - start) / 60
    print(
        f"{kind}: {labels.sum()} spikes among {len(labels)} candidates, {minutes:.1f} "
        "min"
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kinds", nargs="*", default=list(LAYERS))
    parser.add_argument("--recordings", type=int, default=RECORDINGS)
    arguments = parser.parse_args()
    for kind in arguments.kinds:
        train(kind, arguments.recordings)
