from . import (
    analysis,
    batch,
    candidates,
    classifiers,
    datasets,
    evaluation,
    features,
    realtime,
    review,
    simulation,
    slots,
    viz,
)
from ._detector import SpikeDetector, detect_spikes, read_detector
from ._mark_files.read import read_spikes
from ._mark_files.write import write_spikes
from ._marks.annotations import add_annotations
from ._recording.channel_types import declare_scalp, infer_channel_types
from ._recording.notes.declare import declare_notes
from ._recording.opening import read_raw
from ._report.page import make_report

__version__: str

__all__ = [
    "SpikeDetector",
    "add_annotations",
    "analysis",
    "batch",
    "candidates",
    "classifiers",
    "datasets",
    "declare_notes",
    "declare_scalp",
    "detect_spikes",
    "evaluation",
    "features",
    "infer_channel_types",
    "make_report",
    "read_detector",
    "read_raw",
    "read_spikes",
    "realtime",
    "review",
    "simulation",
    "slots",
    "viz",
    "write_spikes",
]
