"""Tell the user what of a recording could not be used, and what looks wrong."""

import logging
from collections.abc import Sequence

import mne
import numpy as np

from .._engine.fault_times import FaultTimes
from .._recording.checks import SHORTEST
from .._recording.choice import is_meg
from .._recording.layout import Group
from .._signal.faults import Fault
from .._utils.wording import abridge, number

_CAUSES = {
    Fault.MISSING: "not finite, BAD or at a join",
    Fault.FLAT: "flat or clipped",
    Fault.SILENT: "nearly flat",
    Fault.NOISY: "very noisy",
    Fault.CALIBRATION: "calibration",
}
PLAUSIBLE = (0.3e-6, 2e-3)  # volts, for the typical size of a sample


def describe_faults(group: Group, fault_times: FaultTimes) -> list[str]:
    """Say for each kind of fault which channels lost how much time to it."""
    lines = []
    for fault, cause in _CAUSES.items():
        seconds = fault_times.faults[:, fault]
        shared = seconds.min() if len(seconds) > 1 else 0.0
        rows = np.argsort(-seconds, kind="stable")
        # Filters smear a fault that all channels share a little differently on each.
        own = [row for row in rows if seconds[row] > 1.05 * shared]
        where = [f"all {group.family} channels ({_time(shared)})"] * bool(shared)
        where += [f"{group.recorded[row]} ({_time(seconds[row])})" for row in own]
        if where:
            lines.append(f"Skipped as {cause}: {abridge(where)}.")
    return lines


def _time(seconds: float) -> str:
    return f"{seconds:.2g} s" if seconds < 10 else f"{seconds:.0f} s"


def report_faults(
    groups: Sequence[Group], faults_by_group: Sequence[FaultTimes]
) -> None:
    """Log the faults, warn of the grave ones, and refuse if nothing was usable."""
    pairs = list(zip(groups, faults_by_group, strict=True))
    lines = [line for pair in pairs for line in describe_faults(*pair)]
    best = max(fault_times.usable.max() for fault_times in faults_by_group)
    if best < SHORTEST / 2:
        raise ValueError(
            "No channel has a second of usable signal: the data are flat, not finite, "
            "annotated BAD or the same on every channel. Check the recording in a "
            "viewer. In Python, reject_by_annotation=False analyses the BAD spans too."
        )
    for line in lines:
        logging.getLogger("mne").info(line)
    lost = [
        name
        for group, fault_times in pairs
        for name, usable in zip(group.sensors.names, fault_times.usable, strict=True)
        if usable < best / 2
    ]
    if lost:
        mne.utils.warn(
            "Mostly not analysed, because the signal is flat, clipped, very noisy, "
            f"not finite or annotated BAD: {abridge(lost)}."
        )
    for group, fault_times in pairs:
        _check_unit(group, fault_times.typical_size)


def _check_unit(group: Group, size: float) -> None:
    if not is_meg(group.family) and (size < PLAUSIBLE[0] or size > PLAUSIBLE[1]):
        mne.utils.warn(
            f"The {group.family} signal is typically {number(size * 1e6)} µV, so the "
            "file's unit is probably wrong. The same spikes are found, but their "
            "amplitudes are off by the same factor. To correct the unit, use "
            "raw.load_data().rescale(factor) in Python, or --signal-unit on the "
            "command line."
        )
