"""Files that are deleted, damaged or under another's name are noticed, kept aside and made again."""

import shutil
import subprocess

import h5py
import pytest
from harness import (
    SMALL_NETWORK,
    bits,
    command,
    datasets,
    execute,
    index,
    momenta,
    run_study,
    status,
    write_idx,
    write_study,
)

STUDY = SMALL_NETWORK + '[grid]\nmethod = ["hb", "nag", "gf"]\nh = 0.01\n[run]\nsteps = 8\nsnapshots = 2\n'
STUDY += '[compare]\nto = "gf"\n'
FORMULA = (
    '[problem]\nkind = "quadratic"\nkappa = 20\n[grid]\nmethod = ["hb", "nag"]\nh = 0.01\n[run]\nsteps = 8\n'
)


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    folder = tmp_path_factory.mktemp("whole")
    write_idx(folder / "images.idx", count=103, side=6)
    return run_study(folder, STUDY)


@pytest.fixture
def out(whole, tmp_path):
    return shutil.copytree(whole, tmp_path / "out")


def run_again(whole, out):
    return momenta("run", whole.parent / "study.toml", "-o", out).stderr


def weights(out):
    return [out / "weights" / f"{run}.h5" for run in index(out).id]


def as_in_the_first_release(out):
    for path in weights(out):
        with h5py.File(path, "r+") as file:
            del file.attrs["written_as"]


def test_deleted_weights_are_restored_from_checkpoints(whole, out):
    weights(out)[0].unlink()
    for name in ("merge", "status"):
        assert "the weights of 1 finished run are missing" in momenta(name, out).stderr
    assert status(out)["lost_weights"] == 1
    assert "1 to compute" in run_again(whole, out)
    assert bits(out) == bits(whole) and status(out)["lost_weights"] == 0


def test_deleted_weights_are_not_trained_again_unasked(whole, out):
    for name in ("weights", "checkpoints"):
        shutil.rmtree(out / name)
    said = run_again(whole, out)
    assert "0 to compute" in said and "the weights of 3 finished runs are missing" in said


@pytest.mark.parametrize("named", [True, False])
def test_the_weights_of_another_run_are_replaced_with_their_comparisons(whole, out, named):
    if not named:
        as_in_the_first_release(out)
    hb, _, gf = weights(out)
    shutil.copy(hb, gf)
    wrong = gf.read_bytes()
    with h5py.File(out / "results.h5", "r+") as file:
        file["index/sup_error.gf"][:2] = 7  # as measured with the wrong file
    shutil.rmtree(out / "checkpoints")
    assert "may be another run's" in momenta("status", out).stderr
    run_again(whole, out)
    assert bits(out) == bits(whole) and momenta("status", out).stderr == ""
    assert [path.read_bytes() for path in gf.parent.glob(gf.name + ".damaged-*")] == [wrong]


def test_launches_that_shared_a_process_id(whole, out):
    """They leave one's content under the other's name, or a blend of both."""
    as_in_the_first_release(out)
    (launch,) = out.glob("launches/*.h5")
    shutil.copy(launch, launch.with_name("2" + launch.name))
    shutil.copy(*sorted(out.glob("parts/samples/*"))[:2])
    shutil.move(out / "samples.h5", out / "results.h5")
    with h5py.File(out / "weights" / weights(whole)[0].name, "r+") as file:
        file["layers/0/weight"][0] = 0
    assert "3 to compute" in run_again(whole, out)
    assert bits(out) == bits(whole)
    samples = [{k: v.tobytes() for k, v in datasets(f / "samples.h5").items()} for f in (out, whole)]
    assert samples[0] == samples[1]
    assert len(list(out.rglob("*.damaged-*"))) == 2 and momenta("merge", out).stderr == ""


@pytest.mark.parametrize("only_copy", ["results.h5", "parts/*.h5"])
def test_a_damaged_history_costs_only_its_own_run(tmp_path, only_copy):
    out = run_study(tmp_path, FORMULA)
    before, runs = bits(out), index(out)
    (path,) = out.glob(only_copy)
    for other in {out / "results.h5", *out.glob("parts/*.h5")} - {path}:
        other.unlink()
    with h5py.File(path) as file:
        header = h5py.h5o.get_info(file[f"runs/{runs.id[0]}/loss"].id).addr
    damaged = bytearray(path.read_bytes())
    damaged[header : header + 64] = bytes(64)
    path.write_bytes(damaged)
    assert "1 of 2 runs done" in momenta("merge", out).stdout
    assert [kept.read_bytes() for kept in out.rglob("*.damaged-*")] == [damaged]
    assert bits(run_study(tmp_path, FORMULA)) == before and index(out).launch[1] == runs.launch[1]


def test_an_unreadable_checkpoint_folder_does_not_restart_the_run(whole, out):
    for folder in list(out.glob("checkpoints/*")):
        shutil.rmtree(folder)
        folder.symlink_to(folder)
    longer = momenta("run", whole.parent / "study.toml", "-o", out, "--set", "steps=16", status=1)
    assert "Too many levels of symbolic links" in longer.stderr
    assert set(index(out).query("steps == 16").status) == {"failed"}


def test_launches_in_containers_share_no_name(tmp_path):
    container = ["unshare", "--map-root-user", "--pid", "--fork", "--mount-proc"]
    if subprocess.run([*container, "true"], capture_output=True).returncode:
        pytest.skip("a PID namespace cannot be made here")
    for shard in ("0/2", "1/2"):
        words = command("run", write_study(tmp_path, FORMULA), "-o", tmp_path / "out", "--shard", shard)
        execute([*container, *words])
    assert len({launch.split("-", 1)[1] for launch in index(tmp_path / "out").launch}) == 2
