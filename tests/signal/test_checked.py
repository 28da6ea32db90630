"""Run the kernels' tests again, in the mode that checks every access to an array."""

import os
import subprocess
import sys
from pathlib import Path


def test_no_kernel_strays_from_its_arrays():
    here = Path(__file__)
    files = [here.with_name("checked_kernels.py"), *here.parent.glob("test_*.py")]
    done = subprocess.run(
        [sys.executable, "-m", "pytest", "-q", "--tb=short", *set(files) - {here}],
        env=os.environ | {"MNE_SPIKES_CHECK_BOUNDS": "1"},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout[-5000:]
