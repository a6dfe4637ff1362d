import pytest


@pytest.mark.parametrize(
    "window",
    [
        {"series": "HD", "last": 250, "end": "2017-01-01"},
        {"series": "NZDUSD", "last": 30, "end": "2015-04-01", "every": "week"},
        {"series": "EURJPY", "last": 80, "end": "2017-06-01", "every": "week"},
        {"series": "JNJ", "last": 50, "end": "2015-09-01"},
    ],
)
def test_an_interval_spans_every_branch_of_its_profile(api, window):
    best = api.get("mean-reverting/run", train=1, **window)
    ends = [(name, span[end]) for name, span in best["fitted"].items() for end in ("low", "high") if span[end]]
    assert len(ends) >= 3
    for name, value in ends:
        held = api.get("mean-reverting/run", train=1, **window, **{name: value})
        assert best["loglik"]["train"] - held["loglik"]["train"] == pytest.approx(1.92, abs=0.03), name
