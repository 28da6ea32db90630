"""Know a recording again, even if it was filtered, rescaled or saved anew."""

from pathlib import Path
from typing import Any

import mne
import numpy as np

from .._recording.channel_types import infer_types
from .._recording.choice import FAMILIES
from .._recording.samples import readable

_N_CHANNELS, _N_STEPS, _STEP = 3, 48, 0.04
_LOWEST_LIKENESS = 0.6


def describe(raw: mne.io.BaseRaw) -> dict[str, Any]:
    """Give the length, and the outline of two seconds on a few channels."""
    types = infer_types(raw.info)
    names = [name for name in types if types[name] in FAMILIES] or raw.ch_names
    chosen = names[:: max(len(names) // _N_CHANNELS, 1)][:_N_CHANNELS]
    outlines = {
        name: _outline(raw, name, raw.duration).round(3).tolist() for name in chosen
    }
    return {"duration": float(raw.duration), "outlines": outlines}


def check(raw: mne.io.BaseRaw, header: dict[str, Any], path: Path) -> None:
    """Raise an error unless a record's header is of this recording."""
    try:
        known = header["recording"]
        duration, outlines = float(known["duration"]), dict(known["outlines"])
    except (LookupError, TypeError, ValueError):
        raise ValueError(f"{path} is damaged at line 1.") from None
    if abs(duration - raw.duration) > 0.011:
        cause = f"that lasts {duration:g} s, and this {raw.duration:g} s"
    elif not (shared := set(outlines) & set(raw.ch_names)):
        cause = f"that has the channels {', '.join(outlines)}"
    elif not any(
        _alike(outlines[n], _outline(raw, n, duration), outlines) for n in shared
    ):
        cause = "that has other samples"
    else:
        return
    raise ValueError(
        f"{path} is a review of another recording: {cause}. Give each recording a "
        "folder of its own."
    )


def _alike(stored: list[float], found: np.ndarray, outlines: dict[str, Any]) -> bool:
    if not np.any(list(outlines.values())):  # all flat there
        return not found.any()
    return abs(found @ stored) > _LOWEST_LIKENESS


def _outline(raw: mne.io.BaseRaw, name: str, duration: float) -> np.ndarray:
    """Give the changes between short means in the middle, scaled to length 1."""
    times = duration / 2 + _STEP * (np.arange(_N_STEPS + 1) - _N_STEPS / 2)
    edges = np.rint(times * raw.info["sfreq"]).astype(int)
    x = readable(raw).get_data([name], edges[0], edges[-1], verbose="error")[0]
    x = np.where(np.isfinite(x), x, 0)
    changes = np.diff(np.add.reduceat(x - x[0], edges[:-1] - edges[0]) / np.diff(edges))
    return changes / (np.linalg.norm(changes) or 1)
