"""Jobs under a real two-node SLURM, which slurm/local-cluster starts on loopback."""

import json
import os
import re
import shutil
import tempfile
import time
from pathlib import Path

import h5py
import pytest
from harness import BIN, ROOT, SMALL_NETWORK, bits, execute, momenta, run_study, write_study
from manual import SLURM_PAGES, follow
from test_submit import AWKWARD_TEXTS, ENDLESS, NETWORK, QUADRATIC

LOCAL_CLUSTER = ROOT / "slurm" / "local-cluster"
CANNOT_RUN_HERE = 77


def wait_for(condition, explain, seconds=180):
    end = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < end, explain()
        time.sleep(0.05)
    return value


class Cluster:
    def __init__(self, folder):
        self.env = {"SLURM_CONF": f"{folder}/slurm.conf", "MOMENTA_SITE": "", "MOMENTA_BIN": str(BIN)}

    def call(self, *words, env=None, **options):
        return execute(words, env=self.env | (env or {}), **options)

    def submit(self, folder, text, *arguments, out="out", **options):
        words = ["submit", write_study(folder, text), "-o", folder / out, *arguments]
        done = self.call(BIN / "momenta", *words, cwd=folder, **options)
        return Job(self, done.stdout.split()[-1], folder / out)

    def sbatch(
        self, folder, script, *options, env=None, arguments=("study.toml", "out", "--set", "lambda=0.5")
    ):
        """Submits a script from slurm/ as it is, on folder/study.toml."""
        (folder / "out").mkdir(exist_ok=True)
        words = ["--parsable", "--output=out/slurm-%j.out", *options, ROOT / "slurm" / script]
        env = {"MOMENTA_ROOT": str(ROOT), **(env or {})}
        done = self.call("sbatch", *words, *arguments, cwd=folder, env=env)
        return Job(self, done.stdout.strip(), folder / "out")


class Job:
    def __init__(self, cluster, number, out):
        self.call, self.id, self.out = cluster.call, number, out

    def log(self):
        return "".join(file.read_text() for file in sorted(self.out.glob("slurm-*.out")))

    def fields(self, names):
        """One list for each task of the job."""
        layout = ",".join(f"{name}:|" for name in names.split())
        lines = self.call("squeue", "-h", "-r", "-t", "all", "-j", self.id, "-O", layout).stdout.split("\n")
        return [line.split("|")[:-1] for line in lines if line]

    def end(self):
        """Waits, and returns each task's state and count of requeues, sorted."""

        def ended():
            tasks = sorted((state, int(count)) for state, count in self.fields("State RestartCnt"))
            return all(state in ("COMPLETED", "FAILED", "CANCELLED") for state, _ in tasks) and tasks

        return wait_for(ended, self.log)

    def steps_saved(self):
        done = momenta("status", self.out, "--json", status=None)
        return json.loads(done.stdout)["steps_saved"] if done.returncode == 0 else 0

    def wait_for_launches(self, count):
        wait_for(lambda: self.log().count(" to compute") >= count, self.log)

    def wait_for_checkpoint(self):
        before = self.steps_saved()
        wait_for(lambda: self.steps_saved() > before, self.log)


@pytest.fixture(scope="module")
def cluster():
    with tempfile.TemporaryDirectory(prefix="slurm-", dir="/tmp") as folder:  # short, for the sockets in it
        started = execute([LOCAL_CLUSTER, "start", folder], status=None)
        if started.returncode == CANNOT_RUN_HERE:
            pytest.skip(started.stderr.strip())
        assert started.returncode == 0, started.stderr
        daemons = [Path("/proc", file.read_text().strip()) for file in Path(folder).glob("*.pid")]
        yield Cluster(folder)
        execute([LOCAL_CLUSTER, "stop", folder])
    assert len(daemons) == 4 and not any((daemon / "exe").exists() for daemon in daemons)


@pytest.fixture(autouse=True)
def leave_no_job(cluster):
    yield
    cluster.call("scancel", "--partition=local")


def launches(folder):
    with h5py.File(folder / "results.h5") as file:
        return [dict(launch.attrs) for launch in file["provenance"].values()]


def test_two_nodes_share_a_run_of_the_study_as_it_was_submitted(cluster, tmp_path, images):
    flags = ["--nodes", 2, "--ranks-per-run", 2, "--time", 30, "--sbatch=--hold"]
    job = cluster.submit(tmp_path, NETWORK, *flags, env={"SBATCH_TIMELIMIT": "5"})
    write_study(tmp_path, "edited while the job waits")
    cluster.call("scontrol", "release", job.id)
    assert job.end() == [("COMPLETED", 0)], job.log()
    assert job.fields("NodeList TimeLimit") == [["node[1-2]", "30:00"]]
    assert [(launch["ranks"], launch["slurm_job"]) for launch in launches(job.out)] == [(2, job.id)]
    assert bits(job.out) == bits(run_study(tmp_path, NETWORK, "--ranks-per-run", 2, ranks=2, out="direct"))
    assert "nag" in (job.out / "table.txt").read_text()
    assert (job.out / "report" / "index.html").exists()


def test_srun_is_given_the_cores_of_a_task(cluster, tmp_path):
    probe = tmp_path / "probe"
    probe.write_text('#!/bin/sh\nscontrol show step "$SLURM_JOB_ID.$SLURM_STEP_ID"\nexec "$@"\n')
    probe.chmod(0o755)
    job = cluster.submit(tmp_path, QUADRATIC, "--cpus-per-task", 3, "--launcher", f"srun --exact {probe}")
    assert job.end() == [("COMPLETED", 0)], job.log()
    assert " CPUs=3 Tasks=1 " in job.log()


def test_an_array_covers_the_study_and_is_analysed_once(cluster, tmp_path):
    job = cluster.submit(tmp_path, QUADRATIC, "--array", 3)
    assert job.end() == [("COMPLETED", 0)] * 3, job.log()
    assert job.log().count("2 to compute in shard") == 3
    assert job.log().count("merging and analysing") == 1
    assert bits(job.out) == bits(run_study(tmp_path, QUADRATIC, out="direct"))
    assert (job.out / "report" / "tables" / "study.runs.csv").read_text().count(",done,") == 6


def test_a_job_signalled_twice_ends_bit_identical(cluster, tmp_path, images):
    text = SMALL_NETWORK + '[grid]\nmethod = ["hb", "nag"]\nh = 0.001\n[run]\nepochs = 12000\n'
    job = cluster.submit(tmp_path, text, "--nodes", 2, "--checkpoint-every", "0.1s", "--patience", 1)
    # The first signal reaches only the batch shell, as SLURM's warning does; the second only the ranks.
    for start, target in [(1, ["--batch"]), (2, [])]:
        job.wait_for_launches(start)
        job.wait_for_checkpoint()
        cluster.call("scancel", "--signal=USR1", *target, job.id)
    unbroken = run_study(tmp_path, text, "--threads", 1, out="unbroken")
    assert job.end() == [("COMPLETED", 2)], job.log()
    assert re.findall("stopped by (.*);", job.log()) == ["the stop file", "SIGUSR1"]  # so the log was kept
    assert bits(job.out) == bits(unbroken)


def test_a_task_requeues_itself_alone_and_scancel_ends_all(cluster, tmp_path):
    job = cluster.submit(tmp_path, ENDLESS, "--array", 2, "--launcher", "nice mpirun --bind-to none")
    job.wait_for_launches(2)
    # The last task is the one that has the array's own id.
    cluster.call("scancel", "--signal=USR1", "--batch", f"{job.id}_1")
    wait_for(lambda: ["1", "PENDING"] in job.fields("ArrayTaskID State"), job.log)
    assert ["0", "RUNNING"] in job.fields("ArrayTaskID State")
    cluster.call("scancel", job.id)
    assert job.end() == [("CANCELLED", 0), ("CANCELLED", 1)], job.log()


def test_scancel_cancels_and_keeps_the_work(cluster, tmp_path):
    job = cluster.submit(tmp_path, ENDLESS, "--nodes", 2, "--checkpoint-every", "0.1s")
    job.wait_for_checkpoint()
    cluster.call("scancel", job.id)
    assert job.end() == [("CANCELLED", 0)], job.log()
    assert "not requeuing itself" in job.log() and job.steps_saved() > 0


def test_a_job_whose_run_keeps_failing_gives_up_and_analyses_the_rest(cluster, tmp_path, images):
    planned = json.loads(momenta("plan", write_study(tmp_path, NETWORK), "--json").stdout)["runs"]
    (tmp_path / "out" / "weights" / f"{planned[0]['id']}.h5" / "in the way").mkdir(parents=True)
    job = cluster.submit(tmp_path, NETWORK, "--patience", 2)
    assert job.end() == [("FAILED", 2)], job.log()  # one start with progress, then two without
    assert "giving up" in job.log()
    status = json.loads(momenta("status", job.out, "--json").stdout)
    assert (status["done"], status["failed"]) == (1, 1)
    assert (job.out / "report" / "index.html").exists()


def test_the_script_of_a_copied_folder_works_on_the_copy(cluster, tmp_path):
    original = cluster.submit(tmp_path, QUADRATIC, "--sbatch=--hold")
    cluster.call("scancel", original.id)
    copy = shutil.copytree(original.out, tmp_path / "the copy")
    job = Job(
        cluster,
        cluster.call("sbatch", "--parsable", "the copy/job.sbatch", cwd=tmp_path).stdout.strip(),
        copy,
    )
    cluster.call("scontrol", "release", job.id)
    assert job.end() == [("COMPLETED", 0)], job.log()
    assert f"finished: see {copy}/" in job.log()
    assert not list(original.out.rglob("*.h5"))


def test_a_command_typed_in_an_srun_shell_runs_alone(cluster, tmp_path):
    write_study(tmp_path, QUADRATIC)
    (tmp_path / "typed").write_text("""
        [ "$SLURM_PROCID" = 0 ] || exit 0
        export SLURM_OVERLAP=1 # the shell's own step holds the cores
        limit="timeout --foreground -s KILL 60"
        { $limit momenta run study.toml -o out
          $limit setsid --wait momenta run study.toml -o out
          $limit srun -n 2 --mpi=pmix nice timeout 60 momenta run study.toml -o out
          $limit mpirun -n 2 momenta run study.toml -o out
        } </dev/null >log 2>&1
    """)
    shell = "srun -N 1 -n 2 --mpi=pmix --pty bash typed"
    cluster.call(
        "script",
        "-qec",
        shell,
        "/dev/null",
        cwd=tmp_path,
        env={"PATH": f"{BIN}:{os.environ['PATH']}"},
        status=None,
    )
    log = (tmp_path / "log").read_text()
    assert re.findall(r"to compute on (\d) rank", log) == ["1", "1", "2", "2"], log


def test_the_wrong_mpi_plug_in_is_named_and_not_requeued(cluster, tmp_path):
    job = cluster.submit(tmp_path, QUADRATIC, "--nodes", 2, "--launcher", "srun --mpi=none")
    assert job.end() == [("FAILED", 0)], job.log()
    assert job.log().count("usually --mpi=pmix") == 1
    assert not (job.out / "results.h5").exists()


@pytest.mark.parametrize(
    ("arguments", "complaint"), [(["--array", 1002], "at most MaxArraySize"), (["-p", "absent"], "partition")]
)
def test_a_request_that_slurm_refuses_is_bad_input(cluster, tmp_path, arguments, complaint):
    words = ["submit", write_study(tmp_path, QUADRATIC), "-o", tmp_path / "out", *arguments]
    assert complaint in cluster.call(BIN / "momenta", *words, status=2).stderr


@pytest.mark.parametrize(
    ("script", "option", "site", "ranks"),
    [("study.sbatch", "--ntasks=2", "mpirun", [2]), ("array.sbatch", "--array=1-2", "", [1, 1])],
)
def test_scripts_for_plain_sbatch(cluster, tmp_path, script, option, site, ranks):
    direct = run_study(tmp_path, QUADRATIC, "--set", "grid.lambda=0.5", out="direct")
    job = cluster.sbatch(tmp_path, script, option, env={"MOMENTA_SITE": site})
    assert job.end() == [("COMPLETED", 0)] * len(ranks), job.log()
    assert (": mpirun" in job.log()) == (site == "mpirun")
    assert [launch["ranks"] for launch in launches(job.out)] == ranks
    assert bits(job.out) == bits(direct)


def test_the_script_for_the_papers_experiment_finds_its_study(cluster, tmp_path, images):
    small = ["problem.data=images.idx", "problem.layers=[36, 4]", "epochs=2"]
    arguments = ["out", *(f"--set={setting}" for setting in small)]
    env = {"MOMENTA_ROOT": "", "PATH": f"{BIN}:{os.environ['PATH']}"}
    job = cluster.sbatch(tmp_path, "mnist.sbatch", "--ntasks=2", env=env, arguments=arguments)
    assert job.end() == [("COMPLETED", 0)], job.log()
    assert "42 of 42 runs done" in job.log()
    assert "Not compared with Kovachki and Stuart" in job.log()


def test_a_plain_array_with_gaps_is_refused(cluster, tmp_path):
    job = cluster.sbatch(tmp_path, "array.sbatch", "--array=0,2")
    assert job.end() == [("FAILED", 0)] * 2
    assert "has gaps" in job.log()


@pytest.mark.parametrize("text", AWKWARD_TEXTS, ids=["one line", "several"])
def test_names_and_paths_stay_text(cluster, tmp_path, images, text):
    home = tmp_path / text
    home.mkdir()
    shutil.move(tmp_path / "images.idx", home)
    job = cluster.submit(home, NETWORK, "--set", "name=" + json.dumps(text), out=text)
    assert job.end() == [("COMPLETED", 0)], job.log()
    assert "finished: see" in (job.out / f"slurm-{job.id}.out").read_text()
    name = cluster.call("squeue", "-h", "-t", "all", "-j", job.id, "-o", "%j").stdout
    assert name == text.translate(str.maketrans("\n\t\r", "   ")) + "\n"
    assert json.loads(momenta("status", job.out, "--json").stdout)["name"] == text
    assert not list(tmp_path.rglob("ran"))


def test_the_manual_on_clusters_works(cluster, prefix, tmp_path):
    wait = "while squeue --noheader | grep -q .; do sleep 0.1; done"
    env = cluster.env | {"MOMENTA_BIN": str(prefix / "bin")}
    follow(SLURM_PAGES[0], prefix, tmp_path, env, after_each=wait)


def test_the_manual_on_a_local_cluster_works(prefix, tmp_path):
    with tempfile.TemporaryDirectory(prefix="slurm-", dir="/tmp") as scratch:
        try:
            follow(SLURM_PAGES[1], prefix, tmp_path, {"TMPDIR": scratch, "MOMENTA_SITE": ""})
        finally:
            for key in Path(scratch).glob("*/munge.key"):
                execute([LOCAL_CLUSTER, "stop", key.parent])
