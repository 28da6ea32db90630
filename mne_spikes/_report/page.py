"""Put the report together."""

from collections.abc import Sequence
from typing import Any

import mne
import numpy as np

from .._detector import as_detector
from .._utils.params import method_or_detector
from ..analysis._dipoles import scalp_electrodes
from ..analysis._sites import has_own_positions
from ..analysis._spikes import NOWHERE
from ..viz._clusters import MOST_CLUSTERS, draw_clusters
from ..viz._context import draw_spikes
from ..viz._dipoles import draw_dipoles
from ..viz._drawing import detached_axes
from ..viz._raster import draw_raster
from ..viz._rates import draw_rates
from . import methods, tables
from .findings import findings
from .results import Results, analyse

_EXAMPLES = 3


@method_or_detector
@mne.verbose
def make_report(
    raw: mne.io.BaseRaw,
    spikes: mne.Annotations | None = None,
    detector: Any = None,
    *,
    states: mne.Annotations | Sequence[str] | None = None,
    identify: bool = False,
    verbose: bool | str | int | None = None,
) -> mne.Report:
    """Make one page that says where and when the spikes are, and of what kinds.

    Parameters
    ----------
    raw : mne.io.Raw
        The recording. It need not be preloaded, and is not changed.
    spikes : mne.Annotations | None
        Anyone's marks; None takes those attached to the recording.
    detector : SpikeDetector | str | None
        What made the marks. With it, the methods give its settings, and rates count
        only what it could use, which takes a pass over the recording.
    states : mne.Annotations | list of str | None
        States to give rates for, as in `mne_spikes.analysis.spike_rates`. None takes
        the sleep stages among the recording's annotations.
    identify : bool
        Whether to show the patient's name, identifier and birth date, and the
        file's name and date.
    verbose : bool | str | int | None
        MNE's log level while it runs.

    Returns
    -------
    report : mne.Report
        ``report.save("report.html")`` writes it as one self-contained file.
    """
    detector = None if detector is None else as_detector(detector)
    results = analyse(raw, spikes, detector, states)
    page = _Page(mne.Report(title="Spike report", img_max_width=1000, verbose=False))
    page.words("Findings", findings(results, detector is not None))
    if identify:
        page.words("Patient", methods.identity(raw))
    if len(results.spikes):
        for add in (_add_where, _add_when, _add_kinds, _add_sources, _add_examples):
            add(page, results)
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


def _add_where(page: _Page, results: Results) -> None:
    spikes, excerpts = results.spikes, results.spikes.excerpts
    caption = "A spike counts on every channel that it involves."
    if excerpts.on_scalp.any():
        caption += " The head is seen from above, with its left on the left."
    page.figure(
        "Where", draw_rates(spikes, results.rates, "auto", detached_axes), caption
    )
    if not excerpts.on_scalp.all() and has_own_positions(
        spikes.raw.info, excerpts.names
    ):
        axes = draw_rates(spikes, results.rates, "positions", detached_axes)
        page.figure("Where, in space", axes, "The same, at the electrodes' positions.")
    page.words("By channel", tables.channels(results))


def _add_when(page: _Page, results: Results) -> None:
    axes = draw_raster(results.spikes, results.coverage, detached_axes)
    caption = "The rate, and the spikes by channel. Time that was not analysed is grey."
    page.figure("When", axes, caption)
    if results.by_state is not None:
        page.words("By state", tables.states(results))


def _add_kinds(page: _Page, results: Results) -> None:
    if not results.averages:
        return
    caption = "Each cluster's average on all channels, and its field at the peak."
    if len(results.averages) > MOST_CLUSTERS:
        caption += f" Only the first {MOST_CLUSTERS} are drawn."
    axes = draw_clusters(results.spikes, results.averages, detached_axes)
    page.figure("Kinds of spike", axes, caption)
    page.words("By cluster", tables.clusters(results))


def _add_sources(page: _Page, results: Results) -> None:
    if not results.dipoles:
        return
    axes = draw_dipoles(
        scalp_electrodes(results.spikes), results.dipoles, detached_axes
    )
    caption = (
        "One dipole for each cluster, in a sphere and not in the patient's own head, "
        "so its place is only a rough guide. Its line points to the positive side. "
        "The fit is the share of the field that it explains; under 70% it is hollow. "
        "Grey dots are electrodes."
    )
    page.figure("Sources", axes, caption)
    page.words("By source", tables.dipoles(results))


def _add_examples(page: _Page, results: Results) -> None:
    """Show both ends of the ranking: by score, or if marks have none, by size."""
    spikes = results.spikes
    merit, by = spikes.score, "score"
    if not np.isfinite(merit).all():
        merit, by = results.table["amplitude"].abs().fillna(0).to_numpy(), "amplitude"
    ranked = np.argsort(-merit, kind="stable")
    ranked = ranked[spikes.row[ranked] != NOWHERE]
    best, worst = ranked[:_EXAMPLES], ranked[_EXAMPLES:][::-1][:_EXAMPLES]
    for title, which, end in (
        ("Best marks", best, "highest"),
        ("Most doubtful marks", worst, "lowest"),
    ):
        if len(which):
            caption = f"The marks with the {end} {by}. The strongest channel is red."
            page.figure(title, draw_spikes(spikes, which, detached_axes), caption)
