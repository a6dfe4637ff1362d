from urllib.parse import parse_qsl

import numpy as np
import pytest

from services.models.registry import MODELS

DAYS = np.busday_offset("2015-01-05", np.arange(300))
A, B = 50 * np.exp(np.cumsum(np.random.default_rng(1).normal(0, 0.01, (2, 300)), axis=1))


def upload(api, **columns):
    lines = [",".join(map(str, row)) for row in [["Date", *columns], *zip(DAYS, *columns.values(), strict=True)]]
    return api.client.post("/api/v1/datasets", data="\n".join(lines)).json["id"]


def opened(api, page, series, query=""):
    return api.drop(page, dict(parse_qsl(query)), series)


@pytest.mark.parametrize("model", MODELS)
def test_every_model_runs_on_a_file_whatever_the_view_was(api, model):
    view = {"start": "2019-01-01", "last": "1000", "train": "900"}
    answer = opened(api, model, upload(api, Fund=A, BBB=B), "&".join(map("=".join, view.items())))
    assert answer["changes"].items() >= dict.fromkeys(view).items()
    assert "start 2019-01-01" in " ".join(answer["notes"])
    assert api.get(f"{model}/run", **view | answer["changes"] | answer["best"])["time"][-1] == str(DAYS[-1])


def test_a_window_that_suits_the_file_stays_and_is_told(api):
    id = upload(api, Close=A)
    answer = opened(api, "trend", id, "start=2015-06-01")
    assert answer["changes"] == {"series": id}
    assert "start 2015-06-01" in answer["notes"][0]


def test_a_file_of_returns_is_not_turned_into_returns_again(api):
    returns = A / np.append(50, A[:-1]) - 1
    id = upload(api, r=returns)
    assert opened(api, "constant-return", id)["changes"] == opened(api, "beta", id)["changes"] == {"series": id}
    assert api.get("constant-return/run", series=id)["observed"] == pytest.approx(np.log1p(returns))


def test_what_was_said_of_the_last_series_is_not_said_of_the_next(api):
    changes = opened(api, "beta", id := upload(api, Close=A), "kind=percent&against_dated=start")["changes"]
    assert changes == {"series": id, "kind": None}


def test_a_spread_opens_with_no_transform(api):
    id = upload(api, spread=A - A.mean())
    assert opened(api, "constant-return", id)["changes"]["transform"] == "none"
    paired = opened(api, "beta", id)
    assert (paired["changes"], paired["lacks"]) == ({"series": id}, "against")


def test_a_second_ticker_is_the_second_series_but_a_volume_or_an_open_is_not(api):
    tickers, bars = upload(api, AAA=A, BBB=B), upload(api, Open=B, Close=A, Volume=B * 1e4)
    assert opened(api, "beta", tickers)["changes"] == {"series": tickers, "against": f"{tickers}:BBB"}
    assert opened(api, "beta", bars).items() >= {"changes": {"series": bars}, "lacks": None}.items()


def test_nothing_is_set_against_itself(api):
    assert api.get("beta/run", series="SP500", suggest="true")["names"]["against"].startswith("Alphabet")


@pytest.mark.parametrize(
    "body", [{}, {"files": 3}, {"files": ["0" * 32]}, {"files": ["\ud800"], "target": "x"}, [], {"views": ["\ud800"]}]
)
def test_a_bad_request_is_no_fault_of_the_servers(api, body):
    assert api.client.post("/live/beta/opening", json=body).status_code < 500
