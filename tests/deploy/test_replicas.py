"""nginx, two replicas and PostgreSQL, under a prefix and behind a password."""

import csv
import re
import signal
import socket
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from urllib.parse import urlsplit

import numpy as np
import pytest

from app.pages import all_pages
from tests.deploy.arrangement import ask, prices, until
from tests.server import Server
from tests.services.equations.texts import LONGEST_LINK

CALLBACK = {
    "output": ".._pages_content.children..._pages_store.data..",
    "outputs": [{"id": "_pages_content", "property": "children"}, {"id": "_pages_store", "property": "data"}],
    "inputs": [
        {"id": "_pages_location", "property": "pathname", "value": "/labs/kalman/trend"},
        {"id": "_pages_location", "property": "search", "value": ""},
    ],
}


def test_an_upload_through_one_replica_opens_and_is_deleted_through_the_other(site):
    first, second = site.replicas
    text, values = prices(1)
    upload = site.upload(text, via=first)
    run = f"api/v1/trend/run?series={upload['id']}&transform=none"
    answers = [site.ask("GET", run, via=via).json for via in (second, first, None)]
    assert answers[0]["observed"] == values
    assert answers[0] == answers[1] == answers[2]
    path = f"api/v1/datasets/{upload['id']}"
    assert site.ask("DELETE", path, via=second, X_Delete_Token=upload["token"]).status == 204
    assert site.ask("GET", run, via=first).status == 404


def test_a_20_mb_upload_passes_the_proxy_and_a_70_mb_one_is_told_the_limit(site):
    table = 100 + np.random.default_rng(0).normal(size=(140_000, 8)).cumsum(axis=0) / 100
    text = "time,a,b,c,d,e,f,g,h\n" + "".join(
        f"{i},{','.join(map(repr, row))}\n" for i, row in enumerate(table.tolist())
    )
    assert len(text) > 20 * 2**20
    reply = site.ask("POST", "api/v1/datasets", text)
    assert reply.status == 201
    stored = ask(site.port, "GET", reply.headers["Location"], password=site.password).json
    np.testing.assert_allclose(np.transpose(list(stored["values"].values())), table, rtol=1e-15)

    refusal = site.ask("POST", "api/v1/datasets", Content_Length=str(70 * 2**20))
    assert (refusal.status, refusal.headers["Content-Type"]) == (413, "application/json")
    assert "64 MB" in refusal.json["error"]


@pytest.mark.parametrize(
    ("path", "body"),
    [
        ("", None),
        ("trend", None),
        ("assets/logo.svg", None),
        ("_dash-layout", None),
        ("_dash-update-component", CALLBACK),
        ("live/trend", {"query": "series=NILE"}),
        ("api/v1/trend/run?series=NILE", None),
        ("api/v1/datasets", prices(0)[0]),
    ],
    ids=lambda value: str(value)[:24],
)
def test_the_password_covers(site, path, body):
    method = "POST" if body else "GET"
    for password in (None, "wrong"):
        refusal = ask(site.port, method, site.prefix + path, body, password)
        assert refusal.status == 401 and refusal.headers["WWW-Authenticate"].startswith("Basic")
    assert site.ask(method, path, body).status in (200, 201)


def test_a_link_with_the_longest_text_opens(site):
    assert site.ask("GET", f"equations?{LONGEST_LINK}").status == 200
    assert "error" not in site.ask("POST", "live/equations", {"query": LONGEST_LINK}).json
    assert site.ask("GET", f"api/v1/equations/run?{LONGEST_LINK}").json["diffuse"] == ["μ"]


def test_the_health_check_needs_neither_password_nor_prefix(site):
    assert [ask(site.port, "GET", path).status for path in ("/healthz", f"{site.prefix}healthz")] == [200, 200]


def test_the_prefix_without_its_slash_leads_home(site):
    reply = ask(site.port, "GET", site.prefix.rstrip("/"), password=site.password, headers={"X-Forwarded-Host": "x"})
    assert (reply.status, reply.headers["Location"]) == (308, f"{site.url}/")


def test_every_page_and_its_links_stay_under_the_prefix(site, new_visit):
    visit = new_visit().open("/")
    for page in [None, *(page for page in all_pages() if page.group)]:
        if page:
            visit.navigate(page.title)
            visit.page.wait_for_selector(f'.page[data-page="{page.name}"]' + ".drawn" * bool(page.draw))
        links = visit.page.eval_on_selector_all("a[href]", "links => links.map(link => link.href)")
        own = [urlsplit(link).path for link in links if urlsplit(link).port == site.port]
        assert own and [path for path in own if not path.startswith(site.prefix)] == []


def test_a_file_is_dropped_shared_and_downloaded(site, new_visit):
    text, values = prices(2)
    visit = new_visit(permissions=["clipboard-read", "clipboard-write"]).open("/trend?series=NILE")
    file = {"name": "mine.csv", "mimeType": "text/csv", "buffer": text.encode()}
    with visit.page.expect_file_chooser() as chooser:
        visit.page.locator(".drop-zone").first.click()
    chooser.value.set_files(file)
    visit.page.wait_for_url(re.compile("series=[0-9a-f]{32}"))
    visit.settle().choose("transform", "No transform").drag("q", 0.7).press("Share")
    link = visit.page.evaluate("navigator.clipboard.readText()")
    assert link.startswith(f"{site.url}/trend?")

    colleague = new_visit().open(link)
    lines = colleague.lines("estimate")
    assert lines == visit.lines("estimate") and lines["observed"] == values
    colleague.open(f"{link}&tab=export").page.locator('[data-param="tab"]').scroll_into_view_if_needed()
    with colleague.page.expect_download() as download:
        colleague.page.get_by_role("link", name="Download CSV").click()
    rows = csv.DictReader(download.value.path().read_text(encoding="utf-8-sig").splitlines())
    assert [float(row["observed"]) for row in rows] == values


def test_a_drag_goes_on_while_each_replica_in_turn_dies(site, new_visit):
    first, second = site.replicas
    visit = new_visit().open("/trend?series=NILE&order=1&r=15099")
    statuses, seen = [], [visit.lines("estimate")["estimate"]]
    visit.page.on("response", lambda response: statuses.append(response.status))
    pending = {}
    visit.page.on("request", lambda request: pending.update({request: time.monotonic()}))
    for ending in ("requestfinished", "requestfailed"):
        visit.page.on(ending, lambda request: pending.pop(request, None))

    def move(share):
        visit.page.mouse.move(*visit.along("q", share), steps=3)

    def drawn():
        seen.append(visit.settle().lines("estimate")["estimate"])
        assert seen[-1] != seen[-2] and not visit.page.locator(".page.failed").count()

    visit.grab("q")
    move(0.2)
    drawn()
    first.signal(signal.SIGSTOP)  # So that it dies with a frame that it was sent and has not answered.
    try:
        for step in range(400):  # The other replica's frames keep the picture moving, so the page shows no wait.
            visit.page.mouse.move(*visit.along("q", 0.25 + 0.001 * step))
            if any(time.monotonic() - sent > 1.5 for sent in pending.values()):
                break
            visit.page.wait_for_timeout(20)
    finally:
        first.kill()
    drawn()
    first.start()
    move(0.5)
    second.stop()
    move(0.7)
    drawn()
    visit.page.mouse.up()

    run = site.ask("GET", f"api/v1/trend/run?{urlsplit(visit.settle().page.url).query}").json
    assert seen[-1] == run["states"]["level"]["filtered"]
    assert set(statuses) == {200}
    assert re.search(r'POST "\S+/live/trend" 200 .* answered="502, 200"', site.logs())


def test_no_log_holds_an_id_a_token_or_a_password_even_when_all_fails(site):
    upload = site.upload(prices(3)[0])
    id, link = upload["id"], f"trend?series={upload['id']}"

    def use():
        paths = (link, f"api/v1/datasets/{id}", f"api/v1/trend/run?series={id}&q=-1")
        return [site.ask("GET", path, Referer=f"{site.url}/{link}") for path in paths]

    assert [reply.status for reply in use()] == [200, 200, 400]
    with socket.create_connection(("127.0.0.1", site.port), timeout=30) as connection:
        connection.sendall(f"GET /{link} and more HTTP/1.1\r\n\r\n".encode())
        assert b" 400 " in connection.recv(100)
    assert site.ask("DELETE", f"api/v1/datasets/{id}", X_Delete_Token=upload["token"]).status == 204
    for replica in site.replicas:
        replica.stop()
    assert all(reply.status == 502 and "try again" in reply.json["error"] for reply in use())
    until(lambda: f'"{site.prefix}api/v1/datasets/..." 204' in site.logs())
    assert [secret for secret in (id[:16], id[16:], upload["token"], site.password) if secret in site.logs()] == []


@contextmanager
def stopped(database):
    database.stop()
    try:
        yield
    finally:
        database.start()


@pytest.mark.parametrize("outage", [stopped, lambda database: database.frozen()], ids=["stopped", "frozen"])
def test_without_the_database_bundled_series_work_and_uploads_come_back_by_themselves(site, outage):
    text, values = prices(4)
    id = [site.upload(text, via=replica) for replica in site.replicas][-1]["id"]  # Both now hold a connection.
    with outage(site.database), ThreadPoolExecutor(4) as pool:
        refusals = [
            pool.submit(site.ask, *request)
            for request in (
                ("GET", "healthz"),
                ("GET", f"api/v1/trend/run?series={id}"),
                ("POST", "api/v1/datasets", text),
            )
        ]
        frame = pool.submit(site.ask, "POST", "live/trend", {"query": f"series={id}", "first": True})
        for path in ("healthz?store=false", "trend", "api/v1/trend/run?series=NILE"):
            assert site.ask("GET", path).status == 200
        assert "error" not in site.ask("POST", "live/trend", {"query": "series=NILE"}).json
        for refusal in refusals:
            assert refusal.result().status == 503 and "not answering" in refusal.result().json["error"]
        assert "not answering" in frame.result().json["error"]["message"]
    for replica in site.replicas:
        assert site.ask("GET", f"api/v1/datasets/{id}", via=replica).json["values"]["Close"] == values
        site.upload(text, via=replica)


def test_a_backup_restores_into_a_new_database(site):
    text, values = prices(5)
    upload, copy, programs = site.upload(text), site.database.new_database(), site.database.programs
    dump = subprocess.run([programs / "pg_dump", "--format=custom", site.store], capture_output=True, check=True)
    restore = [programs / "pg_restore", "--clean", "--if-exists", "--single-transaction", "--dbname", copy]
    restore += ["--no-owner", "--no-privileges"]
    with Server(copy, workers=1) as restored:  # It has made its own empty tables by now.
        subprocess.run(restore, input=dump.stdout, check=True)
        path = f"/api/v1/datasets/{upload['id']}"
        assert ask(restored.port, "GET", path).json["values"]["Close"] == values
        assert ask(restored.port, "DELETE", path, headers={"X-Delete-Token": upload["token"]}).status == 204
