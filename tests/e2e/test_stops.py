"""A request to stop is heard in the middle of long work, and changes no number."""

import os
import signal

import pytest
from harness import SMALL_NETWORK, bits, momenta, run_study, start, status, wait_until, write_study

SCRIPT = '[problem]\nkind = "python"\nscript = "objective.py"\n'
GRID = '[grid]\nmethod = "hb"\nh = 0.01\n'


@pytest.mark.parametrize("ranks", [None, 2])
def test_a_stop_ends_the_planning_of_a_large_grid(tmp_path, ranks):
    grid = '[grid]\nmethod = "hb"\nh = { from = 0.1, to = 1, count = 1000 }\nseed = "1..1000"\n'
    study = write_study(tmp_path, '[problem]\nkind = "rosenbrock"\nnoise = 1\n' + grid + "[run]\nsteps = 1")
    with start("run", study, "-o", tmp_path / "out", ranks=ranks) as launch:
        assert launch.stderr.readline() == "checking 1000000 runs\n"
        launch.send_signal(signal.SIGUSR1)
        assert launch.finish(75).count("stopped by SIGUSR1") == 1
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("diagnosis", "moment"),
    [(1, "count >= 5"), (1, "np.allclose(abs(w), self.q * u)"), (3, "count >= 5")],
    ids=["in a search", "after a search", "at the end"],
)
def test_a_stop_ends_a_diagnosis(tmp_path, diagnosis, moment):
    # The eigenvalues are close together, so a search takes many products. One with the gradient follows.
    (tmp_path / "objective.py").write_text(f"""
import os, signal, time
import numpy as np
class Objective:
    def __init__(self, seed):
        self.q, self.start, self.products = np.linspace(0, 1, 400), np.ones(400), {{}}
    def value_and_gradient(self, u, batch): return u @ (self.q * u) / 2, self.q * u
    def hessian_vector(self, u, w, batch):
        count = self.products[u[-1]] = self.products.get(u[-1], 0) + 1
        if "STOP" in os.environ and len(self.products) > {diagnosis} and {moment}:
            print("late product")
            os.kill(int(open("launch").read()), signal.SIGTERM)
            time.sleep(0.5)
        return self.q * w
""")
    study = SCRIPT + GRID + "[run]\nsteps = 6\ndiagnose_every = 2\n"
    with start("run", write_study(tmp_path, study), "-o", tmp_path / "out", env={"STOP": "1"}) as launch:
        (tmp_path / "launch").write_text(str(launch.pid))
        assert launch.finish(75).count("late product") == 1
    assert diagnosis == 3 or status(tmp_path / "out")["steps_saved"] == 2
    assert bits(run_study(tmp_path, study)) == bits(run_study(tmp_path, study, out="whole"))


@pytest.mark.parametrize("member", [0, 1])
def test_a_team_that_is_stopped_among_its_measurements_resumes_with_the_same_bits(tmp_path, images, member):
    network = SMALL_NETWORK.replace("[36, 19, 5]", "[36, 200, 5]") + 'test = "images.idx"\n'
    study = write_study(
        tmp_path, network + GRID + "[run]\ndiagnose_every = 1\nevaluate_every = 1\nsteps = 1e9"
    )
    team = ("--ranks-per-run", 2)
    with start("run", study, "-o", tmp_path / "out", *team, ranks=2) as launch:
        wait_until(lambda: list(tmp_path.glob("out/launches/*.json")))
        os.kill(launch.ranks()[member], signal.SIGUSR1)
        launch.finish(75)
    steps = int(status(tmp_path / "out")["steps_saved"])
    assert steps > 0
    for out in ("out", "whole"):
        momenta("run", study, "-o", tmp_path / out, *team, "--set", f"steps={steps + 2}", ranks=2)
    assert bits(tmp_path / "out") == bits(tmp_path / "whole")


@pytest.mark.parametrize("call", ["__init__", "metrics"])
def test_a_stop_ends_a_call_of_the_script_outside_a_step(tmp_path, call):
    (tmp_path / "objective.py").write_text(f"""
import os, time
def hang(call):
    if call == "{call}" and "HANG" in os.environ:
        open("hangs", "w").close()
        time.sleep(1000)
class Objective:
    def __init__(self, seed):
        hang("__init__")
        self.start = [1.0]
    def value_and_gradient(self, u, batch): return u @ u / 2, u
    def metrics(self, u):
        if u[0] < 0.95: hang("metrics")
        return {{"first": u[0]}}
""")
    study = SCRIPT + GRID + "[run]\nsteps = 6\n"
    with start("run", write_study(tmp_path, study), "-o", tmp_path / "out", env={"HANG": "1"}) as launch:
        wait_until((tmp_path / "hangs").exists)
        launch.terminate()
        assert "failed" not in launch.finish(75)
    assert call == "__init__" or status(tmp_path / "out")["steps_saved"] == 3
    assert bits(run_study(tmp_path, study)) == bits(run_study(tmp_path, study, out="whole"))
