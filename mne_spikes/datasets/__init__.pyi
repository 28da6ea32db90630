from ._falach import fetch_falach
from ._fetch import fetch_file
from ._recordings import (
    fetch_ecog,
    fetch_eegbci,
    fetch_eegmat,
    fetch_periodic_eeg,
    fetch_ripplelab,
    fetch_seeg,
    fetch_sleep_eeg,
)

__all__ = [
    "fetch_ecog",
    "fetch_eegbci",
    "fetch_eegmat",
    "fetch_falach",
    "fetch_file",
    "fetch_periodic_eeg",
    "fetch_ripplelab",
    "fetch_seeg",
    "fetch_sleep_eeg",
]
