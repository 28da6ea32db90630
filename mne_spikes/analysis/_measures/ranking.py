"""Rank the channels over a patient's stay, awake and asleep, and day by day."""

from dataclasses import dataclass

import pandas as pd

from ..._marks.spans import Spans
from ..._recording.timeline import timeline_of
from .._reading.coverage import Coverage
from .._reading.periods import periods_of_states, periods_of_time
from .._reading.spikes import Spikes
from .._reading.states import awake_and_asleep
from .rates import channel_rates

TOP = 5  # the channels whose steadiness is judged
_DAY = 86400.0
_FEWEST_SPIKES = 10  # on a day's busiest channel, for that day to have a ranking


@dataclass(frozen=True, eq=False)
class Ranking:
    """Rates by channel.

    Attributes
    ----------
    channels : DataFrame
        By falling ``rate``, which is also given as ``wake_rate`` and ``sleep_rate`` if
        the states are known. So are ``minutes`` and any rates of fast activity.
    days : DataFrame
        The same rates by ``day``, which is 24 hours and counts from 1. It is empty if
        the files have no clock.
    """

    channels: pd.DataFrame
    days: pd.DataFrame

    def top(self, column: str) -> list[str]:
        """Name the channels with the highest rates of one kind, if they have any."""
        return _top(self.channels.set_index("channel")[column])

    def steadiness(self, column: str) -> pd.DataFrame:
        """Compare each day's ranking with the stay's, and with the day before."""
        lines, before = [], None
        for day, table in self.days.groupby("day"):
            rates = table.set_index("channel")[column]
            line = {"day": day, "minutes": table["minutes"].max()}
            if (rates * table["minutes"].to_numpy()).max() >= _FEWEST_SPIKES:
                line["first"] = _top(rates)[0]
                line["shared"] = len({*_top(rates)} & {*self.top(column)})
                if before is not None:
                    line["correlation"] = _rank_correlation(rates, before)
                before = rates
            lines.append(line)
        columns = ["day", "minutes", "first", "shared", "correlation"]
        return pd.DataFrame(lines, columns=columns)


def _top(rates: pd.Series) -> list[str]:
    return rates[rates > 0].nlargest(TOP).index.tolist()


def _rank_correlation(one: pd.Series, other: pd.Series) -> float:
    """Leave out channels that never spike, which would agree by their number."""
    both = pd.DataFrame({"one": one, "other": other}).dropna()
    return float(both[both.sum(axis=1) > 0].corr("spearman").to_numpy()[0, 1])


def rank_channels(
    spikes: Spikes, measures: pd.DataFrame, coverage: Coverage, states: dict[str, Spans]
) -> Ranking:
    """Tabulate measured spikes."""
    raw = spikes.raw
    channels = channel_rates(spikes, measures, coverage).set_index("channel")
    columns = ["minutes", *channels.filter(like="rate")]
    if known := awake_and_asleep(states):
        periods = periods_of_states(raw, known)
        for state, table in channel_rates(spikes, measures, coverage, periods).groupby(
            "state", sort=False
        ):
            channels = channels.join(
                table.set_index("channel")[columns].add_prefix(f"{state}_")
            )
    days = channel_rates(spikes, measures, coverage, periods_of_time(raw, _DAY))
    days["day"] = (days["start"] // _DAY).astype(int) + 1
    ranked = channels.sort_values(["rate", "n_strongest"], ascending=False)
    return Ranking(
        ranked.reset_index(), days if timeline_of(raw).has_clock else days[:0]
    )
