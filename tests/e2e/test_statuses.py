"""A run is done only if its numbers can be used, diverged only if it is, and no failure goes unreported."""

import numpy as np
import pytest
from harness import bits_of_longest, index, momenta, run_study, status, write_study

SCRIPT = '[problem]\nkind = "python"\nscript = "objective.py"\n'
ADAGRAD = '[method.adagrad]\nstate = ["v"]\nstep = "v = v + g^2; u = u - h*g/sqrt(v)"\n'
# Polyak's best settings for the eigenvalues 1 and 1e-8.
H, LAMBDA = 4 / (1 + 1e-4) ** 2, ((1 - 1e-4) / (1 + 1e-4)) ** 2
POLYAK = f'[grid]\nmethod = "hb"\nh = {H!r}\nlambda = {LAMBDA!r}\n'
FORMULA = '[problem]\nkind = "formula"\nvariables = ["x", "y"]\nphi = "{}"\n'
STIFF = {
    "quadratic": '[problem]\nkind = "quadratic"\neigenvalues = [1, 1e-8]\n',
    "formula": FORMULA.format("x^2/2 + 1e-8*y^2/2"),
    "python": SCRIPT,
}
STIFF_SCRIPT = """
class Objective:
    def __init__(self, seed): self.start = [1.0, 1.0]
    def value_and_gradient(self, u, batch): return u @ (u * [1, 1e-8]) / 2, u * [1, 1e-8]
"""


def classifier(folder, test_value, activation="tanh", method="adagrad"):
    """Its third feature is 0 in every training row."""
    rows = "a,b,c,label\n1.5,-2.5,{0},x\n-2.5,3.5,{0},y\n0.5,-1.5,{0},x\n-1,2,{0},y\n"
    (folder / "train.csv").write_text(rows.format(0))
    (folder / "test.csv").write_text(rows.format(test_value))
    problem = 'kind = "classifier"\ndata = "train.csv"\ntest = "test.csv"\nlayers = [3, 4, 2]\n'
    grid = f'[grid]\nmethod = "{method}"\nh = 0.01\n[run]\nsteps = 3\n'
    return f'{ADAGRAD}[problem]\n{problem}activation = "{activation}"\n{grid}'


@pytest.mark.parametrize(("activation", "ranks"), [("tanh", None), ("relu", None), ("tanh", 2)])
def test_weights_that_are_not_finite_are_diverged_though_the_loss_hides_them(tmp_path, activation, ranks):
    study = classifier(tmp_path, 0.1, activation)
    out = run_study(tmp_path, study, "--ranks-per-run", ranks or 1, ranks=ranks)
    (run,) = index(out).to_dict("records")
    assert run["status"] == "diverged" and np.isnan(run["final_loss"]) and "test_accuracy" not in run
    assert not list(out.glob("weights/*"))


def test_outputs_that_overflow_give_no_accuracy_and_a_warning(tmp_path):
    study = classifier(tmp_path, 3e38, "linear", "gd").replace("[grid]", "gain = 8\n[grid]")
    said = momenta("run", write_study(tmp_path, study), "-o", tmp_path / "out").stderr
    run = index(tmp_path / "out").iloc[0]
    assert run.status == "done" and np.isnan(run.test_accuracy) and "test_loss is not finite" in said


def test_a_partner_that_is_not_finite_gives_no_distance(tmp_path):
    grid = '[grid]\nmethod = ["gd", "adagrad"]\nh = 0.1\n[run]\nsteps = 3\n[compare]\nto = "adagrad"\n'
    runs = index(run_study(tmp_path, ADAGRAD + FORMULA.format("x^2") + grid)).set_index("method")
    assert dict(runs.status) == {"gd": "done", "adagrad": "diverged"}
    assert runs["target_status.adagrad"]["gd"] == "diverged" and np.isnan(runs["sup_error.adagrad"]["gd"])


@pytest.mark.parametrize("kind", STIFF)
def test_a_stable_run_on_a_quadratic_may_overshoot_by_any_factor(tmp_path, kind):
    (tmp_path / "objective.py").write_text(STIFF_SCRIPT)
    run = index(run_study(tmp_path, STIFF[kind] + POLYAK + "[run]\nsteps = 2000\n")).iloc[0]
    q = np.array([1, 1e-8])
    u = before = np.ones(2)
    for _ in range(2000):
        before, u = u, u + LAMBDA * (u - before) - H * q * u
    assert run.status == "done" and run.final_loss == pytest.approx(q @ u**2 / 2, rel=1e-7)
    assert run.final_loss > 1e6


def test_an_overshoot_comes_back_also_in_a_partner_and_across_a_checkpoint(tmp_path):
    study = STIFF["formula"] + POLYAK.replace('"hb"', '["hb", "momentum"]\na = 0')
    study += '[compare]\nmethods = ["hb"]\nto = "momentum"\n[run]\n'
    run_study(tmp_path, study + "steps = 1000", "--checkpoint-every", "0.000001s", "--set", "records=4")
    assert list(tmp_path.glob("out/checkpoints/*/1000-final.h5"))
    resumed, whole = (run_study(tmp_path, study + "steps = 200000\nrecords = 4", out=o) for o in ("out", "b"))
    assert bits_of_longest(resumed) == bits_of_longest(whole)
    run = index(whole).set_index("method").loc["hb"]
    assert run.final_loss < 1e-20 and (run["target_status.momentum"], run["sup_error.momentum"]) == (
        "done",
        0,
    )


@pytest.mark.parametrize(
    ("problem", "grid"),
    [
        (STIFF["quadratic"], POLYAK.replace(repr(H), "4.001")),
        (STIFF["python"], POLYAK.replace(repr(H), "4.001")),
        (STIFF["quadratic"] + "noise = 100\n", '[grid]\nmethod = "gd"\nh = 2\n'),
        # This is flat at the start and wherever the run lands.
        (
            FORMULA.format("sqrt(1 + x^2) + sqrt(1 + y^2)") + "start = [1e4, 1e4]\n",
            '[grid]\nmethod = "gd"\nh = 1e11\n',
        ),
    ],
    ids=["unstable", "unstable script", "noise on the limit", "not quadratic"],
)
def test_other_growth_is_still_divergence(tmp_path, problem, grid):
    (tmp_path / "objective.py").write_text(STIFF_SCRIPT)
    run = index(run_study(tmp_path, problem + grid + "[run]\nsteps = 1001\n")).iloc[0]
    assert run.status == "diverged" and 1e6 < run.final_loss < 1e12


@pytest.mark.parametrize("failures", [1, 2])
def test_every_failure_is_logged_though_the_run_is_tried_again(tmp_path, failures):
    (tmp_path / "objective.py").write_text(f"""
import glob
class Objective:
    def __init__(self, seed): self.start = [1.0]
    def value(self, u, batch): return u @ u / 2
    def gradient(self, u, batch):
        if u[0] < 0.5 and (count := len(glob.glob("failure*"))) < {failures}:
            open(f"failure{{count}}", "w").close()
            raise OSError(f"trouble {{count}}")
        return u
""")
    study = write_study(tmp_path, SCRIPT + '[grid]\nmethod = "gd"\nh = 0.5\n[run]\nsteps = 4\n')
    said = momenta("run", study, "-o", tmp_path / "out", status=failures - 1).stderr
    assert [said.count(f"OSError: trouble {count}") for count in (0, 1)] == [1, failures - 1]


@pytest.mark.parametrize("restores", [False, True], ids=["edited", "edited and restored"])
def test_steps_that_saw_an_edited_file_reach_neither_a_result_nor_a_checkpoint(tmp_path, restores):
    (tmp_path / "centre").write_text("1")
    (tmp_path / "objective.py").write_text(f"""
import os, pathlib
centre = pathlib.Path("centre")
class Objective:
    def __init__(self, seed): self.start = [0.0]
    def value(self, u, batch): return (u[0] - float(centre.read_text())) ** 2 / 2
    def gradient(self, u, batch):
        if u[0] != 0.75 or os.path.exists("edited"):
            return u - float(centre.read_text())
        open("edited", "w").close()
        centre.write_text("5")
        if {restores}:
            centre.write_text("1")
        return u - 5
""")
    study = SCRIPT + 'files = ["centre"]\n[grid]\nmethod = "gd"\nh = 0.5\n[run]\nsteps = 6\n'
    words = ("run", write_study(tmp_path, study), "-o", tmp_path / "out", "--checkpoint-every", "0.000001s")
    assert "centre was written to while the run" in momenta(*words, status=0 if restores else 1).stderr
    (tmp_path / "centre").write_text("1")
    momenta(*words)
    assert list(index(tmp_path / "out").final_norm) == [1 - 0.5**6]


def test_messages_name_the_keys_of_the_problem_that_vary(tmp_path):
    (tmp_path / "objective.py").write_text("""
class Objective:
    def __init__(self, seed, width): self.start = [1.0] * width
    def value_and_gradient(self, u, batch): return u @ u / 2, u if u[0] > 0.9 else 1 / 0
""")
    grid = '[grid]\nmethod = "gd"\nh = 0.5\nproblem.parameters.width = [3, 4]\n[run]\nsteps = 4\n'
    out = run_study(tmp_path, SCRIPT + grid, status=1)
    titles = [run["title"] for run in status(out)["failed_runs"]]
    assert titles == [f"gd, h = 2^-1, problem.parameters.width = {width}" for width in (3, 4)]


def test_a_run_that_falls_without_end_gets_a_warning_but_a_deep_minimum_none(tmp_path):
    grid = '[grid]\nmethod = "gd"\nh = 0.25\n[run]\nsteps = 60\n'
    for phi, count in [("y^2 - x^2", 1), ("x^2 - 1e5*(x - 1) + y^2", 0)]:
        said = momenta(
            "run", write_study(tmp_path, FORMULA.format(phi) + grid), "-o", tmp_path / "out"
        ).stderr
        assert said.count("may have no minimum") == count
    assert max(index(tmp_path / "out").final_loss) < -1e9
