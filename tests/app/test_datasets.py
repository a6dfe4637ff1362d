import gzip
import multiprocessing
import os
import re
from io import BytesIO

import pytest
from flask import Flask

from app import guards
from app.api.allowance import Allowance
from app.api.datasets import blueprint
from app.settings import Settings
from services.errors import TooMany
from services.uploads.store import Store

URL = "/api/v1/datasets"
FILE = b"Date,Open,Close\n2024-01-02,1,1.5\n2024-01-03,,2.5\n2024-01-04,3,3.5\n"
CHUNKED = {"headers": {"Transfer-Encoding": "chunked"}, "environ_overrides": {"wsgi.input_terminated": True}}


@pytest.fixture
def client(tmp_path):
    def make(**options):
        settings = Settings(**{"store": f"sqlite:///{tmp_path}/store"} | options)
        server = Flask(__name__)
        routes = blueprint(Store(settings.store, settings.store_limit_mb), settings)
        server.register_blueprint(routes, url_prefix=settings.api_root)
        guards.install(server, settings)
        return server.test_client()

    return make


def test_an_upload_is_described_and_read_back(client):
    api = client()
    sent = api.post(f"{URL}?name=<b>=1%2B1</b>.csv", data=FILE)
    about = sent.json
    assert sent.status_code == 201 and about.pop("token") and isinstance(about.pop("detected"), dict)
    assert sent.location == f"{URL}/{about['id']}" and about.pop("temporary") is False
    assert about == {
        "id": about["id"],
        "name": "<b>=1+1</b>.csv",
        "rows": 3,
        "start": "2024-01-02",
        "end": "2024-01-04",
        "columns": ["Open", "Close"],
        "default": "Close",
        "notes": about["notes"],
        "kinds": {"Open": "field", "Close": "price"},
        "bar": "day",
        "zone": None,
        "dated": "end",
    }
    assert api.get(f"{sent.location}?values=false").json == about
    assert api.get(sent.location).json == about | {
        "time": ["2024-01-02", "2024-01-03", "2024-01-04"],
        "values": {"Open": [1, None, 3], "Close": [1.5, 2.5, 3.5]},
    }


@pytest.mark.parametrize(
    "kind", [None, "text/csv", "application/json", "application/x-www-form-urlencoded", "multipart/form-data"]
)
def test_a_raw_body_is_the_file_whatever_its_type(client, kind):
    assert client().post(URL, data=FILE, content_type=kind).json["rows"] == 3


def test_a_form_sends_the_file_in_its_field(client):
    api = client()
    assert api.post(URL, data={"file": (BytesIO(FILE), "Société.csv")}).json["name"] == "Société.csv"
    assert api.post(f"{URL}?name=mine", data={"file": (BytesIO(FILE), "a.csv")}).json["name"] == "mine"
    assert api.post(URL, data={"file": FILE.decode()}, content_type="multipart/form-data").json["rows"] == 3
    other = api.post(URL, data={"other": (BytesIO(FILE), "a.csv")})
    broken = api.post(URL, data=FILE, content_type="multipart/form-data; boundary=x")
    for answer in (other, broken):
        assert answer.status_code == 400 and "“file”" in answer.json["error"]


def test_an_ambiguous_file_is_refused_with_both_readings_and_can_be_settled(client):
    api, file = client(), b"Date,Close\n01/02/2024,1\n03/04/2024,2\n05/06/2024,3\n"
    answer = api.post(URL, data=file)
    assert 400 <= answer.status_code < 500 and answer.json["error"]
    assert answer.json["option"] == "dayfirst"
    assert [reading["value"] for reading in answer.json["readings"]] == ["true", "false"]
    assert api.post(f"{URL}?dayfirst=true", data=file).json["start"] == "2024-02-01"


def test_bad_input_is_refused_by_name(client):
    api = client()
    path = api.post(URL, data=FILE).location
    assert api.post(URL).status_code == 400
    assert "dayfirst" in api.post(f"{URL}?dayfirst=maybe", data=FILE).json["error"]
    assert "values" in api.get(f"{path}?values=maybe").json["error"]
    assert "vales" in api.get(f"{path}?vales=false").json["error"]
    for id in ("0" * 32, "%00", "é"):
        answer = api.get(f"{URL}/{id}")
        assert answer.status_code == 404 and "upload the file again" in answer.json["error"]


@pytest.mark.parametrize("way", ["raw", "chunked", "form"])
def test_the_size_limit_is_exact_and_named(client, way):
    api = client(upload_mb=1 / 16)

    def send(size):
        file = FILE.ljust(size, b"\n")
        data = {"file": (BytesIO(file), "a.csv")} if way == "form" else file
        return api.post(URL, data=data, **(CHUNKED if way == "chunked" else {}))

    assert send(2**16).status_code == 201
    for size in (2**16 + 1, 2**18):
        answer = send(size)
        assert answer.status_code == 413 and "0.0625 MB" in answer.json["error"]


def test_a_body_that_breaks_off_is_not_kept(client):
    cut = {"CONTENT_LENGTH": str(len(FILE) + 1), "wsgi.input_terminated": True}
    answer = client().post(URL, data=FILE, environ_overrides=cut)
    assert answer.status_code == 400 and "broke off" in answer.json["error"]


def test_a_full_or_broken_store_says_so(client, tmp_path):
    assert client(store_limit_mb=1e-4).post(URL, data=FILE).status_code == 413
    assert client(store=f"sqlite:///{tmp_path}").post(URL, data=FILE).status_code == 503


@pytest.mark.parametrize(("header", "form"), [("Authorization", "Bearer {}"), ("X-Delete-Token", "{}")])
def test_only_the_uploader_deletes(client, header, form):
    api = client()
    sent = api.post(URL, data=FILE)
    for headers in ({}, {header: form.format("")}, {header: form.format("guess")}):
        assert api.delete(sent.location, headers=headers).status_code == 403
    right = {header: form.format(sent.json["token"])}
    assert [api.delete(sent.location, headers=right).status_code for _ in range(2)] == [204, 404]
    assert api.get(sent.location).status_code == 404


def test_deleting_behind_a_password_needs_both(client):
    api, auth = client(password="word", prefix="/k/"), ("me", "word")
    sent = api.post(f"/k{URL}", data=FILE, auth=auth)
    alone = api.delete(sent.location, headers={"Authorization": f"Bearer {sent.json['token']}"})
    assert alone.status_code == 401 and "X-Delete-Token" in alone.json["error"]
    assert api.delete(sent.location, auth=auth).status_code == 403
    assert api.delete(sent.location, auth=auth, headers={"X-Delete-Token": sent.json["token"]}).status_code == 204


def test_a_client_past_its_limit_is_told_how_long_to_wait(client):
    api = client(upload_limit=2)
    *allowed, refused = (api.post(URL, data=FILE) for _ in range(3))
    assert [answer.status_code for answer in allowed] == [201, 201]
    assert refused.status_code == 429 and "2 files in ten minutes" in refused.json["error"]
    assert 0 < int(refused.headers["Retry-After"]) <= 600
    assert api.post(URL, data=FILE, environ_base={"REMOTE_ADDR": "192.0.2.1"}).status_code == 201


def ones(rows):
    """A few hundred bytes, which take 16 for each row in the store."""
    return gzip.compress(b"Close\n" + b"1\n" * rows)


def test_the_allowance_counts_the_bytes_as_stored(client):
    api = client(upload_limit_mb=1)
    *allowed, refused = (api.post(URL, data=ones(30_000)) for _ in range(3))
    assert [answer.status_code for answer in (*allowed, refused)] == [201, 201, 429]
    said = r"take 1 MB .* needs 0\.45\d* MB with 0\.08\d* MB left: .* in \d+ seconds, .* KALMANSCOPE_UPLOAD_LIMIT_MB"
    assert re.search(said, refused.json["error"])
    assert api.post(URL, data=FILE).status_code == 201
    assert api.post(URL, data=ones(30_000), environ_base={"REMOTE_ADDR": "192.0.2.1"}).status_code == 201


def test_a_first_upload_passes_whatever_its_size_and_the_next_is_not_even_read(client):
    api = client(upload_limit_mb=0.1)
    assert [api.post(URL, data=data).status_code for data in (b"", ones(30_000), b"")] == [400, 201, 429]


def test_what_the_store_refuses_costs_no_bytes(client):
    api = client(upload_limit_mb=1, store_limit_mb=1)
    assert [api.post(URL, data=ones(rows)).status_code for rows in (70_000, 60_000)] == [413, 201]


def wait(allowance, address, size=None):
    """0 where an upload may begin, or may store `size` bytes."""
    try:
        if size is None:
            allowance.take(address)
        else:
            with allowance.storing(address, size):
                pass
    except TooMany as error:
        assert type(error.retry_after) is int and f"in {error.retry_after} seconds" in str(error)
        return error.retry_after
    return 0


@pytest.mark.parametrize("size", [None, 2**19])
def test_the_allowance_comes_back(size):
    allowance = Allowance(2, 1, clock=iter([0, 1, 100, 600, 601, 602]).__next__)
    assert [wait(allowance, "192.0.2.1", size) for _ in range(6)] == [0, 0, 500, 0, 0, 598]


def test_an_upload_that_is_being_written_counts_already():
    allowance = Allowance(9, 1)
    with allowance.storing("192.0.2.1", 2**20):
        assert wait(allowance, "192.0.2.1", 1)


def test_a_crowd_of_clients_does_not_wipe_a_count():
    allowance = Allowance(2, 1, buckets=1)
    assert not wait(allowance, "large", 2**20)
    assert not any(wait(allowance, name) for name in ["heavy", "heavy", *map(str, range(1000))])
    assert wait(allowance, "heavy") and wait(allowance, "large")


def test_an_ipv6_network_is_one_client():
    allowance = Allowance(1)
    addresses = ["2001:db8::1", "2001:db8::2", "2001:db8:0:1::1", "192.0.2.1", "::ffff:192.0.2.1", "::ffff:192.0.2.2"]
    assert [bool(wait(allowance, address)) for address in addresses] == [False, True, False, False, True, False]


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.parametrize("size", [None, 2**20])
def test_workers_share_the_allowance(size):
    allowance = Allowance(1, 1)
    worker = multiprocessing.get_context("fork").Process(target=wait, args=[allowance, "192.0.2.1", size])
    worker.start()
    worker.join()
    assert wait(allowance, "192.0.2.1", size)
