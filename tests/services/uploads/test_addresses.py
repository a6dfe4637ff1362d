"""Addresses as hosts hand them out, and what the check at the start says of a store."""

import os
import socket
import sqlite3
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from pathlib import Path

import pytest
from sqlalchemy import NullPool, create_engine

from services.errors import UserError
from services.uploads import backends
from services.uploads.store import Store
from services.uploads.upkeep import Upkeep
from tests import postgres
from tests.server import free_port
from tests.services.uploads.test_store import assert_same, noise, prices, sql, url  # noqa: F401

NOWHERE = "postgresql://tester:secret@127.0.0.1/store"


def test_parameters_for_other_drivers_are_passed_over_and_named(database):
    foreign = {"pgbouncer": "true", "supa": "base-pooler.x", "connection_limit": 1, "schema": "mine", "api_key": "k3y"}
    foreign |= {"pool_timeout": 0, "statement_cache_size": 0, "serverVersion": 15, "charset": "utf8", "workaround": 1}
    address = database.new_database()
    store = Store(f"{address}?application_name=kept&" + "&".join(f"{name}={value}" for name, value in foreign.items()))
    assert_same(store.table(store.add(prices()).id), prices())
    assert sql(address, "SELECT 1 FROM pg_stat_activity WHERE application_name = 'kept'")
    (said,) = store.check()
    assert all(f"“{name}”" in said for name in foreign) and "default schema" in said
    assert "k3y" not in said and "application_name" not in said


@pytest.mark.parametrize(
    ("name", "way_out"),
    [
        *((slip, "write sslmode") for slip in ("sslmod", "ssl_mode", "ssl-mode", "sslMode", "slmode")),
        ("channelBinding", "write channel_binding"),
        ("pasword", "write password"),
        ("connect_timout", "write connect_timeout"),
        *((other, "sslmode=verify-full") for other in ("sslaccept", "ssl", "tls", "useSSL")),
    ],
)
def test_a_mistyped_parameter_is_refused(name, way_out):
    pytest.importorskip("psycopg")
    with pytest.raises(UserError, match=f"“{name}”.*{way_out}") as refusal:
        Store(f"{NOWHERE}?{name}=secret")
    assert "secret" not in str(refusal.value)


@pytest.mark.parametrize("query", ["ssl=true", "sslmode=no-verify", "ssl=true&sslaccept=accept_invalid_certs"])
def test_another_drivers_wish_for_encryption_holds(database, query):
    assert "SSL was required" in Store(f"{database.new_database()}?{query}").check()[0]


@pytest.mark.parametrize("text", ["postgresql:///me:secret@127.0.0.1/store", "postgres://127.0.0.1/a&password=secret"])
def test_a_password_is_not_taken_for_a_databases_name(text):
    with pytest.raises(UserError, match="must be sqlite") as refusal:
        Store(text)
    assert "secret" not in str(refusal.value)


def test_a_port_that_is_no_number_is_refused():
    pytest.importorskip("psycopg")
    with pytest.raises(UserError, match="one whole number"):
        Store(f"{NOWHERE}?port=x")


def test_the_store_works_behind_a_transaction_pooler(database):
    direct = database.new_database()
    with database.pooled(direct) as pooled, closing(Store(f"{pooled}?pgbouncer=true")) as store:
        assert ["passed over" in said for said in store.check()] == [True]

        def use(seed):
            receipt = store.add(noise(2000, seed))
            for _ in range(8):  # The driver would prepare a statement at its sixth use.
                assert_same(store.table(receipt.id), noise(2000, seed))
            if seed % 2:
                store.delete(receipt.id, receipt.token)

        with ThreadPoolExecutor(6) as pool:
            list(pool.map(use, range(24)))
        left = "SELECT current_setting('lock_timeout'), (SELECT count(*) FROM pg_prepared_statements)"
        assert {tuple(*sql(pooled, left)) for _ in range(4)} == {("0", 0)}
        with closing(Upkeep(pooled)) as upkeep:
            assert len(upkeep.entries()) == 12
            with pytest.raises(UserError, match="give the address of another"):
                list(upkeep.copy(direct, 2048))


def open_files():
    found = set()
    for link in Path("/proc/self/fd").glob("*"):
        with suppress(OSError):
            found.add(str(link.readlink()))
    return found


def test_a_sound_store_has_nothing_to_say_and_the_check_leaves_nothing(url, tmp_path):  # noqa: F811
    store = Store(url)
    files, threads = open_files(), set(threading.enumerate())
    assert store.check() == [] and not list(tmp_path.iterdir())
    with pytest.raises(UserError, match="There is no store"):
        Upkeep(url).entries()
    files |= open_files()
    id = store.add(prices()).id
    assert store.check() == []
    assert open_files() <= files and set(threading.enumerate()) <= threads
    assert sql(url, "SELECT id FROM kalmanscope_uploads") == [(id,)]


@pytest.mark.long
def test_a_store_that_is_being_written_is_sound(url, monkeypatch):  # noqa: F811
    monkeypatch.setattr(backends, "LOCK_WAIT", 3600)
    Store(url).ping()
    with ThreadPoolExecutor(1) as pool, create_engine(backends.parse_url(url), poolclass=NullPool).connect() as other:
        sqlite = url.startswith("sqlite")
        other.exec_driver_sql("BEGIN IMMEDIATE" if sqlite else f"SELECT pg_advisory_lock({backends.PostgreSQL.LOCK})")
        assert pool.submit(Store(url).check).result(timeout=120) == []


def test_the_check_says_what_is_wrong_with_a_file(tmp_path):
    (tmp_path / "notes").write_text("not a database\n" * 100)
    with closing(sqlite3.connect(tmp_path / "newer")) as connection:
        connection.execute("CREATE TABLE kalmanscope_format AS SELECT 2 AS version")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    faults = {
        "notes": "is not a store",
        "notes/a/store": "Not a directory",
        "": "cannot be opened",
        "newer": "format 2",
    }
    faults |= {"/proc/new/store": "cannot be opened or written"} if os.path.ismount("/proc") else {}
    for path, fault in faults.items():
        (said,) = Store(f"sqlite:///{tmp_path / path}").check()
        assert fault in said
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_the_check_says_what_is_wrong_with_a_database(database, caplog):
    address, empty = database.new_database(), database.new_database()
    Store(address).ping()
    sql(address, f"CREATE USER reader PASSWORD '{postgres.PASSWORD}'; GRANT pg_read_all_data TO reader")
    sql(empty, "REVOKE CREATE ON SCHEMA public FROM PUBLIC")
    faults = {
        address.replace(postgres.PASSWORD, f"{postgres.PASSWORD}2"): "password authentication failed",
        address.replace(f":{database.port}/", f":{free_port()}/"): "Connection refused",
        f"{address}typo": "does not exist",
        f"{address}?sslmode=requir": "invalid sslmode",
        f"{address}?options=-c default_transaction_read_only=on": "read-only transaction",
        address.replace("tester", "reader"): "permission denied for table",
        empty.replace("tester", "reader"): "permission denied for schema",
    }
    for wrong, fault in faults.items():
        (said,) = Store(wrong).check()
        assert fault in said and postgres.PASSWORD not in said + caplog.text


@pytest.mark.long
def test_the_check_gives_up_on_a_silent_server_whatever_the_address_says():
    pytest.importorskip("psycopg")
    with ThreadPoolExecutor(1) as pool, socket.create_server(("127.0.0.1", 0)) as silent:
        store = Store(f"postgresql://tester@127.0.0.1:{silent.getsockname()[1]}/store?connect_timeout=3600")
        (said,) = pool.submit(store.check).result(timeout=120)
    assert "cannot be reached" in said and "timeout" in said
