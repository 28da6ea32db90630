import os
import shutil
import subprocess
from pathlib import Path

import mne
import pytest

from mne_spikes import datasets
from mne_spikes._detection.first_run import count_cores
from mne_spikes.simulation import simulate_raw

os.environ["MPLBACKEND"] = "agg"


def pytest_addoption(parser):
    parser.addoption("--fail-on-skip", action="store_true", help="a skip is a failure")


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_auto_num_workers():
    return count_cores() + 1  # many tests wait for a server or a stream


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    report = yield
    if report.skipped and item.config.getoption("--fail-on-skip"):
        report.outcome = "failed"
    return report


@pytest.fixture(autouse=True, scope="session")
def quiet():
    with mne.use_log_level("warning"):
        yield


@pytest.fixture(scope="session")
def public_file():
    """Give a function that finds a public file in the cache, or skips the test."""

    def find(name):
        try:
            return datasets.fetch_file(name, download=False)
        except FileNotFoundError as error:
            pytest.skip(f"Not in the data cache: {error}")

    return find


@pytest.fixture(scope="session")
def samples():
    """Give the folder of other systems' files, with formats/ and marks/, or skip."""
    if not os.environ.get("MNE_SPIKES_SAMPLES"):
        pytest.skip("MNE_SPIKES_SAMPLES does not name a folder of sample files.")
    return Path(os.environ["MNE_SPIKES_SAMPLES"])


@pytest.fixture(scope="session")
def isolated():
    """Give what to put before a command, since LSL and MPI listen everywhere."""
    for flags in ("-n", "-rn") if shutil.which("unshare") else ():
        prefix = ["unshare", flags, "sh", "-c", 'ip link set lo up && exec "$@"', "sh"]
        if subprocess.run([*prefix, "true"], capture_output=True).returncode == 0:
            return prefix
    pytest.skip("Needs a Linux network namespace, to keep tests off the network.")


@pytest.fixture(scope="session")
def simulated():
    """Give a function that returns fresh copies of one simulation of each kind."""
    settings = {"rate": 20, "size": (12, 24), "artefacts": False}
    made = {
        "eeg": simulate_raw("eeg", 100, rng=1, **settings),
        "seeg": simulate_raw("seeg", 100, n_channels=16, rng=2, **settings),
    }
    return lambda kind: tuple(each.copy() for each in made[kind])


@pytest.fixture(params=["eeg", "seeg"])
def recording(request, simulated):
    return simulated(request.param)


@pytest.fixture
def log(capsys):
    """Give a function that returns what MNE has logged since the last call."""
    with mne.use_log_level("info"):
        yield lambda: capsys.readouterr().out
