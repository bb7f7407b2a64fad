"""Tables and figures for methods that the analysis has never heard of."""

import io
import shutil
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from fabricate import cells, figures, keys, tables, write_results
from harness import analyze, execute, index, run_study

TYPED = """
[problem]
kind = "quadratic"
eigenvalues = [1.0]
[method.mine]
parameters = { gamma = 0.5 }
step = "u = u + gamma*du - h*g"
"""
ORDERS = """
[model.plain]
equations = "u' = -g/(1 - gamma)"
[grid]
method = "mine"
h = "2^-9..2^-12"
[run]
time = 1
begin = "steady"
[compare]
to = ["limit-flow", "corrected-flow", "plain"]
"""


@pytest.fixture(scope="module")
def edited(tmp_path_factory):
    """A folder with a rule and its edited version, and the hashes of the two."""
    folder = tmp_path_factory.mktemp("edited")
    (old,) = set(index(run_study(folder, TYPED + ORDERS))["rule"])
    out = run_study(folder, TYPED.replace("h*g", "2*h*g") + ORDERS)
    (new,) = set(index(out)["rule"]) - {old}
    return out, old, new


def test_an_edited_rule_shares_no_cell_with_the_old_one(edited):
    out, old, new = edited
    (table,) = tables("table", out)
    found = cells(table, "method", "rule", "h")
    for _, run in index(out).iterrows():
        assert found["mine", run["rule"], run["h"]]["value"] == run["final_loss"]
    text = analyze("table", out).stdout
    assert f"mine (rule {old})" in text and f"mine (rule {new})" in text and "- 2*h*g" in text
    assert {record["rule"] for record in tables("table", out, "--where", f"rule!={old}")[0]["records"]} == {
        new
    }
    header = analyze("table", out, "--columns", "method", "--format", "csv").stdout.splitlines()[0]
    assert f"mine (rule {old})" in header and f"mine (rule {new})" in header


def test_the_orders_of_a_typed_rule_are_tabulated_and_drawn(edited):
    out, old, new = edited
    for label, order in (("limit-flow", 1), ("corrected-flow", 2)):
        found = cells(*tables("rates", out, "--to", label, "--where", "h<=2^-10"), "rule", "h")
        for rule in (old, new):
            assert found[rule, 2.0**-10]["fitted_order"] == pytest.approx(order, abs=0.05)
    assert "the target is plain with formulas" in analyze("rates", out, "--to", "plain").stdout
    page, points = figures(out)
    runs = index(out).sort_values("h", ascending=False)
    for (panel, curve), drawn in points["orders"].groupby(["panel", "curve"]):
        if not curve.startswith("slope"):
            own = runs[[rule in panel for rule in runs["rule"]]]
            np.testing.assert_array_equal(drawn["y"], own[f"sup_error.{curve}"])
    assert points["orders"].groupby("panel")["curve"].nunique().tolist() == [5, 5]
    assert "The rule mine was edited" in page


def test_a_new_key_gets_its_stability_map(tmp_path):
    grid = '[grid]\nmethod = "mine"\nh = [0.55, 1.55, 2.55, 3.55, 4.55]\ngamma = [0, 0.2, 0.4, 0.6, 0.8]\n'
    out = run_study(tmp_path, TYPED + grid + "[run]\nsteps = 400\nhistory = false\n")
    page, points = figures(out)
    drawn = points["stability"]
    for _, run in index(out).iterrows():
        box = drawn[
            (drawn.x < run.h) & (run.h < drawn.x_end) & (drawn.y < run.gamma) & (run.gamma < drawn.y_end)
        ]
        assert list(box["curve"]) == ["diverged" if run.h > 2 * (1 + run.gamma) else "loss fell"]
    limit = drawn[drawn["curve"] == "linear stability limit"]
    np.testing.assert_allclose(limit["x"], 2 * (1 + np.arange(5) / 5), rtol=1e-9)
    assert "Stability over h and γ" in page
    assert len(tables("table", out)) == 5


def test_methods_with_their_own_defaults_share_a_table(tmp_path):
    defaults = {"adam": 0.999, "rmsprop": 0.99}
    runs = [{"method": m, "h": 1.0, "beta2": beta2, "final_loss": 1.0} for m, beta2 in defaults.items()]
    folder = write_results(tmp_path / "a", runs, attributes=keys("beta2"))
    (table,) = tables("table", folder)
    assert {record["method"]: record["beta2"] for record in table["records"]} == defaults
    assert "adam has beta2 = 0.999; rmsprop has beta2 = 0.99" in analyze("table", folder).stdout
    swept = write_results(tmp_path / "b", [*runs, {**runs[0], "beta2": 0.99}], attributes=keys("beta2"))
    assert [len(table["records"]) for table in tables("table", swept)] == [2, 1]


def test_noise_is_averaged_over_seeds_and_schedules_are_kept_apart(tmp_path):
    schedule = "if(n<5, 1, 2^-1)"
    grid = f'[grid]\nmethod = "mine"\nh = 0.1\nseed = [1, 2, 3]\nschedule = ["1", "{schedule}"]\n'
    study = (
        TYPED.replace("[method", "noise = 0.1\n[method") + grid + "[run]\nsteps = 20\ndiagnose_every = 10\n"
    )
    out = run_study(tmp_path, study)
    runs = index(out)
    plain = runs[runs["schedule"] == ""]
    (scheduled,) = tables("table", out, "--where", f"schedule={schedule}")
    assert scheduled["records"][0]["value"] == pytest.approx(runs.drop(plain.index)["final_loss"].mean())
    page, points = figures(out)
    assert points["gap"]["y"].iloc[-1] == pytest.approx(plain["gap"].mean(), rel=1e-12)
    limit = points["curvature"].query("curve == 'stability limit, mine'")
    assert list(limit["y"]) == pytest.approx([30, 30])
    assert set(points["curvature-2"]["curve"]) == {"mine"} and "follows a schedule, has no such limit" in page


def test_formulas_stay_text_in_every_format(tmp_path):
    schedule = "-n^2 + if(n<a_b, 1, 2) # 5% {x} & $y$"
    runs = [
        {"method": "my_rule", "rule": rule, "h": h, "schedule": text, "final_loss": h}
        for rule in ("11111111", "22222222")
        for h in (0.5, 0.25, 0.125)
        for text in ("1", schedule)
    ]
    folder = write_results(
        tmp_path, runs, name="s", attributes={"rule": {"formulas.11111111": "u = <b>u_1^2"}}
    )
    frame = pd.read_csv(io.StringIO(analyze("table", folder, "--format", "csv").stdout))
    assert set(frame["schedule"]) == {"1", "'" + schedule}
    analyze("plot", folder, "-o", tmp_path, "--figure", "final")
    words = {
        "".join(node.itertext()).strip()
        for node in ElementTree.parse(tmp_path / "s.final.svg").iterfind(".//{*}text")
    }
    assert {f"(a) schedule = {schedule}", "my_rule (rule 22222222)"} <= words
    assert "<b>u_1^2" in figures(folder)[0] and "<b>u_1" not in (folder / "report/index.html").read_text()
    assert r"5\% \{x\} \& \$y\$" in (folder / "report/tables/s.final.tex").read_text()
    if shutil.which("pdflatex"):
        command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "all.tex"]
        execute(command, cwd=folder / "report/tables", errors="replace")
