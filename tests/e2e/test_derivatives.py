"""A user's derivatives are checked in their own precision, and differences suit each component's scale."""

import re

import numpy as np
import pytest
from harness import FIXTURES, ROOT, execute, index, momenta, run_study, write_study

SCRIPT = '[problem]\nkind = "python"\nscript = "objective.py"\n'
GRID = '[grid]\nmethod = "gd"\nh = 1e-30\n'
RUN = "[run]\nsteps = 1\n"
COMPLAINT = "gradient does not fit its value"

NETWORK = '''
import numpy as np

class Objective:
    """A network with one hidden layer, on two minibatches."""

    minibatches = 2

    def __init__(self, seed, real="float64", kinks=False, fault="", shift=0, decay=0):
        random = np.random.default_rng(seed)
        self.real, self.kinks, self.fault, self.shift = np.dtype(real).type, kinks, fault, shift
        self.x, self.y = random.normal(size=(2, 16, 3)).astype(real), random.normal(size=(2, 16)).astype(real)
        self.decay = decay
        self.start = random.normal(size=20) / 2

    def value_and_gradient(self, u, batch):
        if batch is None:
            (a, g), (b, k) = (self.value_and_gradient(u, each) for each in (0, 1))
            return (a + b) / 2, (g + k) / self.real(2)
        x, w, v = self.x[batch], u[:15].reshape(3, 5).astype(self.real), u[15:].astype(self.real)
        z = np.maximum(x @ w, 0) if self.kinks else np.tanh(x @ w)
        error = z @ v - self.y[batch]
        back = np.outer(error, v) * (z > 0 if self.kinks else 1 - z * z)
        gradient = np.concatenate([(x.T @ back).ravel(), z.T @ error]) / self.real(16)
        if self.fault == "missing":
            gradient[17] = 0
        if self.fault == "factor":
            gradient *= self.real(1.03)
        value = float(error @ error / self.real(32) + self.real(self.shift))
        return value + self.decay * (u @ u) / 2, gradient + self.decay * u if self.decay else gradient
'''
DECAY = """
import numpy as np

class Objective:
    def __init__(self, seed, a, k, real):
        self.real, self.start = np.dtype(real).type, np.array([a, k])
        self.t = np.linspace(0, 4 / k, 20).astype(real)
        self.y = a * np.exp(-self.real(k) * self.t)

    def value_and_gradient(self, u, batch):
        a, k = u.astype(self.real)
        with np.errstate(all="ignore"):
            e = np.exp(-k * self.t)
            r = a * e - self.y
            return float(np.mean(r**2) / 2), np.array([np.mean(r * e), -np.mean(r * a * self.t * e)])
"""


def script_study(folder, script, grid, run=RUN):
    (folder / "objective.py").write_text(script)
    lines = "".join(f"problem.parameters.{line}\n" for line in grid)
    return write_study(folder, SCRIPT + GRID + lines + run)


SOUND = ['real = ["float32", "float64"]', "kinks = [false, true]", "shift = [0, 10]", "decay = [0, 0.001]"]


def test_sound_gradients_pass_in_either_precision_and_across_kinks(tmp_path):
    study = script_study(tmp_path, NETWORK, SOUND)
    assert momenta("check", study).stdout.count(": ok") == 16 * 4
    assert "warning" not in momenta("run", study, "-o", tmp_path / "out").stderr


@pytest.mark.parametrize("real", ["float32", "float64"])
@pytest.mark.parametrize("fault", ["missing", "factor"])
def test_a_wrong_gradient_is_found_in_either_precision(tmp_path, real, fault):
    study = script_study(tmp_path, NETWORK, [f'real = "{real}"', f'fault = ["", "{fault}"]'])
    said = momenta("run", study, "-o", tmp_path / "out").stderr
    assert said.count(COMPLAINT) == 1 and re.search(
        f"{COMPLAINT}, problem.parameters.fault = .?{fault}", said
    )
    verdicts = re.findall(
        r"^  gradient: (\w+); worst is component (\d+)", momenta("check", study, status=1).stdout, re.M
    )
    assert [verdict for verdict, _ in verdicts] == ["ok", "WRONG"]
    assert fault != "missing" or verdicts[1][1] == "17"


def test_plan_and_a_launch_of_several_ranks_warn_once_about_a_plugin(tmp_path):
    execute(
        ["cc", "-shared", "-fPIC", "-I", ROOT / "include", FIXTURES / "chain.c", "-o", tmp_path / "own.so"]
    )
    problem = '[problem]\nkind = "plugin"\nlibrary = "own.so"\nparameters = [1, 2]\noptions = "swapped"\n'
    study = write_study(tmp_path, problem + GRID + RUN)
    assert momenta("plan", study).stderr.count(COMPLAINT) == 1
    assert momenta("run", study, "-o", tmp_path / "out", ranks=2).stderr.count(COMPLAINT) == 1


def test_an_objective_that_raises_beside_its_path_still_runs(tmp_path):
    script = """
class Objective:
    def __init__(self, seed): self.start = [0.5, 0.5]
    def value_and_gradient(self, u, batch):
        assert abs(sum(u) - 1) < 1e-9, "not on the simplex"
        return u[0], [0.5, -0.5]
"""
    said = momenta("run", script_study(tmp_path, script, []), "-o", tmp_path / "out").stderr
    assert "could not be checked" in said and "not on the simplex" in said


def test_the_curvature_by_differences_suits_components_of_any_scale(tmp_path):
    grid = ["a = [1e-3, 100, 1e9]", "k = [4e-9, 0.004, 50]", 'real = "float64"']
    study = script_study(tmp_path, DECAY, grid, RUN + "diagnose_every = 1\n").read_text()
    single = ("--set", "grid.problem.parameters.real=float32", "--set", "grid.problem.parameters.a=100")
    run_study(tmp_path, study, "--set", "h=1e-60")
    runs = index(run_study(tmp_path, study, "--set", "h=1e-60", *single))
    assert len(runs) == 12
    for a, k, curvature in zip(
        *(runs[name] for name in ("problem.parameters.a", "problem.parameters.k", "peak_curvature")),
        strict=True,
    ):
        t = np.linspace(0, 4 / k, 20)
        jacobian = np.stack([np.exp(-k * t), -a * t * np.exp(-k * t)], axis=1)
        assert curvature == pytest.approx(np.linalg.eigvalsh(jacobian.T @ jacobian / 20)[-1], rel=2e-4)
    assert momenta("check", tmp_path / "study.toml").stdout.count("gradient: ok") == 9
