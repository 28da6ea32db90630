"""Batches on processes, Dask and MPI, and what happens when those are killed."""

import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import psutil
import pytest
from archives import COMMAND, Deadly, contents, make_archive, save, wait_for

from mne_spikes import SpikeDetector
from mne_spikes._commands.main import main
from mne_spikes.batch import detect_files

DEADLY = SpikeDetector(candidates=Deadly(), features=None)


@pytest.fixture(scope="module")
def archive(tmp_path_factory):
    return make_archive(tmp_path_factory.mktemp("archive"), 60)


@pytest.fixture(scope="module")
def undisturbed(archive, tmp_path_factory):
    folder = tmp_path_factory.mktemp("undisturbed")
    with ThreadPoolExecutor(1) as executor:
        table = detect_files(archive, folder, executor=executor)
    assert list(table.spikes) == [3] + [2] * 60
    return contents(folder)


@pytest.fixture
def play(isolated, archive, tmp_path):
    def run(scene):
        script = Path(__file__).parents[1] / "support" / "cluster_scenes.py"
        command = [*isolated, sys.executable, script, scene, archive]
        done = subprocess.run(
            command, cwd=tmp_path, capture_output=True, text=True, timeout=180
        )
        assert done.returncode == 0, done.stderr
        return done.stderr

    return run


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def interrupt(archive, folder, how, rng):
    """Signal a batch a random time after it has finished one more recording."""

    def n_finished():
        return len(list(folder.rglob("[!.]*_spikes.tsv")))

    before = n_finished()
    command = [*COMMAND, archive, "-o", folder, "--n-jobs", "2"]
    # Tests that run in a shell's background would hand down an ignored SIGINT.
    heed = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    with psutil.Popen(command, stdout=subprocess.DEVNULL, preexec_fn=heed) as batch:
        wait_for(lambda: n_finished() > before)
        workers = batch.children(recursive=True)
        time.sleep(rng.uniform(0, 0.03))
        batch.send_signal(how)
        status = batch.wait(30)
    assert len(workers) >= 2
    wait_for(lambda: not any(map(is_alive, workers)), 20)
    return status


def test_killed_batch_ends_with_the_same_files(archive, undisturbed, tmp_path):
    rng = np.random.default_rng(0)
    assert interrupt(archive, tmp_path, signal.SIGKILL, rng) == -signal.SIGKILL
    assert interrupt(archive, tmp_path, signal.SIGINT, rng) == 130
    assert "summary.tsv" not in contents(tmp_path)
    assert main(["detect", str(archive), "-o", str(tmp_path), "--n-jobs", "2"]) == 0
    assert contents(tmp_path) == undisturbed


def test_file_that_kills_its_process_fails_alone(tmp_path):
    paths = [save(tmp_path / f"{n}.edf", contacts=n) for n in (2, 3, 4)]
    table = detect_files(paths, tmp_path / "out", method=DEADLY, n_jobs=2)
    assert list(table.status) == ["failed", "done", "done"]
    assert "worker died" in table.reason[0]


def test_broken_executor_stops_the_batch_and_keeps_results(tmp_path):
    paths = [save(tmp_path / "a.edf"), save(tmp_path / "b.edf", contacts=2)]
    with (
        ProcessPoolExecutor(1, get_context("spawn")) as executor,
        pytest.raises(ConnectionError, match="executor stopped working"),
    ):
        detect_files(paths, tmp_path / "out", executor=executor, method=DEADLY)
    assert (tmp_path / "out/a.edf_spikes.tsv").exists()


def test_dask_worker_killed_part_way(play, undisturbed, tmp_path):
    play("worker_killed")
    assert contents(tmp_path / "out") == undisturbed


def test_file_that_kills_dask_workers_fails_alone(play, tmp_path):
    play("deadly_file")
    assert (tmp_path / "out/4.edf_spikes.tsv").exists()


def test_scheduler_lost_part_way(play, undisturbed, tmp_path):
    play("scheduler_lost")
    assert contents(tmp_path / "out").items() < undisturbed.items()


def test_unreachable_scheduler(play):
    (line,) = play("unreachable").splitlines()
    assert "No Dask scheduler answers at 127.0.0.1:9" in line


def test_mpiexec(isolated, archive, undisturbed, tmp_path):
    mpiexec = Path(sys.executable).with_name("mpiexec")
    if not mpiexec.exists():
        pytest.skip("Needs the mpich package.")
    command = [*COMMAND, archive, "-o", tmp_path, "--mpi"]
    done = subprocess.run(
        [*isolated, mpiexec, "-n", "3", *command],
        capture_output=True,
        text=True,
        timeout=180,
    )
    assert done.returncode == 0, done.stderr
    assert done.stdout.count("Wrote") == 1
    assert contents(tmp_path) == undisturbed


def test_job_that_slurm_refuses(isolated, archive, tmp_path):
    sbatch = tmp_path / "sbatch"
    sbatch.write_text('#!/bin/sh\ncat > "$0.job"; echo "no such partition" >&2; exit 1')
    sbatch.chmod(0o755)
    settings = {
        "PATH": f"{tmp_path}:{os.environ['PATH']}",
        "DASK_JOBQUEUE__SLURM__INTERFACE": "lo",
        "DASK_JOBQUEUE__SLURM__QUEUE": "night",
    }
    done = subprocess.run(
        [*isolated, *COMMAND, archive, "-o", tmp_path / "out", "--slurm", "2"],
        env=os.environ | settings,
        capture_output=True,
        text=True,
        timeout=60,
    )
    assert done.returncode == 1
    assert "Slurm does not take the job (no such partition)" in done.stderr
    script = (tmp_path / "sbatch.job").read_text()
    assert "night" in script and str(archive) not in script
