"""Simulate a recording, find its spikes, and draw them beside the true ones."""

from argparse import ArgumentParser, Namespace
from typing import Any

from . import common

_SHOWN = 10.0  # seconds


def add_arguments(parser: ArgumentParser) -> None:
    """Declare the command's arguments."""
    common.add_output(
        parser, "the picture to write (default: spikes-demo.png)", "spikes-demo.png"
    )
    parser.add_argument(
        "--kind",
        choices=("eeg", "seeg", "ecog"),
        default="eeg",
        help="scalp, depth or subdural electrodes (default: eeg)",
    )
    parser.add_argument(
        "--seed",
        type=int,
        default=0,
        help="the random seed; each gives a different recording (default: 0)",
    )


def run(arguments: Namespace) -> None:
    """Run the command."""
    from .. import detect_spikes
    from .._utils.files import replacing
    from ..evaluation import score_spikes
    from ..simulation import simulate_raw

    output = common.check_picture(arguments.output, arguments.overwrite)
    raw, truth = simulate_raw(arguments.kind, 120, rng=arguments.seed)
    print(
        f"Simulated {raw.duration:.0f} s of {arguments.kind} with {len(truth)} spikes."
    )
    found = detect_spikes(raw)
    score = score_spikes(raw, truth, found)
    print(
        f"Found {score.n_matched} of {score.n_true} true spikes, and made "
        f"{score.n_false} false marks."
    )
    with replacing(output) as temporary:
        _draw(raw, truth, found).savefig(temporary, dpi=100)
    print(f"Wrote {output}.")


def _draw(raw: Any, truth: Any, found: Any) -> Any:
    """Draw the stretch that has the most true spikes."""
    import numpy as np
    from matplotlib.figure import Figure

    peaks = truth.onset + truth.duration / 2
    busiest = max(
        peaks, key=lambda t: np.sum((peaks >= t) & (peaks < t + _SHOWN - 1)), default=0
    )
    start = float(np.clip(busiest - 0.5, 0, raw.duration - _SHOWN))
    x, times = raw.get_data(tmin=start, tmax=start + _SHOWN, return_times=True)
    figure = Figure((13, 7), layout="constrained")
    axes = figure.subplots()
    rows = np.arange(len(x))
    axes.plot(times, x.T / (8 * np.median(x.std(axis=1))) + rows, "k", linewidth=0.5)
    for mark in found:
        for name in mark["ch_names"]:
            row, span = (
                raw.ch_names.index(name),
                [mark["onset"], mark["onset"] + mark["duration"]],
            )
            axes.fill_between(
                span, row - 0.5, row + 0.5, color="tab:red", alpha=0.3, linewidth=0
            )
    axes.fill_between([], [], color="tab:red", alpha=0.3, label="found")
    axes.plot(peaks, np.full(len(peaks), -1.5), "v", color="tab:blue", label="true")
    axes.set(xlim=(start, start + _SHOWN), ylim=(len(x) + 0.5, -2), xlabel="Time (s)")
    axes.set_yticks(rows, raw.ch_names)
    axes.set_title("Simulated recording, negative up", loc="left")
    axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2, frameon=False)
    return figure
