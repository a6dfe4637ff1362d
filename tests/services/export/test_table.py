import csv
import io

import pytest

from services.export import table
from services.models.registry import MODELS


def rows_of(text):
    return list(csv.DictReader(io.StringIO(text)))


@pytest.mark.parametrize("model", MODELS)
def test_the_csv_holds_every_state_of_the_json_and_names_hindsight(api, model, monkeypatch):
    monkeypatch.setattr(table, "CHUNK", 128)
    run = api.get(f"{model}/run", last=300)
    rows = rows_of(api.raw(f"{model}/run", last=300, format="csv").text)

    def column(name):
        return [float(row[name]) if row[name] else None for row in rows]

    assert [row["time"] for row in rows] == run["time"]
    assert [row["split"] for row in rows] == ["train"] * run["n_train"] + ["test"] * (run["n"] - run["n_train"])
    assert (column("observed"), column("predicted_var")) == (run["observed"], run["predicted_var"])
    for name, state in run["states"].items():
        for part in ("filtered", "filtered_var", "gain"):
            assert column(f"{name}_{part}") == state[part]
        for part in ("smoothed", "smoothed_var"):
            assert column(f"{name}_{part}_hindsight") == state[part]


@pytest.mark.parametrize("text", ["=1+1", "+1", "-A1", "@SUM(A1)", " =1", "\t1"])
def test_a_formula_stays_text_and_a_negative_number_stays_a_number(text):
    assert list(csv.reader(io.StringIO(table.to_csv([[text, -1.5, float("nan")]])))) == [[f"'{text}", "-1.5", ""]]


@pytest.mark.parametrize("separator", ",;\t")
@pytest.mark.parametrize("text", ["a;=1+1", "a; +1;@b", 'a;"=1+1"', "a,b;-1", "a\t=1", "a\n=1", "a\r=1", "a;\t;=1"])
def test_no_cell_is_a_formula_under_any_separator(text, separator):
    written = table.to_csv([["first", text], [text, "last"]])
    cells = [cell for row in csv.reader(io.StringIO(written, newline=""), delimiter=separator) for cell in row]
    assert not [cell for cell in cells if cell.lstrip(' "').startswith(tuple("=+-@"))]


def test_a_harmless_text_is_left_as_it_is():
    assert table.to_csv([["a;b", "a-b; c=d", "2024-01-02"]]) == "a;b,a-b; c=d,2024-01-02\n"


@pytest.mark.parametrize(("name", "mark"), [("Zurich", b""), ("Zürich", b"\xef\xbb\xbf")])
def test_only_a_csv_that_needs_a_mark_gets_one_and_only_on_request(api, name, mark):
    id = api.upload(**{name: [100 + i * i % 17 for i in range(60)]})
    plain, asked = (api.raw("screen", group=id, format="csv", **more).data for more in ({}, {"bom": "true"}))
    assert plain.startswith(b"series,") and name.encode() in plain and asked == mark + plain
    assert api.raw("screen", group=id, format="py", bom="true").data == api.raw("screen", group=id, format="py").data


def test_a_file_name_holds_nothing_that_could_end_a_header_or_leave_a_folder():
    assert table.file_name("trend", '../"=1+1"\r\n<b>x</b>') == "kalmanscope-trend-1-1-b-x-b"
