"""Rank the waves that have no verdict yet.

All that is kept here follows from the verdicts, and is only there to save time. So a
review that is resumed, or a step that is undone, gives the suggestions it gave before.
"""

import copy
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import mne
import numpy as np
from scipy import special, stats

from .._detection.excerpts import Excerpts
from .._detector import SpikeDetector, recipe_of
from .._engine.screening import LOWEST_SCORE
from .._marks.annotations import peak_times
from .._recording.labels import parse_label
from .._signal.filters import SFREQ
from .._signal.waves import amplitudes
from . import _candidates
from ._candidates import Found
from ._history import Span, Verdict
from ._matching import TemplateSearch
from ._pool import SAME_WAVE, Pool, keys_of
from ._scw import SCWClassifier
from ._templates import Spike, Template, Templates
from ._traces import APEX, Traces

_SAME_DISCHARGE = 0.2  # seconds round a spike in which other peaks are its own
_TAUGHT_BY_BASELINE = 20  # of a span's waves, those most like spikes
_NOVEL_TURN = 5  # every so many suggestions, one that no template matches
_NOVEL_TRIES = 3  # rejections of those that halve the doubt allowed in the rest
# Gentle, since the top of a ranking is nearly all spikes and says little.
_LEARNER: dict[str, Any] = {"C": 0.3, "eta": 0.7, "prior_variance": 0.3}

Example = tuple[int, bool]  # a wave of the pool, or -1, and whether it is a spike


@dataclass(frozen=True)
class Suggestion:
    """A wave that may be a spike.

    Attributes
    ----------
    time : float
        Its peak, in seconds from the first sample.
    channel : str
        Where the peak is.
    score : float
        What suggestions are ranked by, from 0 to 1. Above 0.5, a spike is expected.
    distance : float
        The z-normalised distance to its template, or NaN.
    detector_score : float
        The detector's score, or NaN.
    waveform : array, shape (100,)
        0.5 s on that channel, in volts at 200 Hz, with the peak at sample 30.
    template : array, shape (100,) | None
        The template that it matched, likewise.
    """

    time: float
    channel: str
    score: float = field(compare=False)
    distance: float = field(compare=False)
    detector_score: float = field(compare=False)
    waveform: np.ndarray = field(compare=False, repr=False)
    template: np.ndarray | None = field(compare=False, repr=False)

    @property
    def _amplitude(self) -> float:
        where = np.array([0]), np.array([APEX])
        return float(amplitudes(self.waveform[None], *where, SFREQ)[0])


class Suggester:
    """Keeps the searches, the pool and the learner in step with the verdicts."""

    def __init__(
        self,
        raw: mne.io.BaseRaw,
        excerpts: Excerpts,
        detector: SpikeDetector | None,
        learn: bool,
        search: str,
    ):
        TemplateSearch(np.empty(0), search)  # which checks the name
        self._raw, self._excerpts, self._detector = raw, excerpts, detector
        self._learn, self._search = learn, search
        self._row = {name: row for row, name in enumerate(excerpts.names)}
        self._matches: dict[Any, Found] = {}
        self._pool: Pool | None = None
        self._learner: SCWClassifier | None = None
        self._taught: list[Example] = []
        self._mistakes, self.accuracy = 0, np.nan

    def are_near(self, old: Verdict, new: Verdict) -> bool:
        """Tell whether two verdicts' channels may share a discharge."""
        regions, (was, now) = self._excerpts.regions, (old.channels[0], new.channels[0])
        if now not in self._row:
            return was == now
        row = self._row[now]
        if was in self._row:
            return bool(regions[self._row[was]] == regions[row])
        # Its channel has been left out since, so its discharge now peaks beside that.
        stems = {parse_label(name).first.stem for name in (was, now)}
        others = [
            regions[self._row[name]] for name in old.channels if name in self._row
        ]
        return bool(
            self._excerpts.on_scalp[row] or len(stems) == 1 or regions[row] in others
        )

    def like(self, spike: Verdict, verdicts: list[Verdict], n: int) -> list[Suggestion]:
        """Give the n waves with no verdict that best match one spike."""
        self._excerpts.rows(spike.channels[:1])  # which refuses one that is left out
        alone = Templates(self._traces, self._excerpts.regions)
        templates = alone.of([self._as_spike(spike._replace(template=False))])
        if not templates or not len((found := self._match(templates[0])).sample):
            return []
        pool = Pool([found], self._excerpts.regions)
        known = self._keys([v for v in verdicts if v.channels[0] in self._row])
        margins, free = pool.features @ pool.prior, ~pool.near(known, _SAME_DISCHARGE)
        best = _best(pool, margins, free, np.empty(0, int), range(n))
        return [self._describe(pool, k, margins[k], templates) for k in best]

    def _keys(self, verdicts: list[Verdict]) -> np.ndarray:
        rows = np.array([self._row[v.channels[0]] for v in verdicts], int)
        samples = self._samples([v.time for v in verdicts])
        return keys_of(samples, self._excerpts.regions[rows])

    def suggest(
        self, verdicts: list[Verdict], baselines: list[Span], n: int
    ) -> list[Suggestion]:
        """Give the n best waves, each of another discharge."""
        verdicts = [v for v in verdicts if v.channels[0] in self._row]
        templates = self._templates.of(
            [self._as_spike(v) for v in verdicts if v.is_spike]
        )
        pool = self._update_pool(templates)
        if pool is None:
            return []
        keys = self._keys(verdicts)
        is_spike = np.array([v.is_spike for v in verdicts], bool)
        done = pool.near(keys, SAME_WAVE) | pool.near(keys[is_spike], _SAME_DISCHARGE)
        seen = np.array([v.seen for v in verdicts], bool)
        examples = list(
            zip(pool.nearest(keys[seen]).tolist(), is_spike[seen].tolist(), strict=True)
        )
        inside = [self._inside(pool, span) & ~done for span in baselines]
        margins = self._margins(pool, self._baseline_examples(pool, inside), examples)
        turns = range(len(examples), len(examples) + int(n))
        free = ~np.any([done, *inside], axis=0)
        best = _best(pool, margins, free, _novel(pool, free, examples), turns)
        return [self._describe(pool, k, margins[k], templates) for k in best]

    @cached_property
    def _traces(self) -> Traces:
        return Traces(self._excerpts)

    @cached_property
    def _templates(self) -> Templates:
        return Templates(self._traces, self._excerpts.regions)

    @cached_property
    def _detected(self) -> Found:
        marks = mne.Annotations([], [], [])
        if (detector := copy.copy(self._detector)) is not None:
            if detector.threshold is None and detector.method == "auto":
                detector.threshold = LOWEST_SCORE
            # Not by predict, which would log these candidates as spikes found.
            job = recipe_of(detector).prepare(self._raw)
            marks = job.marks(job.run(detector.n_jobs))
        rows = np.array(
            self._excerpts.rows([names[0] for names in marks.ch_names]), int
        )
        scores = np.array([extras["score"] for extras in marks.extras])
        if np.any(scores > 1):  # a first level's strengths, which only rank
            scores = stats.rankdata(scores) / (len(scores) + 1)
        samples = self._samples(peak_times(self._raw, marks))
        return _candidates.from_detector(self._traces, samples, rows, scores)

    def _samples(self, times: Any) -> np.ndarray:
        samples = np.rint(np.multiply(times, SFREQ)).astype(int)
        return np.clip(samples, 0, self._excerpts.n_times - 1)

    def _as_spike(self, verdict: Verdict) -> Spike:
        rows = tuple(self._row[name] for name in verdict.channels if name in self._row)
        sample = min(round(verdict.time * SFREQ), self._excerpts.n_times - 1)
        return sample, rows, verdict.template

    def _update_pool(self, templates: list[Template]) -> Pool | None:
        if self._pool is None or list(self._matches) != [t.key for t in templates]:
            self._matches = {
                t.key: self._matches.get(t.key) or self._match(t) for t in templates
            }
            sources = [*(self._matches[t.key] for t in templates), self._detected]
            some = any(len(source.sample) for source in sources)
            self._pool = Pool(sources, self._excerpts.regions) if some else None
            self._learner = None
        return self._pool

    def _match(self, template: Template) -> Found:
        regions = self._excerpts.regions
        region = np.flatnonzero(regions == regions[template.rows[0]])
        return _candidates.from_template(self._traces, template, region, self._search)

    def _inside(self, pool: Pool, span: Span) -> np.ndarray:
        samples = pool.found.sample
        return (samples >= span[0] * SFREQ) & (samples <= span[1] * SFREQ)

    def _baseline_examples(self, pool: Pool, inside: list[np.ndarray]) -> list[Example]:
        examples = []
        for waves in map(np.flatnonzero, inside):
            order = np.argsort(-pool.features[waves] @ pool.prior, kind="stable")
            examples += [
                (k, False) for k in waves[order[:_TAUGHT_BY_BASELINE]].tolist()
            ]
        return examples

    def _margins(
        self, pool: Pool, baseline: list[Example], judged: list[Example]
    ) -> np.ndarray:
        """Teach the learner what is new to it, and let it score every wave."""
        judged = [example for example in judged if example[0] >= 0]
        examples, self.accuracy = baseline + judged, np.nan
        if not (self._learn and examples):
            return pool.features @ pool.prior
        if self._learner is None or examples[: len(self._taught)] != self._taught:
            self._learner = SCWClassifier(prior_mean=pool.prior, **_LEARNER)
            self._taught, self._mistakes = baseline, 0
            _teach(self._learner, pool, baseline)
        self._mistakes += _teach(self._learner, pool, examples[len(self._taught) :])
        self._taught = examples
        if judged:
            self.accuracy = 1 - self._mistakes / len(judged)
        return pool.features @ self._learner.coef_[0] + self._learner.intercept_

    def _describe(
        self, pool: Pool, k: int, margin: float, templates: list[Template]
    ) -> Suggestion:
        found, source = pool.found, pool.source[k]
        shape = templates[source].shape if source < len(templates) else None
        return Suggestion(
            float(found.sample[k] / SFREQ),
            self._excerpts.names[found.row[k]],
            float(special.expit(margin)),
            float(found.distance[k]),
            float(found.detector_score[k]),
            np.array(self._traces.waves(found.row[[k]], found.sample[[k]])[0]),
            None if shape is None else shape[0].copy(),
        )


def _teach(learner: SCWClassifier, pool: Pool, examples: list[Example]) -> int:
    """Teach examples, and give the number that the learner did not foresee."""
    if not examples:
        return 0
    before = getattr(learner, "n_mistakes_", 0)
    waves, labels = map(list, zip(*examples, strict=True))
    return (
        learner.partial_fit(pool.features[waves], labels, [False, True]).n_mistakes_
        - before
    )


def _novel(pool: Pool, free: np.ndarray, examples: list[Example]) -> np.ndarray:
    """List the detector's spikes that no template matches, likeliest first.

    Each rejection of one raises the score that the others need.
    """
    scores = np.where(pool.unmatched, pool.found.detector_score, np.nan)
    refused = sum(k >= 0 and not yes and scores[k] >= 0.5 for k, yes in examples)
    novel = np.flatnonzero(free & (scores >= 1 - 0.5 ** (1 + refused / _NOVEL_TRIES)))
    return novel[np.argsort(-scores[novel], kind="stable")]


def _best(
    pool: Pool, margins: np.ndarray, free: np.ndarray, novel: np.ndarray, turns: range
) -> list[int]:
    """Take a free wave for each turn, passing over the rest of its discharge.

    It is the highest, except that now and then a likely spike with no template gets
    the turn. Otherwise a new kind would wait until the known ones ran out.
    """
    margins, best = np.where(free, margins, -np.inf), []
    reach = round(_SAME_DISCHARGE * SFREQ)
    for turn in turns:
        k = int(margins.argmax())
        if turn % _NOVEL_TURN == _NOVEL_TURN - 1:
            k = next((int(n) for n in novel if margins[n] > -np.inf), k)
        if margins[k] == -np.inf:
            break
        best.append(k)
        near = np.searchsorted(pool.keys, pool.keys[k] + np.array([-reach, reach + 1]))
        margins[slice(*near)] = -np.inf
    return best
