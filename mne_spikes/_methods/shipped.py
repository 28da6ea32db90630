"""The shipped models: plain arrays, with what they were trained for beside them."""

import json
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from .._signal import background, filters
from ..classifiers import Linear, Network
from ..classifiers._two_pass import TwoPass
from ..slots import FeatureExtractor

FOLDER = Path(__file__).with_name("weights")
FORMAT_VERSION = 1
NEWEST_MODELS = 2


def path_of(model: str, generation: int = NEWEST_MODELS) -> Path:
    """Give a model's file. Those that were replaced stay, for stored detectors."""
    older = FOLDER / f"{model}-v{generation}.npz"
    return older if older.exists() else FOLDER / f"{model}.npz"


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
        arrays |= _layers(model)
    if isinstance(model, TwoPass):
        arrays["offset"] = model.offset
        arrays |= _layers(model.judge, "judge_") if model.judge else {}
    np.savez(path, **arrays)


def _layers(network: Network, prefix: str = "") -> dict[str, np.ndarray]:
    parts = {"weights": network.weights, "bias": network.biases}
    return {f"{prefix}{p}{n}": x for p in parts for n, x in enumerate(parts[p])}


def _read_layers(file: Any, prefix: str = "") -> list[list[np.ndarray]]:
    layers = range(sum(name.startswith(f"{prefix}weights") for name in file.files))
    return [[file[f"{prefix}{p}{n}"] for n in layers] for p in ("weights", "bias")]


@cache
def _read(path: Path) -> tuple[Linear | Network, dict[str, Any]]:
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
        return TwoPass(weights, biases, judge, file["offset"]), inputs


def read_model(path: Path, extractors: Sequence[FeatureExtractor]) -> Any:
    """Load a model, and check that it was trained on what these extractors give."""
    model, stored = _read(path)
    differing = [
        key for key, value in describe(extractors).items() if stored.get(key) != value
    ]
    if differing:
        raise ValueError(
            f"The shipped {path.stem} model was trained on other inputs (they differ "
            f"in {', '.join(differing)}). With features of your own, pass a fitted "
            "classifier or classifier=None, or call fit first."
        )
    return model
