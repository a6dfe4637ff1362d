"""The set-up, on an index that is a folder."""

import os
import subprocess
import sys

from tests.server import ROOT


def test_a_pin_with_no_wheel_is_explained_and_not_built(tmp_path):
    (tmp_path / "unbuilt-1.0.tar.gz").touch()
    environ = os.environ | {"PIP_NO_INDEX": "1", "PIP_FIND_LINKS": str(tmp_path)}
    words = [sys.executable, ROOT / "deploy/install.py", "unbuilt==1.0"]
    done = subprocess.run(words, env=environ, capture_output=True, text=True, check=False)
    assert done.returncode == 1 and "Traceback" not in done.stderr
    assert "needs unbuilt==1.0, and found no ready-made build" in done.stderr and "PYTHON=python3.12" in done.stderr
