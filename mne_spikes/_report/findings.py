"""The findings in words, which open the report."""

from typing import Any

import pandas as pd

from .._recording.labels import short_names
from ..analysis._spikes import OUTLIER
from ..viz._drawing import volts
from . import markup
from .results import Results
from .wording import counted, length, number

FEW = 20  # spikes, under which a share means little
_SURE = 0.9  # a score
_LESSER_SHARE = 0.1  # of the spikes, for a second region to be named


def findings(results: Results, has_detector: bool) -> str:
    """Say where the spikes are, how many, and what to bear in mind."""
    facts = [_how_many(results, has_detector)]
    if len(results.spikes):
        facts += [*_where(results), *_surest(results.table), *_first(results)]
        facts += [_kinds(results), *_when(results)]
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


def _regions(table: pd.DataFrame) -> pd.DataFrame:
    """Count the spikes by region, best first. Doubtful marks weigh less than sure."""
    weight = table["score"] if _has_chances(table) else 1.0
    by_region = table.assign(weight=weight).groupby("region")["weight"]
    regions = by_region.agg(["size", "sum"]).set_axis(["count", "weight"], axis=1)
    return regions.sort_values("weight", ascending=False, kind="stable")


def _has_chances(table: pd.DataFrame) -> bool:
    return bool(table["score"].between(0, 1).all())


def _headline(results: Results, has_detector: bool) -> str:
    total, regions = len(results.spikes), _regions(results.table)
    if not total:
        outside = " in the analysed time" * bool(results.n_outside)
        return f"No spikes were {'found' if has_detector else 'marked'}{outside}."
    if regions.empty:
        return f"{counted(total, 'spike')}, on no channel that could be read."
    tied = regions.index[regions["weight"] == regions["weight"].iloc[0]]
    where, most = " and ".join(map(_place, tied[:3])), regions["count"].iloc[0]
    if len(tied) > 1:
        return f"No region leads: {most:,} of {total:,} spikes each are {where}."
    if most == total:
        subject = "The only spike is" if total == 1 else f"All {total:,} spikes are"
        return f"{subject} {where}."
    if 2 * most > total:
        return f"Most spikes are {where}: {most:,} of {total:,}."
    if most > regions["count"].iloc[1:].to_numpy().max(initial=0):
        return f"Spikes are most frequent {where}: {most:,} of {total:,}."
    return f"Weighted by their scores, spikes lead {where}: {most:,} of {total:,}."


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
    counts = _regions(table)["count"]
    lines: list[str] = []
    for k, (region, count) in enumerate(counts.iloc[:4].items()):
        if k == len(lines) and (k == 0 or count > _LESSER_SHARE * len(table)):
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
        lines.append(f"{rest:,} more in {regions}.")
    return lines


def _surest(table: pd.DataFrame) -> list[str]:
    counts = table["region"][table["score"] >= _SURE].value_counts()
    if not _has_chances(table) or counts.sum() in (0, len(table)):
        return []
    return [
        f"Of the {counts.sum():,} with a score of {_SURE} or more, {counts.iloc[0]:,} "
        f"{'is' if counts.iloc[0] == 1 else 'are'} {_place(counts.index[0])}."
    ]


def _first(results: Results) -> list[str]:
    shared = results.table[results.table["n_channels"] > 1]
    if len(shared) < FEW:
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
    elif total < FEW and has_detector:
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
