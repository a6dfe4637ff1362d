"""Run the files that a page of the manual shows, beside the project's own and with no change to those."""

import json
import re
import subprocess
import sys

from tests.server import ROOT

# In a process of its own, since models, studies and pages are found once.
OPENING = """
import json, sys
from importlib import import_module
for package in ("services.models", "services.studies", "app.pages"):
    import_module(package).__path__.append(f"{sys.argv[1]}/{package.replace('.', '/')}")
from app.factory import create_app
from app.settings import Settings

client = create_app(Settings.from_env({"KALMANSCOPE_STORE": f"sqlite:///{sys.argv[1]}/store.db"})).test_client()
"""


def answers_with(doc, folder, questions):
    """`questions` is code that has `client`, and prints JSON."""
    for name, code in re.findall(r"```python\n# (\S+)\n(.*?)```", (ROOT / doc).read_text("utf-8"), re.DOTALL):
        (folder / name).parent.mkdir(parents=True)
        (folder / name).write_text(code, "utf-8")
    asked = subprocess.run(
        [sys.executable, "-c", OPENING + questions, folder], cwd=ROOT, capture_output=True, text=True
    )
    assert asked.returncode == 0, asked.stderr
    return json.loads(asked.stdout)
