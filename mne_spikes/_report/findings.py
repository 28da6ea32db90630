"""The findings in words, which open the report."""

from typing import Any

from ..analysis._spikes import OUTLIER
from ..viz._drawing import short_names, volts
from . import markup
from .results import Results
from .wording import counted, length, number

_FEW = 10  # spikes, under which a share means little
_LESSER_SHARE = 0.1  # of the spikes, for a second region to be named


def findings(results: Results, has_detector: bool) -> str:
    """Say where the spikes are, how many, and what to bear in mind."""
    facts = [_how_many(results, has_detector)]
    if len(results.spikes):
        facts += [*_where(results), *_first(results), _kinds(results), *_when(results)]
    cautions = "".join(
        markup.paragraph(text, "alert alert-warning py-2")
        for text in _cautions(results, has_detector)
    )
    notice = (
        "This is research software, not a medical device. Check the marks by eye "
        "before you rely on them."
    )
    return (
        markup.paragraph(_headline(results, has_detector), "fs-4 fw-bold")
        + markup.bullets(facts)
        + cautions
        + markup.paragraph(notice, "text-muted small mb-0")
    )


def channel_names(results: Results) -> dict[str, str]:
    """Map each channel to the name that the report calls it by."""
    names = results.spikes.excerpts.names
    return dict(zip(names, short_names(names), strict=True))


def _place(region: str) -> str:
    first_word = region.split(" ")[0]
    if first_word in ("left", "right", "midline"):
        return f"in the {region} region"
    is_electrode = first_word in ("shaft", "strip", "grid", "electrode")
    return f"on {region}" if is_electrode else f"on channel {region}"


def _headline(results: Results, has_detector: bool) -> str:
    total, counts = len(results.spikes), results.table["region"].value_counts()
    if not total:
        outside = " in the analysed time" * bool(results.n_outside)
        return f"No spikes were {'found' if has_detector else 'marked'}{outside}."
    if counts.empty:
        return f"{counted(total, 'spike')}, on no channel that could be read."
    most = counts.iloc[0]
    where = " and ".join(map(_place, counts.index[counts == most][:3]))
    if total == 1:
        return f"The only spike is {where}."
    if most == total:
        return f"All {total:,} spikes are {where}."
    if 2 * most > total:
        return f"Most spikes are {where}: {most:,} of {total:,}."
    each = " each" * bool((counts == most).sum() > 1)
    return (
        f"Spikes are most frequent {where}, with {most:,} of {total:,}{each}, but no "
        "region has a majority."
    )


def _how_many(results: Results, has_detector: bool) -> str:
    total, seconds = len(results.spikes), results.coverage.anywhere.seconds
    channels = counted(int((results.rates["minutes"] > 0).sum()), "channel")
    rate = f": {number(60 * total / seconds)} a minute" if total else ""
    time = "that were analysed" if has_detector else "outside BAD spans"
    return (
        f"{counted(total, 'spike')} in {length(seconds)} {time}, on {channels}{rate}."
    )


def _where(results: Results) -> list[str]:
    table, names = results.table, channel_names(results)
    counts = table["region"].value_counts()
    lines = []
    for k, (region, count) in enumerate(counts.iloc[:4].items()):
        if k == 0 or count >= _LESSER_SHARE * len(table):
            channels = table["channel"][table["region"] == region].value_counts()
            strongest = ", ".join(
                f"{names[c]} ({n:,})" for c, n in channels[:4].items()
            )
            lines.append(
                f"{count:,} ({count / len(table):.0%}) {_place(region)}, strongest at "
                f"{strongest}."
            )
    if rest := counts.iloc[len(lines) :].sum():
        regions = counted(len(counts) - len(lines), "other region")
        lines.append(f"{rest:,} in {regions}.")
    return lines


def _first(results: Results) -> list[str]:
    shared = results.table[results.table["n_channels"] > 1]
    if len(shared) < _FEW:
        return []
    counts = shared["first_channel"].value_counts()
    return [
        f"Of the {len(shared):,} on several channels, {counts.iloc[0]:,} peak first at "
        f"{channel_names(results)[counts.index[0]]}, more than at any other."
    ] * bool(len(counts) == 1 or counts.iloc[0] > counts.iloc[1])


def _kinds(results: Results) -> str:
    n_clusters = len(results.averages)
    if not n_clusters:
        return "No spikes are alike enough in field and shape to form a cluster."
    outliers = int((results.table["cluster"] == OUTLIER).sum())
    aside = f", with {counted(outliers, 'outlier')} set aside" * bool(outliers)
    return f"By field and shape they form {counted(n_clusters, 'cluster')}{aside}."


def _when(results: Results) -> list[str]:
    if results.by_state is None:
        return []
    states: Any = results.by_state.dropna().sort_values("rate", ascending=False)
    rates = [f"{number(s.rate)} in {s.state}" for s in states[:8].itertuples()]
    return [f"Spikes a minute by state: {', '.join(rates)}."] * bool(rates)


def _cautions(results: Results, has_detector: bool) -> list[str]:
    total, duration = len(results.spikes), results.spikes.raw.duration
    cautions = []
    if not total:
        cautions.append("A recording without spikes does not rule out epilepsy.")
    elif total < _FEW and has_detector:
        cautions.append("With so few spikes, one false mark matters. Look at each.")
    if (analysed := results.coverage.anywhere.seconds) < 0.8 * duration:
        cautions.append(
            f"Only {length(analysed)} of {length(duration)} could be analysed."
        )
    if results.odd_size is not None:
        cautions.append(
            f"The signal is typically {volts(results.odd_size)}, so the file's unit is "
            "probably wrong. Every voltage here is off by the same factor; counts and "
            "places are not affected."
        )
    return cautions
