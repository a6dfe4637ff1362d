"""A wheel built here holds all that the dashboard needs."""

import ast
import os
import re
import shutil
import subprocess
import sys
import sysconfig
import tomllib
import venv
import zipfile
from importlib.metadata import packages_distributions
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from app.pages import all_pages
from services.engine.warm import warm
from tests.browser.driving import Visit
from tests.deploy.arrangement import ask, prices
from tests.server import ROOT, Server

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
PACKAGES = ("app", "assets", "components", "data", "services")


def command(*words, **options):
    done = subprocess.run(words, capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def pins(name):
    lines = [Requirement(line) for line in (ROOT / name).read_text().splitlines()]
    return {canonicalize_name(line.name): str(line.specifier).removeprefix("==") for line in lines}


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    """What .dockerignore lets into an image."""
    folder = tmp_path_factory.mktemp("source")
    for name in re.findall(r"^!(.+)", (ROOT / ".dockerignore").read_text(), re.MULTILINE):
        if (ROOT / name).is_dir():
            shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__", ".*"))
        else:
            shutil.copy(ROOT / name, folder)
    return folder


@pytest.fixture(scope="module")
def wheel(source):
    command(sys.executable, "-m", "build", "--wheel", "--no-isolation", cwd=source)
    return next(source.glob("dist/*.whl"))


@pytest.fixture(scope="module")
def kalmanscope(wheel, tmp_path_factory):
    """The command, in an environment that borrows this one's libraries but cannot see the clone."""
    folder = tmp_path_factory.mktemp("environment")
    venv.create(folder, symlinks=os.name == "posix")
    paths = sysconfig.get_paths("venv", {"base": folder, "platbase": folder})
    scripts, packages = Path(paths["scripts"]), Path(paths["purelib"])
    command(sys.executable, "-m", "pip", "--python", folder, "install", "--no-index", "--no-deps", wheel)
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    # numba knows a kernel by its file's content, so the clone's cache spares a minute of compiling.
    warm()
    for path in (ROOT / "services").rglob("*.nb[ic]"):
        if (copy := packages / path.relative_to(ROOT)).parent.exists():
            shutil.copy(path, copy)
    return scripts / "kalmanscope"


def test_the_wheel_holds_every_file_of_the_packages_and_nothing_else(source, wheel):
    files = [path for name in PACKAGES for path in (source / name).rglob("*") if path.is_file()]
    with zipfile.ZipFile(wheel) as archive:
        packed = {name for name in archive.namelist() if ".dist-info/" not in name}
    assert packed == {path.relative_to(source).as_posix() for path in files}


def test_the_wheel_runs_the_dashboard_from_an_empty_folder(kalmanscope, chromium, tmp_path):
    (empty := tmp_path / "empty").mkdir()
    server = Server(f"sqlite:///{tmp_path}/store.db", workers=1)
    server.environ.pop("PYTHONPATH", None)
    server.environ["PORT"] = str(server.port)
    server.start(args=[kalmanscope, "--no-browser", "--workers", "1"], cwd=empty)
    try:
        for page in all_pages():
            if page.draw:
                assert "error" not in ask(server.port, "POST", f"/live/{page.name}", {"first": True}).json, page.name
        id = ask(server.port, "POST", "/api/v1/datasets", prices(0)[0]).json["id"]
        assert "import numpy" in ask(server.port, "GET", "/api/v1/trend/run?series=NILE&format=py").body.decode()
        with chromium.new_context() as context:
            visit = Visit(context, server.url).open(f"/trend?series={id}")
            assert visit.lines("estimate")["observed"] == prices(0)[1]
            assert visit.errors == visit.foreign_requests == []
    finally:
        server.stop()
    printed = command(kalmanscope, "run", "trend", "series=NILE", cwd=empty, env=server.environ)
    assert printed.splitlines()[1].startswith("1871-01-01,1120")
    assert list(empty.iterdir()) == []


@pytest.mark.quick
def test_the_packages_import_only_what_a_plain_install_brings():
    imported = set()
    for path in (path for name in PACKAGES for path in (ROOT / name).rglob("*.py")):
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import):
                imported |= {alias.name.partition(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and not node.level:
                imported.add(node.module.partition(".")[0])
    owners, locked = packages_distributions(), pins("requirements.txt").keys()
    foreign = imported - {*PACKAGES, *sys.stdlib_module_names}
    assert [name for name in foreign if not locked & set(map(canonicalize_name, owners.get(name, [name])))] == []


@pytest.mark.parametrize(("lock", "extra"), [("requirements.txt", "postgres"), ("requirements-dev.txt", "dev")])
@pytest.mark.quick
def test_the_locks_fit_the_declared_ranges(lock, extra):
    locked = pins(lock)
    for wanted in map(Requirement, PROJECT["dependencies"] + PROJECT["optional-dependencies"][extra]):
        version = locked.get(canonicalize_name(wanted.name))
        assert version and version in wanted.specifier, f"{wanted} is not in {lock}: run make lock."
    assert pins("requirements.txt").items() <= locked.items()


def test_gunicorns_own_command_serves_from_a_clone(tmp_path):
    server = Server(f"sqlite:///{tmp_path}/store.db")
    server.environ["WEB_CONCURRENCY"] = "1"
    with (tmp_path / "log").open("w") as log:
        words = [sys.executable, "-m", "gunicorn", "app.wsgi:server", "--bind", f"127.0.0.1:{server.port}"]
        server.start(args=words, stdout=log, stderr=log)
    try:
        id = ask(server.port, "POST", "/api/v1/datasets", prices(0)[0]).json["id"]
        assert ask(server.port, "GET", f"/api/v1/trend/run?series={id}").json["observed"] == prices(0)[1]
    finally:
        server.stop()
    log = (tmp_path / "log").read_text()
    assert "gthread" in log and id not in log
