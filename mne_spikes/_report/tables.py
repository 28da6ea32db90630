"""The report's tables."""

from .._recording.labels import short_names
from .._recording.scalp_sites import unit
from .._utils.wording import length, number
from ..analysis._foci.foci import Focus
from ..analysis._reading.sites import lobe
from ..analysis._sources.dipoles import fit_sphere, usable_sensors
from ..viz._dipoles import POOR_FIT
from ..viz._drawing import unit_of
from . import markup
from .results import Results

_MOST_CHANNELS = 10
_FEW = 20  # spikes


def _channel_names(results: Results) -> dict[str, str]:
    names = results.spikes.excerpts.names
    return dict(zip(names, short_names(names), strict=True))


def channels(results: Results) -> str:
    """List the channels with the most spikes."""
    rates, names = results.rates[results.rates["count"] > 0], _channel_names(results)
    rates = rates.sort_values(["n_strongest", "count"], ascending=False)
    heads = {
        "n_strongest": "Strongest in",
        "n_first": "First in",
        "count": "Involved in",
    }
    note = "The number of marks in which each channel is the strongest, or is involved."
    if results.spikes.excerpts.on_scalp.any():
        del heads["n_first"]  # on the scalp, lags are those of the noise
    else:
        note += " The only channel of a mark is also its first."
    lines = [
        [names[line["channel"]], line["region"], *(f"{line[key]:,}" for key in heads)]
        + [number(line["rate"]), length(60 * line["minutes"])]
        for line in rates[:_MOST_CHANNELS].to_dict("records")
    ]
    if len(rates) > _MOST_CHANNELS:
        note += f" These are the top {_MOST_CHANNELS} of {len(rates)} with marks."
    titles = ["Channel", "Region", *heads.values(), "Involved, per minute", "Analysed"]
    return markup.table(titles, lines) + markup.paragraph(note, "text-muted small")


def spread(results: Results, focus: Focus) -> str:
    """List the contacts that a focus's discharges reach, the earliest first."""
    names = short_names(results.spikes.excerpts.names)
    lines = [
        [
            names[row],
            f"{seen} of {measured}",
            f"{1e3 * lag:.1f}",
            f"{1e3 * (late - early):.1f}",
        ]
        for row, seen, measured, early, lag, late in focus.spread
    ]
    heads = ["Contact", "Seen in", "Median lag (ms)", "Interquartile range (ms)"]
    note = f"Each lag is timed against {focus.label}, which therefore has no scatter."
    return markup.table(heads, lines) + markup.paragraph(note, "text-muted small")


def states(results: Results) -> str:
    """List the rate in each state."""
    assert results.by_state is not None
    rates = results.by_state[["state", "minutes", "count", "rate", "percent"]].values
    lines = [
        [state, length(60 * minutes), f"{count:,}", number(rate), number(percent)]
        for state, minutes, count, rate, percent in rates
    ]
    heads = ["State", "Analysed", "Marks", "A minute", "Seconds with a mark (%)"]
    return markup.table(heads, lines)


def clusters(results: Results) -> str:
    """List each cluster's size, and where its average is largest."""
    spikes, lines = results.spikes, []
    names = short_names(spikes.excerpts.names)
    for label, (count, x, _, row) in results.clusters.items():
        factor, name = unit_of(spikes.excerpts, row)
        peak = f"{number(factor * x[row, x.shape[1] // 2])} {name}"
        lines.append([label, f"{count:,}", names[row], peak])
    return markup.table(["Cluster", "Marks", "Largest at", "The average's peak"], lines)


def dipoles(results: Results) -> str:
    """List each dipole's place and fit."""
    centre = fit_sphere(usable_sensors(results.spikes), results.spikes.raw.info)["r0"]
    foci = results.findings.foci
    counts = {n: len(foci[n - 1].clusters[k]) for n, k in results.fitted.items()}
    lines = [
        [
            focus,
            f"{counts[focus]:,}",
            lobe(unit(dipole.pos[0] - centre)),
            ", ".join(f"{mm:.0f}" for mm in 1e3 * dipole.pos[0]),
            f"{max(1e3 * dipole.conf['radius'][0], 1):.0f}",
            f"{1e3 * dipole.times[0]:.0f}",
            f"{dipole.gof[0]:.0f}%",
            _caution(dipole.gof[0], counts[focus], results.fitted[focus] > 0),
        ]
        for focus, dipole in results.sources.dipoles.items()
    ]
    heads = ["Focus", "Averaged", "Nearest scalp", "Right, front, up (mm)"]
    return markup.table([*heads, "Within (mm)", "Time (ms)", "Fit", "Caution"], lines)


def _caution(fit: float, n_averaged: int, is_second: bool) -> str:
    cautions = {"poor fit": fit < POOR_FIT, "few spikes": n_averaged < _FEW}
    cautions["not the cluster that is drawn"] = is_second
    return ", ".join(text for text, applies in cautions.items() if applies)
