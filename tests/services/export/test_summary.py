"""The estimation table, from Python, the shell, the API and the page."""

import shutil
import subprocess
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from click.testing import CliRunner
from pytest import approx
from scipy import stats
from statsmodels.stats.diagnostic import acorr_ljungbox

import kalmanscope as ks
from app.cli import main
from services.studies.registry import STUDIES
from tests.client import words

NILE = {"series": "NILE", "order": 1, "train": 1}
HOSTILE = r"""[*<b>a&b</b> $x_1^2$ 5% #~ }{ \input{x} ^^5c "q" |!` -- αΩ₀² é"""


def test_the_nile_has_statsmodels_standard_errors_and_diagnostics():
    run = ks.run("trend", **NILE)
    table, tests = run.summary().to_frame(), run.summary().to_frame("diagnostics").iloc[0]
    model = sm.tsa.UnobservedComponents(run.observed, "llevel", use_exact_diffuse=True)
    want = model.smooth(table.estimate[["r", "q"]].to_numpy(), cov_type="approx")
    assert table.se[["r", "q"]].tolist() == approx(want.bse, rel=1e-3)
    assert table.z.isna().all() and (table.status == "estimated").all()
    z = want.standardized_forecasts_error[0, 1:]
    assert [tests.n, tests.nis] == approx([99, np.mean(z**2)])
    assert [tests.ljung_box, tests.ljung_box_p] == approx(acorr_ljungbox(z, [20]).iloc[0].tolist())
    assert [tests.arch, tests.arch_p] == approx(acorr_ljungbox(z**2, [20]).iloc[0].tolist())
    assert [tests.jarque_bera, tests.jarque_bera_p] == approx(list(stats.jarque_bera(z)))
    lines = [line.split() for line in str(run.summary()).splitlines()]
    assert ["R", "15,099", "3,146"] in [line[:3] for line in lines]
    assert ["Log-likelihood", "−632.55"] in lines and ["AIC", f"{2 * 3 + 2 * 632.5456:,.2f}"] in lines


def test_only_a_parameter_that_may_have_either_sign_is_tested_against_zero():
    table = ks.run("mean-reverting", series="sim", n=300).summary().to_frame()
    mu = table.loc["mu"]
    assert table.z.dropna().index.tolist() == ["mu"]
    assert [mu.z, mu.p_value] == approx([mu.estimate / mu.se, 2 * stats.norm.sf(abs(mu.estimate / mu.se))])


@pytest.mark.parametrize(
    ("view", "name", "status"),
    [
        (NILE | {"q": 1000}, "q", "held"),
        (NILE | {"span": 9}, "q", "tied"),
        ({"order": 1, "last": 300}, "r", "on an edge"),
    ],
)
def test_a_value_with_no_standard_error_says_why(view, name, status):
    if status == "on an edge":  # Changes that persist leave no room for noise.
        view = view | {"series": pd.Series(np.random.default_rng(0).normal(size=300).cumsum().cumsum())}
    summary = ks.run("trend", **view).summary()
    row = summary.to_frame().loc[name]
    assert row.status == status and np.isnan(row.se)
    assert all(status in form for form in (str(summary), summary.to_latex(), summary._repr_html_()))


@pytest.mark.parametrize("name", [name for name, study in STUDIES.items() if study.filter])
def test_every_model_has_the_same_table_in_python_and_the_api(api, name):
    view = {} if STUDIES[name].made else {"last": 200}
    run = ks.run(name, **view)
    assert api.raw(f"{name}/run", format="tex", **view).text == run.summary().to_latex()
    table = run.summary().to_frame()
    assert run.fitted.keys() == set(table.index[~table.status.isin(["held", "tied"])])
    for each, fitted in run.fitted.items():
        assert (table.estimate[each], np.nan_to_num(table.se[each])) == (run.params[each], fitted["se"] or 0)


def test_a_typed_model_names_what_is_not_identified_and_tests_each_series():
    text = "data y, z\ny[t] = k*x[t] + N(0, r)\nz[t] = mu + N(0, s)\nx[t] = 0.9*x[t-1] + N(0, q)"
    truth = {"k": 1, "q": 1, "r": 1, "s": 1, "mu": 579}
    summary = ks.run("equations", text=text, series="sim", n=200, true=truth).summary()
    table = summary.to_frame()
    assert set(table.index[table.status == "not identified"]) == {"k", "q"} == set(table.index[table.se.isna()])
    assert table.se["mu"] == approx((table.estimate["s"] / 200) ** 0.5, rel=1e-3)
    assert f"{table.estimate['mu']:.3f}" in str(summary) and "cannot be told apart" in str(summary)
    assert summary.to_frame("diagnostics").index.tolist() == ["y", "z"]


def test_the_shell_prints_it():
    done = CliRunner().invoke(main, ["run", "trend", "series=NILE", "order=1", "train=1", "--format", "txt"])
    assert done.stdout == f"{ks.run('trend', **NILE).summary()}\n"


def test_a_study_with_no_model_says_so():
    with pytest.raises(ks.UserError, match="no estimation table"):
        ks.run("noise", series="NILE").summary()


@pytest.mark.parametrize("sliders", ["", "&q=5&r=70", "&span=30"])
def test_the_page_shows_the_best_fit_wherever_the_sliders_stand(api, sliders):
    shown = words(api.frame("trend", f"series=NILE&order=1&train=1{sliders}"), "fitted")
    assert all(each in shown for each in ("15,099", "3,146", "Log-likelihood −632.55", "AIC 1,271.09", "BIC 1,278.88"))


@pytest.fixture
def hostile():
    return ks.run("trend", pd.Series(ks.read("NILE").iloc[:, 0].to_numpy(), name=HOSTILE), order=1).summary()


def test_a_name_stays_text_in_html(hostile):
    cells = [cell.text for cell in ElementTree.fromstring(hostile._repr_html_()).iter()]
    assert cells.count(HOSTILE) == 2


def test_a_name_stays_text_in_latex(hostile):
    name = (
        r"{[}{*}\textless{}b\textgreater{}a\&b\textless{}/b\textgreater{} \$x\_1\textasciicircum{}2\$ 5\% "
        r"\#\textasciitilde{} \}\{ \textbackslash{}input\{x\} \textasciicircum{}\textasciicircum{}5c "
    )
    assert hostile.to_latex().count(name) == 2


@pytest.mark.long
@pytest.mark.skipif(not shutil.which("pdflatex"), reason="It needs pdflatex.")
def test_the_latex_compiles_with_no_package(hostile, tmp_path):
    tables = hostile.to_latex() + ks.run("mean-reverting").summary().to_latex()
    (tmp_path / "thesis.tex").write_text(
        rf"\documentclass{{article}}\begin{{document}}{tables}\end{{document}}", "utf-8"
    )
    command = ["pdflatex", "-no-shell-escape", "-interaction=nonstopmode", "thesis.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, check=False)
    assert done.returncode == 0, done.stdout.decode(errors="replace")[-2000:]


def test_a_name_in_a_note_is_set_as_code(api):
    assert r"The start of \texttt{level} is diffuse" in api.raw("equations/run", format="tex").text
