"""Run every analysis once, for the report's words and figures to share."""

from dataclasses import dataclass, replace
from typing import Any

import mne
import numpy as np
import pandas as pd

from .._detection.lookalikes import describe_set_aside
from .._detector import default_behind, recipe_of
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
    set_aside: list[str]  # in words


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
        by_focus, sources = _average_and_locate(spikes, findings, bem, trans)
        averages = average(by_focus)
        rates = channel_rates(spikes, measure(spikes), findings.coverage)
        by_state = _by_state(findings, states)
        set_aside = _set_aside(spikes, detector)
    warnings = list(dict.fromkeys(heard))
    for text in warnings:
        mne.utils.warn(text)
    parts = (rates, by_state, clusters, by_focus, averages, sources)
    return Results(findings, spikes, *parts, bem is not None, warnings, set_aside)


def _set_aside(spikes: Spikes, detector: Any) -> list[str]:
    """Run the marks' detector again, if it is known, for what it took as normal."""
    if detector is None:
        detector = default_behind(spikes.annotations)
    if detector is None or detector.method != "auto":
        return []
    with listening():  # what it could warn of has been said
        found = recipe_of(detector).prepare(spikes.raw).run(detector.n_jobs)
    return describe_set_aside(each.set_aside for each in found)


def _average_and_locate(
    spikes: Spikes, findings: Findings, bem: Any, trans: Any
) -> tuple[Spikes, Sources]:
    """Take each focus's commonest kind, or its second if only that has a dipole."""
    foci = enumerate(findings.foci[:MOST_FOCI], 1)
    kinds = {number: _main_kinds(spikes, focus.members) for number, focus in foci}
    chosen = {number: each[0] for number, each in kinds.items()}
    by_focus = _labelled(spikes, chosen)
    sources = _locate(by_focus, findings, bem, trans)
    seconds = {n: kinds[n][1] for n in sources.reasons if len(kinds[n]) > 1}
    if not seconds:
        return by_focus, sources
    dipoles = _locate(_labelled(spikes, seconds), findings, bem, trans).dipoles
    chosen |= {number: seconds[number] for number in dipoles}
    reasons = {n: text for n, text in sources.reasons.items() if n not in dipoles}
    dipoles = dict(sorted((sources.dipoles | dipoles).items()))
    return _labelled(spikes, chosen), Sources(dipoles, reasons)


def _main_kinds(spikes: Spikes, members: np.ndarray) -> list[np.ndarray]:
    """Give the members of each kind that has a third of a focus, or else all."""
    assert spikes.cluster is not None
    kinds = spikes.cluster[members]
    counts = np.bincount(kinds[kinds != OUTLIER])
    by_size = np.argsort(-counts, kind="stable")
    large = [kind for kind in by_size if 3 * counts[kind] >= len(members)]
    return [members[kinds == kind] for kind in large] or [members]


def _labelled(spikes: Spikes, members: dict[int, np.ndarray]) -> Spikes:
    """Line up some spikes of each focus, with its number as their cluster."""
    labels = np.full(len(spikes), OUTLIER)
    for number, own in members.items():
        labels[own] = number
    return lined_up(replace(spikes, cluster=labels))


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
