"""The analysis drops no value in silence, and never gives two things one name."""

import io
import math

import h5py
import pandas as pd
import pytest
from fabricate import QUADRATIC, cells, figures, keys, tables, write_results
from harness import analyze, run_study

TWINS = (0.03, 0.030000000000000002)


def seeds(method, column, values, **more):
    return [{"method": method, "h": 1.0, "seed": s, column: v, **more} for s, v in enumerate(values)]


@pytest.mark.parametrize("loss", [math.nan, math.inf])
def test_a_run_stored_as_done_without_a_finite_loss_has_diverged(tmp_path, loss):
    runs = seeds("hb", "final_loss", (1.0, 2.0, loss)) + seeds("nag", "final_loss", (5.0, 6.0, 7.0))
    found = cells(*tables("table", write_results(tmp_path, runs, first_release=True)), "method")
    assert (found["hb",]["status"], found["hb",]["diverged"]) == ("partly diverged", 1)
    assert found["nag",]["best"] and not found["hb",]["best"]


def test_any_other_value_that_is_not_finite_is_counted(tmp_path):
    column = "sup_error.model"
    runs = seeds("hb", column, (1.0, math.nan, math.inf)) + seeds("nag", column, (5.0, 6.0))
    runs += seeds("gf", column, (math.inf,))
    folder = write_results(tmp_path, runs, {**QUADRATIC, "target.model": "model"})
    for command in (["table", "--value", column], ["rates"]):
        found = cells(*tables(*command, folder), "method")
        assert (found["hb",]["status"], found["hb",]["without_value"]) == ("partly missing", 2)
        assert not found["hb",].get("best")
        text = analyze(*command, folder).stdout
        assert "(2 of 3 without a value)" in text and "no value" in text


@pytest.mark.parametrize("start_norm_is_stored", [True, False])
def test_the_rounding_floor_knows_a_long_start(tmp_path, start_norm_is_stored):
    """The run ends at the origin, so only the start tells how large its rounding errors are."""
    problem = f'[problem]\nkind = "quadratic"\neigenvalues = {[1.0] * 60}\nstart = {[1e8 + 0.5] * 60}\n'
    out = run_study(tmp_path, problem + '[grid]\nmethod = "gf"\nh = 1\nlambda = 0\n[run]\nsteps = 1\n')
    with h5py.File(out / "results.h5", "r+") as file:
        assert b"sha256" in file["index/problem.start"][0] and file["index/final_norm"][0] == 0
        floor = 4 * 2.0**-52 * 1e8 * 60**0.5
        file["index/sup_error.below"], file["index/sup_error.over"] = [0.99 * floor], [1.01 * floor]
        if not start_norm_is_stored:
            del file["index/start_norm"]
    assert [table["records"][0]["error_at_rounding"] for table in tables("rates", out)] == [True, False]


def test_values_that_round_alike_are_shown_and_selected_apart(tmp_path):
    runs = [
        {"method": "hb", "h": h, "problem.kappa": kappa, "final_loss": h, "sup_error.model": h}
        for h in (0.1 + 0.2, *TWINS)
        for kappa in TWINS
    ]
    folder = write_results(tmp_path, runs)
    text = analyze("table", folder).stdout
    assert text.splitlines()[2].split()[3::3] == ["0.3", "0.030000000000000002", "0.03"]
    assert [table["title"].split()[-1] for table in tables("table", folder)] == [repr(x) for x in TWINS]
    for typed, h in (("0.03", TWINS[0]), ("0.030000000000000002", TWINS[1]), ("0.3", 0.1 + 0.2)):
        assert set(cells(tables("table", folder, "--where", f"h={typed}")[0], "h")) == {(h,)}
    assert set(figures(folder)[1]["errors-model"]["curve"]) >= {f"kappa = {x!r}" for x in TWINS}


def test_twins_in_two_studies_get_two_columns_of_the_csv(tmp_path):
    both = [write_results(tmp_path / repr(h), [{"method": "hb", "h": h, "final_loss": 1.0}]) for h in TWINS]
    frame = pd.read_csv(io.StringIO(analyze("table", *both, "--format", "csv").stdout))
    assert [frame[f"h = {h!r}"].count() for h in TWINS] == [1, 1]


def test_names_that_would_print_alike_do_not(tmp_path):
    runs = [
        {"method": method, "h": h, "kappa": 2.0, "delta": 7.0, "problem.kappa": 5.0, "final_loss": h}
        | {f"sup_error.{label}": h for label in ("hb", "HB")}
        for method in ("hb", "HB")
        for h in (0.5, 0.25)
    ]
    folder = write_results(tmp_path, runs, attributes=keys("kappa", "delta"))
    assert "problem.kappa = 5, start = [1, 1], delta = 7, kappa = 2" in analyze("table", folder).stdout
    frame = pd.read_csv(io.StringIO(analyze("rates", folder, "--format", "csv").stdout))
    assert set(frame["grid.delta"]) == {7} and set(frame["delta"].dropna()) == {1}
    drawn = figures(folder)[1]["errors"]
    assert set(drawn["curve"]) == {"hb", "HB"} and set(drawn["panel"]) == {"to hb", "to HB"}


def test_every_label_can_be_selected(tmp_path):
    labels = ["flow, order 1", "a", "b", "a,b", "[a]", "[[a]]", "{}", "%%", " a ", "-x", "h<=1", ","]
    runs = [{"method": "hb", "h": 1.0} | {f"sup_error.{label}": i + 1.0 for i, label in enumerate(labels)}]
    folder = write_results(tmp_path, runs)

    def chosen(*options):
        return [table["records"][0]["compared_with"] for table in tables("rates", folder, *options)]

    for label in labels:
        assert chosen(f"--to={label}") == [label]
    assert chosen("--to", "b,a") == chosen("--to", "a", "--to", "b") == ["a", "b"]
    assert tables("table", folder, "--value", "sup_error.a,b")[0]["records"][0]["value"] == 4
    assert tables("table", folder, "--where", "sup_error.h<=1>=11")
    assert "no run is left" in analyze("table", folder, "--where", "sup_error.h<=1>11", status=2).stderr


def test_settings_that_change_nothing_can_be_selected(tmp_path):
    run = {"method": "hb", "h": 1.0, "final_loss": 1.0}
    others = [{"problem.l2": 0.5}, {"problem.noise": 0.5}, {"schedule": "min(1, n/2)"}]
    folder = write_results(tmp_path, [run] + [{**run, **other, "final_loss": 2.0} for other in others])
    assert len({table["title"] for table in tables("table", folder)}) == 4
    (plain,) = tables("table", folder, "--where", "l2=0", "--where", "noise=0", "--where", "schedule=1")
    assert plain["records"][0]["value"] == 1
    assert len(tables("table", folder, "--where", "schedule=min(1,n/2)")) == 1
