"""`kalmanscope store`."""

import json
import shutil
import signal
import subprocess
import sys
import time
import tracemalloc
import unicodedata
from contextlib import closing

import numpy as np
import pytest
from click.testing import CliRunner

from app.cli import main
from app.factory import assemble
from app.settings import Settings
from services.uploads import upkeep
from services.uploads.store import Store
from tests import postgres
from tests.client import Api
from tests.server import ROOT, free_port
from tests.services.uploads.test_store import assert_same, listening, noise, prices, sql

KINDS = ["sqlite", pytest.param("postgresql", marks=pytest.mark.long)]


def address(request, folder):
    if request.param == "sqlite":
        return f"sqlite:///{folder}/store.db"
    return request.getfixturevalue("database").new_database()


@pytest.fixture(params=KINDS)
def source(request, tmp_path):
    return address(request, tmp_path / "source")


@pytest.fixture(params=KINDS)
def target(request, tmp_path):
    return address(request, tmp_path / "target")


@pytest.fixture
def store(source):
    with closing(Store(source)) as store:
        yield store


def command(url, *words, status=0, limit=""):
    env = {"KALMANSCOPE_STORE": url, "KALMANSCOPE_STORE_LIMIT_MB": limit}
    result = CliRunner().invoke(main, ["store", *words], env=env, catch_exceptions=False)
    assert result.exit_code == status, result.output
    assert postgres.PASSWORD not in result.output
    return result


def ids(url):
    return {entry["id"] for entry in json.loads(command(url, "list", "--format", "json").stdout)}


def everything(url):
    return [sql(url, f"SELECT * FROM kalmanscope_{table} ORDER BY 1, 2") for table in ("uploads", "arrays")]


def date(url, id, seconds):
    sql(url, f"UPDATE kalmanscope_uploads SET created = {int(seconds)} WHERE id = '{id}'")


def test_the_list_has_a_line_for_each_upload_with_the_oldest_first(store, source, monkeypatch):
    monkeypatch.setattr(upkeep, "PAGE", 2)
    tables = {"my prices.csv": prices(), "株価.csv": noise(65_536), "": prices()}
    added = [store.add(table, name).id for name, table in tables.items()]
    for day, id in enumerate(added):
        date(source, id, day * 86_400)
    sizes = dict(sql(source, "SELECT id, size FROM kalmanscope_uploads"))
    want = [
        {"id": id, "rows": len(table.time), "bytes": sizes[id], "date": f"1970-01-0{day}T00:00:00Z", "name": name}
        for day, id, (name, table) in zip((1, 2, 3), added, tables.items(), strict=True)
    ]
    assert json.loads(command(source, "list", "--format", "json").stdout) == want
    result = command(source, "list")
    head, *lines = (line.split(None, 4) for line in result.stdout.splitlines())
    assert head == list(want[0]) and lines == [[str(value) for value in row.values() if value] for row in want]
    assert result.stderr.startswith("3 uploads, 2.0 MB of 2,048 MB")


def test_a_name_cannot_steer_the_terminal(store, source):
    store.add(prices(), "\x1b[2J\x9b\r\n\u202egnp.\u2028x{id}")
    shown = command(source, "list").stdout
    assert shown.endswith("\\u202egnp.\\u2028x{id}\n") and len(shown.splitlines()) == 2
    assert {c for c in shown if unicodedata.category(c)[0] == "C"} == {"\n"}


def test_an_upload_is_deleted_by_its_id_or_its_link(store, source):
    kept, *gone = (store.add(prices()).id for _ in range(5))
    words = [gone[0], f"{gone[1]}:Close", f"{gone[2]}%3AOpen", f"http://127.0.0.1/trend?series={gone[3]}:Open&q=1"]
    result = command(source, "delete", *words, gone[0])
    assert [line[:32] for line in result.stdout.splitlines()] == gone and "Deleted 4 uploads" in result.stderr
    assert sql(source, "SELECT DISTINCT upload FROM kalmanscope_arrays") == [(kept,)] and ids(source) == {kept}


def test_what_is_no_id_deletes_nothing_and_an_unknown_id_is_named(store, source):
    first, second = store.add(prices()), store.add(prices())
    for word in (first.id[:31], first.token, source, f"/beta?series={first.id}&against={second.id}"):
        assert "nothing was deleted" in command(source, "delete", first.id, word, status=2).stderr
    assert ids(source) == {first.id, second.id}
    assert f"no upload {'0' * 32}:" in command(source, "delete", "0" * 32, first.id, status=2).stderr
    assert ids(source) == {second.id}


def test_a_running_server_sees_a_delete(application, store, source):
    api = Api(assemble(Settings(store=source), store).test_client())
    id = api.upload(**dict(zip("ab", 100 + np.random.default_rng(0).normal(size=(2, 200)).cumsum(axis=1), strict=True)))
    views = {"trend": f"series={id}", "screen": f"group={id}", "find-pairs": f"group={id}"}
    views |= {"beta": f"series={id}:a&against={id}:b"}
    paths = [f"datasets/{id}", f"trend/run?series={id}", f"screen?group={id}", f"find-pairs?group={id}"]

    def opens():
        answers = [api.client.get(f"/api/v1/{path}").status_code == 200 for path in paths]
        return answers + ["error" not in api.frame(page, query) for page, query in views.items()]

    assert all(opens())
    command(source, "delete", id)
    assert not any(opens())


def test_prune_says_what_it_would_delete_and_then_deletes_just_that(store, source, tmp_path, monkeypatch):
    monkeypatch.setattr(upkeep, "PAGE", 2)
    *old, young = (store.add(noise(rows)).id for rows in (32_768, 32_768, 32_768, 10))
    for id, days in zip([*old, young], (400, 31, 30.1, 29.9), strict=True):
        date(source, id, time.time() - days * 86_400)
    for days in ("-1", "nan", "inf"):
        assert "0 or more" in command(source, "prune", "--older-than", days, status=2).stderr
    assert "Deleted 0 uploads" in command(source, "prune", "--older-than", "1e308").stderr
    trial = command(source, "prune", "--older-than", "30", "--dry-run")
    assert trial.stderr == "Would delete 3 uploads, 3.0 MB.\n" and len(ids(source)) == 4
    done = command(source, "prune", "--older-than", "30")
    assert done.stderr == "Deleted 3 uploads, 3.0 MB.\n" and ids(source) == {young}
    assert done.stdout == trial.stdout and [line[:32] for line in done.stdout.splitlines()] == old
    assert sum(path.stat().st_size for path in tmp_path.glob("source/*")) < 500_000


def test_no_command_makes_a_store_where_there_is_none(source, tmp_path):
    (tmp_path / "empty").touch()
    commands = (["list"], ["delete", "0" * 32], ["prune", "--older-than", "1"], ["copy", f"sqlite:///{tmp_path}/new"])
    for url in (source, f"sqlite:///{tmp_path}/empty"):
        for words in commands:
            assert "There is no store at" in command(url, *words, status=2).stderr
    assert [(path.name, path.stat().st_size) for path in tmp_path.iterdir()] == [("empty", 0)]


def test_a_copy_keeps_ids_dates_and_tokens_and_what_the_target_had(store, source, target):
    receipts = [store.add(table, "名.csv") for table in (prices(), noise(5000))]
    date(source, receipts[0].id, 1234)
    assert "Copied 2 uploads" in command(source, "copy", target).stderr
    assert everything(target) == everything(source)
    with closing(Store(target)) as other:
        assert_same(other.table(receipts[1].id), noise(5000))
        other.delete(receipts[1].id, receipts[1].token)
        own = other.add(prices()).id
    again = command(source, "copy", target)
    assert (
        again.stdout[:32] == receipts[1].id and "Copied 1 upload," in again.stderr and "had 1 already" in again.stderr
    )
    assert ids(target) == ids(source) | {own}


def test_a_store_of_format_1_is_copied_whole(target, tmp_path):
    released = f"sqlite:///{shutil.copy(ROOT / 'tests/fixtures/store-v1.db', tmp_path)}"
    command(released, "copy", target)
    assert everything(target) == everything(released)
    assert_same(Store(target).table("1" * 32), prices())


STALLING = """
import itertools, time
from sqlalchemy import Engine, event
from app.cli import main

count = itertools.count()

@event.listens_for(Engine, "after_cursor_execute")
def stall(connection, cursor, statement, *_):
    if statement.startswith("INSERT INTO kalmanscope_arrays") and next(count):
        print("written, not committed", flush=True)
        time.sleep(120)

main()
"""


@pytest.mark.long
def test_a_copy_that_is_interrupted_goes_on_when_it_is_run_again(store, source, target, monkeypatch):
    for seed in range(4):
        store.add(noise(100_000, seed))
    monkeypatch.setenv("KALMANSCOPE_STORE", source)
    for done, how in enumerate((signal.SIGKILL, signal.SIGTERM), 1):
        words = [sys.executable, "-c", STALLING, "store", "copy", target]
        with subprocess.Popen(words, cwd=ROOT, stdout=subprocess.PIPE, text=True) as copying:
            lines = [copying.stdout.readline() for _ in range(2)]
            copying.send_signal(how)
        assert "not committed" in lines[1] and len(ids(target)) == done and lines[0][:32] in ids(target)
    assert "had 2 already" in command(source, "copy", target).stderr
    assert everything(target) == everything(source)


def test_an_upload_that_is_deleted_while_it_is_read_is_not_copied_in_part(store, source, tmp_path):
    waiting, target = [store.add(prices())], f"sqlite:///{tmp_path}/copy"

    def delete(connection, cursor, statement, *_):
        if statement.startswith("SELECT kalmanscope_arrays.data") and waiting:
            receipt = waiting.pop()
            store.delete(receipt.id, receipt.token)

    with listening("before_cursor_execute", delete):
        assert "Copied 0 uploads" in command(source, "copy", target).stderr
    assert everything(target) == [[], []]


def test_a_copy_holds_one_upload_at_a_time(store, source, tmp_path):
    for seed in range(8):
        store.add(noise(32_768, seed))  # 1 MB
    tracemalloc.start()
    try:
        command(source, "copy", f"sqlite:///{tmp_path}/copy")
        assert tracemalloc.get_traced_memory()[1] < 2 * 2**20
    finally:
        tracemalloc.stop()


def test_a_store_is_not_copied_onto_itself_under_any_name(store, source, tmp_path):
    store.add(prices())
    (tmp_path / "link").symlink_to(tmp_path / "source")
    alias = source.replace("/source/", "/link/").replace("127.0.0.1", "localhost")
    for url in (source, alias):
        assert "give the address of another" in command(source, "copy", url, status=2).stderr


def test_a_copy_that_would_not_fit_is_not_begun(store, source, tmp_path):
    target = f"sqlite:///{tmp_path}/copy"
    own = Store(target).add(noise(20_000)).id
    for _ in range(3):
        store.add(noise(20_000))
    refusal = command(source, "copy", target, limit="2", status=2).stderr
    assert "limit of 2 MB" in refusal and "KALMANSCOPE_STORE_LIMIT_MB to 3 " in refusal and ids(target) == {own}
    command(source, "copy", target, limit="3")


def test_a_wrong_target_is_named_without_its_password(tmp_path, caplog):
    pytest.importorskip("psycopg")
    source, server = f"sqlite:///{tmp_path}/store", f"127.0.0.1:{free_port()}/name"
    Store(source).add(prices())
    closed = f"postgresql://me:{postgres.PASSWORD}@{server}"
    refusals = {
        (closed,): f"The store at postgresql://me@{server} cannot be reached",
        (f"postgresql://me@{server}?password={postgres.PASSWORD}",): "Connection refused",
        (f"{closed}?sslmod=require",): "The target has the parameter “sslmod”",
        (closed.replace("postgresql", "mysql"),): "The target must be sqlite",
        (source, closed): "takes one address",
    }
    for words, refusal in refusals.items():
        assert refusal in command(source, "copy", *words, status=2).stderr
    assert postgres.PASSWORD not in caplog.text
