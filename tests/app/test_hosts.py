"""What the hosting platforms need, from the variables that they set."""

import mimetypes
import re

import pytest

from app.factory import create_app
from app.settings import Settings
from services.errors import UserError
from services.uploads import disks
from tests.server import ROOT

MOUNTS = "overlay / overlay\n/dev/b /data ext4\n/dev/c /var/own ext4\nhost:/ /share nfs4\ntmpfs /memory tmpfs\n"


@pytest.fixture(autouse=True)
def mounts(tmp_path, monkeypatch):
    (tmp_path / "mounts").write_text(MOUNTS)
    monkeypatch.setattr(disks, "MOUNTS", tmp_path / "mounts")


@pytest.mark.parametrize(
    ("environ", "lost", "kept"),
    [
        ({}, ["/memory"], ["/home", "/data"]),
        ({"K_SERVICE": "k"}, ["/home", "/data", "/memory"], ["/share"]),
        ({"SPACE_ID": "a/b"}, ["/home", "/var/own"], ["/data"]),
        ({"RAILWAY_PROJECT_ID": "1"}, ["/home", "/data"], []),
        ({"RAILWAY_PROJECT_ID": "1", "RAILWAY_VOLUME_MOUNT_PATH": "/data"}, ["/home"], ["/data"]),
        ({"RENDER": "true", "KALMANSCOPE_IMAGE": "1"}, ["/home"], ["/var/own"]),
        ({"KALMANSCOPE_IMAGE": "1"}, ["/home"], ["/var/own"]),
        ({"K_SERVICE": "k", "KALMANSCOPE_DISK": "kept"}, [], ["/home"]),
        ({"KALMANSCOPE_DISK": "lost"}, ["/data"], []),
    ],
)
def test_a_disk_that_will_be_lost_is_known(environ, lost, kept):
    def is_lost(store):
        return bool(Settings.from_env(environ | {"KALMANSCOPE_STORE": store}).lost)

    assert [folder for folder in lost + kept if is_lost(f"sqlite:///{folder}/x/store.db")] == lost
    assert is_lost("postgresql://me@127.0.0.1/store") == (environ.get("KALMANSCOPE_DISK") == "lost")


def client(tmp_path, **environ):
    return create_app(Settings.from_env({"KALMANSCOPE_STORE": f"sqlite:///{tmp_path}/s.db"} | environ)).test_client()


def test_on_spaces_the_operator_and_the_uploader_are_told_and_the_frame_is_allowed(tmp_path, capsys):
    space = client(tmp_path, SPACE_ID="a/b")
    assert re.search("Uploads will be lost.*Hugging Face Spaces.*KALMANSCOPE_STORE", capsys.readouterr().err)
    assert space.post("/api/v1/datasets", data="1\n2\n3\n").json["temporary"] is True
    headers = space.get("/").headers
    assert "frame-ancestors https://huggingface.co;" in headers["Content-Security-Policy"]
    assert "X-Frame-Options" not in headers
    assert client(tmp_path).get("/").headers["X-Frame-Options"] == "DENY" and not capsys.readouterr().err


def test_a_wrong_store_is_named_at_the_start_and_bundled_series_work(tmp_path, capsys):
    (tmp_path / "s.db").write_text("These are not the bytes of a database." * 50)
    broken = client(tmp_path)
    assert f"Warning: The store at {tmp_path}/s.db is damaged" in capsys.readouterr().err
    assert broken.get("/api/v1/trend/run?series=NILE").json["n"] == 100
    for path in ("/healthz", "/health", "/readyz", "/ready"):
        assert [broken.get(path + more).status_code for more in ("", "?store=false")] == [503, 200]


def test_cloud_runs_limit_is_ours_unless_another_is_set():
    assert 31 < Settings.from_env({"K_SERVICE": "k", "KALMANSCOPE_UPLOAD_MB": ""}).upload_mb < 32 - 1 / 16
    assert Settings.from_env({"K_SERVICE": "k", "KALMANSCOPE_UPLOAD_MB": "64"}).upload_mb == 64


def test_the_sites_that_may_frame_it_are_checked():
    def sites(text):
        return Settings.from_env({"SPACE_ID": "a/b", "KALMANSCOPE_FRAME_ANCESTORS": text}).frame_ancestors

    assert sites("https://a.test/, https://*.b.test:8443") == "https://a.test https://*.b.test:8443"
    assert (sites("none"), sites("*")) == ("'none'", "*")
    for text in ("a.test", "https://a.test; script-src *", "* https://a.test"):
        with pytest.raises(UserError, match="KALMANSCOPE_FRAME_ANCESTORS"):
            sites(text)


def test_scripts_are_scripts_whatever_the_registry_says(tmp_path):
    for ending in (".js", ".css"):
        mimetypes.add_type("text/plain", ending)
    browser = client(tmp_path)
    addresses = re.findall(r'(?:src|href)="(/[^"]+\.(js|css)\b[^"]*)"', browser.get("/").text)
    kinds = {(ending, browser.head(address).mimetype.partition("/")[2]) for address, ending in addresses}
    assert kinds == {("js", "javascript"), ("css", "css")}


def test_the_image_declares_no_volume():
    assert not re.search(r"^\s*VOLUME", (ROOT / "Dockerfile").read_text(), re.MULTILINE | re.IGNORECASE)
