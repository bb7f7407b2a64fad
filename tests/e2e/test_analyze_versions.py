"""Where a folder holds several versions of a file or a rule, the analysis says which is the latest."""

import io

import h5py
import pandas as pd
import pytest
from fabricate import cells, figures, tables, write_results
from harness import analyze, index, run_study

RUN = '[grid]\nmethod = "{}"\nh = 0.125\n[run]\nsteps = 5\n'
SCRIPT = """
import numpy as np

class Objective:
    def __init__(self, seed):
        self.start = np.ones(1)

    def value(self, u, batch):
        return NUMBER * float(u @ u)

    def gradient(self, u, batch):
        return 2 * NUMBER * u
"""
# The file that is edited, its text, and the study.
EDITS = {
    "data": (
        "a.svm",
        "+1 1:NUMBER\n-1 1:1 2:1\n-1 1:3\n",
        '[problem]\nkind = "logistic"\ndata = "a.svm"\nl2 = 1\n' + RUN.format("gd"),
    ),
    "script": ("model.py", SCRIPT, '[problem]\nkind = "python"\nscript = "model.py"\n' + RUN.format("gd")),
    "rule": (
        "unused",
        "",
        '[method.mine]\nstep = "u = u - NUMBER*h*g"\n[problem]\nkind = "quadratic"\neigenvalues = [1]\n'
        + RUN.format("mine"),
    ),
}


def latest_loss(out):
    (table,) = tables("table", out, "--where", "version!=older")
    (record,) = table["records"]
    text = analyze("table", out, "--where", "version!=older").stdout
    assert record["version"] == "latest" and "[latest]" in text and "[older]" not in text
    return record["value"]


@pytest.mark.parametrize("kind", EDITS)
def test_the_latest_version_is_the_one_that_was_run_last(tmp_path, kind):
    name, text, study = EDITS[kind]

    def run(number):
        (tmp_path / name).write_text(text.replace("NUMBER", number))
        return run_study(tmp_path, study.replace("NUMBER", number))

    out = run("2")
    (first,) = index(out)["final_loss"]
    assert "[latest]" not in analyze("table", out).stdout
    (second,) = set(index(run("0.5"))["final_loss"]) - {first}
    assert latest_loss(out) == second
    assert "[older]" in analyze("table", out).stdout
    frame = pd.read_csv(
        io.StringIO(analyze("table", out, "--format", "csv").stdout), float_precision="round_trip"
    )
    assert dict(zip(frame["version"], frame["h = 2^-3"], strict=True)) == {"older": first, "latest": second}
    assert "An older version of a rule or a file made 1 of the 2 runs" in figures(out)[0]
    assert latest_loss(run("2")) == first  # which computes nothing
    run_study(tmp_path, '[problem]\nkind = "log-cosh"\n' + RUN.format("hb"))
    chosen = tables("table", out, "--where", "version!=older", "--where", "method!=hb")
    assert [record["value"] for table in chosen for record in table["records"]] == [first]


def made_up(folder, column, *launches, planned):
    """A run for each of (text of the column, launch). The first `planned` are those of the last study."""
    runs = [
        {"method": "hb", "h": 1.0, "final_loss": 1.0, column: text, "launch": launch}
        for text, launch in launches
    ]
    with h5py.File(write_results(folder, runs) / "results.h5", "r+") as file:
        file["study"].attrs["planned_runs"] = planned
    return {
        table["settings"][column]: table["records"][0].get("version") for table in tables("table", folder)
    }


@pytest.mark.parametrize("column", ["problem.library", "problem.modules", "problem.files"])
def test_versions_that_the_last_study_did_not_use_are_told_by_their_launches(tmp_path, column):
    a, b, c = (f"x (sha256 {letter * 12})" for letter in "abc")
    assert made_up(tmp_path, column, (a, "2"), (b, "3"), (c, "1"), planned=0) == {
        a: "older",
        b: "latest",
        c: "older",
    }
    assert made_up(tmp_path, column, (a, "1"), (b, "2"), planned=2) == {a: None, b: None}


def test_another_file_is_no_version(tmp_path):
    a, b = "a.so (sha256 111111111111)", "b.so (sha256 222222222222)"
    assert made_up(tmp_path, "problem.library", (b, "2"), (a, "1"), planned=1) == {a: None, b: None}
    a, b = "1" * 64, "2" * 64  # these have no names
    assert made_up(tmp_path, "problem.weights", (b, "2"), (a, "1"), planned=1) == {a: None, b: None}


def test_a_parameter_called_version_keeps_its_name(tmp_path):
    study = (
        EDITS["rule"][2]
        .replace("step =", "parameters = { version = 3 }\nstep =")
        .replace("h*g", "h*g/version")
    )
    for number in "12":
        out = run_study(tmp_path, study.replace("NUMBER", number))
    assert len(cells(*tables("table", out, "--where", "version=3"), "rule")) == 2
    assert "[older]" in analyze("table", out).stdout
