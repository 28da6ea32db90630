"""The front door of a batch: `detect_files`."""

import copy
from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING

import mne
import numpy as np

from .._detection.job import count_threads
from .._detector import SpikeDetector, as_detector, recipe_of
from .._recording.corrections import Corrections
from .._utils.files import PathLike
from .._utils.listening import listening
from .._utils.params import method_or_detector
from . import _summary
from ._finding import as_paths, search
from ._naming import name_recordings
from ._output import SUMMARY, Output
from ._passed_over import tell_passed_over
from ._processes import local_workers
from ._run import Run

if TYPE_CHECKING:
    import pandas as pd

_ASSUMED_WORKERS = 256  # an executor does not tell how many it has


@method_or_detector
def detect_files(
    paths: PathLike | Iterable[PathLike],
    folder: PathLike,
    *,
    executor: Executor | None = None,
    method: str | SpikeDetector = "auto",
    n_jobs: int | None = None,
    reports: bool = False,
    overwrite: bool = False,
    types: str | Mapping[str, str] | None = None,
    bads: str | Iterable[str] | None = None,
    signal_unit: str | None = None,
    notes: Mapping[str, str] | None = None,
    verbose: bool | str | int | None = None,
) -> "pd.DataFrame":
    """Find the spikes of many recordings, and write a file of marks for each.

    Long recordings are shared among the workers by time. Run it again to resume:
    finished recordings are skipped. A bad file gets its reason in the summary, and
    raises no error. The log names the files that were passed over.

    Parameters
    ----------
    paths : path-like | list of path-like
        Recordings, folders to search, or a BIDS root.
    folder : path-like
        Where the results go, laid out as the input is. For BIDS input it becomes
        a BIDS derivative.
    executor : concurrent.futures.Executor | None
        What runs the jobs. Its workers must see the recordings and ``folder`` under
        the same paths, and it is left running. None starts local processes.
    method : str | SpikeDetector
        A method's name, or a detector with any other settings, such as
        ``SpikeDetector(threshold=0.8)``.
    n_jobs : int | None
        The number of local processes; None or -1 is one for each core. With an
        ``executor``, how many of its workers to keep busy; None is up to 256.
    reports : bool
        Whether to write a report for each recording too.
    overwrite : bool
        Whether to replace marks that came from other settings or other data.
    types : str | dict | None
        A channel type for each name or pattern, as in ``{"LA*": "seeg", "X1":
        "ecg"}``, or one type for all EEG channels. ``"scalp"`` says that channels are
        on the scalp, whatever their names.
    bads : list of str | None
        Names or patterns of channels to leave out. Here and in ``types``, one that
        fits no channel of a recording is a warning in its row.
    signal_unit : "V" | "mV" | "uV" | "nV" | None
        Corrects a wrong unit: ``"mV"`` if amplitudes are 1,000 times too large.
    notes : dict | None
        What the recordings' notes mean, as for `mne_spikes.declare_notes`.
    verbose : bool | str | int | None
        MNE's log level while it runs.

    Returns
    -------
    summary : pandas.DataFrame
        What ``summary.tsv`` holds: a row for each recording given, and for each one
        finished in ``folder`` before. The columns are ``recording``, ``status``
        (``"done"`` or ``"failed"``), ``duration`` (s), ``channels``, ``spikes``,
        ``spikes_per_minute``, ``marks`` (the file, within ``folder``), ``reason``,
        ``warnings``, and the ``verdict`` and first ``focus`` of
        `mne_spikes.analysis.summarize_spikes`. Then come ``spike_wave_index`` (per
        cent of the seconds), ``bursts``, ``longest_burst`` (s) and
        ``burst_seconds_per_hour``.
    """
    detector = as_detector(method)
    _check_detector(detector)
    corrections = Corrections.of(types, bads, signal_unit, notes)
    n_workers = _count_workers(executor, n_jobs)
    given = as_paths(paths)
    found = search(given)
    recordings, is_bids = name_recordings(found.recordings, given)
    output = Output(Path(folder).expanduser().absolute())
    with mne.use_log_level(verbose), output.opened(), ExitStack() as stack:
        run = Run(recordings, output, detector, corrections, reports, overwrite)
        if is_bids:
            output.describe_dataset()
        if executor is None:
            executor = stack.enter_context(local_workers(n_workers))
        reasons = run.complete(executor, backlog=2 * n_workers)
        tell_passed_over(found, given, output)  # last, lest it scroll out of sight
        rows = _summary.make_rows(run.records(), reasons)
        output.save(SUMMARY, _summary.as_tsv(rows))
    return _summary.as_frame(rows)


def _count_workers(executor: Executor | None, n_jobs: int | None) -> int:
    if executor is not None and not isinstance(executor, Executor):
        raise TypeError(
            "executor must be a concurrent.futures.Executor, got "
            f"{type(executor).__name__}. For a Dask client, pass client.get_executor()."
        )
    if n_jobs is None:
        return count_threads(-1) if executor is None else _ASSUMED_WORKERS
    return count_threads(n_jobs)


def _check_detector(detector: SpikeDetector) -> None:
    """Try the settings on a blank recording, so a mistake is one error, not many."""
    if "scalp" in getattr(detector, "slots_", ["scalp"]):
        info = mne.create_info("Fp1 F7 T7 P7 O1 Fp2 F8 T8 P8 O2".split(), 5000, "eeg")
    else:
        info = mne.create_info([f"LA{n}" for n in range(1, 9)], 5000, "seeg")
    with listening():
        blank = mne.io.RawArray(np.zeros((info["nchan"], 10_000)), info)
        recipe_of(copy.copy(detector).set_params(picks=None)).prepare(blank)
