"""Run ids, checkpoint keys and results of each release, for every method on every kind of problem.

Ids and keys must never change. To pin a further study, run this file with MOMENTA_PIN=1 and with MOMENTA_BIN
set to the programs of that release.
"""

import hashlib
import json
import os
import platform
import shutil

import h5py
import pytest
from harness import FIXTURES, ROOT, SMALL_NETWORK, datasets, execute, index, run_study, values

GRID = """
[grid]
method = ["gf", "hb", "nag", "momentum", "wilson", "hb-mu", "nag-mu", "nag-schedule"]
h = 0.0002
a = 0.25
mu = 0.5
"""
RUN = "[run]\nsteps = 40\nrecords = 6\n"
COMPARE = '[compare]\nto = ["hamiltonian", "modified-flow", "wilson-ode", "gf", "wilson"]\n'
PLUGIN = '[problem]\nkind = "plugin"\nlibrary = "libown.so"\nparameters = [1, 0.3]\n'
NETWORK_GRID = GRID.replace("0.0002", "0.25")
STUDIES = {
    "quadratic": '[problem]\nkind = "quadratic"\nkappa = 20\n' + GRID + RUN + COMPARE,
    "rosenbrock": '[problem]\nkind = "rosenbrock"\n' + GRID + RUN + COMPARE,
    "double-well": '[problem]\nkind = "double-well"\n' + GRID + RUN + "history = false\n",
    "log-cosh": '[problem]\nkind = "log-cosh"\n[grid]\nmethod = ["gf", "hb", "nag"]\nh = 0.001\n'
    + RUN
    + 'begin = "manifold"\n[compare]\nto = "manifold"\n',
    "plugin": PLUGIN + GRID + RUN,
    "plugin-minibatches": PLUGIN + 'options = "minibatches"\n' + GRID + "shuffle_seed = 2\n" + RUN + COMPARE,
    "network": SMALL_NETWORK + NETWORK_GRID + "seed = 3\nshuffle_seed = 2\n" + RUN + '[compare]\nto = "gf"\n',
    "network-observed": SMALL_NETWORK
    + 'precision = "float64"\n'
    + NETWORK_GRID
    + '[run]\nsteps = 5\ndiagnose_every = 4\nsubsteps = 2\n[compare]\nto = ["gradient-flow", "wilson-ode"]\n',
}
COLUMNS = """status steps final_step initial_loss final_loss final_error final_norm curvature
    stable_curvature momentum_factor time_step record_every snapshot_every""".split()
SERIES = {"step", "time", "loss", "u", "v", "compare", "diagnostics"}

# What version 0.2 added.
RULES = """
[method.typed-hb]
step = "u = u + 0.5*du - h*g"

[method.looks-ahead]
at = "u + n/(n + 3)*du"
step = "u = u + n/(n + 3)*du - h*g"
time_step = "sqrt(h)"

[method.two-buffers]
parameters = { b = 0.5 }
state = ["p", "q"]
step = "p = b*p - g; q = 0.8*q - g; u = u + h*(p + q)/2"

[method.normalised]
state = ["m"]
step = "m = 0.75*m + g; u = u - h*m/(norm(m) + 0.125)"

[method.averaged]
state = { v = "0", z = "u" }
counters = ["k"]
step = "k = k + 1; v = max(v, g^2); z = z + (u - z)/k; u = u - h*(g/sqrt(v + 0.25) + (u - z)/2)"
"""
NEWER_GRID = """
[grid]
method = ["typed-hb", "looks-ahead", "two-buffers", "normalised", "averaged", "hb", "nag",
          "gd", "sgd", "rmsprop", "adam", "adamw", "lion", "qhm", "nag-restart"]
h = 0.015625
"""
OTHER_KEYS = "weight_decay = 0.125\nnesterov = 1\nbeta1 = 0.5\nb = 0.25\n"
COSINE = 'schedule = "(1 + cos(pi*n/steps))/2"\n'
BY_EPOCH = 'schedule = "0.5^floor(epoch/2)"\n'
SEEDS = "seed = 3\nshuffle_seed = 2\n"
PENALTY_AND_NOISE = "l2 = 0.125\nnoise = 0.25\n"
QUADRATIC = '[problem]\nkind = "quadratic"\nmatrix = [[2, 1], [1, 3]]\n'
FORMULA = """
[problem]
kind = "formula"
variables = ["x", "y"]
phi = "(1 - x)^2 + b*(y - x^2)^2 + exp(x*y)/8"
parameters = { b = 2 }
start = [-0.5, 0.8]
"""
LOGISTIC = '[problem]\nkind = "logistic"\ndata = "train.svm"\n'
CLASSIFIER = """
[problem]
kind = "classifier"
data = "train.csv"
test = "test.csv"
layers = [3, 5, 3]
batch = 5
"""
SCRIPT = """
[problem]
kind = "python"
script = "objective.py"
files = ["centre.txt"]
parameters = { size = 3, name = "a" }
"""
FLOWS = """
[model.damped]
state = { w = "-g" }
equations = "u' = w; w' = (-g - w/2)/h"

[grid]
method = ["typed-hb", "two-buffers", "hb", "sgd", "qhm", "adam"]
h = 0.015625
eps = 0.5

[run]
steps = 12
records = 6
begin = "steady"

[compare]
to = ["limit-flow", "corrected-flow", "damped", "hb"]
"""
FILES = {
    "train.svm": "".join(
        f"{'+1' if row % 3 else '-1'} {1 + row % 2}:{(row - 5) / 4} {3 + row % 3}:{1 + row / 8}\n"
        for row in range(13)
    ),
    "centre.txt": "0.5",
    "stiffness.py": "def of(size):\n    return [1 + k / 4 for k in range(size)]\n",
    "objective.py": """import numpy as np
import stiffness


class Objective:
    minibatches = 3

    def __init__(self, seed, size, name):
        self.q, self.start = np.array(stiffness.of(size)), np.full(size, seed + 1.0)
        self.centre = float(open("centre.txt").read())

    def value_and_gradient(self, u, batch):
        tilt = 0 if batch is None else batch - 1
        away = u - self.centre
        return sum((self.q * away * away / 2 + tilt * u).tolist()), self.q * away + tilt

    def metrics(self, u):
        return {"first": u[0]}
""",
}
NEWER_STUDIES = {
    "quadratic": QUADRATIC + NEWER_GRID + RUN,
    "quadratic-noise": QUADRATIC + PENALTY_AND_NOISE + NEWER_GRID + OTHER_KEYS + COSINE + "seed = 3\n" + RUN,
    "formula": FORMULA + NEWER_GRID + 'schedule = "1/(1 + n/8)"\n' + RUN + "tolerance = 1.5\n",
    "formula-flows": FORMULA + FLOWS,
    "logistic": LOGISTIC + "l2 = 0.125\n" + NEWER_GRID + RUN,
    "logistic-minibatches": LOGISTIC
    + 'test = "train.svm"\nbatch = 4\nintercept = true\nnoise = 0.25\n'
    + (NEWER_GRID + BY_EPOCH + SEEDS + RUN),
    "python": SCRIPT + PENALTY_AND_NOISE + NEWER_GRID + SEEDS + RUN,
    "classifier": CLASSIFIER + NEWER_GRID + OTHER_KEYS + BY_EPOCH + SEEDS + RUN,
    "classifier-noise": CLASSIFIER
    + 'precision = "float64"\nactivation = "tanh"\nloss = "mse"\n'
    + (PENALTY_AND_NOISE + NEWER_GRID + SEEDS + RUN),
    "autoencoder": SMALL_NETWORK + NEWER_GRID + COSINE + SEEDS + RUN,
    "autoencoder-noise": SMALL_NETWORK + PENALTY_AND_NOISE + NEWER_GRID + SEEDS + RUN,
}
NEWER_COLUMNS = """rule effective_step steps_to_tolerance tolerance_cadence gap gradient_norm accuracy
    test_accuracy test_loss first data_checksum problem.modules""".split()


def short_hash(text):
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def results_digest(out, row, columns, series):
    found = {name: row[name] for name in row.index if name in columns or name.startswith("sup_error.")}
    found = {name: cell if isinstance(cell, str) else float(cell).hex() for name, cell in found.items()}
    arrays = datasets(out / "results.h5", f"runs/{row.id}")
    arrays = {name: array for name, array in arrays.items() if name.split("/")[0] in series}
    # A search gives the curvature to a tolerance, and other tests hold it to a dense Hessian's.
    arrays = {name: array for name, array in arrays.items() if not name.startswith("diagnostics/curvature")}
    if (weights := out / "weights" / f"{row.id}.h5").exists():
        arrays |= datasets(weights)
    found |= {name: array.tobytes().hex() for name, array in arrays.items()}
    return short_hash(json.dumps(found, sort_keys=True))


def fingerprints(folder, study, columns, series):
    """The id, the checkpoint key and a digest of the results of each method's run."""
    out = run_study(folder, study, "--kernel", "portable")
    with h5py.File(next(out.glob("launches/plans/*.h5"))) as plan:
        keys = dict(zip(values(plan["index/id"]), values(plan["index/trajectory"]), strict=True))
    runs = index(out)
    assert runs.method.is_unique and set(runs.status) == {"done"}
    return {
        row.method: [row.id, keys[row.id], results_digest(out, row, columns, series)]
        for _, row in runs.iterrows()
    }


def assert_pinned(found, file, name):
    pinned = json.loads(file.read_text())
    if os.environ.get("MOMENTA_PIN") and name not in pinned:
        pinned[name] = {method: " ".join(pins) for method, pins in found.items()}
        file.write_text(json.dumps(pinned, indent=1) + "\n")
    count = 3 if platform.machine() == "x86_64" else 2  # elsewhere the last bits of exp and tanh may differ
    assert {method: pins[:count] for method, pins in found.items()} == {
        method: pins.split(" ")[:count] for method, pins in pinned[name].items()
    }


@pytest.mark.parametrize("name", STUDIES)
def test_ids_keys_and_results_are_those_of_the_first_release(tmp_path, images, name):
    library = tmp_path / "libown.so"
    if name.startswith("plugin"):
        execute(["cc", "-shared", "-fPIC", "-I", ROOT / "include", FIXTURES / "chain.c", "-o", library])
    found = fingerprints(tmp_path, STUDIES[name], COLUMNS, SERIES)

    if library.exists():  # its checksum, which the compiler decides, is part of both hashes
        if name == "plugin":
            checksum = hashlib.sha256(library.read_bytes()).hexdigest()
            text = f"problem.kind=plugin\nproblem.library={checksum}\nproblem.parameters=[1, 0.3]\n"
            text += "method=hb\nh=2e-04\n"
            assert found["hb"][:2] == [
                short_hash(text + "steps=40\n"),
                short_hash(f"records=6\n{text}history:6"),
            ]
        found = {method: ["", "", pins[2]] for method, pins in found.items()}
    assert_pinned(found, FIXTURES / "pinned.json", name)


@pytest.mark.parametrize("name", NEWER_STUDIES)
def test_ids_keys_and_results_are_those_of_the_second_release(tmp_path, images, name):
    for file, text in FILES.items():
        (tmp_path / file).write_text(text)
    for file in ("train.csv", "test.csv"):
        shutil.copy(FIXTURES / "release-0.2" / file, tmp_path)
    study = RULES + NEWER_STUDIES[name]
    found = fingerprints(tmp_path, study, COLUMNS + NEWER_COLUMNS, SERIES | {"metrics", "final_u"})
    assert_pinned(found, FIXTURES / "pinned-0.2.json", name)
