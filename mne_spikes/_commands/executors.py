"""Executors on Dask, Slurm and MPI."""

import importlib
import logging
import shutil
import subprocess
from argparse import Namespace
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import Any

logger = logging.getLogger("mne")

_CONNECT_SECONDS = 5
_SLURM_DEFAULTS = {"cores": 1, "memory": "4GB"}  # dask-jobqueue has none


def add_arguments(group: Any) -> None:
    """Add to a parser or a group the options that `chosen` reads."""
    where = group.add_mutually_exclusive_group()
    where.add_argument(
        "--scheduler",
        metavar="ADDRESS",
        help="run on the Dask cluster with this scheduler, such as tcp://host:8786",
    )
    where.add_argument(
        "--slurm",
        type=int,
        metavar="JOBS",
        help="submit this many Slurm jobs, and run on them",
    )
    where.add_argument(
        "--mpi",
        action="store_true",
        help="run on MPI processes; start the command with mpiexec",
    )


def chosen(arguments: Namespace) -> AbstractContextManager[Any]:
    """Give the executor that the options ask for, or None for local processes."""
    if arguments.scheduler is not None:
        return on_dask(arguments.scheduler)
    if arguments.slurm is not None:
        return on_slurm(arguments.slurm)
    return on_mpi() if arguments.mpi else nullcontext()


def load(module: str, extra: str) -> Any:
    """Import what an extra brings, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise ImportError(
            f"This needs {module}, which did not load ({error}). In your clone of "
            f'mne-spikes, run: pip install ".[{extra}]"'
        ) from error


@contextmanager
def on_dask(address: str) -> Iterator[Executor]:
    """Use the workers of a running scheduler."""
    distributed = load("distributed", "cluster")
    try:
        client = distributed.Client(
            address, timeout=_CONNECT_SECONDS, set_as_default=False
        )
    except (OSError, ValueError) as error:
        raise ConnectionError(
            f"No Dask scheduler answers at {address}. Check that it runs, and give "
            "the address that it printed, such as tcp://10.0.0.5:8786."
        ) from error
    with client:
        if not client.nthreads():
            logger.info("The scheduler has no worker yet. Waiting for one.")
        yield client.get_executor(pure=False)


@contextmanager
def on_slurm(n_jobs: int) -> Iterator[Executor]:
    """Keep some Slurm jobs running as Dask workers, and cancel them at the end."""
    if n_jobs < 1:
        raise ValueError(f"--slurm needs at least 1 job, got {n_jobs}.")
    jobqueue, dask = load("dask_jobqueue", "cluster"), load("dask", "cluster")
    if not shutil.which("sbatch"):
        raise FileNotFoundError(
            "There is no sbatch here. Run this on a node that can submit Slurm jobs."
        )
    configured = dask.config.get("jobqueue.slurm")
    options = {k: v for k, v in _SLURM_DEFAULTS.items() if not configured.get(k)}
    # Dask replaces an expired job only if each job is one worker process.
    with jobqueue.SLURMCluster(**options, processes=1) as cluster:
        _check_job(cluster.job_script())
        # Unlike scale, this replaces a job that reaches its time limit.
        cluster.adapt(minimum_jobs=n_jobs, maximum_jobs=n_jobs)
        with on_dask(cluster.scheduler_address) as executor:
            yield executor


def _check_job(script: str) -> None:
    """Ask Slurm first, because dask-jobqueue submits a refused job again for ever."""
    answer = subprocess.run(
        ["sbatch", "--test-only"], input=script, capture_output=True, text=True
    )
    if answer.returncode:
        raise OSError(
            f"Slurm does not take the job ({answer.stderr.strip()}). Check the "
            "jobqueue.slurm settings in Dask's configuration."
        )


@contextmanager
def on_mpi() -> Iterator[Executor | None]:
    """Give the first rank an executor. The others work for it, and then get None."""
    try:
        world = load("mpi4py.MPI", "mpi").COMM_WORLD
    except RuntimeError as error:
        raise ImportError(
            "mpi4py found no MPI library. Load your cluster's, or: pip install mpich"
        ) from error
    if world.size < 2:
        raise ValueError(
            "--mpi needs at least two processes: one to coordinate and the others to "
            "work. Start it as in: mpiexec -n 9 mne-spikes detect ..."
        )
    with load("mpi4py.futures", "mpi").MPICommExecutor(world) as executor:
        yield executor
