"""[[published]], from the study file to the table of differences."""

import re

import h5py
import pytest
from fabricate import cells, tables
from harness import ROOT, SMALL_NETWORK, analyze, index, momenta, run_study, write_study

STUDY = """
[problem]
kind = "quadratic"
eigenvalues = [1.0]
start = [1.0]
[grid]
method = "gf"
h = [0.5, 0.25, 16.0]
lambda = 0.0
[run]
steps = 3

[[published]]
source = "By hand"
quantity = "final_loss"
h = [0.5, 0.25, 16.0]
conditions = { steps = 3, eigenvalues = [1.0], lambda = 0.0, mu = 1.0 }
values = { gf = [0.0078125, "", "diverged"] }
"""


def test_matching_runs_are_compared_and_others_are_not(tmp_path):
    out = run_study(tmp_path, STUDY)
    found = cells(*tables("table", out, "--published"), "h")
    assert set(found) == {(0.5,), (16,)}
    assert found[0.5,]["difference"] == 0  # ½ (1 − h)⁶
    assert found[16,]["status"] == found[16,]["published_status"] == "diverged"
    analyze("report", out, "-o", tmp_path / "report")
    assert "Beside By hand: 2 cells in common" in (tmp_path / "report" / "index.html").read_text()

    longer = run_study(tmp_path, STUDY, "--set", "run.steps=4", out="longer")
    assert "4 steps here and 3 steps there" in analyze("table", longer).stderr
    assert tables("table", longer, "--published") == []


def test_the_resolved_study_keeps_them(tmp_path):
    first = run_study(tmp_path, STUDY)
    with h5py.File(first / "results.h5") as file:
        second = run_study(tmp_path, file["study"].asstr()[()], out="second")
    assert tables("table", second, "--published") == tables("table", first, "--published") != []


@pytest.mark.usefixtures("images")
def test_the_manuals_example_is_not_compared_with_other_data(tmp_path):
    (example,) = re.findall("```toml\n(.*?)```", (ROOT / "docs" / "analysis.md").read_text(), re.S)
    out = run_study(
        tmp_path, f'{SMALL_NETWORK}[grid]\nmethod = "wilson"\nh = 1\n[run]\nepochs = 1\n{example}'
    )
    assert len(index(out)) == 1
    message = analyze("table", out).stderr
    assert "and mnist there" in message and "images is 103 here and 60000 there" in message


@pytest.mark.parametrize(
    ("old", "new", "remedy"),
    [
        ("source =", "sorce =", 'did you mean "source"'),
        ("{ steps = 3, ", "{ ", "how long"),
        ("{ steps = 3, ", "{ steps = 3, time = 1, ", "two lengths"),
        ("mu = 1.0", "eigenvalue = 1.0", 'did you mean "eigenvalues"'),
        ('"", ', "", "a list of 3 values"),
        ('"diverged"', '"n/a"', 'a number, "diverged"'),
        ("{ gf =", "{ adagrad =", "unknown key"),
        ('"final_loss"', '"loss"', "no result"),
    ],
)
def test_mistakes_are_refused_with_their_line(tmp_path, old, new, remedy):
    message = momenta("plan", write_study(tmp_path, STUDY.replace(old, new)), status=2).stderr
    assert remedy in message and re.search(r"study\.toml:1[4-8]:", message)
