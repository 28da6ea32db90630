"""A Raw that is not loaded, and gets its samples from a function."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import mne
import numpy as np

Reader = Callable[[np.ndarray, int, int], np.ndarray]  # channels, start, stop: SI units


class LazyRaw(mne.io.BaseRaw):
    """Subclassed in the way that MNE documents for readers."""

    def __init__(
        self,
        info: mne.Info,
        read: Reader,
        n_times: int,
        first_samp: int = 0,
        path: Path | None = None,
    ):
        info = info.copy()
        for channel in info["chs"]:
            channel["cal"] = channel["range"] = 1.0
        super().__init__(
            info,
            first_samps=(first_samp,),
            last_samps=(first_samp + int(n_times) - 1,),
            filenames=(path,),
            raw_extras=[
                {"read": read, "first": first_samp, "all": np.arange(info["nchan"])}
            ],
            verbose="error",
        )

    def _read_segment_file(
        self,
        data: np.ndarray,
        idx: Any,
        fi: int,
        start: int,
        stop: int,
        cals: Any,
        mult: Any,
    ) -> None:
        extras = self._raw_extras[fi]
        first = extras["first"]
        x = extras["read"](extras["all"][idx], start - first, stop - first)
        data[:] = x * np.reshape(cals, (-1, 1)) if mult is None else mult @ x
