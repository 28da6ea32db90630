"""Options that put right what a file says of its channels."""

from argparse import ArgumentParser, Namespace
from fnmatch import fnmatchcase
from typing import Any

_FACTORS = {"V": 1.0, "mV": 1e-3, "uV": 1e-6, "nV": 1e-9}
_TYPES = ("scalp", "eeg", "seeg", "ecog", "dbs", "ecg", "eog", "emg", "resp", "misc")
_OPTIONS = ("types", "bads", "signal_unit")


def add_arguments(parser: ArgumentParser) -> None:
    """Add the options that `apply` reads."""
    group = parser.add_argument_group(
        "correcting channel types and units",
        "CHANNEL is a name, or a pattern such as 'LA*'. The file itself is not "
        "changed.",
    )
    group.add_argument(
        "--types",
        nargs="+",
        metavar="[CHANNEL=]TYPE",
        help="set channel types, as in 'LA*=seeg' X1=ecg. A TYPE alone applies to all "
        f"EEG channels. The types are {', '.join(_TYPES)}",
    )
    group.add_argument(
        "--bads", nargs="+", metavar="CHANNEL", help="bad channels, to leave out"
    )
    group.add_argument(
        "--signal-unit",
        choices=_FACTORS,
        help="correct a wrong unit in the file: give mV if amplitudes are 1,000 times "
        "too large, or uV if they are a million times too large",
    )


def refuse(arguments: Namespace, reason: str) -> None:
    """Raise an error if any is given where it would have no effect."""
    if given := [name for name in _OPTIONS if getattr(arguments, name)]:
        raise ValueError(
            f"--{given[0].replace('_', '-')} is for one recording only. {reason}"
        )


def apply(raw: Any, arguments: Namespace) -> Any:
    """Change a recording as the options say, and give it."""
    from .._recording import mne_internals
    from .._recording.channel_types import infer_channel_types

    for entry in arguments.types or ():
        _set_type(raw, *entry.rpartition("=")[::2])
    for pattern in arguments.bads or ():
        raw.info["bads"] = sorted({*raw.info["bads"], *_matching(raw, pattern)})
    if arguments.signal_unit:
        types = infer_channel_types(raw).values()
        rows = [
            k for k, kind in enumerate(types) if kind not in ("stim", "mag", "grad")
        ]
        mne_internals.rescale(raw, rows, _FACTORS[arguments.signal_unit])
    return raw


def _set_type(raw: Any, pattern: str, kind: str) -> None:
    from .._recording.channel_types import declare_scalp, infer_channel_types

    if (kind := kind.lower()) not in _TYPES:
        raise ValueError(f"--types takes {', '.join(_TYPES)}; got {kind!r}.")
    if not pattern and set(raw.get_channel_types()) <= {
        "misc",
        "stim",
    }:  # as in a stream
        unknown = [n for n in raw.ch_names if raw.get_channel_types(n) == ["misc"]]
        raw.set_channel_types(dict.fromkeys(unknown, "eeg"), on_unit_change="ignore")
    types = infer_channel_types(raw)
    brain = [name for name in types if types[name] in ("eeg", "seeg", "ecog")]
    names = _matching(raw, pattern) if pattern else brain
    if kind == "scalp" or (
        kind == "eeg" and pattern
    ):  # and the others stay as they were judged
        raw.set_channel_types(
            {name: types[name] for name in brain}, on_unit_change="ignore"
        )
        declare_scalp(raw)
    kind = "eeg" if kind == "scalp" else kind
    raw.set_channel_types(dict.fromkeys(names, kind), on_unit_change="ignore")


def _matching(raw: Any, pattern: str) -> list[str]:
    from .._recording.labels import short_names
    from .._utils.wording import abridge

    pairs = list(zip(raw.ch_names, short_names(raw.ch_names), strict=True))
    names = [name for name, short in pairs if pattern in (name, short)] or [
        name
        for name, short in pairs
        if any(fnmatchcase(each.upper(), pattern.upper()) for each in (name, short))
    ]
    if not names:
        raise ValueError(
            f"No channel is named {pattern!r}. There are {abridge(raw.ch_names)}."
        )
    return names
