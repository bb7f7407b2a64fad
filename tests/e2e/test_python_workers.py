"""The workers that a script starts compute what the script does."""

import os
import re
import time
from pathlib import Path

import numpy as np
import pytest
from harness import index, momenta, run_study, write_study
from objectives import BASE, BRIEF, PROBLEM, grid, is_running, write_files, write_script

HELPER = "import numpy as np\ndrawn = lambda x=np.random.rand(): x\ndef part(): return drawn()\n"
# What `found` reads comes from the seed and from variables that the object changes.
SCRIPT = f"""{BASE}
import concurrent.futures, multiprocessing, queue
first = lambda x=np.random.rand(): x
sys.path.insert(0, "../common")
import helper

SETTINGS, LARGE, SHIFT = {{"factor": 1}}, {{"weights": np.zeros(200_000)}}, 0

def found():
    return first() + (SETTINGS["factor"] * LARGE["weights"].sum() + SHIFT + Objective.offset)

class Objective(Base):
    offset = 0

    def __init__(self, seed, way):
        global SHIFT
        self.way, SETTINGS["factor"], SHIFT, Objective.offset = way, seed, 10, 20
        LARGE["weights"] += 1

    def ask(self, *functions):
        if self.way == "joblib":
            import joblib
            factor, SETTINGS["factor"] = SETTINGS["factor"], 0
            joblib.Parallel(2)(joblib.delayed(found)() for _ in range(2))
            SETTINGS["factor"] = factor
            return joblib.Parallel(2)(joblib.delayed(function)() for function in functions)
        context = multiprocessing.get_context(self.way.split()[0])
        if "futures" in self.way:
            with concurrent.futures.ProcessPoolExecutor(1, context) as pool:
                return [pool.submit(function).result(60) for function in functions]
        with context.Pool(1) as pool:
            return [pool.apply_async(function).get(60) for function in functions]

    def metrics(self, u):
        if u[0] == 1:
            return dict(helper=0, script=0, worker=0)
        return dict(zip(["helper", "script", "worker"], self.ask(helper.part, found, os.getpid)))
"""


@pytest.mark.parametrize(
    ("name", "way", "seeds"),
    [
        ("my-loss.py", "fork", [3]),
        ("loss.v2.py", "forkserver", [3, 4]),
        ("random.py", "spawn", [3]),
        ("queue.py", "spawn futures", [3]),
        ("joblib.py", "joblib", [3, 4]),
    ],
)
def test_workers_have_the_scripts_numbers_under_any_name_and_end_with_their_run(tmp_path, name, way, seeds):
    if way == "joblib":
        pytest.importorskip("joblib")
    write_files(tmp_path, {f"study/{name}": SCRIPT, "common/helper.py": HELPER})
    study = PROBLEM.replace("objective.py", name) + f'parameters.way = "{way}"\n' + grid(f"seed = {seeds}")
    runs = index(run_study(tmp_path / "study", study.replace("steps = 5", "steps = 1")))
    assert sorted(runs.seed) == seeds
    for _, run in runs.iterrows():
        first, second = np.random.RandomState(run.seed).rand(2)
        assert (run.script, run.helper) == (first + (run.seed * 200_000 + 30), second)
        assert not is_running(int(run.worker))


def test_a_worker_that_fails_or_imports_unknown_code_fails_its_run_and_no_other(tmp_path):
    top = """
        import multiprocessing
        def work(fault):
            if fault == "dies": os.kill(os.getpid(), 9)
            if fault == "imports": __import__("late")
            import foreseen
    """
    body = """
        def metrics(self, u):
            way = "spawn" if self.fault == "imports" else "fork"
            if u[0] < 1:
                with multiprocessing.get_context(way).Pool(1) as pool:
                    pool.apply_async(work, [self.fault]).get(20)
            return {}
    """
    write_script(tmp_path, body, top)
    write_files(tmp_path, {"late.py": "", "foreseen.py": ""})
    faults = {
        "dies": "a worker .* ended with signal 9",
        "imports": "late.py was imported after",
        "none": "^$",
    }
    study = PROBLEM + grid(f"problem.parameters.fault = {list(faults)}").replace("steps = 5", "steps = 1")
    runs = index(run_study(tmp_path, study, status=1))
    assert list(runs.status) == ["failed", "failed", "done"] and "foreseen.py" in runs["problem.modules"][2]
    for fault, message in zip(runs["problem.parameters.fault"], runs.message, strict=True):
        assert re.search(faults[fault], message), message


def test_what_only_a_worker_imports_while_the_script_runs_enters_the_id(tmp_path):
    write_files(tmp_path, {"helper.py": "def load():\n import far\n return far.SIZE", "far.py": "SIZE = 7"})
    top = """
        import helper, multiprocessing
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            SIZE = pool.apply_async(helper.load).get(60)
    """
    write_script(tmp_path, "def metrics(self, u): return {'found': SIZE}", top)
    runs = index(run_study(tmp_path, PROBLEM + BRIEF))
    assert list(runs.found) == [7] and "far.py" in runs["problem.modules"][0]


def run_with_worker(folder, top, setup, way="spawn"):
    """Returns the run and its log. The script's `found` gives the metrics, here and in a worker."""
    body = f"""
        def __init__(self, seed):
            {setup}
        def metrics(self, u):
            if u[0] == 1:
                return dict(here=0, there=0)
            with multiprocessing.get_context("{way}").Pool(1) as pool:
                return dict(there=pool.apply_async(found).get(60), here=found())
    """
    write_script(folder, body, top, first="import functools, multiprocessing, threading\n")
    study = write_study(folder, PROBLEM + BRIEF.replace("steps = 5", "steps = 1"))
    log = momenta("run", study, "-o", folder / way).stderr
    return index(folder / way).iloc[0], log


def test_a_worker_has_default_arguments_closures_lambdas_and_large_unseeded_values(tmp_path):
    top = """
        PLAIN, MIXED, LOCK = {"a": 0}, {"twice": lambda x: 2 * x, "b": 0}, threading.Lock()
        LARGE = np.asfortranarray(np.random.default_rng().random((500, 400)))
        def adder(c): return lambda x: x + c
        class Tools:
            @staticmethod
            def read(*, plain=PLAIN): return plain["a"]
        def found(plain=PLAIN):
            return LARGE[7, 9] + (plain["a"] + Tools.read() + MIXED["twice"](MIXED["b"]) + MIXED["add"](0))
    """
    run, log = run_with_worker(tmp_path, top, 'PLAIN["a"] = 1; MIXED.update(b=10, add=adder(100))')
    assert run.there == run.here and int(run.there) == 122 and "workers may" not in log


def test_what_a_worker_cannot_be_given_is_named_unless_it_is_forked(tmp_path):
    top = """
        GUARDED, WEIGHTS = {"lock": threading.Lock(), "a": 0}, np.zeros(2)
        LAYERS = [WEIGHTS]
        @functools.lru_cache
        def data(): return np.random.rand()
        @functools.lru_cache
        def unused(): pass
        def found(): return data() + GUARDED["a"]
    """
    setup = 'GUARDED["a"] = WEIGHTS[0] = data()'
    _, log = run_with_worker(tmp_path, top, setup)
    assert re.findall(r"than the script: objective.(\w+)", log) == ["GUARDED", "data", "WEIGHTS"]
    run, log = run_with_worker(tmp_path, top, setup, "fork")
    assert run.there == run.here and "workers may" not in log


def test_shared_memory_is_removed_when_a_run_is_killed(tmp_path):
    body = """
        def __init__(self, seed):
            from multiprocessing import shared_memory
            self.block = shared_memory.SharedMemory(create=True, size=8)
            print(self.block.name, file=open("names", "a"), flush=True)
            tracker = shared_memory.resource_tracker._resource_tracker._pid
            for _ in range(500):
                time.sleep(0.01 * (os.getpgid(tracker) != tracker))
            os.killpg(0, 9)
    """
    write_script(tmp_path, body)
    momenta("plan", write_study(tmp_path, PROBLEM + BRIEF))
    blocks = [Path("/dev/shm", name) for name in (tmp_path / "names").read_text().split()]
    deadline = time.monotonic() + 20
    while any(map(os.path.exists, blocks)) and time.monotonic() < deadline:
        time.sleep(0.02)
    assert blocks and not any(map(os.path.exists, blocks))


def test_workers_of_joblib_follow_a_change_deep_in_a_large_value(tmp_path):
    pytest.importorskip("joblib")
    top = """
        from joblib import Parallel, delayed
        MODEL = {"layers": [{"first": {"weights": np.zeros(200_000)}}]}
        def weights(): return MODEL["layers"][0]["first"]["weights"]
        def found(): return weights().mean()
    """
    body = """
        def metrics(self, u):
            weights()[:] = 1 if u[0] == 1 else 2
            return dict(there=Parallel(2)([delayed(found)()])[0])
    """
    write_script(tmp_path, body, top)
    assert list(index(run_study(tmp_path, PROBLEM + BRIEF.replace("steps = 5", "steps = 1"))).there) == [2]
