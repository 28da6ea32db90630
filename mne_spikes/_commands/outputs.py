"""What every command checks before it runs: no output is one of its inputs."""

import os
from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path

_OUTPUTS = ("output", "target", "report", "table")
_MAY_BE_FILES = ("method", "methods")


def check(arguments: Namespace) -> None:
    """Raise an error if a file to write is one to read, under any name or link."""
    given = vars(arguments)
    outputs = [Path(given[name]).expanduser() for name in _OUTPUTS if given.get(name)]
    outputs += [
        path.with_suffix(".json") for path in outputs if path.suffix.lower() == ".tsv"
    ]
    existing = [path for path in outputs if path.is_file()]
    for source in _inputs(given) if existing else ():
        for output in existing:
            if source.is_file() and os.path.samefile(source, output):
                raise FileExistsError(
                    f"{output} is an input of this command, or belongs to one, so it "
                    "is never written over. Choose another name."
                )


def _inputs(given: dict) -> Iterator[Path]:
    from .._recording.bids import find_sidecars, sidecars_of

    for name, values in given.items():
        for value in values if isinstance(values, list) else [values]:
            if name not in _OUTPUTS and (
                isinstance(value, Path) or (value and name in _MAY_BE_FILES)
            ):
                yield (path := Path(value).expanduser())
                yield from sidecars_of(path)
                if path.suffix.lower() == ".tsv":
                    yield path.with_suffix(".json")
                    entities = path.name.split("_")[:-1]
                    yield from find_sidecars(path, entities, "coordsystem.json")
