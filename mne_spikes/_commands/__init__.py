"""The ``mne-spikes`` command, one module for each subcommand."""
