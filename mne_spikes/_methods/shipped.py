"""The shipped models.

The default one is a stored detector, which holds all that was learned for the scalp and
for intracranial channels. The others are plain arrays, with their inputs described.
"""

import json
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from .._signal import background, filters
from ..classifiers import Linear, Network
from ..slots import FeatureExtractor
from . import detector_file
from .detector_file import NEWEST_MODELS

FOLDER = Path(__file__).with_name("weights")
FORMAT_VERSION = 1


def path_of(model: str, generation: int = NEWEST_MODELS) -> Path:
    """Give a model's file. Those that were replaced stay, for stored detectors."""
    if model not in ("scalp", "intracranial"):
        return FOLDER / f"{model}.npz"
    return FOLDER / f"{model if generation < 3 else 'default'}-v{generation}.npz"


@cache
def read_default(generation: int = NEWEST_MODELS) -> dict[str, Any]:
    """Give the default model's file: its "identity", and its "fitted" slots by kind."""
    return detector_file.read(path_of("scalp", generation), ())


def describe(extractors: Sequence[FeatureExtractor]) -> dict[str, Any]:
    """List all that a model's inputs depend on."""
    return {
        "format_version": FORMAT_VERSION,
        "feature_names": [name for each in extractors for name in each.names],
        "extractors": [repr(each) for each in extractors],
        "signal": {
            "sfreq": filters.SFREQ,
            "high_pass": filters.HIGH_PASS,
            "low_pass_reach": filters.LOW_PASS_REACH,
            "widths": list(background.WIDTHS),
            "cell": background.CELL,
            "memory": background.MEMORY,
            "quantile": background.QUANTILE,
        },
    }


def write_model(
    path: Path, model: Linear | Network, extractors: Sequence[FeatureExtractor]
) -> None:
    """Store a model with the description of its inputs."""
    arrays: dict[str, Any] = {"inputs": json.dumps(describe(extractors))}
    if isinstance(model, Linear):
        arrays |= {"linear": model.weights, "bias": model.bias}
    else:
        for n, (weights, bias) in enumerate(
            zip(model.weights, model.biases, strict=True)
        ):
            arrays |= {f"weights{n}": weights, f"bias{n}": bias}
    np.savez(path, **arrays)


def _read_layers(file: Any, prefix: str = "") -> list[list[np.ndarray]]:
    layers = range(sum(name.startswith(f"{prefix}weights") for name in file.files))
    return [[file[f"{prefix}{p}{n}"] for n in layers] for p in ("weights", "bias")]


@cache
def _read(path: Path) -> tuple[Any, dict[str, Any]]:
    with np.load(path, allow_pickle=False) as file:
        inputs = json.loads(str(file["inputs"]))
        if "linear" in file:
            return Linear(file["linear"], file["bias"]), inputs
        weights, biases = _read_layers(file)
        if "offset" not in file:
            return Network(weights, biases), inputs
        judge = None
        if "judge_bias0" in file:
            judge = Network(*_read_layers(file, "judge_"))
        peaks = Network(weights, biases)
        return detector_file.second_release(peaks, judge, file["offset"]), inputs


def read_model(
    name: str, generation: int, extractors: Sequence[FeatureExtractor]
) -> Any:
    """Load a model, and check that it was trained on what these extractors give."""
    if (path := path_of(name, generation)).name.startswith("default"):
        _, trained_on, model = read_default(generation)["fitted"][name]
        stored = describe(trained_on)
    else:
        model, stored = _read(path)
    differing = [
        key for key, value in describe(extractors).items() if stored.get(key) != value
    ]
    if differing:
        raise ValueError(
            f"The shipped {name} model was trained on other inputs (they differ "
            f"in {', '.join(differing)}). With features of your own, pass a fitted "
            "classifier or classifier=None, or call fit first."
        )
    return model
