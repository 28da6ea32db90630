"""The report's tables."""

from .._recording.labels import short_names
from .._recording.scalp_sites import unit
from .._utils.wording import length, number
from ..analysis._dipoles import fit_sphere, usable_sensors
from ..analysis._sites import lobe
from ..viz._clusters import largest_row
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
    heads = ["Channel", "Region", "Strongest in", "First in", "Involved in"]
    lines = [
        [names[channel], region, *(f"{n:,}" for n in counts), number(rate)]
        + [length(60 * minutes)]
        for channel, region, *counts, rate, minutes in rates[
            ["channel", "region", "n_strongest", "n_first", "count", "rate", "minutes"]
        ].values[:_MOST_CHANNELS]
    ]
    note = (
        "The number of marks in which each channel is the strongest, peaks first, "
        "or is involved at all. The only channel of a mark is also its first."
    )
    if len(rates) > _MOST_CHANNELS:
        note += f" These are the top {_MOST_CHANNELS} of {len(rates)} with marks."
    heads += ["Involved, per minute", "Analysed"]
    return markup.table(heads, lines) + markup.paragraph(note, "text-muted small")


def states(results: Results) -> str:
    """List the rate in each state."""
    assert results.by_state is not None
    rates = results.by_state[["state", "minutes", "count", "rate"]].values
    lines = [[state, length(60 * m), f"{n:,}", number(r)] for state, m, n, r in rates]
    return markup.table(["State", "Analysed", "Marks", "A minute"], lines)


def clusters(results: Results) -> str:
    """List each cluster's size, and where its average is largest."""
    spikes, lines = results.spikes, []
    names = short_names(spikes.excerpts.names)
    for label, members in spikes.members().items():
        x, row = largest_row(spikes, members, results.clusters[label])
        factor, name = unit_of(spikes.excerpts, row)
        peak = f"{number(factor * x[row, x.shape[1] // 2])} {name}"
        lines.append([label, f"{len(members):,}", names[row], peak])
    return markup.table(["Cluster", "Marks", "Largest at", "The average's peak"], lines)


def dipoles(results: Results) -> str:
    """List each dipole's place and fit."""
    centre = fit_sphere(usable_sensors(results.spikes), results.spikes.raw.info)["r0"]
    lines = [
        [
            focus,
            f"{results.averages[focus].nave:,}",
            lobe(unit(dipole.pos[0] - centre)),
            ", ".join(f"{mm:.0f}" for mm in 1e3 * dipole.pos[0]),
            f"{max(1e3 * dipole.conf['radius'][0], 1):.0f}",
            f"{1e3 * dipole.times[0]:.0f}",
            f"{dipole.gof[0]:.0f}%",
            _caution(dipole.gof[0], results.averages[focus].nave),
        ]
        for focus, dipole in results.sources.dipoles.items()
    ]
    heads = ["Focus", "Averaged", "Nearest scalp", "Right, front, up (mm)"]
    return markup.table([*heads, "Within (mm)", "Time (ms)", "Fit", "Caution"], lines)


def _caution(fit: float, n_averaged: int) -> str:
    cautions = {"poor fit": fit < POOR_FIT, "few spikes": n_averaged < _FEW}
    return ", ".join(text for text, applies in cautions.items() if applies)
