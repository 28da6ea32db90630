"""What the user puts right in a recording, in a form that can be sent and stored.

MNE is imported late, because ``--help`` reads the choices here.
"""

from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass
from fnmatch import fnmatchcase
from typing import TYPE_CHECKING, Any

from .._utils.wording import abridge

if TYPE_CHECKING:
    import mne

UNITS = {"V": 1.0, "mV": 1e-3, "uV": 1e-6, "nV": 1e-9}
TYPES = ("scalp", "eeg", "seeg", "ecog", "dbs", "ecg", "eog", "emg", "resp", "misc")

Pairs = tuple[tuple[str, str], ...]


@dataclass(frozen=True)
class Corrections:
    """Channel types, bad channels, the unit and the meanings of notes, by pattern."""

    types: Pairs = ()  # in order; the pattern "" stands for all EEG channels
    bads: tuple[str, ...] = ()
    signal_unit: str | None = None
    notes: Pairs = ()

    @classmethod
    def of(
        cls,
        types: Any = None,
        bads: str | Iterable[str] | None = None,
        signal_unit: str | None = None,
        notes: Any = None,
    ) -> "Corrections":
        """Check what a user gave, or what `as_json` stored."""
        from .notes.declare import check_meanings

        types = _pairs({"": types} if isinstance(types, str) else types, "types")
        types = tuple((pattern, kind.lower()) for pattern, kind in types)
        if unknown := [kind for _, kind in types if kind not in TYPES]:
            raise ValueError(
                f"types (--types) takes {', '.join(TYPES)}; got {unknown[0]!r}."
            )
        bads = [bads] if isinstance(bads, str) else [] if bads is None else list(bads)
        if not all(isinstance(name, str) for name in bads):
            raise TypeError(f"bads must be channels' names or patterns; got {bads!r}.")
        if signal_unit not in (None, *UNITS):
            raise ValueError(
                f"signal_unit must be one of {', '.join(UNITS)}; got {signal_unit!r}."
            )
        meanings = check_meanings(dict(_pairs(notes, "notes")))
        return cls(types, tuple(sorted({*bads})), signal_unit, tuple(meanings.items()))

    def as_json(self) -> dict[str, Any]:
        """Give the arguments of `of` that make these again, as JSON reads them back."""
        return {name: _as_lists(value) for name, value in asdict(self).items() if value}

    def apply(self, raw: "mne.io.BaseRaw", strict: bool = True) -> "mne.io.BaseRaw":
        """Change a recording, and give it.

        A pattern that fits no channel is an error if `strict`, and else a warning.
        """
        from .channel_types import state_type
        from .notes.declare import declare_notes

        for pattern, kind in self.types:
            if not pattern:
                _set_brain_type(raw, kind)
            elif names := _matching(raw, pattern, strict):
                state_type(raw, names, "eeg" if kind == "scalp" else kind)
        for pattern in self.bads:
            names = _matching(raw, pattern, strict)
            raw.info["bads"] = sorted({*raw.info["bads"], *names})
        if self.signal_unit:
            _rescale(raw, UNITS[self.signal_unit])
        return declare_notes(raw, dict(self.notes)) if self.notes else raw


def _pairs(given: Any, name: str) -> Pairs:
    items = list(given.items()) if isinstance(given, Mapping) else given or []
    if not isinstance(items, list | tuple) or not all(
        isinstance(item, list | tuple) and [isinstance(x, str) for x in item] == [1, 1]
        for item in items
    ):
        raise TypeError(f"{name} must be a dict from text to text; got {given!r}.")
    return tuple((key, value) for key, value in items)


def _as_lists(value: Any) -> Any:
    return list(map(_as_lists, value)) if isinstance(value, tuple) else value


def _set_brain_type(raw: "mne.io.BaseRaw", kind: str) -> None:
    """Give a type to all channels that are from the brain."""
    from .channel_types import declare_scalp, infer_channel_types

    def set_types(types: dict[str, str]) -> None:
        raw.set_channel_types(types, on_unit_change="ignore")

    stated = dict(zip(raw.ch_names, raw.get_channel_types(), strict=True))
    if set(stated.values()) <= {"misc", "stim"}:  # as in a stream
        set_types({name: "eeg" for name in stated if stated[name] == "misc"})
    types = infer_channel_types(raw)
    brain = [name for name in types if types[name] in ("eeg", "seeg", "ecog")]
    set_types(dict.fromkeys(brain, "eeg" if kind == "scalp" else kind))
    if kind == "scalp":
        declare_scalp(raw)


def _rescale(raw: "mne.io.BaseRaw", factor: float) -> None:
    from . import mne_internals
    from .channel_types import infer_channel_types

    types = infer_channel_types(raw).values()
    rows = [k for k, kind in enumerate(types) if kind not in ("stim", "mag", "grad")]
    mne_internals.rescale(raw, rows, factor)


def _matching(raw: "mne.io.BaseRaw", pattern: str, strict: bool) -> list[str]:
    import mne

    from .labels import short_names

    if pattern in raw.ch_names:
        return [pattern]
    pairs = list(zip(raw.ch_names, short_names(raw.ch_names), strict=True))
    names = [name for name, short in pairs if pattern == short] or [
        name
        for name, short in pairs
        if any(fnmatchcase(each.upper(), pattern.upper()) for each in (name, short))
    ]
    if not names:
        problem = f"No channel is named {pattern!r}. There are {abridge(raw.ch_names)}."
        if strict:
            raise ValueError(problem)
        mne.utils.warn(problem)
    return names
