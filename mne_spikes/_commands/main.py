"""Find interictal epileptiform spikes in scalp and intracranial EEG."""

import argparse
import gc
import io
import sys
import warnings
from collections.abc import Sequence
from typing import Any

from .. import __version__
from . import (
    compare,
    convert,
    demo,
    detect,
    info,
    outputs,
    report,
    review,
    score,
    serve,
    stream,
    train,
)

_COMMANDS = {
    "detect": detect,
    "info": info,
    "report": report,
    "review": review,
    "serve": serve,
    "stream": stream,
    "convert": convert,
    "demo": demo,
    "score": score,
    "train": train,
    "compare": compare,
}


def make_parser() -> argparse.ArgumentParser:
    """Build the parser. Commands import what they need only once they run."""
    parser = argparse.ArgumentParser(
        prog="mne-spikes",
        description=__doc__,
        epilog="Start with 'mne-spikes detect patient.edf -o spikes.tsv', or with "
        "'mne-spikes serve uploads' to work in a browser. 'mne-spikes COMMAND --help' "
        "lists a command's options. This is research software, not a medical device.",
    )
    parser.add_argument(
        "--version", action="version", version=f"mne-spikes {__version__}"
    )
    commands = parser.add_subparsers(title="commands", required=True, metavar="COMMAND")
    for name, module in _COMMANDS.items():
        command = commands.add_parser(
            name, help=module.__doc__, description=module.__doc__
        )
        module.add_arguments(command)
        command.add_argument(
            "--debug",
            action="store_true",
            help="on an error, show the Python traceback",
        )
        command.set_defaults(run=module.run)
    return parser


def program() -> int:
    """Run the command line in a process of its own."""
    # Imports make no garbage, so looking for it among them would only delay the start
    # and the exit, by a quarter in all.
    gc.set_threshold(200_000)
    try:
        return main()
    finally:
        gc.freeze()


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command, and give its exit status."""
    for console in (sys.stdout, sys.stderr):  # Windows' code pages lack most letters
        if isinstance(console, io.TextIOWrapper):
            encoding = None if console.isatty() else "utf-8"
            console.reconfigure(encoding=encoding, errors="backslashreplace")
    arguments = make_parser().parse_args(argv)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            outputs.check(arguments)
            arguments.run(arguments)
    except KeyboardInterrupt:
        return 130
    except Exception as error:
        if arguments.debug:
            raise
        expected = isinstance(error, ValueError | OSError | TypeError | ImportError)
        cause = str(error) if expected else f"{error!r}. Add --debug for the traceback."
        print(f"mne-spikes: error: {' '.join(cause.split())}", file=sys.stderr)
        return 1
    return 0


def _show_warning(message: Any, *args: Any, **kwargs: Any) -> None:
    print(f"mne-spikes: warning: {' '.join(str(message).split())}", file=sys.stderr)
