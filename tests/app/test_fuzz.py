"""Random requests to every route: never a 500, and each refusal is a sentence in JSON.

To search further, set FUZZ_SEED and FUZZ_ROUNDS.
"""

import gzip
import json
import os
import random
import re
from urllib.parse import quote, urlencode

import pytest

from app.pages import all_pages
from services.models.registry import MODELS
from tests.app.fuzzing import JSON_JUNK, JUNK, Fuzzer, awkward_files
from tests.app.promises import ROUTES

pytestmark = pytest.mark.long

SEED, ROUNDS = os.environ.get("FUZZ_SEED", "0"), int(os.environ.get("FUZZ_ROUNDS", 30))
PAGES = {page.name: page for page in all_pages() if page.draw}
NAMESAKES = [parameter for model in MODELS.values() for parameter in model.view_parameters]
BROKEN_JSON = (b"", b"{", b"\xff\xfe", b"[" * 100_000, b"9" * 5000, b'{"query": "a", "query": 1}')


@pytest.fixture(scope="module")
def uploads(application):
    replies = [application.test_client().post("/api/v1/datasets", data=text) for text in awkward_files()]
    assert [reply.text for reply in replies if reply.status_code != 201] == []
    return [reply.json["id"] for reply in replies]


@pytest.fixture
def fuzzer(request, uploads):
    return Fuzzer(random.Random(f"{SEED} {request.node.name}"), uploads)


@pytest.fixture
def send(api):
    """Makes a request and judges its answer. All faults are told at the end."""
    faults = []

    def send(method, path, **options):
        reply = api.client.open(path, method=method, **options)
        error = reply.json.get("error") if reply.is_json and reply.data.startswith(b"{") else None
        sentence = error["message"] if isinstance(error, dict) else error
        a_page = method in ("HEAD", "OPTIONS") or b"react-entry-point" in reply.data
        refused = error or (reply.status_code >= 400 and not a_page)
        if reply.status_code >= 500 or (refused and not re.fullmatch(r"(?s).* .*[.?]\)?", sentence or "")):
            faults.append(f"{method} {path[:300]} {ascii(options)[:600]}: {reply.status_code} {reply.text[:200]}")
        return reply

    yield send
    assert not faults, "\n".join(faults)


@pytest.mark.parametrize("route", ROUTES)
def test_views_in_the_api(send, fuzzer, route):
    queries = [urlencode(fuzzer.query(ROUTES[route], NAMESAKES)) for _ in range(ROUNDS)]
    statuses = {send("GET", f"/api/v1/{route}?{query}").status_code for query in queries}
    assert 200 in statuses and len(statuses) > 1


@pytest.mark.parametrize("name", PAGES)
def test_views_on_a_live_page(send, fuzzer, name):
    pick, drawn = fuzzer.random.choice, 0
    for _ in range(ROUNDS):
        body = {"query": urlencode(fuzzer.query(PAGES[name].parameters, NAMESAKES)), "width": pick((0, 800, 10**9))}
        body |= {"stage": pick((0, 1, 1, 2, 10**30)), "first": pick((False, False, True))}
        frame = send("POST", f"/live/{name}", json=body).json
        drawn += "error" not in frame
        if frame.get("carry") is not None:
            for carry in (frame["carry"], *(fuzzer.spoiled(frame["carry"]) for _ in range(3))):
                send("POST", f"/live/{name}", json=body | {"stage": body["stage"] + 1, "carry": carry})
        files, earlier = ([pick(fuzzer.uploads) for _ in range(pick((1, 1, 2, 3)))] for _ in range(2))
        dropped = {"files": files, "target": pick(("", "series", "against", "factors", "riskfree", "group", "q"))}
        dropped |= pick(({}, {"choice": pick((0, 1, 2, 9))}, {"earlier": earlier, "later": files}))
        send("POST", f"/live/{name}/opening", json={"query": body["query"], "views": [body["query"]]} | dropped)
        send("POST", "/live/data/newer", json={"files": files, "earlier": earlier})
        send("POST", "/api/v1/datasets/join", json={"ids": [*files, *earlier]})
        moving = pick(PAGES[name].parameters)
        stops = [dict(fuzzer.query([moving], NAMESAKES)).get(moving.name, pick(JUNK)) for _ in range(2)]
        ahead = send("POST", f"/live/{name}", json=body | {"ahead": moving.name, "stops": stops})
        assert ahead.status_code != 200 or ahead.json["frames"]
    assert drawn


@pytest.mark.parametrize("name", PAGES)
def test_bodies_on_a_live_page(send, fuzzer, name):
    query = urlencode({"last": 60} if "last" in {each.name for each in PAGES[name].parameters} else {})
    body = {"query": query, "held": ["a"], "visible": ["a"], "width": 800, "stage": 0, "first": False, "carry": None}
    file = {"files": fuzzer.uploads[:1], "target": "series", "earlier": fuzzer.uploads[1:2], "views": [query]}
    for path, own in (("", {}), ("", {"ahead": "q", "stops": ["1"]}), ("/opening", file), ("/newer", file)):
        for data in (*BROKEN_JSON, *(json.dumps(fuzzer.spoiled(body | own)) for _ in range(ROUNDS // 2))):
            send("POST", f"/live/{name}{path}", data=data, content_type="application/json")


def test_dashs_callback_route(send, fuzzer):
    def body(path, search):
        inputs = {"pathname": path, "search": search}
        return {
            "output": ".._pages_content.children..._pages_store.data..",
            "outputs": [{"id": "_pages_content", "property": "children"}, {"id": "_pages_store", "property": "data"}],
            "inputs": [{"id": "_pages_location", "property": name, "value": value} for name, value in inputs.items()],
            "changedPropIds": ["_pages_location.pathname"],
        }

    route, sound = "/_dash-update-component", body("/trend", "?self=1")
    assert send("POST", route, json=sound).status_code == 200
    bodies = [fuzzer.spoiled(sound) for _ in range(10 * ROUNDS)]
    bodies += [body(f"/{junk}", f"?{junk}={junk}") for junk in (*JUNK, "\ud800")]
    bodies += [sound | {name: junk} for name in ("state", "streamDownlink") for junk in JSON_JUNK]
    bodies += [sound | {"output": each["output"]} for each in send("GET", "/_dash-dependencies").json]
    for data in (*BROKEN_JSON, *map(json.dumps, bodies)):
        send("POST", route, data=data, content_type="application/json")
    for name in ("cacheKey", "job", "oldJob", "cancelJob", "endId"):
        send("POST", f"{route}?{name}=x", json=sound)


def test_damaged_uploads(send, fuzzer):
    pick, files = fuzzer.random.choice, [text.encode() for text in awkward_files()]
    for _ in range(5 * ROUNDS):
        file = pick(files)
        form = b'--x\r\nContent-Disposition: form-data; name="file"; filename="a.csv"\r\n\r\n' + file + b"\r\n--x--\r\n"
        data, kind = pick(
            [(file, "text/csv")] * 3 + [(gzip.compress(file, mtime=0), ""), (form, "multipart/form-data; boundary=x")]
        )
        query = (
            {pick(("dayfirst", "decimal", "sheet", "time", "column", "name")): pick(JUNK)} if pick((0, 0, 1)) else {}
        )
        reply = send("POST", f"/api/v1/datasets?{urlencode(query)}", data=fuzzer.damaged(data), content_type=kind)
        if reply.status_code == 201:
            assert send("GET", reply.location).status_code == 200
            send("GET", f"/api/v1/trend/run?series={reply.json['id']}&format={pick(('json', 'csv', 'py'))}")


def test_odd_addresses_methods_and_headers_on_every_route(application, send, fuzzer):
    pick = fuzzer.random.choice
    headers = ("Authorization", "X-Delete-Token", "Origin", "Range", "If-None-Match", "Accept-Encoding", "Content-Type")

    def filling(_):
        return quote(pick((pick(JUNK), "trend", "dash", "logo.svg", pick(fuzzer.uploads))))

    for rule in application.url_map.iter_rules():
        for _ in range(ROUNDS):
            method = pick(sorted(rule.methods) * 2 + ["GET", "POST", "PUT", "DELETE"])
            path = f"{re.sub('<.*?>', filling, rule.rule)}?{quote(pick(JUNK)) or 'x'}={quote(pick(JUNK))}"
            header = {pick(headers): quote(pick((*JUNK, "bytes=9999999-", "Bearer x", "Basic x")), safe=" =")}
            send(method, path, headers=header, data=pick(BROKEN_JSON))
