"""Draw the README's picture: the default detector's marks on a patient's depth EEG."""

from pathlib import Path

import matplotlib.pyplot as plt
from PIL import Image

import mne_spikes

FILE = Path(__file__).parents[1] / "doc" / "_static" / "marks.png"
CHANNELS = [f"L'{contact}" for contact in range(1, 9)]
START, STOP = 3.2, 6.3  # s
SPACING = 150  # µV between traces


def main() -> None:
    """Detect on the whole recording, and draw a few seconds of one shaft."""
    raw = mne_spikes.datasets.fetch_seeg()
    spikes = mne_spikes.detect_spikes(raw)
    raw.pick(CHANNELS).filter(1, 45)  # for the eye alone
    data, times = raw.get_data(tmin=START, tmax=STOP, units="uV", return_times=True)

    figure, axes = plt.subplots(figsize=(10, 4.5), dpi=100, layout="constrained")
    rows = {name: -SPACING * row for row, name in enumerate(CHANNELS)}
    traces = {name: rows[name] - x for name, x in zip(CHANNELS, data, strict=True)}
    for trace in traces.values():
        axes.plot(times, trace, color="0.15", linewidth=0.8)
    for mark in spikes:
        start, stop = mark["onset"], mark["onset"] + mark["duration"]
        inside = (times >= start) & (times <= stop)
        marked = [name for name in mark["ch_names"] if name in rows]
        if marked:
            axes.axvspan(start, stop, color="C3", alpha=0.1, linewidth=0)
        for name in marked:
            axes.plot(times[inside], traces[name][inside], color="C3", linewidth=1.4)

    axes.set(xlim=(START, STOP), xlabel="Time (s)")
    axes.set_yticks(list(rows.values()), CHANNELS)
    axes.set_title("The detector's marks on a patient's depth EEG", loc="left")
    axes.set_title(
        f"1 to 45 Hz, negative up, {SPACING} µV between traces", loc="right", size=9
    )
    axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(FILE)
    Image.open(FILE).convert("RGB").quantize(128).save(FILE)  # a third of the size


if __name__ == "__main__":
    main()
