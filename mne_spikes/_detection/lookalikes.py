"""Put into words the normal things that the default detector recognises."""

from collections import Counter
from collections.abc import Iterable

from .._utils.wording import joined

WORDS = {
    "heartbeat": "the heartbeat",
    "blinks": "blinks",
    "saccades": "eye movements",
    "electrode": "a loose electrode",
    "machine": "a machine's pulses",
    "sleep": "waves of normal sleep",
}
_FEWEST = 5  # events; fewer have not shown that they repeat


def describe_set_aside(counts: Iterable[Counter[str]]) -> list[str]:
    """Say how many sharp events got no mark for each cause, in one line or none."""
    total = sum(counts, Counter[str]())
    parts = [
        f"{count:,} like {WORDS[name]}"
        for name, count in sorted(total.items(), key=lambda item: (-item[1], item[0]))
        if count >= _FEWEST
    ]
    return [f"Sharp events set aside as not spikes: {joined(parts)}."] if parts else []
