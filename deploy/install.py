"""Installs into the environment of the Python that runs it: `install.py -r requirements.txt`. The Makefile calls it.

uv takes less than half of pip's time. It reads none of pip's settings, so pip does the work where those name an index,
and where uv fails.
"""

import platform
import re
import subprocess
import sys

NO_WHEEL = """
Kalmanscope needs {package}, and found no ready-made build of it for Python {python} on {system} ({machine}).
Building it would take compilers and a long time, so that was not tried.

- If this Python is very new, use an older one: rm -r .venv && make run PYTHON=python3.12
- On an Intel Mac, use the Docker image: see docs/hosting.md.
- If the lines above speak of the network, mend that and run make again."""


def _module(*words: str) -> subprocess.CompletedProcess[str]:
    return subprocess.run([sys.executable, "-m", *words], capture_output=True, text=True, errors="replace", check=False)


def _by_uv(wanted: list[str]) -> bool:
    if re.search(r"\.(index-url|no-index)=", _module("pip", "config", "list").stdout):
        return False
    if _module("uv", "--version").returncode and _module("pip", "install", "--only-binary=:all:", "uv<1").returncode:
        return False
    return not _module("uv", "pip", "install", "--python", sys.executable, "--compile-bytecode", *wanted).returncode


def install(words: list[str]) -> str | None:
    """What went wrong, if anything did."""
    wanted = ["--only-binary=:all:", *words]
    print("Installing the libraries into .venv, which takes about half a minute.", file=sys.stderr)
    if _by_uv(wanted) or not (done := _module("pip", "install", "--quiet", *wanted)).returncode:
        return None
    if not (missing := re.search(r"No matching distribution found for (\S+)", done.stderr)):
        return done.stderr
    here = {"python": platform.python_version(), "system": platform.system(), "machine": platform.machine()}
    return done.stderr + NO_WHEEL.format(package=missing[1], **here)


if __name__ == "__main__":
    sys.exit(install(sys.argv[1:]))
