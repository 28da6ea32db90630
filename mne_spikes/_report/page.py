"""Put the report together."""

from typing import Any

import mne

from .._detector import as_detector
from .._recording.timeline import timeline_of
from .._utils.listening import listening
from .._utils.params import method_or_detector
from .._utils.wording import counted
from ..analysis._foci.summary import MOST_FOCI, describe_focus
from ..analysis._reading.sites import row_positions
from ..analysis._reading.stay import as_one
from ..viz._brain import standard_positions
from ..viz._clusters import MOST_CLUSTERS, draw_clusters, draw_field
from ..viz._dipoles import draw_dipoles
from ..viz._drawing import detached_axes
from ..viz._raster import draw_raster
from ..viz._rates import draw_rates
from ..viz._spread import draw_spread
from . import course, marks, markup, methods, stay, tables
from .opening import opening
from .results import Results, analyse
from .traces import Pager

_NOT_ALL = (
    "Not all are averaged: only the commonest cluster if there are several, and only a "
    "sample if there are many."
)


@method_or_detector
@mne.verbose
def make_report(
    raw: Any,
    spikes: Any = None,
    detector: Any = None,
    *,
    states: Any = None,
    fast_activity: bool | None = None,
    identify: bool = False,
    bem: Any = None,
    trans: Any = None,
    verbose: bool | str | int | None = None,
) -> mne.Report:
    """Make one page that says whether there are spikes, where, and of what kinds.

    It opens with `mne_spikes.analysis.summarize_spikes`.

    Parameters
    ----------
    raw : mne.io.Raw | list
        The recording, which need not be preloaded and is not changed. A list of
        :doc:`one patient's recordings </patients>` or their paths gives one report,
        which ranks the channels over the whole stay.
    spikes : mne.Annotations | list | None
        A detector's or a reader's marks. None takes the recording's annotations.
    detector : SpikeDetector | str | None
        What made the marks, for the methods to give its settings. None goes by what
        the marks say.
    states : list of str | mne.Annotations | path-like | yasa.Hypnogram | None
        States to give rates for, as in `mne_spikes.analysis.spike_rates`. None takes
        the sleep stages among the recording's annotations.
    fast_activity : bool | None
        Whether to rank the channels by :doc:`spike-gamma </fast-activity>` too. None
        does so for a list of intracranial recordings.
    identify : bool
        Whether to show the patient's name, identifier and birth date, and the
        file's name, date and notes.
    bem, trans : object | path-like | None
        The head model and its transform, as in
        `mne_spikes.analysis.localize_spikes`. None is a sphere.
    verbose : bool | str | int | None
        MNE's log level while it runs.

    Returns
    -------
    report : mne.Report
        ``report.save("report.html")`` writes it as one self-contained file.
    """
    detector = None if detector is None else as_detector(detector)
    raw, spikes, states = as_one(raw, spikes, states)
    results = analyse(raw, spikes, detector, states, bem, trans, None, fast_activity)
    return compose(results, detector, identify)


def compose(results: Results, detector: Any, identify: bool = False) -> mne.Report:
    """Lay out the page. Marks that show no focus get no averages and no sources."""
    page = _Page(mne.Report(title="Spike report", img_max_width=1000, verbose=False))
    page.words("Findings", opening(results))
    if identify:
        page.words("Patient", methods.identity(results.spikes.raw))
    if results.ranking and len(results.spikes):
        page.words("Ranking", stay.ranks(results.ranking))
    if (timeline := timeline_of(results.spikes.raw)).names and results.ranking:
        if len(results.spikes):
            page.words("From day to day", stay.steadiness(results.ranking))
        page.words("Over the stay", course.rate_course(results))
    if len(results.spikes):
        pager = Pager(results.spikes)
        for number in range(1, len(results.findings.foci[:MOST_FOCI]) + 1):
            _add_focus(page, results, number, pager)
        for add in (_add_sources, _add_where, _add_when, _add_clusters):
            add(page, results)
        page.words("Every mark", marks.every_mark(results, pager))
    if timeline.names:
        page.words("The files", stay.files(timeline, identify))
    if notes := methods.notes(results, identify):
        page.words("The file's notes", notes)
    page.words("What was left out", methods.left_out(results, detector))
    page.words("Methods", methods.methods(results, detector))
    return page.report


class _Page:
    """A report. MNE takes titles and captions as HTML, so they hold no user's text."""

    def __init__(self, report: mne.Report):
        self.report = report

    def words(self, title: str, html: str) -> None:
        self.report.add_html(html, title, tags=())

    def figure(self, title: str, axes: Any, caption: str) -> None:
        self.report.add_figure(
            axes.figure, title, caption=caption, image_format="png", tags=()
        )


def _add_focus(page: _Page, results: Results, number: int, pager: Pager) -> None:
    findings, focus = results.findings, results.findings.foci[number - 1]
    count, band = len(focus.clusters[0]), focus.clusters[0].band
    (axes,) = detached_axes(figsize=(4.2, 3.4))
    draw_field(axes, results.spikes, focus.field, focus.row)
    html = markup.paragraph(describe_focus(findings, focus))
    title = f"The average of {counted(count, 'discharge')}, from {band}"
    html += markup.paragraph(title, "fw-bold mb-1")
    if count < len(focus.members):
        html += markup.paragraph(_NOT_ALL, "text-muted small mb-1")
    html += pager.average(focus) + markup.image(axes.figure)
    if len(focus.spread) > 1:
        html += markup.paragraph("Spread", "fw-bold mt-3 mb-1")
        html += markup.image(draw_spread(results.spikes, focus, detached_axes).figure)
        html += tables.spread(results, focus)
    if reason := results.sources.reasons.get(number):
        html += markup.paragraph(f"No dipole is offered. {reason}", "text-muted")
    page.words(f"Focus {number}", html + marks.examples(results, focus, pager))


def _add_where(page: _Page, results: Results) -> None:
    spikes, excerpts = results.spikes, results.spikes.excerpts
    caption = "All marks count, sure or not."
    if results.findings.has_scalp_focus:
        caption = "Scalp marks that belong to no focus are left out."
    if not excerpts.on_scalp.all():
        caption += " Inside the skull, a mark counts on every contact that it involves."
    if excerpts.on_scalp.any():
        caption += (
            " On the scalp, a mark counts on its strongest channel. The head is seen "
            "from above, with its left on the left."
        )
    # Which channel of a generalized discharge is the strongest is largely chance.
    sides = {focus.side for focus in results.findings.foci}
    if sides != {"generalized"} or not excerpts.on_scalp.all():
        axes = draw_rates(spikes, results.mapped, "auto", detached_axes, "Marks")
        page.figure("Where", axes, caption)
    contacts = {
        n for n, on in zip(excerpts.names, excerpts.on_scalp, strict=True) if not on
    }
    if standard_positions(spikes):
        axes = draw_rates(spikes, results.rates, "brain", detached_axes, "Marks")
        page.figure("Where, in the brain", axes, "The same, on a standard brain.")
    elif 2 * len(contacts & row_positions(spikes).keys()) > len(contacts):
        with listening():  # the map by contact shows those that have no position
            axes = draw_rates(
                spikes, results.rates, "positions", detached_axes, "Marks"
            )
        page.figure("Where, in space", axes, "The same, at the electrodes' positions.")
    page.words("By channel", tables.channels(results))


def _add_when(page: _Page, results: Results) -> None:
    findings = results.findings
    if not timeline_of(results.spikes.raw).names:
        axes = draw_raster(results.spikes, findings.coverage, detached_axes, "Marks")
        caption = "The rate, and the marks by channel. Time that was left out is grey."
        page.figure("When", axes, caption)
    if findings.bursts:
        page.words("Bursts", course.bursts(findings))
    if plot := course.index_course(results):
        page.words("Spike-wave index", plot)
    if results.by_state is not None:
        page.words("By state", tables.states(results))


def _add_clusters(page: _Page, results: Results) -> None:
    if len(results.clusters) < 2:  # one cluster is shown with its focus
        return
    caption = (
        "Marks that are alike in field and shape, whether they belong to a focus or "
        "not: each cluster's average, and its field at the peak."
    )
    if len(results.spikes.members()) > MOST_CLUSTERS:
        caption += f" Only the first {MOST_CLUSTERS} are drawn."
    axes = draw_clusters(results.spikes, results.clusters, detached_axes)
    page.figure("Clusters", axes, caption)
    page.words("By cluster", tables.clusters(results))


def _add_sources(page: _Page, results: Results) -> None:
    if not results.sources.dipoles:
        return
    axes = draw_dipoles(results.spikes, results.sources.dipoles, detached_axes, "Focus")
    caption = (
        "One dipole for each focus, with its line towards the positive side. The disc "
        "holds the source 9 times in 10, if the head model is right. The fit is the "
        "share of the field that the dipole explains; under 70% it is hollow."
    )
    if not results.own_head:
        caption += " The head is a sphere, so expect further errors of centimetres."
    page.figure("Sources", axes, caption)
    page.words("By source", tables.dipoles(results))
