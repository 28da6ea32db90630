"""Batches on real clusters. test_batch_clusters.py runs each off the network."""

import logging
import os
import signal
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import dask
import pytest
from archives import Deadly, save, wait_for
from distributed import Client, LocalCluster

from mne_spikes import SpikeDetector
from mne_spikes._commands.main import main
from mne_spikes.batch import detect_files


def start_cluster(n_workers=2):
    return LocalCluster(
        n_workers=n_workers,
        threads_per_worker=1,
        host="127.0.0.1",
        protocol="tcp://",
        dashboard_address=None,
        silence_logs=logging.CRITICAL,
    )


def n_finished():
    return len(list(Path("out").rglob("[!.]*_spikes.tsv")))


def worker_killed(archive):
    with start_cluster() as cluster, Client(cluster) as client:
        pids = client.run(os.getpid)
        command = ["detect", archive, "-o", "out", "--scheduler"]
        with ThreadPoolExecutor(1) as thread:
            status = thread.submit(main, [*command, cluster.scheduler_address])
            wait_for(n_finished)
            busy = next(name for name, jobs in client.processing().items() if jobs)
            os.kill(pids[busy], signal.SIGKILL)
            assert not Path("out/summary.tsv").exists()
            assert status.result() == 0


def deadly_file(archive):
    # Dask then blames every job on the worker, and the batch must clear the innocent.
    dask.config.set({"distributed.scheduler.allowed-failures": 0})
    paths = [save(Path(f"in/{n}.edf"), contacts=n) for n in (2, 3, 4)]
    detector = SpikeDetector(candidates=Deadly(), features=None)
    with start_cluster() as cluster, Client(cluster) as client:
        executor = client.get_executor()
        table = detect_files(paths, "out", executor=executor, method=detector)
    assert list(table.status) == ["failed", "done", "done"]
    assert "worker died" in table.reason[0]


def scheduler_lost(archive):
    dask.config.set({"distributed.comm.timeouts.connect": "2s"})  # for a quick close
    with start_cluster(1) as cluster, ThreadPoolExecutor(1) as thread:
        client = Client(cluster.scheduler_address, timeout=1)
        executor = client.get_executor()
        table = thread.submit(detect_files, archive, "out", executor=executor)
        wait_for(n_finished)
        cluster.sync(cluster.scheduler.close)
        with pytest.raises(ConnectionError, match="run the batch again"):
            table.result(15)


def unreachable(archive):
    start = time.monotonic()
    assert main(["detect", archive, "-o", "out", "--scheduler", "127.0.0.1:9"]) == 1
    assert time.monotonic() - start < 15
    assert not Path("out").exists()


if __name__ == "__main__":
    globals()[sys.argv[1]](sys.argv[2])
