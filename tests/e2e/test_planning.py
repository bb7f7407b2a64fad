"""What planning refuses or warns of, so that no study quietly computes something else."""

import json
import resource

import pytest
from harness import FIXTURES, ROOT, command, execute, index, momenta, run_study, write_study

QUADRATIC = '[problem]\nkind = "quadratic"\nkappa = 5\n'
BRIEF = '[grid]\nmethod = "hb"\nh = 0.01\n[run]\nsteps = 3\n'


def plan(folder, text, *arguments, status=0):
    return momenta("plan", write_study(folder, text), *arguments, status=status)


@pytest.mark.parametrize("order", ["[0, 0.5]", "[0.5, 0]"])
def test_a_model_is_matched_with_each_run(tmp_path, order):
    study = QUADRATIC + f'[grid]\nmethod = "momentum"\na = {order}\nh = "2^-10"\n[run]\nsteps = 9\n'
    done = plan(tmp_path, study + '[compare]\nto = "high-order"\n', "--json")
    assert {run["a"]: run["compare"] for run in json.loads(done.stdout)["runs"]} == {
        0: ["high-order"],
        0.5: [],
    }
    assert '"high-order" is left out for 1 run of momentum' in done.stderr


def test_a_model_that_fits_no_method_names_those_that_do(tmp_path):
    study = QUADRATIC + BRIEF.replace("hb", "gd") + '[compare]\nto = "gradient-flow"\n'
    assert 'for gd, use one of "limit-flow", "corrected-flow"' in plan(tmp_path, study, status=2).stderr


@pytest.mark.parametrize("key", ["seed", "shuffle_seed", "mu", "beta1"])
def test_values_that_change_nothing_are_named(tmp_path, key):
    assert (
        f"warning: {key} has several values"
        in plan(tmp_path, QUADRATIC + BRIEF, "--set", f"{key}=1..3").stderr
    )


def test_seeds_multiply_only_the_runs_with_noise(tmp_path):
    done = plan(
        tmp_path, QUADRATIC + BRIEF, "--set", "seed=1..3", "--set", "grid.problem.noise=[0, 0.1]", "--json"
    )
    runs = json.loads(done.stdout)["runs"]
    assert [(run.get("problem.noise"), run.get("seed")) for run in runs] == [
        (None, None),
        (0.1, 1),
        (0.1, 2),
        (0.1, 3),
    ]
    assert "warning" not in done.stderr


def test_gd_takes_steps_of_h(tmp_path):
    study = '[problem]\nkind = "quadratic"\neigenvalues = [1]\n'
    study += '[grid]\nmethod = "Gradient descent"\nh = 0.5\n[run]\nsteps = 3'
    assert index(run_study(tmp_path, study)).final_norm[0] == 0.125


def test_a_loss_that_is_not_finite_at_the_end_is_not_done(tmp_path):
    source = (FIXTURES / "chain.c").read_text().replace('has(self, "fenced")', "minibatch == MOMENTA_ALL")
    (tmp_path / "own.c").write_text(source)
    execute(["cc", "-shared", "-fPIC", "-I", ROOT / "include", "own.c", "-o", "own.so"], cwd=tmp_path)
    problem = '[problem]\nkind = "plugin"\nlibrary = "own.so"\nparameters = [1]\noptions = "minibatches"\n'
    assert list(index(run_study(tmp_path, problem + BRIEF)).status) == ["diverged"]


@pytest.mark.parametrize("words", [["plan"], ["submit", "-o", "out", "--dry-run"]])
def test_a_network_is_priced_without_being_allocated(tmp_path, images, words):
    problem = '[problem]\nkind = "autoencoder"\ndata = "images.idx"\nlayers = [36, 30000, 30000, 2]\n'
    study = write_study(tmp_path, problem + BRIEF + '[compare]\nto = "gradient-flow"\n')
    done = execute(
        command(words[0], study, *words[1:]),
        cwd=tmp_path,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (1 << 31, 1 << 31)),
    )
    assert "core-hours" in done.stdout + done.stderr


@pytest.mark.parametrize("part", ["x", '"x"', "'#' "])
@pytest.mark.parametrize("form", ["{} = 1", "[{}]", "y = {{ {} = 1 }}"])
def test_deep_keys_are_refused(tmp_path, part, form):
    study = QUADRATIC + form.format(".".join([part] * 60000)) + "\n"
    assert "study.toml:4: a key has more than 16 parts" in plan(tmp_path, study, status=2).stderr


def test_deep_keys_are_refused_after_set_but_dots_in_text_are_not(tmp_path):
    deep = ".".join("x" * 50000)
    for assignment in (f"{deep}=1", f"name={{ {deep} = 1 }}"):
        assert "more than 16 parts" in plan(tmp_path, QUADRATIC + BRIEF, "--set", assignment, status=2).stderr
    plan(tmp_path, f'name = """a\\"{"." * 40}"""  # {"." * 40}\n' + QUADRATIC + BRIEF)


@pytest.mark.parametrize("path", [r"C:\Users\me\x.csv", r"C:\temp\new.csv"])
def test_a_backslash_in_a_path_is_explained(tmp_path, path):
    study = f'[problem]\nkind = "autoencoder"\ndata = "{path}"\n' + BRIEF
    assert (
        "study.toml:3" in (message := plan(tmp_path, study, status=2).stderr) and "single quotes" in message
    )


def test_plan_names_a_varied_key_of_the_problem_once_in_each_line(tmp_path):
    said = plan(
        tmp_path, '[problem]\nkind = "quadratic"\n' + BRIEF, "--set", "grid.problem.kappa=[5, 10]"
    ).stdout
    lines = [line for line in said.splitlines() if "problem.kappa" in line]
    assert [line.partition("problem.kappa")[2] for line in lines] == [" = 5", " = 10"]


def test_plan_and_run_say_which_columns_they_left_out(tmp_path):
    (tmp_path / "t.csv").write_text("label,a,b\n1,0.5,0.25\n0,0.1,0.7\n")
    study = write_study(
        tmp_path, '[problem]\nkind = "autoencoder"\ndata = "t.csv"\nlayers = [2, 1]\n' + BRIEF
    )
    for said in (momenta("plan", study).stdout, momenta("run", study, "-o", tmp_path / "out").stderr):
        assert "leaving out column 1" in said
