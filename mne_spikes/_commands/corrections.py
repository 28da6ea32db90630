"""Options that put right what a file says of its channels and notes."""

from argparse import ArgumentParser, Namespace

from .._recording.corrections import TYPES, UNITS, Corrections


def add_arguments(parser: ArgumentParser) -> None:
    """Add the options that `chosen` reads."""
    group = parser.add_argument_group(
        "correcting channel types, units and notes",
        "CHANNEL and TEXT may be patterns, such as 'LA*'. The file itself is not "
        "changed.",
    )
    group.add_argument(
        "--types",
        nargs="+",
        metavar="[CHANNEL=]TYPE",
        help="set channel types, as in 'LA*=seeg' X1=ecg. A TYPE alone applies to all "
        f"EEG channels. The types are {', '.join(TYPES)}",
    )
    group.add_argument(
        "--bads", nargs="+", metavar="CHANNEL", help="bad channels, to leave out"
    )
    group.add_argument(
        "--signal-unit",
        choices=UNITS,
        help="correct a wrong unit in the file: give mV if amplitudes are 1,000 times "
        "too large, or uV if they are a million times too large",
    )
    group.add_argument(
        "--notes",
        nargs="+",
        metavar="TEXT=MEANING",
        help="say what the recording's notes mean, as in EEC=seizure 'stim*=nothing'. "
        "The meanings are seizure, artefact and stimulation, each also with -end; "
        "wake, drowsy, N1, N2, N3, NREM, REM and sleep; and nothing",
    )


def chosen(arguments: Namespace) -> Corrections:
    """Give the corrections that the options ask for."""
    types, notes = (
        [entry.rpartition("=")[::2] for entry in entries or ()]
        for entries in (arguments.types, arguments.notes)
    )
    if bare := [meaning for text, meaning in notes if not text]:
        raise ValueError(
            f"--notes takes TEXT=MEANING, as in 'EEG onset=seizure'; got {bare[0]!r}."
        )
    return Corrections.of(types, arguments.bads, arguments.signal_unit, notes)
