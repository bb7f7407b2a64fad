"""Running other studies in a folder keeps all that it holds, and never mixes unlike things."""

import re
import shutil

import h5py
import pytest
from harness import SMALL_NETWORK, bits, datasets, index, momenta, run_study, status, write_study

QUADRATIC = '[problem]\nkind = "quadratic"\nkappa = 20\n[grid]\nmethod = "hb"\nh = 0.002\n[run]\nsteps = 50\n'
NETWORK = SMALL_NETWORK + '[grid]\nmethod = ["nag", "gf"]\nh = 0.01\n[run]\nsteps = 64\n'


def compare(*targets):
    return f"[compare]\nto = {list(targets)}\n"


def without_bookkeeping(out):
    return {key: value for key, value in bits(out).items() if key != "index/trajectory"}


@pytest.mark.parametrize("merged_between", [True, False])
@pytest.mark.parametrize(
    ("study", "first", "second"),
    [
        (QUADRATIC, compare("gradient-flow"), compare("hamiltonian")),
        (NETWORK, "diagnose_every = 40\n" + compare("gf"), compare("hamiltonian")),
    ],
)
def test_a_run_that_is_repeated_keeps_what_it_recorded(
    tmp_path, images, study, first, second, merged_between
):
    both = study + (first + second).replace("[compare]", "[[compare]]")
    whole = without_bookkeeping(run_study(tmp_path, both, out="whole"))
    out = run_study(tmp_path, study + first)
    if not merged_between:
        (out / "results.h5").unlink()
    assert without_bookkeeping(run_study(tmp_path, study + second)) == whole
    assert "0 to compute" in momenta("run", write_study(tmp_path, both), "-o", out).stderr

    after = bits(run_study(tmp_path, study + "history = false\n" + compare("hessian-damped")))
    assert after["index/sup_error.hessian-damped"] != ["nan"]
    assert all(after[key] == value for key, value in whole.items() if key != "index/observed")


def test_a_comparison_at_another_cadence_keeps_its_own_steps(tmp_path):
    out = run_study(tmp_path, QUADRATIC + compare("gradient-flow"))
    run_study(tmp_path, QUADRATIC + "records = 4\n")
    run = datasets(out / "results.h5", f"runs/{index(out).id[0]}")
    assert len(run["step"]) <= 6 and list(run["compare/gradient-flow/step"]) == list(range(51))
    assert len(run["compare/gradient-flow/error"]) == 51


@pytest.mark.parametrize(
    ("study", "meaning"),
    [
        (QUADRATIC + compare("high-order") + "p = 1\n", "high-order with p = 1, not high-order with p = 3"),
        (QUADRATIC.replace('"hb"', '["hb", "momentum"]\na = 1') + compare("momentum"), "momentum with a = 1"),
    ],
)
def test_a_label_cannot_change_its_meaning(tmp_path, study, meaning):
    out = run_study(tmp_path, study)
    changed = write_study(tmp_path, study.replace("= 1\n", "= 3\n"))
    assert meaning in momenta("run", changed, "-o", out, "--set", "h=0.001", status=2).stderr


def test_the_advice_to_change_a_label_can_be_followed(tmp_path):
    def study(speed, comparisons):
        return QUADRATIC + f'[model.own]\nequations = "u\' = -{speed}*g"\n' + comparisons

    def advised_label(text, *parts):
        advice = momenta("run", write_study(tmp_path, text), "-o", out, status=2).stderr
        assert all(part in advice for part in parts)
        return re.search(r'label = "[^"]+"', advice)[0]

    listed = compare("limit-flow", "own")
    out = run_study(tmp_path, study(1, listed))
    label = advised_label(study(2, listed), 'take "own" out of this list', "[[compare]]")
    apart = '[[compare]]\nto = ["limit-flow"]\n[[compare]]\nto = "own"\n'
    run_study(tmp_path, study(2, apart + label))
    label = advised_label(study(3, apart + label), "in the table of this comparison")
    runs = index(run_study(tmp_path, study(3, apart + label)))
    assert len(set(runs.filter(like="sup_error.own").iloc[0])) == 3


def test_a_paired_meaning_may_be_added_or_dropped_but_not_moved(tmp_path):
    def paired(h, a):
        study = QUADRATIC.replace('"hb"\nh = 0.002', f'["hb", "momentum"]\n[grid.paired]\nh = {h}\na = {a}')
        return study + compare("momentum")

    run_study(tmp_path, paired([0.001], [1]))
    out = run_study(tmp_path, paired([0.001, 0.002], [1, 2]))
    before = bits(out)
    assert "0 to compute" in momenta("run", write_study(tmp_path, paired([0.002], [2])), "-o", out).stderr
    for h, a in [([0.001, 0.002], [2, 1]), ([0.001], [2])]:
        refusal = momenta("run", write_study(tmp_path, paired(h, a)), "-o", out, status=2).stderr
        assert "momentum with a = 1, not momentum with a = 2" in refusal
    assert bits(out) == before


def test_deleted_snapshots_are_made_again_only_for_a_new_comparison(tmp_path, images):
    wider = NETWORK.replace('"gf"]', '"gf", "hb"]') + compare("gf")
    whole = bits(run_study(tmp_path, wider, out="whole"))
    out = run_study(tmp_path, NETWORK + compare("gf"))
    for name in ("snapshots", "checkpoints", "parts", "launches"):
        shutil.rmtree(out / name)
    assert "0 to compute" in momenta("run", tmp_path / "study.toml", "-o", out).stderr
    assert bits(run_study(tmp_path, wider)) == whole


def test_a_longer_run_goes_on_from_a_step_that_needs_a_snapshot(tmp_path, images):
    study = NETWORK + compare("gf")
    whole = bits(run_study(tmp_path, study, "--set", "steps=70", out="whole"))
    out = run_study(tmp_path, study)
    for path in out.glob("checkpoints/*/64-final.h5"):
        with h5py.File(path, "r+") as file:
            file["seconds"][0] = 1000
    longer = bits(run_study(tmp_path, study, "--set", "steps=70"))
    assert all(longer[key] == value for key, value in whole.items() if not key.startswith("index"))
    assert index(out).query("steps == 70").seconds.between(1000, 1060).all()


def test_status_of_a_repeat_counts_only_usable_checkpoints_and_shows_its_failure(tmp_path, images):
    out = run_study(tmp_path, NETWORK)
    (out / "snapshots").touch()
    run_study(tmp_path, NETWORK + compare("gf"), status=1)
    now = status(out)
    assert (now["failed"], now["steps_saved"]) == (2, 0) and "snapshots" in now["failed_runs"][0]["message"]
    assert list(index(out).status) == ["done", "done"]


def test_a_damaged_history_is_taken_from_the_parts(tmp_path):
    out = run_study(tmp_path, QUADRATIC)
    before = bits(out)
    with h5py.File(out / "results.h5") as file:
        header = h5py.h5o.get_info(file[f"runs/{index(out).id[0]}/loss"].id).addr
    with (out / "results.h5").open("r+b") as file:
        file.seek(header)
        file.write(bytes(64))
    assert "taking that run from parts" in momenta("merge", out).stderr
    assert bits(out) == before


def test_shards_store_their_plan_once(tmp_path):
    for shard in ("0/2", "1/2"):
        out = run_study(tmp_path, QUADRATIC, "--set", "h=[0.1, 0.2]", "--shard", shard)
    assert len(list(out.glob("launches/plans/*"))) == 1 and status(out)["done"] == 2
