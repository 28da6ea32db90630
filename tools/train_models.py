"""Train the shipped models, and write them into the package. Seeded.

python tools/train_models.py [scalp] [intracranial] [kesner] [glm]

Without names, the first two. Stored detectors name the models that they ran, so keep
a released model as NAME-vN.npz and raise NEWEST_MODELS before you replace it.
"""

import argparse
import time

import mne
import numpy as np
from sklearn.utils.parallel import Parallel, delayed
from training.examples import event_examples, peak_examples
from training.networks import Design, fit_layers
from training.recordings import draw_recording

from mne_spikes._methods import shipped
from mne_spikes._methods.named import get_method
from mne_spikes._training.published import FITTERS
from mne_spikes.classifiers import Network
from mne_spikes.classifiers._two_pass import TwoPass
from mne_spikes.features import _whole_head

RECORDINGS = {"scalp": 2000, "intracranial": 1600, "events": 4000, "published": 100}
FIRST_EVENT_SEED = 10_000  # so that the first pass has not seen those recordings
DESIGNS = {
    "scalp": Design((128, 48), input_noise=0.35),
    "intracranial": Design((64, 16), input_noise=0.35),
    "events": Design((128, 32), input_noise=0.45, epochs=16),
}
# The exact waveform cost accuracy on real spikes when it was shown. These features
# get no weight here; fitting to a user's marks can use them.
HIDDEN = ("wave_", "area_mean", "area_max", "area_min")
# Added to the log-odds, so that the default threshold is a score of 0.5.
OFFSETS = {"scalp": -0.8, "intracranial": -0.35}


def peaks_of(kind, seed, method="auto"):
    """Make the peaks' examples of one seed, in a worker process."""
    with mne.use_log_level("error"):
        return peak_examples(kind, draw_recording(kind, seed), method)


def events_of(seed, first_pass):
    """Do the same for events. A quarter of the recordings hold only false ones."""
    with mne.use_log_level("error"):
        return event_examples(draw_recording("scalp", seed, seed % 4 > 0), first_pass)


def gather(make, jobs):
    """Make the features and labels of many recordings, on all cores."""
    parts = Parallel(-1)(delayed(make)(*job) for job in jobs)
    return map(np.concatenate, zip(*filter(None, parts), strict=True))


def train_published(method, counts):
    """Train a paper's own classifier. Both papers are about intracranial EEG."""
    jobs = [("intracranial", seed, method) for seed in range(counts["published"])]
    model = FITTERS[method](*gather(peaks_of, jobs))
    return model, get_method(method, "intracranial").extractors


def train_auto(kind, counts):
    """Train the default method's networks for one kind of channel."""
    extractors = get_method("auto", kind).extractors
    names = [name for each in extractors for name in each.names]
    peaks = gather(peaks_of, ((kind, seed) for seed in range(counts[kind])))
    layers = fit_layers(*peaks, shown(names), DESIGNS[kind])
    judge = None
    if kind == "scalp":
        seeds = range(FIRST_EVENT_SEED, FIRST_EVENT_SEED + counts["events"])
        events = gather(events_of, ((seed, TwoPass(*layers)) for seed in seeds))
        inputs = shown([*names, *_whole_head.NAMES])
        judge = Network(*fit_layers(*events, inputs, DESIGNS["events"]))
    return TwoPass(*layers, judge, OFFSETS[kind]), extractors


def shown(names):
    """Tell which features a network may use."""
    return np.array([not name.startswith(HIDDEN) for name in names])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("models", nargs="*", default=list(OFFSETS))
    parser.add_argument("--share", type=float, default=1, help="of the recordings")
    arguments = parser.parse_args()
    counts = {k: max(round(n * arguments.share), 2) for k, n in RECORDINGS.items()}
    for name in arguments.models:
        start = time.perf_counter()
        train = train_published if name in FITTERS else train_auto
        shipped.write_model(shipped.path_of(name), *train(name, counts))
        print(f"{name}: {(time.perf_counter() - start) / 60:.1f} min", flush=True)
