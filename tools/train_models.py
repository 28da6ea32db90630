"""Train the shipped models, and write them into the package. Seeded.

python tools/train_models.py [scalp] [intracranial] [kesner] [glm]
"""

import argparse
import time

import mne
import numpy as np
import training_data
from sklearn.neural_network import MLPClassifier
from sklearn.utils.parallel import Parallel, delayed
from threadpoolctl import threadpool_limits

from mne_spikes._methods import shipped
from mne_spikes._methods.named import get_method
from mne_spikes._training.published import FITTERS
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
SHIFT = {"scalp": -1.0, "intracranial": -0.12}


def one_recording(kind, seed, method="auto"):
    """Make the examples of one seed, in a worker process."""
    with mne.use_log_level("error"):
        return training_data.examples(
            kind, training_data.draw_recording(kind, seed), method
        )


@threadpool_limits.wrap(1)  # so that the result does not depend on the number of cores
def fit_network(features, labels, shown, layers, input_noise, shift):
    """Fit a network, averaging its weights over the last epochs."""
    rng = np.random.default_rng(0)
    x = np.arcsinh(features[:, shown])
    mean, sd = x.mean(axis=0, dtype=float), x.std(axis=0, dtype=float) + 1e-3
    x -= mean
    x /= sd
    model = MLPClassifier(
        layers, alpha=0.02, batch_size=512, learning_rate_init=1.5e-3, random_state=0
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


def gather(jobs):
    """Make the examples of many (kind, seed, method), on all cores."""
    parts = Parallel(-1)(delayed(one_recording)(*job) for job in jobs)
    return map(np.concatenate, zip(*parts, strict=True))


def train_published(method, n_recordings):
    """Train a paper's own classifier. Both papers are about intracranial EEG."""
    jobs = [("intracranial", seed, method) for seed in range(n_recordings // 20)]
    return FITTERS[method](*gather(jobs)), get_method(method, "intracranial").extractors


def train_auto(kind, n_recordings):
    """Train the default method's network for one kind of channel."""
    features, labels = gather((kind, seed) for seed in range(n_recordings))
    extractors = get_method("auto", kind).extractors
    shown = np.array(
        [not name.startswith(HIDDEN) for each in extractors for name in each.names]
    )
    network = fit_network(
        features, labels, shown, LAYERS[kind], INPUT_NOISE[kind], SHIFT[kind]
    )
    return network, extractors


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("models", nargs="*", default=[*LAYERS, *FITTERS])
    parser.add_argument("--recordings", type=int, default=RECORDINGS)
    arguments = parser.parse_args()
    for name in arguments.models:
        start = time.perf_counter()
        train = train_published if name in FITTERS else train_auto
        shipped.write_model(
            shipped.FOLDER / f"{name}.npz", *train(name, arguments.recordings)
        )
        print(f"{name}: {(time.perf_counter() - start) / 60:.1f} min", flush=True)
