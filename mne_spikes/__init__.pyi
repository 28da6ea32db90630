from . import candidates, classifiers, datasets, features, simulation, slots
from ._annotations import add_annotations
from ._detector import SpikeDetector, detect_spikes
from ._recording.channel_types import infer_channel_types

__version__: str

__all__ = [
    "SpikeDetector",
    "add_annotations",
    "candidates",
    "classifiers",
    "datasets",
    "detect_spikes",
    "features",
    "infer_channel_types",
    "simulation",
    "slots",
]
