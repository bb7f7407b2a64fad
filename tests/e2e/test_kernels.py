"""Choosing a kernel, `momenta bench`, and the one binary on CPUs that lack the wide instructions."""

import json
import platform
import shutil

import h5py
import pytest
from harness import MOMENTA, SMALL_NETWORK, bits, execute, index, momenta, run_study, write_study

STUDY = SMALL_NETWORK + '[grid]\nmethod = "nag"\nh = 0.25\n[run]\nepochs = 2\n'

needs_qemu = pytest.mark.skipif(
    platform.machine() != "x86_64" or not shutil.which("qemu-x86_64"), reason="needs qemu-user on x86-64"
)


def recorded_kernels(folder):
    with h5py.File(folder / "results.h5") as file:
        return [launch.attrs["kernel"] for launch in file["provenance"].values()]


def on_cpu(cpu, *arguments, **options):
    return execute(["qemu-x86_64", "-cpu", cpu, MOMENTA, *arguments], **options)


def test_bench_says_what_it_timed():
    report = json.loads(momenta("bench", "--json", "--threads", 2, "--kernel", "portable").stdout)
    low, high = report["step_ms_quartiles"]
    assert 0 < low <= report["step_ms"] <= high
    assert (report["kernel"], report["threads"]) == ("portable", 2)
    assert report["data"] in ("mnist", "fashion-mnist", "synthetic")


@pytest.mark.parametrize(
    ("arguments", "remedy"), [(["--kernel", "avx521"], "avx512"), (["--threads", "0"], "--threads")]
)
def test_bench_refuses_bad_options(arguments, remedy):
    assert remedy in momenta("bench", *arguments, status=2).stderr


def test_a_forced_kernel_is_recorded_and_agrees_with_the_default(tmp_path, images):
    best = run_study(tmp_path, STUDY, out="best")
    forced = run_study(tmp_path, STUDY, "--kernel", "portable", out="forced")
    assert recorded_kernels(forced) == ["portable"]
    assert index(forced).final_loss[0] == pytest.approx(index(best).final_loss[0], rel=1e-5)


@needs_qemu
def test_a_cpu_without_avx_runs_the_portable_kernel(tmp_path, images):
    on_cpu("qemu64", "run", write_study(tmp_path, STUDY), "-o", tmp_path / "old", "--threads", 1)
    assert recorded_kernels(tmp_path / "old") == ["portable"]
    assert bits(tmp_path / "old") == bits(run_study(tmp_path, STUDY, "--kernel", "portable"))


@needs_qemu
@pytest.mark.parametrize(
    ("cpu", "kernel", "usable"), [("qemu64", "avx2", "portable"), ("Haswell", "avx512", "avx2, portable")]
)
def test_a_kernel_that_the_cpu_lacks_is_refused(cpu, kernel, usable):
    assert f"choose from: {usable}" in on_cpu(cpu, "bench", "--kernel", kernel, status=2).stderr
