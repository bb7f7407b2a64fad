"""Fixtures and reporting shared by the end-to-end tests."""

import os
import platform

import pytest
from harness import BIN, execute, write_idx

ALL_SKIPPED = 77  # CTest reports this status as a skipped test

# With MOMENTA_NO_SKIPS, which .ci/run sets, a skipped test fails unless no installation could help it.
BEYOND_INSTALLING = [
    "mounting a file system takes root",
    "a PID namespace cannot be made here",
    "needs two cores",
    "set MOMENTA_HUGE",
    "needs MOMENTA_LIBSVM",
    *(["needs qemu-user on x86-64"] if platform.machine() != "x86_64" else []),
]


@pytest.fixture
def images(tmp_path):
    """103 synthetic images of 6 x 6 pixels in tmp_path/images.idx, as an array."""
    return write_idx(tmp_path / "images.idx", count=103, side=6)


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    """Momenta installed, and then moved to a folder with a blank in its name."""
    made = tmp_path_factory.mktemp("installed") / "first"
    execute(["cmake", "--install", BIN.parent, "--prefix", made])
    return made.rename(made.with_name("my tools"))


def fail_if_avoidable(report):
    if report.skipped and not hasattr(report, "wasxfail") and os.environ.get("MOMENTA_NO_SKIPS"):
        reason = report.longrepr[2]
        if not any(excuse in reason for excuse in BEYOND_INSTALLING):
            report.outcome, report.longrepr = "failed", f"MOMENTA_NO_SKIPS forbids this. {reason}"


@pytest.hookimpl(hookwrapper=True, tryfirst=True)
def pytest_runtest_makereport():
    fail_if_avoidable((yield).get_result())


@pytest.hookimpl(hookwrapper=True, tryfirst=True)
def pytest_make_collect_report():
    fail_if_avoidable((yield).get_result())


def pytest_sessionfinish(session, exitstatus):
    stats = session.config.pluginmanager.get_plugin("terminalreporter").stats
    if exitstatus == 0 and stats.get("skipped") and not stats.get("passed"):
        session.exitstatus = ALL_SKIPPED
