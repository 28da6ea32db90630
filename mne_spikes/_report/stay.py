"""The sections of a patient's report: the ranking of channels, and the files."""

from pathlib import Path
from typing import Any

import pandas as pd

from .._mark_files.cells import CONTROLS, CellWriter
from .._recording.labels import short_names
from .._recording.timeline import Timeline
from .._utils.figures import clock
from .._utils.files import replacing
from .._utils.wording import joined, length, number
from ..analysis._measures.ranking import TOP, Ranking
from ..viz._course import draw_days
from ..viz._drawing import detached_axes
from . import markup

_MOST_CHANNELS = 15
_NEGLIGIBLE = 0.05  # of the highest rate
_KINDS = {"rate": "Spikes", "gamma_rate": "With gamma"}
_STATES = {"": "", "wake_": ", awake", "sleep_": ", asleep"}
_ALL_COUNT = "All marks count, sure or not, on every channel that they involve. "
_NOT_VALIDATED = (
    "Spike-gamma is 30 to 100 Hz activity just before a spike. Our measure of it has "
    "not been validated against the outcome of surgery, and no rate is a cut-off."
)


def _short(ranking: Ranking) -> dict[str, str]:
    names = ranking.channels["channel"].tolist()
    return dict(zip(names, short_names(names), strict=True))


def _kinds(ranking: Ranking) -> dict[str, str]:
    known = ranking.channels.dropna(axis="columns", how="all")
    return {key: name for key, name in _KINDS.items() if key in known}


def highlights(ranking: Ranking) -> list[str]:
    """Name the channels with the highest rates, for the report's opening."""
    table, short = ranking.channels.set_index("channel"), _short(ranking)
    gamma = "wake_gamma_rate" if "wake_gamma_rate" in table else "gamma_rate"
    awake = " awake" * gamma.startswith("wake")
    titles = {"rate": "Most spikes", gamma: f"Most spikes with gamma{awake}"}
    return [
        f"{title}, per minute: "
        f"{joined(f'{short[name]} ({number(table[key][name])})' for name in top[:3])}."
        for key, title in titles.items()
        if key in table and (top := ranking.top(key))
    ]


def ranks(ranking: Ranking) -> str:
    """List the channels that are highest by any rate, each with its place by that."""
    table, short = ranking.channels, _short(ranking)
    heads = {
        f"{prefix}{key}": f"{name}{state}"
        for key, name in _kinds(ranking).items()
        for prefix, state in _STATES.items()
        if f"{prefix}{key}" in table
    }
    places = table[list(heads)].rank(method="min", ascending=False)
    places = places.where(table[list(heads)] > 0)
    is_busy = table["rate"] >= _NEGLIGIBLE * table["rate"].max()
    is_shown = is_busy & (places["rate"] <= _MOST_CHANNELS) | (
        places.min(axis=1) <= TOP
    )
    lines = [
        [
            short[line["channel"]],
            length(60 * line["minutes"]),
            f"{line['n_strongest']:,}",
        ]
        + [_with_place(line[key], places[key][k]) for key in heads]
        for k, line in table[is_shown].iterrows()
    ]
    note = (
        "The number of marks in which each channel is the strongest, and its rates per "
        "minute, with its rank in brackets. "
    )
    minutes = table.filter(like="_minutes").max()
    times = [f"{length(60 * m)}{_STATES[key[:-7]][1:]}" for key, m in minutes.items()]
    note += (
        f"Analysed: {joined(times)}. "
        if times
        else "No states are noted, so waking and sleep can't be told apart. "
    )
    return markup.table(
        ["Channel", "Analysed", "Strongest in", *heads.values()], lines
    ) + markup.paragraph(
        note + _ALL_COUNT + _NOT_VALIDATED * ("gamma_rate" in heads), "text-muted small"
    )


def _with_place(rate: float, place: float) -> str:
    return number(rate) + ("" if pd.isna(place) else f"\xa0({place:.0f})")


def steadiness(ranking: Ranking) -> str:
    """Show how the ranking changes from day to day, or say why that can't be told."""
    if ranking.days["day"].nunique() < 2:
        cause = "span one day" if len(ranking.days) else "have no clock"
        return markup.paragraph(f"The files {cause}, so days can't be compared.")
    table, kinds, short = ranking.channels, _kinds(ranking), _short(ranking)
    order = table["channel"][table["count"] > 0].tolist() or table["channel"].tolist()
    axes = draw_days(ranking.days, order, kinds, detached_axes)
    note = "A day is 24 hours, from the first file's start. Grey was not analysed."
    html = markup.figure(axes.figure, "Rates by day", note)
    for key, name in kinds.items():
        heads = [
            "Day",
            "Analysed",
            "Highest",
            f"Of the stay's top {len(ranking.top(key))}",
        ]
        lines = [
            [day, length(60 * minutes), short.get(first, "too few spikes")]
            + [number(shared), number(correlation)]
            for day, minutes, first, shared, correlation in ranking.steadiness(
                key
            ).values
        ]
        html += markup.paragraph(name, "fw-bold mt-3 mb-1")
        html += markup.table([*heads, "Rank correlation with the day before"], lines)
    return html


def files(timeline: Timeline, identify: bool) -> str:
    """List the files in order of time. Their names may be a patient's."""
    stretches = pd.DataFrame({"elapsed": timeline.elapsed, "length": timeline.length})
    used: Any = stretches.groupby(timeline.recording, sort=False)
    lines = [
        [k + 1, clock(own["elapsed"].min()), length(own["length"].sum())]
        + [f"{timeline.sfreq[own.index[0]]:g}", *[timeline.names[k]] * identify]
        for k, own in used
    ]
    heads = ["File", "Start in the stay", "Used", "Rate (Hz)", *["Name"] * identify]
    text = "Files are numbered in the order given. Time that two hold is used once."
    table = markup.table(heads, lines)
    return markup.paragraph(text) + markup.folded([("Show the list", table)])


def save_table(ranking: Ranking, path: Path) -> None:
    """Write every channel's rates for a spreadsheet, in which no name is a formula."""
    table, cells = (
        ranking.channels.round(4),
        CellWriter("The table", CONTROLS, escapes=True),
    )
    for column in ("channel", "region"):
        table[column] = [cells.value(text, "") for text in table[column]]
    table.insert(
        0, "rank", table["rate"].rank(method="min", ascending=False).astype("Int64")
    )
    with replacing(path) as temporary:
        table.to_csv(temporary, index=False, encoding="utf-8-sig")
