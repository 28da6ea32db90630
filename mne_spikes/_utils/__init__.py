"""Small helpers that know nothing of EEG."""
