"""Run every analysis once, for the report's words and figures to share."""

from dataclasses import dataclass
from typing import Any

import mne
import pandas as pd

from .._detector import SpikeDetector
from .._marks.spans import Spans
from .._recording.timeline import timeline_of
from .._utils.listening import listening
from ..analysis._foci.findings import Findings, weigh
from ..analysis._foci.summary import MOST_FOCI
from ..analysis._measures.index import index_by_period
from ..analysis._measures.ranking import Ranking, rank_channels
from ..analysis._measures.rates import channel_rates, overall_rates
from ..analysis._measures.table import with_fast_activity
from ..analysis._measures.waves import measure
from ..analysis._reading.coverage import survey
from ..analysis._reading.periods import periods_of_states
from ..analysis._reading.spikes import Spikes, place_spikes
from ..analysis._reading.states import awake_and_asleep, given_or_noted
from ..analysis._sources.dipoles import (
    GENERALIZED,
    Sources,
    check_head_model,
    fit_dipoles,
    usable_sensors,
)
from ..viz._clusters import Drawn, cluster_averages


@dataclass(frozen=True, eq=False)
class Results:
    """What is known of the interictal spikes. Foci count from 1."""

    findings: Findings
    spikes: Spikes  # clustered, aligned, and on their strongest rows
    rates: pd.DataFrame
    mapped: pd.DataFrame  # the same, but on the scalp of the foci's marks if any
    by_state: pd.DataFrame | None  # rates and the spike-wave index
    asleep: Spans | None
    ranking: Ranking | None  # of many recordings, or if fast activity was asked for
    clusters: dict[int, Drawn]  # if there are foci
    sources: Sources  # by focus
    fitted: dict[int, int]  # which of each focus's common clusters its dipole is of
    own_head: bool  # whether a head model was given
    warnings: list[str]


def analyse(
    raw: mne.io.BaseRaw,
    marks: Any,
    detector: Any,
    states: Any,
    bem: Any,
    trans: Any,
    scans: Any = None,
    fast_activity: bool | None = None,
) -> Results:
    """Analyse a recording's spikes. Its warnings are kept, and given as well."""
    with listening() as heard:
        every = place_spikes(raw, marks, detector)
        check_head_model(every, bem, trans)
        spans, is_stay = given_or_noted(raw, states), bool(timeline_of(raw).names)
        was_run = every.has_detector or any(every.is_by(SpikeDetector()))
        findings = weigh(
            every, scans or survey(every, with_events=was_run and not is_stay)
        )
        spikes, measures = measure(findings.spikes, findings.clusters())
        clusters = cluster_averages(spikes) if findings.foci else {}
        sources, fitted = _fit_foci(findings, bem, trans)
        rates = channel_rates(spikes, measures, findings.coverage)
        mapped = channel_rates(spikes, _of_foci(findings, measures), findings.coverage)
        by_state, ranking = _by_state(findings, spans), None
        if fast_activity is None:
            fast_activity = is_stay and not spikes.excerpts.on_scalp.all()
        if fast_activity:
            measures = with_fast_activity(spikes, measures)
        if is_stay or fast_activity:
            ranking = rank_channels(spikes, measures, findings.coverage, spans)
    warnings = list(dict.fromkeys(heard))
    for text in warnings:
        mne.utils.warn(text)
    asleep = awake_and_asleep(spans).get("sleep")
    parts = (rates, mapped, by_state, asleep, ranking, clusters, sources, fitted)
    return Results(findings, spikes, *parts, bem is not None, warnings)


def _of_foci(findings: Findings, measures: pd.DataFrame) -> pd.DataFrame:
    """Drop the scalp's stray marks, which could outshine a focus of a few spikes."""
    on_scalp = findings.spikes.excerpts.on_scalp
    members = [k for f in findings.foci if on_scalp[f.row] for k in f.members.tolist()]
    is_stray = on_scalp[measures["row"]] & ~measures["spike"].isin(members)
    return measures[~is_stray] if members else measures


def _fit_foci(
    findings: Findings, bem: Any, trans: Any
) -> tuple[Sources, dict[int, int]]:
    """Fit each scalp focus's commonest cluster, or failing that its second."""
    on_scalp = findings.spikes.excerpts.on_scalp
    foci = dict(enumerate(findings.foci[:MOST_FOCI], 1))
    common = {n: focus.clusters for n, focus in foci.items() if on_scalp[focus.row]}
    first = _locate({n: each[0] for n, each in common.items()}, findings, bem, trans)
    others = {n: common[n][1] for n in first.reasons if len(common[n]) > 1}
    second = _locate(others, findings, bem, trans).dipoles
    reasons = {n: text for n, text in first.reasons.items() if n not in second}
    dipoles = dict(sorted((first.dipoles | second).items()))
    return Sources(dipoles, reasons), {n: int(n in second) for n in dipoles}


def _locate(
    some: dict[int, Spikes], findings: Findings, bem: Any, trans: Any
) -> Sources:
    """Fit dipoles, and withhold those that would contradict their focus."""
    try:
        usable_sensors(findings.spikes)
        sources = fit_dipoles(some, findings.spikes, bem, trans)
    except (ValueError, RuntimeError) as error:
        return Sources({}, dict.fromkeys(some, str(error)))
    for number in some:
        if findings.foci[number - 1].side == "generalized":
            sources.dipoles.pop(number, None)
            sources.reasons[number] = GENERALIZED
    for number, dipole in list(sources.dipoles.items()):
        side = findings.foci[number - 1].side
        beyond = {"left": 1, "right": -1}.get(side or "", 0) * dipole.pos[0, 0]
        if beyond > 0.005 + dipole.conf["radius"][0]:
            del sources.dipoles[number]
            sources.reasons[number] = (
                f"One dipole does not fit a {side} field like this: it is withheld."
            )
    return sources


def _by_state(findings: Findings, states: dict[str, Spans]) -> pd.DataFrame | None:
    if not states:
        return None
    spikes, coverage = findings.spikes, findings.coverage
    periods = periods_of_states(spikes.raw, states)
    index = index_by_period(spikes.time, coverage.anywhere, periods)
    return overall_rates(spikes, coverage, periods).assign(percent=index["percent"])
