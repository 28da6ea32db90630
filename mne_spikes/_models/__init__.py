"""The shipped models: plain arrays, with what they were trained for beside them."""

import json
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from .._signal import background, filters
from ..classifiers import Network
from ..slots import FeatureExtractor

FOLDER = Path(__file__).parent
FORMAT_VERSION = 1


def describe(extractors: Sequence[FeatureExtractor]) -> dict[str, Any]:
    """List all that a network's inputs depend on."""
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
    path: Path, network: Network, extractors: Sequence[FeatureExtractor]
) -> None:
    """Store a network with the description of its inputs."""
    arrays: dict[str, Any] = {"inputs": json.dumps(describe(extractors))}
    for n, (weights, bias) in enumerate(
        zip(network.weights, network.biases, strict=True)
    ):
        arrays |= {f"weights{n}": weights, f"bias{n}": bias}
    np.savez(path, **arrays)


@cache
def _read(path: Path) -> tuple[Network, dict[str, Any]]:
    with np.load(path, allow_pickle=False) as file:
        layers = range(sum(name.startswith("weights") for name in file.files))
        network = Network(
            [file[f"weights{n}"] for n in layers], [file[f"bias{n}"] for n in layers]
        )
        return network, json.loads(str(file["inputs"]))


def read_model(path: Path, extractors: Sequence[FeatureExtractor]) -> Network:
    """Load a network, and check that it was trained on what these extractors give."""
    network, stored = _read(path)
    differing = [
        key for key, value in describe(extractors).items() if stored.get(key) != value
    ]
    if differing:
        raise ValueError(
            f"The shipped {path.stem} model was trained on other inputs (they differ "
            f"in {', '.join(differing)}). With features of your own, pass a fitted "
            "classifier or classifier=None, or call fit first."
        )
    return network
