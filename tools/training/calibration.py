"""Fit the last few numbers of a model, to people whom its networks have never met."""

import numpy as np
from sklearn.linear_model import LogisticRegression

from mne_spikes.analysis._foci.chance import beats_chance

# False marks a minute at the default threshold, on the whole scalp or on one contact.
# They are far above a usual recording's, as these are crowded with look-alikes.
BUDGETS = {"scalp": 1.15, "intracranial": 0.28}
_MOST_MARKS = 3
_LEVELS = np.arange(0, 6.5, 0.5)  # log-odds
# The share of spike-free recordings that may beat chance.
_FALSE_VERDICTS = {"scalp": 0.1, "intracranial": 0.05}
# The scalp's look-alikes are drawn to be hard, so their false marks score too high.
_TAILS = {"scalp": 0.85, "intracranial": 1.0}


def fit_blend(evidence, examples):
    """Weigh an event's own log-odds, its support, and both verdicts on its kind."""
    evidence = np.concatenate(evidence)
    labels = np.concatenate([each.labels for each in examples])
    costs, known = np.concatenate([each.costs for each in examples]), labels >= 0
    model = LogisticRegression().fit(evidence[known], labels[known], costs[known])
    return tuple(model.coef_[0].tolist())


def fit_offset(kind, log_odds, examples):
    """Give what must be added so that the false marks are within the budget."""
    pairs = zip(log_odds, examples, strict=True)
    false = np.sort(np.concatenate([own[each.labels == 0] for own, each in pairs]))
    allowed = int(BUDGETS[kind] * sum(each.minutes for each in examples))
    return -float(false[-min(allowed + 1, len(false))])


def fit_chance(kind, log_odds, examples):
    """Give false marks a minute by level, raised until few verdicts are false."""
    pairs = zip(log_odds, examples, strict=True)
    free = [(own, each) for own, each in pairs if not each.n_spikes]
    # One recording full of false marks must not speak for all, so a few of each count.
    every = np.concatenate([own[own >= 0][:_MOST_MARKS] for own, _ in free])
    minutes = sum(each.minutes for _, each in free)
    # False marks are too few to count at high levels, so an exponential is fitted.
    marks = np.append(every, 1)
    rates = len(marks) / minutes * np.exp(-_LEVELS / (_TAILS[kind] * marks.mean()))
    for factor in 1.2 ** np.arange(-5, 40):
        table = tuple(zip(_LEVELS.tolist(), (factor * rates).tolist(), strict=True))
        if (
            np.mean([_is_positive(table, *pair) for pair in free])
            <= _FALSE_VERDICTS[kind]
        ):
            break
    return table


def _is_positive(table, log_odds, events):
    places = np.unique(events.seen.place)
    minutes = events.minutes / len(places)
    return any(
        beats_chance(table, log_odds[events.seen.place == place], minutes, len(places))
        for place in places
    )
