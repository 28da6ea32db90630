"""The part of the detect command that runs a batch."""

from argparse import ArgumentParser, Namespace

from . import common, corrections, executors

_MARKS_ENDINGS = (".tsv", ".csv", ".fif", ".gz", ".txt", ".mrk", ".edf")


def add_arguments(parser: ArgumentParser) -> None:
    """Declare the options that only a batch has."""
    group = parser.add_argument_group(
        "many recordings",
        "With several recordings or a folder of them, -o names the folder for the "
        "results, and --n-jobs is the number of local processes (default: one per "
        "core). To resume an interrupted run, repeat the command.",
    )
    group.add_argument(
        "--reports", action="store_true", help="also write a report for each recording"
    )
    executors.add_arguments(group)


def is_wanted(arguments: Namespace) -> bool:
    """Tell a batch from the analysis of one file."""
    from ..batch._finding import is_folder

    first, *more = arguments.paths
    on_cluster = arguments.mpi or (arguments.scheduler, arguments.slurm) != (None, None)
    # A pattern such as *.edf may happen to fit one file.
    to_folder = arguments.output and not arguments.output.suffix
    return bool(
        more or is_folder(first) or to_folder or on_cluster or arguments.reports
    )


def run(arguments: Namespace) -> None:
    """Run the batch, and raise an error at its end if any recording failed."""
    from ..batch import detect_files
    from ..batch._output import SUMMARY

    _check(arguments)
    detector = common.make_detector(arguments)
    corrected = corrections.chosen(arguments).as_json()
    with executors.chosen(arguments) as executor:
        if arguments.mpi and executor is None:  # this rank was a worker
            return
        table = detect_files(
            arguments.paths,
            arguments.output,
            executor=executor,
            method=detector,
            n_jobs=arguments.n_jobs,
            reports=arguments.reports,
            overwrite=arguments.overwrite,
            **corrected,
        )
    summary, n_failed = arguments.output / SUMMARY, sum(table["status"] == "failed")
    print(
        f"Wrote {summary}: {len(table) - n_failed} done, with {table['spikes'].sum()} "
        f"spikes; {table['warnings'].count()} of them with warnings."
    )
    if n_failed:
        raise ValueError(
            f"{n_failed} of {len(table)} recordings failed. {summary} has the reasons."
        )


def _check(arguments: Namespace) -> None:
    output = arguments.output
    if not output or output.suffix.lower() in _MARKS_ENDINGS:
        raise ValueError("A batch writes to a folder. Name one, as in -o results.")
    if arguments.report:
        raise ValueError("--report names one page. For a batch, use --reports.")
    if arguments.positions or arguments.bem or arguments.trans:
        raise ValueError("--positions, --bem and --trans are for one recording.")
    if arguments.to not in ("auto", "bids"):
        raise ValueError(
            "A batch writes BIDS tables, so leave out --to. Convert them afterwards "
            "with 'mne-spikes convert'."
        )
