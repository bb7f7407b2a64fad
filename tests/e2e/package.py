"""The package in python/, and the Python with PyTorch and JAX: $MOMENTA_PEERS, build/peers, or this one."""

import functools
import os
import sys

import pytest
from harness import BIN, ROOT, execute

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
