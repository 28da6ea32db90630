"""Any login of a proxy gets a record of its own."""

from mne_spikes._web.reviewers import reviewer_name
from mne_spikes.review._record import record_path


def test_plain_logins_keep_their_records():
    logins = ["reader", "anna@example.org", "Zoë O'Neil", "a%5Cb", "山田\u3000花子"]
    assert list(map(reviewer_name, logins)) == logins


def test_other_logins_get_a_file_each(tmp_path):
    logins = ["HOSPITAL\\anna", "HOSPITAL/anna", "HOSPITAL_anna", "hospital\\anna"]
    logins += ["../anna", "idp|17", "$x", "a\tb", "𠮷" * 90, "𠮷" * 91]
    for login in logins:
        record_path(tmp_path, reviewer_name(login)).touch(exist_ok=False)
    assert len(list(tmp_path.iterdir())) == len(logins)
