"""A user's objective in a Python script."""

import ctypes.util
import json
import os
import py_compile
import re
import shlex
import shutil
import signal
import sys
from pathlib import Path

import numpy as np
import pytest
from harness import (
    ENVIRONMENT,
    FIXTURES,
    ROOT,
    analyze,
    bits,
    command,
    datasets,
    execute,
    index,
    momenta,
    run_study,
    start,
    wait_until,
    write_study,
)
from objectives import BRIEF, PROBLEM, grid, is_running, write_script


def series(out, run):
    return datasets(out / "results.h5", f"runs/{run}")


def test_methods_and_models_agree_with_the_built_in_quadratic(tmp_path):
    write_script(tmp_path)
    models = ["gradient-flow", "hessian-damped", "modified-flow", "manifold", "gf"]
    rest = '[grid]\nmethod = ["gf", "hb", "nag", "adam"]\nh = "2^-6"\nlambda = 0.5\n'
    rest += f"[run]\nsteps = 8\ndiagnose_every = 8\n[compare]\nto = {models}\n"
    rest = rest.replace("[compare]", '[compare]\nmethods = ["hb", "nag"]')
    own = index(run_study(tmp_path, PROBLEM + rest, ranks=2))
    built_in = '[problem]\nkind = "quadratic"\neigenvalues = [1, 0.3, 0.05]\n'
    expected = index(run_study(tmp_path, built_in + rest, out="q"))
    for column in ["final_loss", "gradient_norm", "peak_curvature", *(f"sup_error.{m}" for m in models)]:
        assert expected[column].notna().any()
        np.testing.assert_allclose(own[column], expected[column], rtol=1e-6, err_msg=column)


def test_minibatches_have_their_mean_loss_and_metrics_each_epoch(tmp_path):
    body = """
        minibatches = 3
        passes = 0
        def value(self, u, batch):
            self.passes += batch is None
            return super().value(u, batch)
        def metrics(self, u):
            return {"first": u[0], "passes": self.passes}
    """
    write_script(tmp_path, body)
    out = run_study(tmp_path, PROBLEM + grid("lambda = 0.5").replace("steps = 5", "epochs = 2"))
    run, q = series(out, index(out).id[0]), np.array([1.0, 0.3, 0.05])
    u = before = np.ones(3)
    for n in range(6):
        assert run["loss"][n + 1] == pytest.approx(q @ (u - n % 3 + 1) ** 2 / 2, rel=1e-13)
        u, before = u + 0.5 * (u - before) - 0.1 * q * (u - n % 3 + 1), u
    np.testing.assert_allclose(run["final_u"], u, rtol=1e-13)
    assert list(run["metrics/step"]) == [0, 3, 6] and list(run["metrics/first"]) == list(run["u"][::3, 0])
    assert index(out).passes[0] == 1


def test_heavy_ball_takes_one_call_a_step_and_each_run_has_a_new_object(tmp_path):
    body = """
        value = gradient = None
        calls = 0
        def value_and_gradient(self, u, batch):
            self.calls += 1
            return Base.value(self, u, batch), Base.gradient(self, u, batch)
        def metrics(self, u):
            return {"calls": self.calls}
    """
    write_script(tmp_path, body)
    assert list(index(run_study(tmp_path, PROBLEM + grid("lambda = [0.5, 0.9]"))).calls) == [6, 6]


def test_parameters_arrive_with_their_types_and_prints_go_to_the_log(tmp_path):
    body = """
        def __init__(self, seed, **parameters):
            print("got", seed, sorted(parameters.items()), os.getcwd() == os.path.dirname(__file__), "é")
            os.write(1, b"{ no json")
    """
    write_script(tmp_path, body)
    study = PROBLEM + 'parameters = { a = 1e5, b = 0.5, c = "x\\"\\n", d = true, e = [1, 2.5], f = ["p"] }\n'
    study = write_study(tmp_path, study + grid('seed = 7\nproblem.parameters.g = "2^-1..2^0"'))
    done = momenta("plan", study, "--json", "--set", "problem.parameters.b=3")
    assert json.loads(done.stdout)["run_count"] == 2
    for g in (0.5, 1):
        given = {"a": 100000, "b": 3, "c": 'x"\n', "d": True, "e": [1, 2.5], "f": ["p"], "g": g}
        assert f"got 7 {list(given.items())} True é" in done.stderr
    assert "got 0" not in done.stderr


def test_a_parameter_may_be_a_number_in_one_study_and_a_text_in_the_next(tmp_path):
    write_script(tmp_path)
    for values in ("[1, 0.5]", '["auto", "1"]', "2"):
        out = run_study(tmp_path, PROBLEM + grid(f"problem.parameters.width = {values}"))
    assert sorted(index(out)["problem.parameters.width"]) == ["0.5", "1", "1", "2", "auto"]
    assert "auto" in analyze("table", out).stdout


def test_ids_follow_the_script_its_modules_and_its_files_but_not_their_place(tmp_path):
    folder = tmp_path / "first"
    (folder / "parts").mkdir(parents=True)
    write_script(folder, "def metrics(self, u): return {'scale': scale.SCALE}", top="from parts import scale")
    (folder / "parts/scale.py").write_text("SCALE = 1")
    (folder / "data").write_text("1")
    study = PROBLEM + 'files = ["data"]\n' + grid("seed = [0, 1]")
    assert len(index(run_study(folder, study, out="../out"))) == 2
    folder = folder.rename(tmp_path / "moved")
    (folder / "unused.py").write_text("")
    assert len(index(run_study(folder, study, out="../out"))) == 2

    # The edit keeps the size and the time, by which Python would trust its compiled copy.
    py_compile.compile(folder / "parts/scale.py")
    before = (folder / "parts/scale.py").stat()
    (folder / "parts/scale.py").write_text("SCALE = 2")
    os.utime(folder / "parts/scale.py", ns=(before.st_atime_ns, before.st_mtime_ns))
    assert sorted(index(run_study(folder, study, out="../out")).scale) == [1, 1, 2, 2]
    for count, name in [(6, "data"), (8, "objective.py")]:
        (folder / name).write_text((folder / name).read_text() + "\n")
        assert len(index(run_study(folder, study, out="../out"))) == count


@pytest.mark.parametrize("name", ["objective.py", "helper.py", "data"])
def test_a_file_that_is_edited_meanwhile_fails_the_later_runs(tmp_path, name):
    write_script(
        tmp_path, f"def metrics(self, u): open({name!r}, 'a').write('\\n'); return {{}}", "import helper"
    )
    (tmp_path / "helper.py").write_text("")
    (tmp_path / "data").write_text("")
    runs = index(run_study(tmp_path, PROBLEM + 'files = ["data"]\n' + grid("seed = [0, 1]"), status=1))
    # Code is loaded once, but a run may read its data at any time.
    assert list(runs.status) == ["failed" if name == "data" else "done", "failed"]
    assert f"{name} has changed" in runs.message[1]


FAULTS = {
    "raises": "(?s)^Traceback[^\n]*\n  File [^\n]*objective.py.*in gradient.*ZeroDivisionError",
    "crashes": '(?s)ended by signal 11 .* in gradient:.*objective.py", line \\d+ in gradient',
    "exits": "exited with status 3 in gradient",
    "imports": "late.py was imported after the objective was made",
    "is short": "gradient must return an array .* shape, \\(3,\\), but it returns an array of shape \\(1,\\)",
    "takes a column": 'a metric cannot be called "status"',
    "is not made": "(?s)in __init__.*KeyError: 'is not made'",
    "aborts": "(?s)ended by signal 6 .* in making the objective:.*in __init__",
    "none": "^$",
}


def test_a_fault_fails_its_own_runs_and_no_others(tmp_path):
    body = """
        def __init__(self, seed, fault):
            self.fault = fault
            if fault == "is not made": raise KeyError(fault)
            if fault == "aborts": os.abort()
        def gradient(self, u, batch):
            if self.fault == "raises": 1 / 0
            if self.fault == "crashes": ctypes.string_at(0)
            if self.fault == "exits": os._exit(3)
            if self.fault == "imports":
                with contextlib.suppress(ImportError): import late
            return u[:1] if self.fault == "is short" else Q * u
        def metrics(self, u):
            return {"status": 1} if self.fault == "takes a column" else {}
    """
    write_script(tmp_path, body, "import contextlib, ctypes, resource; resource.setrlimit(4, (0, 0))")
    (tmp_path / "late.py").write_text("")
    runs = index(run_study(tmp_path, PROBLEM + grid(f"problem.parameters.fault = {list(FAULTS)}"), status=1))
    assert list(runs.status) == ["failed"] * (len(FAULTS) - 1) + ["done"]
    for fault, message in zip(runs["problem.parameters.fault"], runs.message, strict=True):
        assert re.search(FAULTS[fault], message), message


def test_a_seed_that_fails_is_foretold_and_spares_the_others(tmp_path):
    write_script(tmp_path, "minibatches = 3\ndef __init__(self, seed): assert seed % 2, 'an even seed'")
    study = PROBLEM + grid("seed = [0, 1, 2, 3]").replace("steps", "epochs")
    warning = momenta("plan", write_study(tmp_path, study)).stderr
    assert "2 runs are going to fail" in warning and "AssertionError: an even seed" in warning
    assert list(index(run_study(tmp_path, study, status=1)).status) == ["failed", "done"] * 2


@pytest.mark.parametrize(
    ("body", "top", "keys", "python", "cause"),
    [
        ("pass", "", "", "/no/python", "interpreter /no/python, which MOMENTA_PYTHON names, does not exist"),
        ("pass", "", "", "false", "false cannot be used: it exited with status 1"),
        ("pass", "", "", "bare", "bare cannot be used: No module named 'numpy'"),
        ("def __init__(self, seed): import absent", "", "", "", "study.toml:3: .*needs the module absent"),
        ("def", "", "", "", "(?s)objective.py.*line.*SyntaxError"),
        ("def __init__(self, seed, width=1): pass", "", "parameters.widht = 2\n", "", "argument 'widht'"),
        ("start = np.ones((2, 2))", "", "", "", r"1-D array .* shape \(2, 2\)"),
        ("gradient = None", "", "", "", "has no gradient"),
        ("pass", "", 'files = ["absent"]\n', "", "study.toml:4: .*absent cannot be read"),
        ("pass", "", "parameters.seed = 1\n", "", "gets its seed from the grid"),
    ],
)
def test_what_no_run_could_use_is_refused_before_any_work(tmp_path, body, top, keys, python, cause):
    write_script(tmp_path, body, top)
    (tmp_path / "bare").write_text(f'#!/bin/sh\n{shlex.quote(sys.executable)} -S -E "$@"\n')
    (tmp_path / "bare").chmod(0o755)
    env = {"MOMENTA_PYTHON": python, "PATH": f"{tmp_path}:{os.environ['PATH']}"} if python else {}
    study = write_study(tmp_path, PROBLEM + keys + BRIEF)
    assert re.search(cause, momenta("run", study, "-o", tmp_path / "out", status=2, env=env).stderr)
    assert not (tmp_path / "out").exists()


def test_a_signal_to_every_process_stops_the_run_and_it_resumes_to_the_same_bits(tmp_path):
    body = """
        minibatches = 3
        calls = 0
        def __init__(self, seed):
            self.start = np.random.rand(3)
        def gradient(self, u, batch):
            self.calls += 1
            if self.calls == 7 and "SIGNALS" in os.environ:
                open("process", "w").write(str(os.getpid()))
                for number in (signal.SIGTERM, signal.SIGUSR1, signal.SIGINT):
                    os.killpg(0, number)
                    os.kill(os.getppid(), number)
            return super().gradient(u, batch)
    """
    write_script(tmp_path, body, "import signal")
    study = PROBLEM + grid("shuffle_seed = 1").replace("steps = 5", "epochs = 100")
    out = run_study(tmp_path, study, out="split", env={"SIGNALS": "1"}, status=75)
    assert list(out.glob("checkpoints/*/*.h5")) and not is_running((tmp_path / "process").read_text())
    assert bits(run_study(tmp_path, study, out="split")) == bits(run_study(tmp_path, study))


def test_workers_and_programs_outlast_a_stop_signal_and_can_still_be_terminated(tmp_path):
    body = """
        def gradient(self, u, batch):
            if not np.allclose(u, self.start - 0.1 * Q):  # so that there is a step to save
                return super().gradient(u, batch)
            with multiprocessing.Pool(1) as pool:
                worker = pool.apply(os.getpid)
                program = subprocess.Popen(["cat"], stdin=subprocess.PIPE)
                subprocess.run(["sh", "-c", f"kill -TERM 0 {os.getppid()}"], check=True)
                program.communicate(b"")
                assert program.returncode == 0 and pool.apply_async(os.getpid).get(20) == worker
                pool.apply_async(time.sleep, [100])
            sleeper = subprocess.Popen(["sleep", "100"])
            sleeper.terminate()
            sleeper.wait(20)
            return super().gradient(u, batch)
    """
    write_script(tmp_path, body, "import multiprocessing, subprocess")
    # Without a history only the steps ask for gradients, and a stop lets those calls finish.
    out = run_study(tmp_path, PROBLEM + BRIEF + "history = false", status=75)
    assert list(out.glob("checkpoints/*/2.h5"))


def test_torch_is_seeded_from_its_first_import(tmp_path):
    (tmp_path / "site-packages").mkdir()
    (tmp_path / "site-packages/torch.py").write_text(
        "state = -1\ndef manual_seed(n): global state; state = n\n"
    )
    top = "sys.path.insert(0, 'site-packages')\nimport torch\nSEED = torch.state"
    write_script(tmp_path, "def metrics(self, u): return {'drawn': SEED}", top + "\nassert SEED >= 0")
    runs = index(run_study(tmp_path, PROBLEM + grid("seed = [3, 4]")))
    assert list(runs.drawn) == [3, 4]


def test_a_retry_that_imports_more_modules_leaves_no_failed_row(tmp_path):
    (tmp_path / "later.py").write_text("")
    write_script(tmp_path, top="assert 'READY' in os.environ\nimport later")
    assert list(index(run_study(tmp_path, PROBLEM + BRIEF, status=1)).status) == ["failed"]
    assert list(index(run_study(tmp_path, PROBLEM + BRIEF, env={"READY": "1"})).status) == ["done"]


def test_a_kill_leaves_no_process_behind_even_within_a_call(tmp_path):
    body = """
        def gradient(self, u, batch):
            helper = subprocess.Popen(["sleep", "100"])
            open("new", "w").write(f"{os.getpid()} {helper.pid}")
            os.rename("new", "processes")
            ctypes.PyDLL(None).sleep(100)  # this keeps the interpreter's lock
    """
    write_script(tmp_path, body, "import ctypes, subprocess")
    with start("run", write_study(tmp_path, PROBLEM + BRIEF), "-o", tmp_path / "out") as launch:
        wait_until((tmp_path / "processes").exists)
        processes = (tmp_path / "processes").read_text().split()
        assert all(map(is_running, processes))
        launch.send_signal(signal.SIGKILL)
        wait_until(lambda: not any(map(is_running, processes)), seconds=20)


def test_a_rank_has_one_interpreter_with_its_threads_and_one_object(tmp_path):
    body = """
        def __init__(self, seed, number):
            vars(sys).setdefault("objects", weakref.WeakSet()).add(self)
        def metrics(self, u):
            threads = {os.environ[name + "_NUM_THREADS"] for name in ("OMP", "MKL", "OPENBLAS")}
            cores = len(os.sched_getaffinity(0))
            parent = os.getppid()  # the interpreter, of which each object has a copy
            return {"threads": int(*threads), "cores": cores, "objects": len(sys.objects), "pid": parent}
    """
    write_script(tmp_path, body, "import weakref")
    study = PROBLEM + grid('seed = [0, 1]\nproblem.parameters.number = "1..4"')
    env = {"MKL_NUM_THREADS": "9", "OMP_PROC_BIND": "spread"}
    runs = index(run_study(tmp_path, study, "--threads", 2, env=env))
    assert (
        len(runs) == 8 and runs.pid.nunique() == 1 and set(runs.threads) == {2} and set(runs.objects) == {1}
    )
    assert runs.cores[0] >= min(2, len(os.sched_getaffinity(0)))


def test_a_large_point_may_be_changed_or_kept_and_ends_in_weights(tmp_path):
    body = """
        start = np.linspace(1, 2, 100_001)
        kept = []
        def value(self, u, batch):
            u *= u
            return u.sum() / 2
        def gradient(self, u, batch, out):
            assert all(view[0] == first for view, first in self.kept)
            if u[0] < 0.3: self.kept.append((u[:1], u[0]))
            out[:] = u
            return out
    """
    write_script(tmp_path, body)
    out = run_study(tmp_path, PROBLEM + '[grid]\nmethod = "gd"\nh = 0.5\n[run]\nsteps = 5\n')
    run = index(out).id[0]
    assert "final_u" not in series(out, run)
    assert (datasets(out / f"weights/{run}.h5")["final_u"] == np.linspace(1, 2, 100_001) / 32).all()


def test_vectors_may_be_larger_than_the_limit_on_a_file(tmp_path):
    body = """
        start = np.ones(50_000)
        def value(self, u, batch): return u @ u / 2
        def gradient(self, u, batch): return u
    """
    write_script(tmp_path, body)
    study = write_study(tmp_path, PROBLEM + '[grid]\nmethod = "gd"\nh = [0.5, 0.75]\n[run]\nsteps = 2\n')
    execute(["prlimit", "--fsize=1000000", *command("run", study, "-o", tmp_path / "out")])
    assert sorted(index(tmp_path / "out").final_loss) == [25_000 / 256, 25_000 / 16]


def test_the_planned_memory_includes_the_objects(tmp_path):
    write_script(tmp_path, "def __init__(self, seed, size): self.data = np.ones(size)")
    study = write_study(tmp_path, PROBLEM + BRIEF)
    small, large = (
        json.loads(momenta("plan", study, "--json", "--set", f"problem.parameters.size={size}").stdout)
        for size in (1, 10_000_000)
    )
    assert small["memory_bytes"] > 40e6
    assert large["memory_bytes"] - small["memory_bytes"] == pytest.approx(80e6, rel=0.1)


def test_the_planned_memory_includes_a_plugins_as_well(tmp_path):
    holder = (
        "char data[80000000];\n__attribute__((constructor)) void fill() { __builtin_memset(data, 1, 8e7); }"
    )
    (tmp_path / "holder.c").write_text(holder)
    sources = [FIXTURES / "chain.c", tmp_path / "holder.c"]
    execute(["cc", "-shared", "-fPIC", "-I", ROOT / "include", *sources, "-o", tmp_path / "libown.so", "-lm"])
    study = write_study(
        tmp_path, '[problem]\nkind = "plugin"\nlibrary = "libown.so"\nparameters = [1]\n' + BRIEF
    )
    assert 100e6 < json.loads(momenta("plan", study, "--json").stdout)["memory_bytes"] < 130e6


def test_differences_serve_where_hessian_vector_declines_and_each_warning_comes_once(tmp_path):
    body = """
        def __init__(self, seed):
            warnings.warn("from_torch: mind this")
            warnings.warn("and this", RuntimeWarning)
            warnings.warn("but not this")
        def hessian_vector(self, u, w, batch):
            raise NotImplementedError("no second derivative")
    """
    write_script(tmp_path, body, "import warnings; warnings.simplefilter('ignore', UserWarning)")
    study = write_study(tmp_path, PROBLEM + grid("seed = [0, 1]") + "diagnose_every = 5\n")
    log = momenta("run", study, "-o", tmp_path / "out", "--threads", 2).stderr
    np.testing.assert_allclose(index(tmp_path / "out").peak_curvature, [1, 1], rtol=1e-6)
    assert len(re.findall("(?m)^warning: finite differences .*: no second derivative$", log)) == 1
    for text in (log, momenta("plan", study).stderr):
        assert text.count("warning: from_torch: mind this\n") == 1 and "but not this" not in text
        assert text.count("warning: and this (RuntimeWarning at ") == 1


@pytest.mark.skipif(not ctypes.util.find_library("open-rte"), reason="this is not Open MPI 4")
def test_a_script_may_start_mpi_in_a_step_of_srun(tmp_path):
    write_script(
        tmp_path, top="import ctypes; ctypes.CDLL('libmpi.so.40', os.RTLD_GLOBAL).MPI_Init(None, None)"
    )
    step = {"JOBID": "7", "STEP_ID": "0", "STEPID": "0", "STEP_NUM_TASKS": "1", "NODELIST": "localhost"}
    env = {f"SLURM_{name}": value for name, value in step.items()}
    assert list(index(run_study(tmp_path, PROBLEM + BRIEF, env=env)).status) == ["done"]


def test_check_finds_a_wrong_gradient_and_goes_on_after_an_exception(tmp_path):
    write_script(tmp_path, "def gradient(self, u, batch): return Q * u * [1, 1 / self.share, 1]")
    study = write_study(tmp_path, PROBLEM + grid("problem.parameters.share = [0, 1, 2]"))
    report = momenta("check", study, status=1).stdout
    assert re.search("(?s)FAILED.*ZeroDivisionError.*gradient: ok.*WRONG; worst is component 1 ", report)


def test_a_job_finds_the_interpreter_that_submit_found(tmp_path):
    write_script(tmp_path)
    python = Path(ENVIRONMENT["MOMENTA_PYTHON"])
    (tmp_path / "my env").mkdir()
    (tmp_path / "my env/python3").write_text(f'#!/bin/sh\nexec {shlex.quote(str(python))} "$@"\n')
    (tmp_path / "my env/python3").chmod(0o755)
    env = {"MOMENTA_PYTHON": "", "MOMENTA_SITE": "", "PATH": "my env:" + os.environ["PATH"]}
    write_study(
        tmp_path, PROBLEM + 'parameters = { a = "1" }\n' + grid("problem.parameters.b = [[1], [2, 3]]")
    )
    job = momenta("submit", "study.toml", "-o", "out", "--dry-run", env=env, cwd=tmp_path).stdout
    assert f"\nexport MOMENTA_PYTHON='{tmp_path}/my env/python3'\n" in job
    frozen = write_study(tmp_path / "my env", job.split("END_OF_STUDY")[1].split("\n", 1)[1])
    plans = [json.loads(momenta("plan", file, "--json").stdout) for file in (tmp_path / "study.toml", frozen)]
    assert [run["id"] for run in plans[0]["runs"]] == [run["id"] for run in plans[1]["runs"]]


def test_the_numpy_example_recovers_its_signal(tmp_path):
    shutil.copytree(ROOT / "examples/python", tmp_path / "examples")
    study = tmp_path / "examples/phase_retrieval.toml"
    assert momenta("check", study).stdout.count(": ok") == 4
    momenta("run", study, "-o", tmp_path / "out")
    runs = index(tmp_path / "out")
    assert len(runs) == 12 and (runs.steps_to_tolerance > 0).all() and (runs.distance < 1e-5).all()
