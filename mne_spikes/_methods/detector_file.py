"""Detectors on disk, in a file that can't run code.

The file is a NumPy ``.npz`` archive with no pickles. Its entry ``detector`` is JSON
that describes the settings and the fitted slots, and refers to the other entries:
a model's arrays, or the bytes that skops made of an object that is not ours.
"""

import json
import zipfile
import zlib
from collections.abc import Sequence
from dataclasses import fields
from importlib.metadata import version
from pathlib import Path
from typing import Any

import mne
import numpy as np

from .. import __version__, candidates, features
from .._engine.events.fixed_rules import FixedRules
from .._engine.events.kinds import Kinds
from .._engine.events.model import EventStages, Model
from .._utils.files import replacing
from .._utils.params import Parameters
from ..classifiers import Linear, Network
from ..classifiers._network import Layers
from .named import get_method

FORMAT = "mne-spikes detector"
FORMAT_VERSION = 3
NEWEST_MODELS = 3  # the generation of shipped models that a new detector runs
_PARTS: dict[str, type] = {
    part.__name__: part for part in (Model, EventStages, Kinds, FixedRules)
}
_LARGEST = 1e9  # bytes once unzipped
# Parts of scikit-learn's models that hold only numbers, but that skops doesn't list.
_PLAIN_DATA = (
    "sklearn.calibration._CalibratedClassifier",
    "sklearn.calibration._SigmoidCalibration",
    "sklearn.ensemble._hist_gradient_boosting.predictor.TreePredictor",
    "sklearn.metrics._dist_metrics.EuclideanDistance64",
    "sklearn.neighbors._kd_tree.KDTree",
    "sklearn.neural_network._stochastic_optimizers.AdamOptimizer",
    "sklearn.neural_network._stochastic_optimizers.SGDOptimizer",
    "sklearn.tree._tree.Tree",
)


class _Refused(ValueError):
    """A sound file that can't be opened as things stand."""


def _built_in() -> dict[str, type]:
    return {
        name: getattr(module, name)
        for module in (candidates, features)
        for name in module.__all__
    }


def _skops() -> Any:
    try:
        import skops.io
    except ImportError:
        raise ImportError(
            "Saving or reading a detector that has your own classifier or other code "
            "needs skops. Install it: pip install skops"
        ) from None
    return skops.io


def write(path: Path, content: dict[str, Any]) -> None:
    """Store a dict of settings and slots."""
    arrays: dict[str, Any] = {}
    header = {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "written_by": __version__,
    }
    text = json.dumps(header | {"content": _encode(content, arrays)}, indent=1)
    with replacing(path) as temporary, open(temporary, "wb") as file:
        np.savez_compressed(file, detector=text, **arrays)


def _encode(value: Any, arrays: dict[str, np.ndarray]) -> Any:
    def store(array: np.ndarray) -> str:
        arrays[name := f"array{len(arrays)}"] = array
        return name

    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, list | tuple | range):
        return [_encode(item, arrays) for item in value]
    if isinstance(value, dict):
        return {"dict": {key: _encode(item, arrays) for key, item in value.items()}}
    if isinstance(value, slice):
        return {"slice": _encode([value.start, value.stop, value.step], arrays)}
    if type(value) is Linear:
        return {"linear": [store(value.weights), value.bias]}
    if type(value) in (Network, Layers):
        layers = [list(map(store, value.weights)), list(map(store, value.biases))]
        return {"network" if type(value) is Network else "layers": layers}
    if type(value) in _PARTS.values():
        content = {field.name: getattr(value, field.name) for field in fields(value)}
        return {"part": type(value).__name__, "fields": _encode(content, arrays)}
    if isinstance(value, Parameters) and type(value) in _built_in().values():
        return {
            "slot": type(value).__name__,
            "settings": _encode(value.get_params(False), arrays),
        }
    stored = store(np.frombuffer(_skops().dumps(value), np.uint8))
    return {"skops": stored, "scikit-learn": version("scikit-learn")}


def read(path: Path, trusted: Sequence[Any]) -> dict[str, Any]:
    """Load what `write` stored."""
    if not path.is_file():
        raise FileNotFoundError(f"There is no detector file {path}.")
    try:
        with zipfile.ZipFile(path) as archive:
            if sum(entry.file_size for entry in archive.infolist()) > _LARGEST:
                raise ValueError("it unzips to over 1 GB")
        with np.load(path, allow_pickle=False) as arrays:
            header = json.loads(str(arrays["detector"]))
            if header["format"] != FORMAT:
                raise ValueError("it has another format")
            if header["format_version"] > FORMAT_VERSION:
                raise _newer(f"has format version {header['format_version']}")
            # Version 1 does not say which shipped models it ran: there was one set.
            content = {"models": 1} | _decode(header["content"], arrays, trusted)
            if content["models"] > NEWEST_MODELS:
                raise _newer("needs other shipped models")
            return content
    except _Refused as error:
        raise ValueError(f"{path} {error}") from None
    except (
        ValueError,
        LookupError,
        TypeError,
        AttributeError,
        EOFError,
        OSError,
        RuntimeError,
        zipfile.BadZipFile,
        zlib.error,
    ) as error:
        raise damaged(path, error) from error


def damaged(path: Path, error: Exception) -> ValueError:
    """Make the error for a file whose content is not what `write` stores."""
    return ValueError(
        f"{path} is damaged, or is not a detector file ({error}). Copy it again, or "
        "make a new one with SpikeDetector.save."
    )


def _newer(sign: str) -> _Refused:
    return _Refused(
        f"{sign}, so a newer mne-spikes than this one ({__version__}) wrote it. "
        "Upgrade to open it."
    )


def _decode(value: Any, arrays: Any, trusted: Sequence[Any]) -> Any:
    if isinstance(value, list):
        return [_decode(item, arrays, trusted) for item in value]
    if not isinstance(value, dict):
        return value
    if "dict" in value:
        return {
            key: _decode(item, arrays, trusted) for key, item in value["dict"].items()
        }
    if "slice" in value:
        return slice(*value["slice"])
    if "linear" in value:
        return Linear(arrays[value["linear"][0]], value["linear"][1])
    if "layers" in value:
        return Layers(*([arrays[n] for n in names] for names in value["layers"]))
    if "network" in value:
        network = Network(*([arrays[n] for n in names] for names in value["network"]))
        if "events" not in value:
            return network
        return second_release(network, *_decode(value["events"], arrays, trusted))
    if "part" in value:
        content = _decode(value["fields"], arrays, trusted).items()
        frozen = {k: tuple(v) if isinstance(v, list) else v for k, v in content}
        return _PARTS[value["part"]](**frozen)
    if "slot" in value:
        if value["slot"] not in _built_in():
            raise _newer(f"uses the slot {value['slot']!r}")
        return _built_in()[value["slot"]](**_decode(value["settings"], arrays, trusted))
    return _load_foreign(
        arrays[value["skops"]].tobytes(), value["scikit-learn"], trusted
    )


def second_release(peaks: Network, events: Network | None, offset: float) -> Model:
    """Put together what format version 2 stored, and its shipped models hold."""
    extractors = get_method("auto", "scalp").extractors if events else ()
    return Model(peaks, EventStages(extractors, events, FixedRules(), float(offset)))


def _load_foreign(data: bytes, written_with: str, trusted: Sequence[Any]) -> Any:
    allowed = {
        *_PLAIN_DATA,
        *(f"{each.__module__}.{each.__name__}" for each in trusted),
    }
    needed = _skops().get_untrusted_types(data=data)
    if refused := sorted(set(needed) - allowed):
        raise _Refused(
            "refers to code that is loaded only if you trust it: "
            f"{', '.join(refused)}. If it is yours, import it and pass it: "
            "read_detector(path, trusted=[YourClass])."
        )
    if written_with != version("scikit-learn"):
        mne.utils.warn(
            f"The detector was saved with scikit-learn {written_with}, and this is "
            f"{version('scikit-learn')}. Check its marks, or fit it again."
        )
    return _skops().loads(data, trusted=needed)
