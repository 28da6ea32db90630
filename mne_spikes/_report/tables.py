"""The report's tables."""

from .._recording.scalp_sites import unit
from ..analysis._dipoles import fit_sphere, scalp_electrodes
from ..analysis._sites import lobe
from ..viz._dipoles import POOR_FIT
from . import markup
from .findings import FEW, channel_names
from .results import Results
from .wording import length, number

_MOST_CHANNELS = 10


def channels(results: Results) -> str:
    """List the channels with the most spikes."""
    rates, names = results.rates[results.rates["count"] > 0], channel_names(results)
    rates = rates.sort_values(["n_strongest", "count"], ascending=False)
    heads = ["Channel", "Region", "Strongest in", "First in", "Involved in"]
    lines = [
        [names[channel], region, *(f"{n:,}" for n in counts), number(rate)]
        + [length(60 * minutes)]
        for channel, region, *counts, rate, minutes in rates[
            ["channel", "region", "n_strongest", "n_first", "count", "rate", "minutes"]
        ].values[:_MOST_CHANNELS]
    ]
    note = (
        "The number of spikes in which each channel is the strongest, peaks first, "
        "or is involved at all. The only channel of a spike is also its first."
    )
    if len(rates) > _MOST_CHANNELS:
        note += f" These are the top {_MOST_CHANNELS} of {len(rates)} with spikes."
    heads += ["Involved, a minute", "Analysed"]
    return markup.table(heads, lines) + markup.paragraph(note, "text-muted small")


def states(results: Results) -> str:
    """List the rate in each state."""
    assert results.by_state is not None
    rates = results.by_state[["state", "minutes", "count", "rate"]].values
    lines = [[state, length(60 * m), f"{n:,}", number(r)] for state, m, n, r in rates]
    return markup.table(["State", "Analysed", "Spikes", "A minute"], lines)


def clusters(results: Results) -> str:
    """List each cluster's place and its typical spike."""
    names, lines = channel_names(results), []
    for label, members in results.spikes.members().items():
        spikes = results.table.iloc[members].dropna(subset="channel")
        if len(spikes):
            usual = spikes[spikes["channel"] == spikes["channel"].mode()[0]]
            place = [names[usual["channel"].iloc[0]], usual["region"].iloc[0]]
            sizes = [
                1e6 * usual["amplitude"].median(),
                1e3 * usual["duration"].median(),
            ]
            lines.append([label, f"{len(members):,}", *place, *map(number, sizes)])
    heads = ["Cluster", "Spikes", "Usually strongest", "Region"]
    return markup.table([*heads, "Median peak (µV)", "Median duration (ms)"], lines)


def dipoles(results: Results) -> str:
    """List each dipole's place and fit."""
    centre = fit_sphere(scalp_electrodes(results.spikes))["r0"]
    lines = [
        [
            label,
            f"{results.averages[label].nave:,}",
            lobe(unit(dipole.pos[0] - centre)),
            ", ".join(f"{mm:.0f}" for mm in 1e3 * dipole.pos[0]),
            f"{1e3 * dipole.times[0]:.0f}",
            f"{dipole.gof[0]:.0f}%",
            _caution(dipole.gof[0], results.averages[label].nave),
        ]
        for label, dipole in results.dipoles.items()
    ]
    heads = ["Cluster", "Averaged", "Nearest scalp", "Right, front, up (mm)"]
    return markup.table([*heads, "Time (ms)", "Fit", "Caution"], lines)


def _caution(fit: float, n_averaged: int) -> str:
    cautions = {"poor fit": fit < POOR_FIT, "few spikes": n_averaged < FEW}
    return ", ".join(text for text, applies in cautions.items() if applies)
