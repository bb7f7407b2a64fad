"""The package in python/. Its adapters are tried with $MOMENTA_PEERS, or else with this Python, if it can."""

import functools
import os
import re
import shutil
import sys
import tomllib

import h5py
import numpy as np
import pytest
from harness import FIXTURES, ROOT, datasets, execute, index, run_study, write_study
from harness import momenta as program

sys.path.insert(0, str(ROOT / "python"))
import momenta  # noqa: E402

BUILT_PEERS = ROOT / "build/peers/bin/python"
PEERS = os.path.abspath(
    os.environ.get("MOMENTA_PEERS") or (BUILT_PEERS if BUILT_PEERS.exists() else sys.executable)
)
WITH_PEERS = {"MOMENTA_PYTHON": PEERS}
PROBLEM = '[problem]\nkind = "python"\nscript = "objective.py"\n'


@functools.cache
def needs(module):
    probe = f"import importlib.util, sys; sys.exit(importlib.util.find_spec('{module}') is None)"
    is_missing = execute([PEERS, "-c", probe], status=None).returncode != 0
    return pytest.mark.skipif(
        is_missing, reason=f"{PEERS} has no {module}; set MOMENTA_PEERS to a Python with it"
    )


def test_load_gives_the_index_the_histories_and_the_last_iterates(tmp_path):
    study = (
        '[problem]\nkind = "quadratic"\neigenvalues = [1, 0.5]\n[grid]\nmethod = "hb"\nh = 0.5\nlambda = 0\n'
    )
    study += '[run]\nsteps = 8\nrecords = 4\ndiagnose_every = 3\n[compare]\nto = "gradient-flow"\n'
    out = run_study(tmp_path, study)
    results = momenta.load(out)
    assert results.runs.sort_index(axis=1).equals(index(out).sort_index(axis=1))
    assert momenta.load(str(out / "results.h5")).runs.equals(results.runs)
    (run,) = results.runs.id
    history = results.history(run).set_index("step")
    assert list(history.index) == [0, 2, 3, 4, 6, 8] and list(history.time) == list(history.index / 2)
    assert list(history.curvature.dropna().index) == [0, 3, 6, 8] and np.isnan(history.loss[3])
    for n in (0, 2, 4, 6, 8):
        u = np.array([0.5, 0.75]) ** n
        assert list(history.u[n]) == list(u) and history.loss[n] == history.gap[n] == [0.5, 0.25] @ u**2
        flow = np.exp(-np.array([1, 0.5]) * n / 2)
        assert history["error.gradient-flow"][n] == pytest.approx(np.linalg.norm(u - flow))
    assert list(results.weights(run)) == list(u)
    with pytest.raises(KeyError, match="has no run 'other'"):
        results.history("other")


def test_load_finds_a_large_iterate_in_its_file_and_notices_that_of_another_run(tmp_path):
    (tmp_path / "objective.py").write_text(
        "import numpy, types\n"
        "def Objective(seed):\n"
        "    start = numpy.full(100_001, seed)\n"
        "    return types.SimpleNamespace(start=start, value_and_gradient=lambda u, batch: (u @ u / 2, u))\n"
    )
    out = run_study(tmp_path, PROBLEM + '[grid]\nmethod = "gd"\nh = 0.5\nseed = [4, 8]\n[run]\nsteps = 2\n')
    results = momenta.load(out)
    first, second = results.runs.id
    assert np.array_equal(results.weights(second), np.full(100_001, 2))
    (out / f"weights/{first}.h5").replace(out / f"weights/{second}.h5")
    with pytest.raises(ValueError, match=f"written as weights/{first}"):
        results.weights(second)
    with pytest.raises(FileNotFoundError, match="copy weights/ too"):
        results.weights(first)


def test_load_reads_the_first_release_and_refuses_a_later_format(tmp_path):
    old = FIXTURES / "format-1"
    formula, network = momenta.load(old / "formula"), momenta.load(old / "network")
    assert np.linalg.norm(formula.weights(formula.runs.id[0])) == pytest.approx(
        formula.runs.final_norm[0], abs=0
    )
    run = network.runs.id[0]
    stored = datasets(old / f"network/weights/{run}.h5")
    assert np.array_equal(network.weights(run)["layers/0/weight"], stored["layers/0/weight"])
    assert network.history(run).step.iloc[-1] == network.runs.final_step[0]
    shutil.copyfile(old / "formula/results.h5", tmp_path / "results.h5")
    with h5py.File(tmp_path / "results.h5", "r+") as file:
        file.attrs["format_version"] = 2
    with pytest.raises(ValueError, match="format version 2"):
        momenta.load(tmp_path)


def test_pip_installs_it_from_a_git_url(tmp_path):
    root, own = (tomllib.loads((ROOT / f).read_text()) for f in ("pyproject.toml", "python/pyproject.toml"))
    assert root["project"] == own["project"]
    assert program("--version").stdout.startswith(f"momenta {root['project']['version']} ")
    source = tmp_path / "source"
    shutil.copytree(ROOT / "python", source / "python")
    shutil.copy(ROOT / "pyproject.toml", source)
    for words in ("init", "add .", "-c user.name=test -c user.email=test@localhost commit -m test"):
        execute(["git", *words.split()], cwd=source)
    options = [
        "--no-index",
        "--no-deps",
        "--no-build-isolation",
        "--no-cache-dir",
        "--disable-pip-version-check",
    ]
    execute(
        [sys.executable, "-m", "pip", "install", *options, "--target", "site", f"git+file://{source}"],
        cwd=tmp_path,
    )
    assert (tmp_path / "site/momenta/py.typed").exists()
    script = f"import momenta; print(momenta.__file__, len(momenta.load('{FIXTURES}/format-1/network').runs))"
    found = execute([sys.executable, "-c", script], cwd=tmp_path, env={"PYTHONPATH": str(tmp_path / "site")})
    assert found.stdout == f"{tmp_path}/site/momenta/__init__.py 2\n"


TORCH = """
import numpy as np
import torch
from torch import nn

def parts(seed):
    torch.manual_seed(seed)
    model = nn.Sequential(nn.Conv2d(1, 2, 3), nn.Tanh(), nn.Flatten(), nn.Linear(8, 3)).double()
    model[0].bias.requires_grad = False
    model.unused = nn.Parameter(torch.ones(2, dtype=torch.float64))
    batches = [(torch.randn(5, 1, 4, 4, dtype=torch.float64), torch.randint(3, (5,))) for _ in range(3)]
    return model, nn.functional.cross_entropy, batches

def Objective(seed):
    import momenta
    return momenta.from_torch(*parts(seed), metrics=lambda model: {"bias": model[3].bias[0]})

if __name__ == "__main__":
    model, loss, batches = parts(3)
    trained = [p for p in model.parameters() if p.requires_grad]
    optimiser = torch.optim.SGD(trained, lr=0.1, momentum=0.9)
    losses = []
    for step in range(20):
        optimiser.zero_grad()
        losses.append(loss(model(batches[step % 3][0]), batches[step % 3][1]))
        losses[-1].backward()
        optimiser.step()
    with torch.no_grad():
        whole = loss(model(torch.cat([x for x, _ in batches])), torch.cat([y for _, y in batches]))
        u = nn.utils.parameters_to_vector(trained)
        np.savez("plain.npz", u=u.numpy(), losses=[x.item() for x in losses], whole=whole.item())
"""


@needs("torch")
def test_a_torch_model_takes_the_steps_of_plain_sgd(tmp_path):
    (tmp_path / "objective.py").write_text(TORCH)
    execute([PEERS, "objective.py"], cwd=tmp_path)
    plain = np.load(tmp_path / "plain.npz")
    study = PROBLEM + '[grid]\nmethod = "hb"\nh = 0.1\nlambda = 0.9\nseed = 3\n[run]\nsteps = 20\n'
    results = momenta.load(run_study(tmp_path, study, env=WITH_PEERS))
    run = results.runs.iloc[0]
    print("largest difference in a weight:", abs(results.weights(run.id) - plain["u"]).max())
    np.testing.assert_allclose(results.weights(run.id), plain["u"], rtol=0, atol=1e-9)
    np.testing.assert_allclose(results.history(run.id).loss[1:], plain["losses"], rtol=0, atol=1e-9)
    assert [run.final_loss, run.bias] == pytest.approx([plain["whole"], plain["u"][-3]], abs=1e-9)
    report = program("check", tmp_path / "study.toml", env=WITH_PEERS).stdout
    assert len(re.findall("Hessian-vector product: ok", report)) == 3


@needs("torch")
def test_the_convolutional_example_learns(tmp_path):
    study = ROOT / "examples/python/convolutional.toml"
    if not all(map(os.path.exists, tomllib.loads(study.read_text())["problem"]["files"])):
        pytest.skip("needs Debian's dataset-fashion-mnist")
    small = ["problem.parameters.images=2000", "method=nag", "h=0.03"]
    program("run", study, "-o", tmp_path, *(f"--set={setting}" for setting in small), env=WITH_PEERS)
    assert index(tmp_path).test_accuracy[0] > 0.6


JAX = """
import jax.numpy as jnp
import numpy as np
import momenta

def Objective(seed):
    def function(tree, centre):
        return jnp.sum(jnp.array([1.0, 0.3]) * (tree["a"] - centre) ** 2) / 2 + tree["b"] ** 4 / 4
    start = {"a": np.ones(2, int), "b": 1.0}
    return momenta.from_jax(function, start, [-1.0, 0.5], lambda tree: {"b": tree["b"]})
"""


@needs("jax")
def test_a_jax_function_takes_the_steps_of_its_formula_in_float64(tmp_path):
    (tmp_path / "objective.py").write_text(JAX)
    study = write_study(
        tmp_path, PROBLEM + '[grid]\nmethod = "gd"\nh = 0.1\n[run]\nsteps = 6\ndiagnose_every = 6\n'
    )
    program("run", study, "-o", tmp_path / "out", env=WITH_PEERS)
    results = momenta.load(tmp_path / "out")
    q, a, b = np.array([1, 0.3]), np.ones(2), 1.0
    for centre in [-1.0, 0.5] * 3:
        a, b = a - 0.1 * q * (a - centre), b - 0.1 * b**3
    run = results.runs.iloc[0]
    np.testing.assert_allclose(results.weights(run.id), [*a, b], rtol=1e-14)
    whole = q @ ((a + 1) ** 2 + (a - 0.5) ** 2) / 4 + b**4 / 4
    assert [run.final_loss, run.b, run.peak_curvature] == pytest.approx([whole, b, 3], rel=1e-9)


@needs("jax")
def test_the_jax_example_closes_in_on_its_gradient_flow(tmp_path):
    study = ROOT / "examples/python/factorisation.toml"
    program(
        "run", study, "-o", tmp_path, "--set=method=hb", "--set=h=2^-6..2^-7", "--set=time=1", env=WITH_PEERS
    )
    coarse, fine = index(tmp_path)["sup_error.gradient-flow"]
    assert coarse / fine == pytest.approx(2, rel=0.2)
