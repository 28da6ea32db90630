"""Executors on Dask, Slurm and MPI."""

import importlib
import shutil
import subprocess
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from typing import Any

from .._detection.job import logger

_CONNECT_SECONDS = 5
_SLURM_DEFAULTS = {"cores": 1, "memory": "4GB"}  # dask-jobqueue has none


def _load(module: str, extra: str) -> Any:
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise ImportError(
            f"This needs {module}, which did not load ({error}). Install mne-spikes "
            f'with its extra: pip install ".[{extra}]"'
        ) from error


@contextmanager
def on_dask(address: str) -> Iterator[Executor]:
    """Use the workers of a running scheduler."""
    distributed = _load("distributed", "cluster")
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
    jobqueue, dask = _load("dask_jobqueue", "cluster"), _load("dask", "cluster")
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
            f"Slurm does not take the job ({answer.stderr.strip()}). Check "
            "jobqueue.slurm in Dask's configuration."
        )


@contextmanager
def on_mpi() -> Iterator[Executor | None]:
    """Give the first rank an executor. The others work for it, and then get None."""
    try:
        world = _load("mpi4py.MPI", "mpi").COMM_WORLD
    except RuntimeError as error:
        raise ImportError(
            "mpi4py found no MPI library. Load your cluster's, or: pip install mpich"
        ) from error
    if world.size < 2:
        raise ValueError(
            "--mpi needs a rank that leads and others that work. Start it as in: "
            "mpiexec -n 9 mne-spikes detect ..."
        )
    with _load("mpi4py.futures", "mpi").MPICommExecutor(world) as executor:
        yield executor
