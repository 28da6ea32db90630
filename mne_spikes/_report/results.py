"""Run every analysis once, for the report's words and figures to share."""

from dataclasses import dataclass, replace
from typing import Any

import mne
import numpy as np
import pandas as pd

from .._utils.listening import listening
from ..analysis._averages import average, lined_up
from ..analysis._clusters import with_clusters
from ..analysis._dipoles import Sources, check_head_model, fit_dipoles, usable_sensors
from ..analysis._findings import Findings, gather_findings
from ..analysis._measures import measure
from ..analysis._rates import (
    SLEEP_STAGE,
    channel_rates,
    overall_rates,
    periods_of_states,
)
from ..analysis._spikes import OUTLIER, Spikes
from ..analysis._summary import MOST_FOCI


@dataclass(frozen=True, eq=False)
class Results:
    """What is known of the interictal spikes. Foci count from 1."""

    findings: Findings
    spikes: Spikes  # with clusters, if there are foci
    rates: pd.DataFrame
    by_state: pd.DataFrame | None
    clusters: dict[int, mne.Evoked]
    by_focus: Spikes  # those that are averaged, with their focus as their cluster
    averages: dict[int, mne.Evoked]  # by focus
    sources: Sources  # by focus
    own_head: bool  # whether a head model was given
    warnings: list[str]


def analyse(
    raw: mne.io.BaseRaw, marks: Any, detector: Any, states: Any, bem: Any, trans: Any
) -> Results:
    """Analyse a recording's spikes. Its warnings are kept, and given as well."""
    with listening() as heard:
        findings = gather_findings(raw, marks, detector)
        spikes, clusters = findings.spikes, {}
        check_head_model(spikes, bem, trans)
        if findings.foci:
            spikes = with_clusters(spikes)
            clusters = average(lined_up(spikes))
        by_focus = lined_up(_main_kinds(spikes, findings))
        averages, sources = average(by_focus), _locate(by_focus, findings, bem, trans)
        rates = channel_rates(spikes, measure(spikes), findings.coverage)
        by_state = _by_state(findings, states)
    warnings = list(dict.fromkeys(heard))
    for text in warnings:
        mne.utils.warn(text)
    parts = (rates, by_state, clusters, by_focus, averages, sources)
    return Results(findings, spikes, *parts, bem is not None, warnings)


def _main_kinds(spikes: Spikes, findings: Findings) -> Spikes:
    """Label each focus's commonest kind, or all of it if no kind has a third."""
    labels = np.full(len(spikes), OUTLIER)
    for number, focus in enumerate(findings.foci[:MOST_FOCI], 1):
        assert spikes.cluster is not None
        kinds = spikes.cluster[focus.members]
        is_main = kinds == np.bincount(kinds[kinds != OUTLIER], minlength=1).argmax()
        labels[focus.members[is_main | (is_main.mean() < 1 / 3)]] = number
    return replace(spikes, cluster=labels)


def _locate(by_focus: Spikes, findings: Findings, bem: Any, trans: Any) -> Sources:
    """Fit dipoles, and withhold those that would contradict their focus."""
    numbers = list(by_focus.members())
    try:
        usable_sensors(by_focus)
        sources = fit_dipoles(by_focus, findings.spikes, bem, trans)
    except (ValueError, RuntimeError) as error:
        return Sources({}, dict.fromkeys(numbers, str(error)))
    for number, dipole in list(sources.dipoles.items()):
        side = findings.foci[number - 1].side
        beyond = {"left": 1, "right": -1}.get(side or "", 0) * dipole.pos[0, 0]
        if side == "generalized" or beyond > 0.005 + dipole.conf["radius"][0]:
            del sources.dipoles[number]
            sources.reasons[number] = (
                f"One dipole does not fit a {side} field like this: it is withheld."
            )
    return sources


def _by_state(findings: Findings, states: Any) -> pd.DataFrame | None:
    raw = findings.spikes.raw
    if states is None:
        labels = sorted(set(raw.annotations.description.tolist()))
        states = list(filter(SLEEP_STAGE.fullmatch, labels))
    if not len(states):
        return None
    return overall_rates(
        findings.spikes, findings.coverage, periods_of_states(raw, states)
    )
