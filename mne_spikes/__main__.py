"""Run the command as ``python -m mne_spikes``."""

from ._commands.main import program

if __name__ == "__main__":
    raise SystemExit(program())
