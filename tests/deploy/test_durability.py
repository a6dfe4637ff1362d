"""What becomes of uploads when the whole server meets with misfortune."""

import http.client
import shutil
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress

import pytest

from app.factory import create_app
from app.settings import Settings
from tests.deploy.arrangement import Replica, ask, prices, until
from tests.server import ROOT


@pytest.fixture(params=["sqlite", "postgresql"])
def store(request, tmp_path):
    if request.param == "sqlite":
        return f"sqlite:///{tmp_path}/store.db"
    return request.getfixturevalue("database").new_database()


def client_of(path, **settings):
    return create_app(Settings(store=f"sqlite:///{path}", **settings)).test_client()


def test_every_acknowledged_upload_survives_a_kill_among_others(store, tmp_path):
    acknowledged = {}

    def upload_until_it_dies(seeds):
        with suppress(OSError, http.client.HTTPException):
            for seed in seeds:
                text, values = prices(seed, rows=5000)
                reply = ask(server.port, "POST", "/api/v1/datasets", text)
                assert reply.status == 201, reply.body
                acknowledged[reply.json["id"]] = values
            pytest.fail("The server was not killed in the middle.")

    with Replica(store, tmp_path / "log", workers=2) as server, ThreadPoolExecutor(6) as pool:
        clients = [pool.submit(upload_until_it_dies, range(first, 900, 6)) for first in range(6)]
        until(lambda: len(acknowledged) >= 30)
        server.kill()
        for client in clients:
            client.result()
        server.start()
        for id, values in acknowledged.items():
            assert ask(server.port, "GET", f"/api/v1/datasets/{id}").json["values"]["Close"] == values
        assert ask(server.port, "POST", "/api/v1/datasets", prices(0)[0]).status == 201


@pytest.mark.quick
def test_a_full_store_refuses_only_new_uploads_until_one_is_deleted(tmp_path):
    client, (text, values) = client_of(tmp_path / "store.db", store_limit_mb=0.2), prices(0, rows=5000)
    first, second, refusal = (client.post("/api/v1/datasets", data=text) for _ in range(3))
    assert refusal.status_code == 413 and "store is full" in refusal.json["error"]
    assert client.get(second.location).json["values"]["Close"] == values
    assert [client.get(path).status_code for path in ("/healthz", "/api/v1/trend/run?series=NILE")] == [200, 200]
    client.delete(first.location, headers={"X-Delete-Token": first.json["token"]})
    assert client.post("/api/v1/datasets", data=text).status_code == 201


@pytest.mark.quick
def test_a_server_starts_on_a_newer_store_serves_bundled_series_and_leaves_it_untouched(tmp_path):
    path = shutil.copy(ROOT / "tests/fixtures/store-v1.db", tmp_path / "store.db")
    with closing(sqlite3.connect(path)) as connection, connection:
        connection.execute("UPDATE kalmanscope_format SET version = 1000")
    before, client = path.read_bytes(), client_of(path)
    for reply in (
        client.get("/healthz"),
        client.get(f"/api/v1/datasets/{'1' * 32}"),
        client.post("/api/v1/datasets", data=prices(0)[0]),
    ):
        assert reply.status_code == 503 and "newer Kalmanscope" in reply.json["error"]
    assert client.get("/api/v1/trend/run?series=NILE").status_code == 200
    assert path.read_bytes() == before


@pytest.mark.quick
def test_a_backup_of_a_store_in_use_opens_whole(tmp_path):
    client, (text, values) = client_of(tmp_path / "store.db"), prices(0)
    link = client.post("/api/v1/datasets", data=text).location
    with closing(sqlite3.connect(tmp_path / "store.db")) as connection:
        connection.execute("VACUUM INTO ?", [str(tmp_path / "backup.db")])
    restored = client_of(tmp_path / "backup.db")
    assert restored.get(link).json["values"]["Close"] == values
    assert restored.post("/api/v1/datasets", data=text).status_code == 201
