"""The package in python/, and the Python with PyTorch and JAX: $MOMENTA_PEERS, build/peers, or this one."""

import functools
import os
import sys

import numpy as np
import pytest
from harness import BIN, ROOT, execute, write_study
from harness import momenta as program

PACKAGE = BIN.parent / "share/momenta/python"
sys.path.insert(0, str(PACKAGE))
import momenta  # noqa: E402

load = momenta.load

BUILT_PEERS = ROOT / "build/peers/bin/python"
PEERS = os.path.abspath(
    os.environ.get("MOMENTA_PEERS") or (BUILT_PEERS if BUILT_PEERS.exists() else sys.executable)
)
WITH_PEERS = {"MOMENTA_PYTHON": PEERS}
PROBLEM = '[problem]\nkind = "python"\nscript = "objective.py"\n'


@functools.cache
def peers_have(module):
    probe = f"import importlib.util, sys; sys.exit(importlib.util.find_spec('{module}') is None)"
    return execute([PEERS, "-c", probe], status=None).returncode == 0


def needs(module):
    return pytest.mark.skipif(
        not peers_have(module), reason=f"{PEERS} has no {module}; set MOMENTA_PEERS to a Python with it"
    )


def pass_with_peers(file):
    """Runs the tests in a file of tests/adapters/, which call an adapter's object, all in one interpreter."""
    words = [PEERS, "-B", "-m", "pytest", "-q", "-W", "error::UserWarning", ROOT / "tests/adapters" / file]
    done = execute(words, env={"PYTHONPATH": str(PACKAGE)}, status=None)
    assert done.returncode == 0 and "skipped" not in done.stdout, done.stdout + done.stderr


def check_quartic_by_differences(folder, script):
    """The script has u⁴ + u² from u = 1, with no second derivative of u⁴, and an unused parameter."""
    (folder / "objective.py").write_text(script)
    study = write_study(
        folder, PROBLEM + '[grid]\nmethod = "gd"\nh = 0.01\n[run]\nsteps = 2\ndiagnose_every = 1\n'
    )
    log = program("run", study, "-o", folder / "out", env=WITH_PEERS).stderr
    assert log.count("has no second derivative") == 1 and log.count("no gradient reaches") == 1
    results = load(folder / "out")
    u = np.array([1, 0.94, 0.94 - 0.01 * (4 * 0.94**3 + 2 * 0.94)])
    assert list(results.history(results.runs.id[0]).curvature) == pytest.approx(12 * u**2 + 2, rel=1e-6)
