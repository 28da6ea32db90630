"""The stream command against real LSL streams, which never leave loopback."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

LOOPBACK_ONLY = """
[ports]
IPv6 = disable
[multicast]
ResolveScope = machine
ListenAddress = 127.0.0.1
MachineAddresses = {127.0.0.1}
[lab]
KnownPeers = {127.0.0.1}
"""


@pytest.mark.parametrize(
    "scene", ["player", "comes_and_goes", "bursts", "cable_pulled", "replay", "absent"]
)
def test_scene(isolated, scene, tmp_path):
    (tmp_path / "lsl_api.cfg").write_text(LOOPBACK_ONLY)
    done = subprocess.run(
        [
            *isolated,
            sys.executable,
            Path(__file__).parents[1] / "support" / "lsl_scenes.py",
            scene,
        ],
        cwd=tmp_path,
        env=os.environ | {"LSLAPICFG": str(tmp_path / "lsl_api.cfg")},
        capture_output=True,
        text=True,
        timeout=180,
    )
    assert done.returncode == 0, done.stdout + done.stderr
