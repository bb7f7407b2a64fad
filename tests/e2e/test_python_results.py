"""momenta.load, and the examples that read results without it."""

import shutil
import sys

import h5py
import numpy as np
import pytest
from harness import BIN, FIXTURES, datasets, execute, index, run_study
from package import PACKAGE, PROBLEM, load


def test_load_gives_the_index_the_histories_and_the_last_iterates(tmp_path):
    study = (
        '[problem]\nkind = "quadratic"\neigenvalues = [1, 0.5]\n[grid]\nmethod = "hb"\nh = 0.5\nlambda = 0\n'
    )
    study += '[run]\nsteps = 8\nrecords = 4\ndiagnose_every = 3\n[compare]\nto = "gradient-flow"\n'
    out = run_study(tmp_path, study)
    results = load(out)
    assert results.runs.sort_index(axis=1).equals(index(out).sort_index(axis=1))
    assert load(str(out / "results.h5")).runs.equals(results.runs)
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
    results = load(out)
    first, second = results.runs.id
    assert np.array_equal(results.weights(second), np.full(100_001, 2))
    (out / f"weights/{first}.h5").replace(out / f"weights/{second}.h5")
    with pytest.raises(ValueError, match=f"written as weights/{first}"):
        results.weights(second)
    with pytest.raises(FileNotFoundError, match="copy weights/ too"):
        results.weights(first)


def test_load_reads_the_first_release_and_refuses_a_later_format(tmp_path):
    old = FIXTURES / "format-1"
    formula, network = load(old / "formula"), load(old / "network")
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
        load(tmp_path)


def test_load_names_a_file_that_is_not_one_of_results(tmp_path):
    whole = (FIXTURES / "format-1/formula/results.h5").read_bytes()
    for content, error in [(b"", ValueError), (b"id,h\n" * 999, ValueError), (whole[:3000], OSError)]:
        (tmp_path / "results.h5").write_bytes(content)
        with pytest.raises(error, match="results.h5 (is not an HDF5 file|cannot be read: .*truncated)"):
            load(tmp_path)


def test_reading_needs_no_locks(tmp_path):
    (tmp_path / "refuse.c").write_text("#include <errno.h>\nint flock() { errno = ENOLCK; return -1; }\n")
    execute(["cc", "-shared", "-fPIC", "refuse.c", "-o", "refuse.so"], cwd=tmp_path)
    env = {
        "LD_PRELOAD": str(tmp_path / "refuse.so"),
        "HDF5_USE_FILE_LOCKING": "TRUE",
        "PYTHONPATH": str(PACKAGE),
    }
    file = FIXTURES / "format-1/network/results.h5"
    assert execute(["h5dump", "-n", file], env=env, status=None).returncode != 0
    run = index(file.parent).iloc[0]
    weight = datasets(file.parent / f"weights/{run.id}.h5")["layers/0/weight"]
    script = (
        "import momenta, sys; results, run = momenta.load(sys.argv[1]), sys.argv[2];"
        "print(results.history(run).step.max(), results.weights(run)['layers/0/weight'].sum())"
    )
    found = execute([sys.executable, "-c", script, file, run.id], env=env).stdout
    assert found == f"{run.final_step} {weight.sum()!s}\n"
    examples = BIN.parent / "share/momenta/examples/read-results"
    assert run.id in execute([sys.executable, examples / "read_results.py", file], env=env).stdout
    assert run.method in execute(["sh", examples / "read_results.sh", file], env=env).stdout
