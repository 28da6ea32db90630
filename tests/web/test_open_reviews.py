"""The service keeps few reviews open, and loses nothing by closing one."""

import shutil
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import filelock
import pytest

from mne_spikes._web.service import Service
from mne_spikes._web.uploads import Limits

STORED = Path(__file__).parents[1] / "data" / "upload-v1"
KEY = "a01b83f41f37f93a"


@pytest.fixture
def service(tmp_path):
    shutil.copytree(STORED, tmp_path, dirs_exist_ok=True)
    with ThreadPoolExecutor(1) as executor:
        service = Service(tmp_path, executor, Limits(1, 1, 0), 60)
        yield service
        service.delete(KEY)


def visit(service, reviewers):
    for reviewer in reviewers:
        with service.opened(KEY, reviewer):
            pass


def is_open(service, reviewer):
    path = service.store.path(KEY) / "reviews" / f"{reviewer}.review.jsonl.lock"
    try:
        with filelock.FileLock(path, timeout=0):
            return False
    except filelock.Timeout:
        return True


@pytest.fixture
def idle_at_once(monkeypatch):
    monkeypatch.setattr("mne_spikes._web.service._IDLE_SECONDS", 0)


def test_many_reviewers_at_work_all_stay_open(service):
    visit(service, "abcdef")
    assert all(is_open(service, name) for name in "abcdef")


def test_of_the_idle_only_the_last_used_stay_open(service, idle_at_once):
    visit(service, "abcdaef")
    assert [name for name in "abcdef" if is_open(service, name)] == list("adef")


def test_a_review_in_use_stays_open_and_a_closed_one_resumes(service, idle_at_once):
    with service.opened(KEY, "a") as space:
        before = space.marks.marks()
        visit(service, "bcdef")
        space.marks.step("reject", [(before[0]["time"], before[0]["channel"])])
    visit(service, "b")
    assert not is_open(service, "a")
    with service.opened(KEY, "a") as space:
        assert space.marks.marks() == [before[0] | {"status": "rejected"}, *before[1:]]
        assert space.marks.review.undo() and space.marks.marks() == before
