import pytest
from browser import chromium, recording, signed_in
from server import Server


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with Server(tmp_path_factory.mktemp("served")) as running:
        yield running


@pytest.fixture(scope="module")
def browser():
    with chromium() as running:
        yield running


@pytest.fixture
def page(browser, server):
    with signed_in(browser, server) as tab:
        yield tab


@pytest.fixture(scope="session")
def edfs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("edfs")
    for kind in ("scalp", "depth"):
        recording(kind).export(folder / f"{kind}.edf")
    return {kind: folder / f"{kind}.edf" for kind in ("scalp", "depth")}
