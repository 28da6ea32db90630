"""A record opens at any size, and another huge file is not read."""

import pytest

from mne_spikes.review import _record

STEPS = [{"do": do, "waves": [{"time": 1.5}] * 500} for do in ("import", "judge")]


@pytest.fixture
def path(tmp_path, monkeypatch):
    monkeypatch.setattr(_record, "_LARGEST", 1000)
    record = _record.Record(tmp_path / "a.review.jsonl", {})
    for step in STEPS:
        record.add(step)
    record.close()
    return record.path


@pytest.mark.parametrize("end", [b"", b"\n\n", b'{"do": "judge", "waves": [' * 99])
def test_a_large_record_opens(path, end):
    path.write_bytes(path.read_bytes() + end)
    assert _record.read(path)[1] == STEPS


@pytest.mark.parametrize(
    "keep, junk", [(0, bytes(5000)), (0, b'{"a": 1}\n' * 500), (1, bytes(5000))]
)
def test_another_large_file_is_refused(path, keep, junk):
    path.write_bytes(path.read_bytes() * keep + junk)
    with pytest.raises(ValueError, match="MB and is not a review record"):
        _record.read(path)
