"""Tell scalp from intracranial channels by the structure of their names, as a set.

A series is the channels of one stem, such as LA1 to LA10. Nothing here needs a series
to be whole, since contacts are often dropped.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from .geometry import LONGEST_SHAFT
from .labels import Label
from .numbering import SHORTEST_SHAFT
from .scalp_sites import scalp_directions
from .sensors import may_be_a_shaft, sensor_type

Series = dict[str, set[int]]

# Stems that number the inputs of an amplifier, and say nothing of the electrode.
_ANONYMOUS = {"", "EEG", "CH", "CHAN", "CHANNEL", "EL", "ELEC", "IN", "INPUT"}
# Stems of spare inputs, when they stand beside a scalp montage.
_SPARE = {"X", "NR", "BN", "PG"}
_EARS = {"A", "M"}
_ONLY_IN_DENSE_CAPS = {"AF", "FC", "CP", "PO"}
_BIOSEMI = {"EXG", "GSR", "ERG"}
_MONTAGE = 8  # sites that make a scalp montage, beside which other inputs are spare
_BANK = 32


class Judgement(NamedTuple):
    """A type for each name, and where the names leave real doubt."""

    types: dict[str, str]
    left_out: list[str]  # though they could be brain
    unsure: list[str]  # whether they are on the scalp


def judge(labels: dict[str, Label]) -> Judgement:
    """Judge the channels that a recording types as ``eeg``."""
    every = _series(labels.values())
    types = {
        name: kind
        for name, label in labels.items()
        if (kind := _stated(label) or _sensor(label, every))
    }
    rest = {name: label for name, label in labels.items() if name not in types}
    series = _without_primed_sites(_series(rest.values()), rest.values())
    cap, is_sure = _cap(series, has_biosemi_inputs=bool(_BIOSEMI & set(every)))
    shafts = set() if cap else _shafts(series, _sites(rest.values()))
    lookalikes = {
        name: label
        for name, label in labels.items()
        if name in types and label.first.stem in _like(shafts, series, every)
    }
    shafts |= {label.first.stem for label in lookalikes.values()}
    types |= _types(rest | lookalikes, cap, shafts, every | series)
    unsure = [
        name
        for name, label in rest.items()
        if (not is_sure and label.first.stem in (cap or shafts))
        or (types[name] == "eeg" and _says_nothing(label, rest))
    ]
    if len(rest) >= _MONTAGE and not any(
        label.on_scalp or label.says_eeg or label.first.number is not None
        for label in rest.values()
    ):
        unsure = list(rest)
    return Judgement(types, _could_be_brain(rest, types, shafts), unsure)


def _series(labels: Iterable[Label]) -> Series:
    series: Series = defaultdict(set)
    for label in labels:
        for contact in label.contacts:
            if contact.number is not None:
                series[contact.stem].add(contact.number)
    return dict(series)


def _without_primed_sites(series: Series, labels: Iterable[Label]) -> Series:
    """Beside Cz', C3' is no contact but a scalp electrode that lies near C3."""
    if not any(label.first.name in ("FZ'", "CZ'", "PZ'") for label in labels):
        return series
    return {
        stem: numbers
        for stem, numbers in series.items()
        if not (stem.endswith("'") and _all_on_scalp(stem.rstrip("'"), numbers))
    }


def _sites(labels: Iterable[Label]) -> set[str]:
    return {c.name for label in labels for c in label.contacts} & set(
        scalp_directions()
    )


def _stated(label: Label) -> str | None:
    return label.prefix_type if label.prefix_type in ("seeg", "ecog", "dbs") else None


def _sensor(label: Label, series: Series) -> str | None:
    if label.text in ("A1-A2", "A2-A1") and "A" in series and max(series["A"]) == 2:
        return "misc"
    # Natus names its unused inputs C65 and so on, which unlike a grid's don't count up.
    stem, number = label.first.stem, label.first.number or 0
    if (
        stem == "C"
        and number > LONGEST_SHAFT
        and len(series) > 1
        and max(series["C"]) > 2 * _BANK
    ):
        below = sorted(n for n in series["C"] if n <= number)
        if np.diff([0, *below]).max() > LONGEST_SHAFT // 2:
            return "misc"
    return sensor_type(label)


def _cap(series: Series, has_biosemi_inputs: bool) -> tuple[set[str], bool]:
    """Give the stems of a research cap, and whether the answer is beyond doubt."""
    long = {s for s in series if len(series[s]) >= SHORTEST_SHAFT} - _SPARE
    long -= {s for s in long if s != "E" and _all_on_scalp(s, series[s])}
    if long == {"E"} and len(series["E"]) > LONGEST_SHAFT:  # EGI
        return long, max(series["E"]) > 2 * _BANK or len(series) > 1
    is_banked = long and long <= set("ABCDEFGH") and "A" in long
    if not (is_banked and all(max(series[s]) in range(25, _BANK + 1) for s in long)):
        return set(), True
    if has_biosemi_inputs or len(long) >= 4:
        return long, True
    return long if len(long) > 1 else set(), False


def _all_on_scalp(stem: str, numbers: set[int]) -> bool:
    return all(f"{stem}{n}" in scalp_directions() for n in numbers)


def _is_run(numbers: set[int]) -> bool:
    """Tell whether numbers count along, as a shaft's do and those of 10-20 don't."""
    return any({n + 1, n + 2} <= numbers for n in numbers) and numbers != {3, 4, 5, 6}


def _shafts(series: Series, sites: set[str]) -> set[str]:
    """Give the stems of shafts, strips and grids."""
    alike = {stem for stem in series if _looks_like_scalp(stem, series[stem], sites)}
    has_midline = any(name.endswith("Z") for name in sites)
    paired = {stem for stem in alike - _EARS if _is_pairs(series[stem])}
    has_montage = len(paired) >= 2 or (len(alike) >= 6 and has_midline and bool(paired))
    others = set(series) - alike - _ANONYMOUS - _SPARE
    fewest = 3 if has_montage else 2 if sites - _names(others, series) else 1
    shafts = {
        s
        for s in others
        if len(series[s]) >= fewest and min(series[s]) <= LONGEST_SHAFT
    }
    if shafts:  # beside those, short series and high numbers are contacts too
        shafts |= {s for s in others if len(series[s]) > has_montage}
    if has_montage:
        shafts |= _shafts_beside_a_montage(series, alike) if shafts else set()
    else:
        shafts |= _scalp_like_shafts(series, alike, has_midline, bool(shafts))
    # A spare input's stem is a shaft's if it counts up like its neighbours.
    spare = _SPARE | (_ANONYMOUS - {"", "EEG"}) if shafts else _SPARE
    if shafts or not has_montage:
        shafts |= {s for s in spare & set(series) if _is_shaft_like(series[s])}
    return shafts or (set() if sites else _SPARE & set(series))


def _looks_like_scalp(stem: str, numbers: set[int], sites: set[str]) -> bool:
    """Allow for one stray number in a montage, such as a T11."""
    strays = sum(f"{stem}{n}" not in sites for n in numbers)
    is_lone = strays == 1 < len(numbers) and len(sites) >= _MONTAGE
    return not strays or (is_lone and not _is_run(numbers))


def _is_pairs(numbers: set[int]) -> bool:
    """Tell whether numbers are mostly a left and a right, as in 10-20."""
    unpaired = sum((n + 1 if n % 2 else n - 1) not in numbers for n in numbers)
    return not _is_run(numbers) and unpaired <= 1


def _shafts_beside_a_montage(series: Series, alike: set[str]) -> set[str]:
    """Know F1 to F8 beside 10-20 sites. In a dense cap they are sites too."""
    if _ONLY_IN_DENSE_CAPS & alike:
        return set()
    return {s for s in alike - {"T"} if _is_run(series[s]) and 1 in series[s]}


def _scalp_like_shafts(
    series: Series, alike: set[str], has_midline: bool, has_shafts: bool
) -> set[str]:
    """Find the shafts among series such as F1 to F8, where there is no montage."""
    runs = {stem for stem in alike if _is_run(series[stem])}
    if not has_shafts:
        is_implant = any(len(series[stem]) >= 6 for stem in runs - {"T"})
        return runs if is_implant and not has_midline else set()
    long = {s for s in alike if len(series[s]) > 2 and not _is_pairs(series[s])}
    first = {s for s in alike - {"FP", "O"} if 1 in series[s] and not has_midline}
    return runs | long | first


def _names(stems: set[str], series: Series) -> set[str]:
    return {f"{stem}{n}" for stem in stems for n in series[stem]}


def _is_shaft_like(numbers: set[int]) -> bool:
    return len(numbers) >= SHORTEST_SHAFT and max(numbers) <= LONGEST_SHAFT


def _like(shafts: set[str], series: Series, every: Series) -> set[str]:
    """Give the stems of sensors' names that count up like the shafts beside them."""
    alone = not series
    return {
        stem
        for stem, numbers in every.items()
        if (shafts or alone) and may_be_a_shaft(stem) and _is_shaft_like(numbers)
    } - {"C"}


def _types(
    labels: dict[str, Label], cap: set[str], shafts: set[str], series: Series
) -> dict[str, str]:
    on_scalp = {
        name
        for name, label in labels.items()
        if label.first.stem not in shafts
        and (label.on_scalp or label.first.stem in cap or _is_just_eeg(label))
    }
    numbered = {
        name for name, label in labels.items() if label.first.stem in _ANONYMOUS
    }
    if not shafts and len(on_scalp) < _MONTAGE and (len(numbered) > len(on_scalp)):
        on_scalp |= numbered  # a numbered net, of which a few sites may have names
    has_grid = any(len(series[stem]) > LONGEST_SHAFT for stem in shafts)
    types = {}
    for name, label in labels.items():
        if label.first.stem in shafts and label.first.number is not None:
            types[name] = (
                "ecog" if has_grid and not label.first.stem.endswith("'") else "seeg"
            )
        else:
            types[name] = (
                "eeg" if name in on_scalp or not (on_scalp or shafts) else "misc"
            )
    return types


def _is_just_eeg(label: Label) -> bool:
    """Know a sleep laboratory's "EEG", "EEG2" and "EEG(sec)"."""
    name = label.first.name
    return name.startswith("EEG") and (label.first.number or 0) <= 4


def _says_nothing(label: Label, labels: dict[str, Label]) -> bool:
    """Know names such as "ch12", in a recording that has only those."""
    if (
        label.first.stem not in _ANONYMOUS - {"EEG"}
        or label.says_eeg
        or len(labels) < _MONTAGE
    ):
        return False
    return not any(other.on_scalp for other in labels.values())


def _could_be_brain(
    labels: dict[str, Label], types: dict[str, str], shafts: set[str]
) -> list[str]:
    """List the left-out channels that are too many, and too alike, to be sensors."""
    groups = defaultdict(list)
    copies = Counter(label.first for label in labels.values())  # as LA-0 to LA-7 may be
    for name, label in labels.items():
        if types[name] == "misc":
            is_series = label.first.number is not None or copies[label.first] > 1
            groups[label.first.stem if is_series else None].append(name)
    n_used = sum(types[name] != "misc" for name in labels)
    doubtful = []
    for stem, names in groups.items():
        if stem is None:
            fewest = max(n_used, _MONTAGE)
        elif stem in _SPARE and not shafts:
            continue
        else:
            fewest = _MONTAGE if stem in _ANONYMOUS else SHORTEST_SHAFT
        doubtful += names * (len(names) >= fewest)
    return doubtful
