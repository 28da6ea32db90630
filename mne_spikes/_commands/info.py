"""Show which channels of a recording would be analysed, and which left out."""

import textwrap
from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from pathlib import Path

from . import common


def add_arguments(parser: ArgumentParser) -> None:
    """Declare the command's arguments."""
    parser.add_argument("file", type=Path, help=common.RECORDING_HELP)
    common.add_channel_options(parser)


def run(arguments: Namespace) -> None:
    """Run the command. It reads no samples, so faults show only in ``detect``."""
    from .._marks.annotations import bad_spans, understand_notes
    from .._marks.spans import Spans
    from .._recording import checks
    from .._recording.channel_types import mended_info
    from .._recording.gaps import find_gaps
    from .._recording.layout import make_layout
    from .._recording.notes.wording import describe_notes

    raw = common.open_recording(arguments.file, arguments)
    sfreq = raw.info["sfreq"]
    print(f"{len(raw.ch_names)} channels, {sfreq:g} Hz, {raw.duration:g} s")
    layout = make_layout(mended_info(raw), arguments.picks, arguments.montage)
    for group in layout.groups:
        _show(f"Analysed as {group.family}, {group.reference}", group.sensors.names)
    for reason, names in layout.left_out.items():
        _show(f"Left out, {reason}", names)
    if spans := bad_spans(raw, True):
        seconds = Spans([span[:2] for span in spans]).seconds / sfreq
        print(f"\nSkipped: {len(spans)} BAD spans or joins, {seconds:.1f} s")
    if lines := describe_notes(understand_notes(raw), quotes=True):
        print("", *lines, "--notes TEXT=MEANING overrules this reading.", sep="\n")
    if gaps := find_gaps(raw):
        print(f"\nGaps: {len(gaps)}, {sum(s for _, s in gaps):.1f} s")
    layout.warn()
    checks.check_rate(sfreq)
    checks.check_length(raw)


def _show(title: str, names: Sequence[str]) -> None:
    # No-break spaces keep each name on one line.
    whole = ", ".join(name.replace(" ", "\xa0") for name in names)
    lines = textwrap.wrap(whole, 86, break_on_hyphens=False)
    print(f"\n{title} ({len(names)}):")
    print(textwrap.indent("\n".join(lines).replace("\xa0", " "), "  "))
