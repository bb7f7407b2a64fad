"""The claims of a report: when predicted and measured agree, and what a study says about itself."""

import html
import math
import re

import h5py
import pytest
from fabricate import NETWORK, figures, tables, write_results
from harness import ROOT, analyze, index, momenta, run_study, write_study

HALVINGS = [2.0**-k for k in range(4, 10)]


def law(error, predicted=1.0, steps=HALVINGS, label="model", **more):
    stated = {} if predicted is None else {f"predicted_order.{label}": predicted}
    return [{"method": "hb", "h": h, f"sup_error.{label}": error(h), **stated, **more} for h in steps]


def with_slopes(*slopes, predicted=1.0):
    errors = {h: 2 ** -sum(slopes[:i]) for i, h in enumerate(HALVINGS[: len(slopes) + 1])}
    return law(errors.get, predicted, steps=errors)


def with_kappa(kappa, error):
    return law(error, **{"problem.kappa": kappa})


def one_run(**cells):
    return [{"method": "hb", "h": 0.5, "sup_error.m": 1.0, **cells}]


def attraction(rate, bound, root):
    return one_run(**{"attraction_rate.m": rate, "attraction_bound.m": bound, "fast_root.m": root})


def stability(curvature, status):
    return one_run(curvature=curvature, stable_curvature=2.0, status=status)


def beside(*pairs):
    """Runs at h = 1, 2, ... and their published values. None stands for a run that diverged."""
    cell = {"method": "hb", "length": 4.0, "length_unit": "time"}
    runs, published = [], []
    for h, (ours, theirs) in enumerate(pairs, 1):
        ours, theirs = (
            {"h": float(h), **cell, name: value or math.nan, "status": "done" if value else "diverged"}
            for name, value in (("final_loss", ours), ("value", theirs))
        )
        runs.append(ours)
        published.append({**theirs, "source": "X", "quantity": "final_loss"})
    return {"runs": runs, "published": published}


CASES = {
    "within 0.1": (law(lambda h: h**0.91), ["yes"]),
    "beyond 0.1": (law(lambda h: h**0.89), ["unclear"]),
    "between two orders": (with_slopes(0.733, 0.747, 0.760), ["unclear"]),
    "h far too large": (with_slopes(0.057, 0.095, 0.131, 0.17, 0.201), ["unclear"]),
    "h too large": (with_slopes(0.234, 0.32, 0.283), ["unclear"]),
    "leaving 0": (with_slopes(0.001, 0.002, 0.004), ["unclear"]),
    "passing a half": (with_slopes(0.41, 0.45, 0.49), ["unclear"]),
    "wavering near a half": (with_slopes(0.368, 0.416, 0.401), ["unclear"]),
    "reaching 1, not 2": (with_slopes(0.81, 0.907, 0.956, predicted=2.0), ["no"]),
    "another limit": (law(lambda h: 1 + h), ["no"]),
    "faster": (law(lambda h: h**2), ["higher"]),
    "on its way": (law(lambda h: h / (1 + 200 * h)), ["unclear"]),
    "right only on average": (law(lambda h: h * (2 if h == 2**-8 else 1)), ["unclear"]),
    "nothing predicted": (law(lambda h: h, None), ["no prediction"]),
    "three h": (law(lambda h: h, steps=HALVINGS[:3]), ["not tested"]),
    "close h": (law(lambda h: h, steps=[0.1, 0.09, 0.08, 0.07]), ["not tested"]),
    "rounding": (law(lambda h: 1e-14 * h), ["not tested"]),
    "fixed steps": (law(lambda h: h, length_unit="steps"), ["not tested"]),
    "smallest h diverged": (law(lambda h: h) + law(abs, steps=[1e-4], status="diverged"), ["not tested"]),
    "largest h diverged": (law(lambda h: h) + law(abs, steps=[1.0], status="diverged"), ["yes"]),
    "one setting fails": (with_kappa(1.0, lambda h: h) + with_kappa(2.0, math.sqrt), ["no"]),
    "one method fails": (law(lambda h: h) + law(math.sqrt, method="nag"), ["yes", "no"]),
    "unfinished": ({"runs": law(lambda h: h), "missing": 1}, ["unclear"]),
    "within its bound": (one_run(**{"speed_ratio.m": 1.0}), ["yes"]),
    "above its bound": (one_run(**{"speed_ratio.m": 1.001}), ["no"]),
    "attracted": (attraction(0.9, 0.91, 0.9), ["yes", "yes"]),
    "attracted slowly": (attraction(0.92, 0.91, 0.9), ["no", "no"]),
    "short of its root": (attraction(0.9, 0.91, 0.92), ["unclear", "unclear"]),
    "unstable, diverged": (stability(3.0, "diverged"), ["yes"]),
    "unstable, finished": (stability(3.0, "done"), ["unclear"]),
    "stable, diverged": (stability(1.0, "diverged"), ["no"]),
    "on the limit": (
        stability(2.0, "done") + stability(2 + 1e-13, "diverged") + stability(3.0, "diverged"),
        ["yes"],
    ),
    "as published": (beside((1.049, 1.0), (None, None)), ["yes", "no prediction"]),
    "far from published": (beside((1.0, 1.0), (0.94, 1.0)), ["no", "no prediction"]),
    "diverged only there": (beside((1.0, 1.0), (1.0, None)), ["no", "no prediction"]),
    "diverged only here": (beside((1.0, 1.0), (None, 1.0)), ["no", "no prediction"]),
}


def test_each_verdict_follows_the_stated_criterion(tmp_path):
    folders = [
        write_results(tmp_path / name, name=name, **(given if isinstance(given, dict) else {"runs": given}))
        for name, (given, _) in CASES.items()
    ]
    found = {table["study"]: table["records"] for table in tables("claims", *folders)}
    assert {name: [claim["agree"] for claim in found[name]] for name in found} == {
        name: verdicts for name, (_, verdicts) in CASES.items()
    }
    (mixed,) = found["one setting fails"]
    assert mixed["measured"] == "0.50 to 1.00" and mixed["note"].endswith("It agrees in 1 of the 2 settings.")
    assert found["h too large"][0]["note"].endswith("Add smaller h.")


def test_without_a_prediction_only_what_the_distances_show_is_said(tmp_path):
    def level(h):
        return 0.3

    def kappas(*errors):
        return [
            run
            for k, error in enumerate(errors, 1)
            for run in law(error, None, **{"problem.kappa": float(k)})
        ]

    away, unclear = (
        "HB stays away from model at these h",
        "For HB, the distance to model shows no clear order at these h",
    )
    two_references = [a | b for a, b in zip(law(math.sqrt, None), law(abs, None, label="near"), strict=True)]
    cases = {
        "level": (law(level, None), [away]),
        "growing": (law(lambda h: 1 / h, None), [away]),
        "levelling off": (law(lambda h: 1 + 100 * h, None), [unclear]),
        "falling, then rising": (with_slopes(1, 1, -0.2, predicted=None), [unclear]),
        "diverging at last": (law(abs, None) + law(abs, None, [1e-4], status="diverged"), [unclear]),
        "methods": (law(level, None) + law(abs, None, method="nag"), [away, "NAG approaches model"]),
        "settings": (
            kappas(abs, level, abs),
            ["HB approaches model, for κ = 1; κ = 3", away + ", for κ = 2"],
        ),
        "alike settings": (kappas(abs, abs), ["HB approaches model"]),
        "references": (two_references, ["HB approaches model and near"]),
        "two predictions": (
            law(abs, begin="rest") + law(lambda h: h * h, 2.0, begin="steady"),
            ["HB approaches model, for begin = rest", "HB approaches model, for begin = steady"],
        ),
    }
    folders = [write_results(tmp_path / name, runs, name=name) for name, (runs, _) in cases.items()]
    found = {table["study"]: table["records"] for table in tables("claims", *folders)}
    assert {name: [claim["claim"] for claim in found[name]] for name in found} == {
        name: statements for name, (_, statements) in cases.items()
    }
    assert found["references"][0]["measured"] == "order 0.50, 1.00"


def test_runs_on_the_stability_limit_count_neither_way(tmp_path):
    """Heavy ball is stable on curvature 1 while h < 2(1 + λ)."""
    steps, factors = [1, 2, 2.5, 3, 4], [0, 0.25, 0.5]
    study = '[problem]\nkind = "quadratic"\neigenvalues = [1]\n[grid]\nmethod = "hb"\n'
    study += f"h = {steps}\nlambda = {factors}\n"
    said = momenta(
        "run", write_study(tmp_path, study + "[run]\nsteps = 500\n"), "-o", tmp_path / "out"
    ).stderr
    unstable = sum(h > 2 * (1 + factor) for h in steps for factor in factors)
    claim = tables("claims", tmp_path / "out")[0]["records"][0]
    assert f"{unstable} runs are linearly unstable" in said
    assert (claim["predicted"], claim["agree"]) == (f"{unstable} of 12 runs", "yes")
    assert claim["note"] == "Not counted: 3 runs on the stability limit."


def test_a_diagnosed_curvature_on_the_limit_has_not_passed_it(tmp_path):
    runs = one_run(peak_curvature=2 + 1e-13, stable_curvature=2.0)
    page = figures(write_results(tmp_path, runs))[0]
    assert "stability limit in 0 of 1 diagnosed run" in page and "at most 2, on the limit 2" in page


def test_a_training_study_names_its_best_run(tmp_path):
    runs = [{"method": m, "h": h, "final_error": h + len(m)} for m in ("hb", "nag") for h in (1.0, 0.5)]
    text = analyze("claims", write_results(tmp_path, runs, NETWORK)).stdout
    assert re.search(r"no prediction: HB at h = 2⁻¹ has the lowest final error\s+measured: 2.5\n", text)


@pytest.mark.parametrize(
    ("study", "options", "verdicts", "words"),
    [
        ("modified-flow", ["--set", "h=2^-13..2^-16", "--set", "time=0.25"], ["yes", "no"], "wrong sign"),
        ("attraction-rate", [], ["no", "yes"], "bound is too small"),
    ],
)
def test_the_papers_mistakes_are_named_in_their_rows(tmp_path, study, options, verdicts, words):
    momenta("run", ROOT / f"jobs/paper/{study}.toml", "-o", tmp_path, "--set", "problem.kappa=20", *options)
    claims = tables("claims", tmp_path)[0]["records"]
    assert [claim["agree"] for claim in claims] == verdicts
    assert [words in claim["note"] for claim in claims] == [verdict == "no" for verdict in verdicts]


TYPED = """
[method.mine]
parameters = { beta = 0.5 }
state = { m = "if(u < 0, 1, 0)" }
step = "m = beta*m + g; u = u - h*m"
at = "u - h*m"
[model.flow]
equations = "u' = -2*g"
[problem]
kind = "quadratic"
kappa = 2
[grid]
method = ["mine", "nag"]
h = 0.125
lambda = 0.75
[run]
steps = 4
[compare]
to = ["flow", "limit-flow", "gradient-flow"]
"""


def test_the_page_shows_the_question_and_the_formulas_and_a_new_title_computes_nothing(tmp_path):
    out = run_study(tmp_path, TYPED)
    before = index(out)
    title, question = "<i>T</i> $(touch ran) 5% \\input{x}", "Is <script>\nit so?\n\nSay & why."
    run_study(tmp_path, f"title = '{title}'\ndescription = '''{question}'''\n{TYPED}")
    assert index(out).equals(before)
    with h5py.File(out / "results.h5") as file:
        assert file["study"].attrs["description"] == question

    page = figures(out)[0]
    assert f"<h1>{title}</h1>" in page and ">Is <script> it so?</p>" in page and ">Say & why.</p>" in page
    raw = (out / "report/index.html").read_text()
    assert "<i>" not in raw and "<script" not in raw
    assert r"5\% \textbackslash{}input\{x\}" in (out / "report/tables/study.claims.tex").read_text()
    assert analyze("claims", out).stdout.startswith(title + "\n")
    lines = {html.unescape(line) for line in re.findall("<p>(.*?)</p>", raw)}
    assert lines >= {"g ← ∇Φ(u − h·m)", "m ← β·m + g", "at the start, if begin = rest: m = if(u < 0, 1, 0)"}
    assert lines >= {"g ← ∇Φ(u + λ·p)", "p ← λ·p − h·g", "(1 − λ)u′ = −∇Φ(u)"}
    # The typed flow, and the limits −g/(1 − β) and −g/(1 − λ).
    assert page.count("<p>u' = −2·g</p>") == 2 and "u' = −4·g" in lines
