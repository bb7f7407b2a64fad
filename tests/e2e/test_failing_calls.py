"""One call on the results folder fails, and nothing is lost, repeated or called damaged.

MOMENTA_FAULTS says how many of each scene's calls are failed in turn: a number, or "all". The seed is fixed.
"""

import collections
import errno
import os
import random
import re
import shutil

import h5py
import pytest
from harness import (
    ANALYZE,
    FIXTURES,
    MOMENTA,
    SMALL_NETWORK,
    bits,
    datasets,
    execute,
    index,
    run_study,
    start,
    status,
    write_study,
)

NETWORK = SMALL_NETWORK + '[grid]\nmethod = ["hb", "gf"]\nh = 0.01\n[run]\nsteps = 8\nsnapshots = 2\n'
NETWORK += '[compare]\nto = "gf"\n'
FORMULA = (
    '[problem]\nkind = "quadratic"\nkappa = 20\n[grid]\nmethod = ["hb", "nag"]\nh = 0.01\n[run]\nsteps = 8\n'
)
KINDS = {"open", "stat", "list", "read", "write", "fsync", "close", "rename"}
ALONE = {"OMPI_MCA_ess_singleton_isolated": "1", "OMPI_MCA_btl": "self"}  # starts sooner
PLANTED_SECONDS = 1000


@pytest.fixture(scope="module")
def shim(tmp_path_factory):
    library = tmp_path_factory.mktemp("shim") / "failing_call.so"
    execute(["cc", "-w", "-shared", "-fPIC", FIXTURES / "failing_call.c", "-o", library, "-ldl"])
    return str(library)


def published(out):
    """The launch that finished each run, by any file of the folder."""
    found = {}
    for path in [*out.glob("results.h5"), *out.glob("parts/*.h5")]:
        with h5py.File(path) as file:
            runs = zip(*(file["index"][name][()] for name in ("id", "launch", "status")), strict=True)
            found |= {run: launch for run, launch, state in runs if state == b"done"}
    return found


def content(out):
    found = bits(out)
    for path in [*out.glob("samples.h5"), *out.glob("snapshots/*/*.h5")]:
        found |= {(path.relative_to(out), name): array.tobytes() for name, array in datasets(path).items()}
    return found


def prepare(folder, study, scene):
    """Leaves in folder/before what the scene starts from, and returns its command for folder/out."""
    before, out = folder / "before", folder / "out"
    before.mkdir()
    if scene == "run":
        return [MOMENTA, "run", write_study(folder, study), "-o", out]
    # So frequent a checkpoint makes even a formula keep its last.
    run_study(folder, study, "--set", "steps=4", "--checkpoint-every", "0.000001", out="before", env=ALONE)
    for part in before.glob("parts/**/*.h5"):
        part.unlink()  # results.h5 and samples.h5 are now the only copies of these runs
    for path in before.glob("checkpoints/*/*.h5"):
        with h5py.File(path, "r+") as file:
            file["seconds"][0] = PLANTED_SECONDS
    if scene == "resume":
        return [MOMENTA, "run", folder / "study.toml", "-o", out]
    merged = {path: path.read_bytes() for path in before.glob("*.h5")}
    run_study(folder, study, out="before", env=ALONE)
    if scene == "table":
        return [ANALYZE, "table", out]
    for path, old in merged.items():
        path.write_bytes(old)  # as if that launch was killed before it merged
    return [MOMENTA, scene, out]


def choose(calls, chance):
    """Takes each kind of call on each kind of file in turn, lest the many reads crowd out the rest."""
    wanted = os.environ.get("MOMENTA_FAULTS", "3")
    seen, turns = collections.Counter(), []
    for number, call in chance.sample(sorted(calls.items()), len(calls)):
        kind = re.sub(r"@.*|[^/]*\d[^/]*\.(h5|json)|[0-9a-f]{16}", "", call)
        seen[kind] += 1
        turns.append((seen[kind], chance.random(), number))
    return [number for *_, number in sorted(turns)[: None if wanted == "all" else int(wanted)]]


@pytest.mark.parametrize(
    ("problem", "scene"),
    [(problem, scene) for problem in ("formula", "network") for scene in ("run", "resume", "merge")]
    + [("network", "status"), ("formula", "table")],
)
def test_one_call_fails(tmp_path, images, shim, problem, scene):
    words = prepare(tmp_path, NETWORK if problem == "network" else FORMULA, scene)
    out, log = tmp_path / "out", tmp_path / "calls"
    writes = scene in ("run", "resume", "merge")

    def attempt(number, code):
        shutil.rmtree(out, ignore_errors=True)
        shutil.copytree(tmp_path / "before", out)
        log.write_text("")
        fault = {"ROOT": out, "LOG": log, "CALL": number, "ERRNO": code}
        env = {f"FAULT_{name}": str(value) for name, value in fault.items()}
        done = execute(words, status=None, env={**ALONE, **env, "LD_PRELOAD": shim})
        lines = (line.split(" ", 1) for line in log.read_text().splitlines())
        return done, {int(place): call for place, call in lines}

    unbroken, calls = attempt(0, 0)
    kinds = {call.split()[0] for call in calls.values()}
    assert unbroken.returncode == 0 and kinds >= (KINDS if writes else {"open", "stat", "read"})
    whole, earlier = content(out), published(tmp_path / "before")
    chance, outcomes = random.Random(problem + scene), collections.Counter()
    for number in choose(calls, chance):
        # A read is tried again after the first of these errors, and not after the second.
        code = errno.EIO if calls[number].startswith("close") else chance.choice([errno.EIO, errno.EACCES])
        done, made = attempt(number, code)
        story = (
            f"call {number} ({made.get(number)}), {os.strerror(code)}: exit {done.returncode}\n{done.stderr}"
        )
        assert number in made or number < 0, story  # how many heartbeats there are depends on the pace
        assert not any(word in done.stderr for word in ("damaged", "unusable", "without it", "missing")), (
            story
        )
        finished = published(out)
        assert finished.items() >= earlier.items(), story
        if done.returncode == 0:
            assert done.stdout == unbroken.stdout, story
        else:
            assert done.returncode == 1 and os.strerror(code) in done.stderr, story
            execute(words, env=ALONE)
            assert published(out).items() >= finished.items(), story
        assert content(out) == whole and not list(out.rglob("*.damaged*")), story
        if scene == "resume":
            assert (index(out).query("steps == 8").seconds >= PLANTED_SECONDS).all(), story
        outcomes[f"exit {done.returncode}" if number in made else "not reached"] += 1
    print(f"{problem} {scene}: {len(calls)} calls, {dict(outcomes)}")


def test_a_folder_that_cannot_be_looked_at_is_not_taken_to_exist(tmp_path, shim):
    out, log = tmp_path / "out", tmp_path / "calls"
    words = [MOMENTA, "run", write_study(tmp_path, FORMULA), "-o", out]
    env = {"LD_PRELOAD": shim, "FAULT_ROOT": str(out), "FAULT_LOG": str(log), "FAULT_ERRNO": str(errno.EIO)}
    execute(words, env={**env, "FAULT_CALL": "0"})
    number = re.search(r"(\d+) stat .*/launches\n\d+ (write|stat .*/out\n)", log.read_text())[1]
    shutil.rmtree(out)
    assert "Input/output error" in execute(words, status=1, env={**env, "FAULT_CALL": number}).stderr


def test_shards_whose_open_files_go_stale(tmp_path, shim):
    study = write_study(tmp_path, FORMULA.replace("h = 0.01", f"h = {[n / 1e5 for n in range(1, 101)]}"))
    env = {**ALONE, "LD_PRELOAD": shim, "FAULT_STALE": "1"}
    execute([MOMENTA, "run", study, "-o", tmp_path / "out", "--shard", "0/4"], env=env)
    shards = [start("run", study, "-o", tmp_path / "out", "--shard", f"{n}/4", env=env) for n in (1, 2, 3)]
    for shard in shards:
        with shard:
            assert "warning" not in shard.finish()
    assert status(tmp_path / "out")["complete"] and len(index(tmp_path / "out")) == 200
