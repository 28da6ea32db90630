"""A recording's conclusion, in a neurophysiologist's words."""

from collections import Counter
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ..._detection.lookalikes import WORDS
from ..._recording.choice import is_meg
from ..._recording.labels import short_names
from ..._recording.notes.wording import describe_skipped, doubts
from ..._recording.timeline import timeline_of
from ..._utils.params import method_or_detector
from ..._utils.wording import counted, joined, length, number
from .._reading.seizures import describe_seizure
from .._reading.spikes import NOWHERE, Origin
from .._reading.stay import as_one
from .findings import Findings, gather_findings
from .foci import Focus
from .patterns import keeps_time_like, seizure_like

if TYPE_CHECKING:
    import pandas as pd

_COLUMNS = {
    **dict.fromkeys(["side", "region", "pattern"], object),
    "count": int,
    "per_minute": float,
    "shape": object,
    "frequency": float,
    "channel": object,
    "lags": object,
}
MOST_FOCI = 6  # that are put into words
_MOST_SEIZURES = 5
_DOUBTED = 0.25  # the share of a focus's marks that must resemble something normal
NOTABLE_INDEX = 25.0  # per cent
_MEASURABLE = 0.005  # seconds of lag
_NOT_RULED_OUT = "This does not rule out epilepsy."


@dataclass(frozen=True, eq=False)
class SpikeSummary:
    """What a recording's marks amount to. ``str`` gives it in words.

    Attributes
    ----------
    verdict : "spikes" | "doubtful" | "none"
        "doubtful" is no more than spike-free EEG gets, and "none" is no marks.
    foci : pandas.DataFrame
        Strongest first, and empty unless the verdict is "spikes".
    """

    verdict: str
    foci: "pd.DataFrame"
    _sentences: tuple[str, ...]

    def __str__(self) -> str:
        return "\n".join(self._sentences)

    def __repr__(self) -> str:
        return f"<SpikeSummary | {self._sentences[0]}>"


@method_or_detector
def summarize_spikes(
    raw: Any, spikes: Any = None, detector: Any = None
) -> SpikeSummary:
    """Say whether a recording has spikes, and if so where and of what kind.

    A detector's marks are weighed against what spike-free EEG of that length gets.
    Marks that a reader made or confirmed in a review are taken as true, and those of
    unknown origin as given. Rates are over the time that was analysed, without the
    seizures that the recording's annotations name.

    Parameters
    ----------
    raw : mne.io.Raw | list
        The recording, or a list as in `spike_rates`, which is weighed as a whole.
    spikes : mne.Annotations | list | None
        A detector's or a reader's marks. None takes the recording's annotations.
    detector : SpikeDetector | str | None
        What made the marks. None goes by what the marks say. Those of any other than
        the default detector take a run of it, since only its scores can be weighed.

    Returns
    -------
    summary : object
        ``str(summary)`` is the report's opening. ``summary.verdict`` is ``"spikes"``,
        ``"doubtful"`` (no more than spike-free EEG gets) or ``"none"`` (no marks).
        ``summary.foci`` is a DataFrame with a row for each focus, strongest first,
        and none unless the verdict is ``"spikes"``: ``side`` (left, right, midline or
        generalized), ``region`` (a lobe, or inside the skull an electrode),
        ``pattern`` (isolated, runs or periodic), ``count``, ``per_minute``, ``shape``
        (spike, sharp wave, polyspike or spike-and-wave), ``frequency`` (Hz, of runs
        and periodic discharges), ``channel`` (where their average is largest), and
        inside the skull ``lags`` (s, by contact). What can't be told is missing.
    """
    return summarize(gather_findings(*as_one(raw, spikes)[:2], detector))


def summarize(findings: Findings) -> SpikeSummary:
    """Tabulate findings, and put them into words."""
    import pandas as pd  # which the command does without

    names = findings.spikes.excerpts.names
    lines = [
        (
            focus.side,
            focus.region,
            focus.pattern.timing,
            count,
            count / findings.minutes,
        )
        + (focus.pattern.shape, focus.pattern.frequency, focus.channel)
        + ({names[each.row]: each.lag for each in focus.spread} or None,)
        for focus in findings.foci
        for count in [len(focus.members)]
    ]
    foci = pd.DataFrame(lines, columns=list(_COLUMNS), dtype=object).astype(_COLUMNS)
    return SpikeSummary(findings.verdict, foci, tuple(sentences(findings)))


def sentences(findings: Findings) -> list[str]:
    """Give the headline, and then what bears it out or limits it."""
    lines = [
        _headline(findings),
        *timeline_of(findings.spikes.raw).doubts,
        *_counts(findings),
    ]
    for focus in findings.foci[:MOST_FOCI]:
        # No heart or machine fills the time between its pulses with a slow wave.
        is_unbroken = focus.pattern[:2] == ("spike-and-wave", "runs")
        ruled_out = ("heartbeat", "machine") if is_unbroken else ()
        doubt = _doubt(findings, focus.members, ruled_out)
        lines.append(describe_focus(findings, focus) + doubt)
    if findings.verdict == "doubtful":
        lines[-1] += _doubt(findings, np.arange(len(findings.spikes)))
    if len(findings.foci) > MOST_FOCI:
        lines.append(
            f"The {len(findings.foci) - MOST_FOCI} weaker foci are not listed."
        )
    noted = findings.coverage.noted
    return (
        lines
        + _rest(findings)
        + _burden(findings)
        + _long_runs(findings)
        + _seizures(findings)
        + describe_skipped(noted) * findings.spikes.detector.reject_by_annotation
        + doubts(noted)
        + _limits(findings)
    )


def conclusion(findings: Findings) -> dict[str, Any]:
    """Give the verdict, the first focus and the analysed minutes, to store."""
    focus = place(findings, findings.foci[0]) if findings.foci else None
    return {
        "verdict": findings.verdict,
        "focus": focus,
        "minutes": round(findings.minutes, 4),
    }


def place(findings: Findings, focus: Focus) -> str:
    """Name a focus's place in a few words, such as "left temporal"."""
    if focus.side == "generalized":
        return focus.side
    name = focus.label
    if focus.region == focus.channel:
        return f"channel {name}"
    if not findings.spikes.excerpts.on_scalp[focus.row]:
        side = f", {focus.side}" if focus.side else ""
        return f"{focus.region} ({name}{side})"
    return f"{focus.side} {focus.region}"


def _name(findings: Findings, row: int) -> str:
    return short_names(findings.spikes.excerpts.names)[row]


def _headline(findings: Findings) -> str:
    between = " outside the noted seizures" * bool(findings.coverage.seizures)
    if not findings.minutes:
        return f"No EEG could be analysed{between}. {_NOT_RULED_OUT}"
    if findings.verdict == "none":
        verb = "found" if findings.was_detected else "marked"
        where = between or " in the analysed time" * bool(findings.n_outside)
        return f"No spikes were {verb}{where}. {_NOT_RULED_OUT}"
    if findings.verdict == "doubtful":
        marks = counted(len(findings.spikes), "mark")
        return (
            f"No convincing spikes{between}: {marks}, no more than spike-free EEG of "
            f"this length can get. {_NOT_RULED_OUT}"
        )
    if not findings.foci:
        return "There are spikes, but their place can't be told."
    first, *others = findings.foci
    if not others:
        kind = "Periodic discharges" if first.pattern.timing == "periodic" else "Spikes"
        runs = " in runs" * (first.pattern.timing == "runs")
        return f"{kind}{runs}: {place(findings, first)}."
    places = [place(findings, focus) for focus in findings.foci[:3]]
    places += [f"{len(others) - 2} more"] * (len(others) > 2)
    return f"Spikes from {len(findings.foci)} foci: {joined(places)}."


def _counts(findings: Findings) -> list[str]:
    if not findings.minutes:
        return []
    spikes, total = findings.spikes, len(findings.spikes)
    channels = counted(sum(bool(s.seconds) for s in findings.coverage.rows), "channel")
    time = f"{length(60 * findings.minutes)} of analysed EEG"
    names = timeline_of(spikes.raw).names
    files = f", from {counted(len(names), 'file')}" * bool(names)
    text = f"{counted(total, 'mark')} in {time} on {channels}{files}."
    n_read, n_unknown = (
        int(np.sum(spikes.origin == x)) for x in (Origin.READER, Origin.UNKNOWN)
    )
    if n_read == total > 0:
        return [
            f"{text} A reader made or confirmed them all, so they are taken as true."
        ]
    if n_unknown == total > 0:
        return [f"{text} Their origin is unknown, so they are taken as given."]
    parts = [f"{n_read:,} from a reader are taken as true"] * bool(n_read)
    parts += [f"{n_unknown:,} of unknown origin are taken as given"] * bool(n_unknown)
    if parts:
        return [f"{text} Of these, {joined(parts)}."]
    return [text + " No reader has confirmed them." * bool(total)]


def describe_focus(findings: Findings, focus: Focus) -> str:
    """Say what a focus's discharges are like."""
    count, name, (shape, timing, hz) = len(focus.members), focus.label, focus.pattern
    shapes = {"spike-and-wave": "spike-and-wave discharge", None: "discharge"}
    what = counted(count, shapes.get(shape) or str(shape))
    timing = {
        "isolated": "isolated",
        "runs": f"in runs at {hz:.2g} Hz",
        "periodic": f"periodic at {hz:.2g} Hz",
    }[timing]
    where = place(findings, focus)
    text = (
        f"{where[0].upper()}{where[1:]}: {what} ({number(count / findings.minutes)} "
        f"per minute), {timing}"
    )
    if focus.spread:
        return f"{text}. {_spread(findings, focus)}"
    if focus.side == "generalized":
        article = "an" if focus.region == "occipital" else "a"
        return (
            f"{text}, with {article} {focus.region} maximum."
            if focus.region
            else f"{text}."
        )
    return f"{text}." if name in where else f"{text}, largest at {name}."


def _doubt(
    findings: Findings, members: np.ndarray, ruled_out: tuple[str, ...] = ()
) -> str:
    """Say what else some marks could be, by their timing or as the detector saw it."""
    extras = findings.spikes.extras[members]
    unconfirmed = [each for each in extras if each.get("status") != "confirmed"]
    counts = Counter(each.get("resembles") for each in unconfirmed)
    for name in keeps_time_like(findings.spikes.time[members]):
        counts[name] = len(unconfirmed)
    possible = [name for name in WORDS if name not in ruled_out]
    names = [WORDS[name] for name in possible if counts[name] >= _DOUBTED * len(extras)]
    if not names:
        return ""
    subject = "It" if len(extras) == 1 else "They"
    return f" {subject} could also be {' or '.join(names)}: check in the EEG."


def _spread(findings: Findings, focus: Focus) -> str:
    lags = {_name(findings, each.row): each.lag for each in focus.spread}
    first = [name for name in lags if lags[name] < _MEASURABLE]
    later = [
        f"{name} ({1e3 * lags[name]:.0f} ms later)"
        for name in lags
        if name not in first
    ]
    if len(lags) == 1:
        return f"Most show on {first[0]} alone."
    if not later:
        return f"They peak together on {joined(first)}."
    return f"They peak first on {joined(first)}, and spread to {joined(later)}."


def _rest(findings: Findings) -> list[str]:
    if not findings.foci:
        return []
    times = np.concatenate([findings.spikes.time[f.members] for f in findings.foci])
    rest = len(findings.spikes) - len(times)
    return [
        "The one other mark shows no further focus."
        if rest == 1
        else f"The {rest:,} other marks show no further focus."
    ] * bool(rest)


def _burden(findings: Findings) -> list[str]:
    """Give the bursts, and the spike-wave index unless it is low."""
    lines, bursts = [], findings.bursts
    if bursts:
        longest = max(bursts, key=lambda each: each.stop - each.start)
        seconds = longest.stop - longest.start
        at = timeline_of(findings.spikes.raw).say(longest.start)
        lines.append(
            f"{counted(len(bursts), 'burst')} of three or more discharges, "
            f"{'the longest ' * (len(bursts) > 1)}{seconds:,.1f} s "
            f"long, at {at}. That is {number(findings.burst_seconds_per_hour)} s in "
            "bursts an hour."
        )
    if findings.has_scalp_focus and findings.index >= NOTABLE_INDEX:
        lines.append(
            f"The spike-wave index is {findings.index:.0f} %: that share of the "
            "analysed seconds holds a mark."
        )
    return lines


def _long_runs(findings: Findings) -> list[str]:
    """Point out the scalp's runs that meet the ACNS definition of a seizure."""
    spikes = findings.spikes
    on_scalp = [focus for focus in findings.foci if spikes.excerpts.on_scalp[focus.row]]
    runs = [
        run for focus in on_scalp for run in seizure_like(spikes.time[focus.members])
    ]
    if not runs:
        return []
    start, stop = max(runs, key=lambda run: run[1] - run[0])
    clock = timeline_of(spikes.raw).say
    which = "The run" if len(runs) == 1 else f"The longest of {len(runs):,} such runs"
    return [
        "Discharges come at over 2.5 Hz for 10 s or more, which meets the definition "
        f"of an electrographic seizure. {which} is from {clock(start)} to "
        f"{clock(stop)}: look at it. Its marks are counted with the rest."
    ]


def _seizures(findings: Findings) -> list[str]:
    seizures, raw = findings.coverage.seizures, findings.spikes.raw
    lines = [describe_seizure(each, raw) for each in seizures[:_MOST_SEIZURES]]
    if len(seizures) > _MOST_SEIZURES:
        lines.append(
            f"It notes {counted(len(seizures) - _MOST_SEIZURES, 'more seizure')}."
        )
    if seizures:
        marks = counted(findings.n_ictal, "mark")
        lines.append(f"That time, with its {marks}, is left out of all rates and foci.")
    return lines


def _limits(findings: Findings) -> list[str]:
    """Say what can't be told, and why."""
    spikes, lines = findings.spikes, []
    groups = spikes.excerpts.layout.groups
    if findings.n_outside:
        marks = counted(findings.n_outside, "mark")
        lines.append(f"Not counted: {marks} in time that was not analysed.")
    if unplaced := int((spikes.row == NOWHERE).sum()):
        lines.append(
            f"Counted but not placed: {counted(unplaced, 'mark')} on no usable channel."
        )
    if sideless := [focus for focus in findings.foci if focus.side is None]:
        on_scalp = spikes.excerpts.on_scalp[sideless[0].row]
        cause = (
            "have neither 10-20 names nor positions with known axes"
            if on_scalp
            else "have no known midline, or the focus is within 1 cm of it"
        )
        lines.append(f"The side can't be told, since the electrodes {cause}.")
    if any(is_meg(group.family) for group in groups):
        lines.append(
            "MEG was judged as if it were EEG. A magnetic field is largest beside its "
            "source, not over it."
        )
    elif any(g.sensors.kind == "scalp" and g.montage.n_out < 8 for g in groups):
        lines.append(
            "With so few scalp channels, a location says only which electrode shows "
            "the spikes."
        )
    ictal = sum(each.stop - each.start for each in findings.coverage.seizures)
    if 0 < 60 * findings.minutes < 0.8 * (spikes.raw.duration - ictal):
        lines.append(
            f"Only {length(60 * findings.minutes)} of {length(spikes.raw.duration)} "
            "could be analysed."
        )
    return lines
