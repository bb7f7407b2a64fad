"""An option of momenta-analyze has an effect, or a warning names it."""

import re

import pytest
from fabricate import write_results
from harness import ROOT, analyze

KEPT = ROOT / "reproduction/mnist-half.h5"


@pytest.fixture(scope="module")
def places(tmp_path_factory):
    folder = tmp_path_factory.mktemp("options")
    grid = [
        {
            "method": method,
            "h": h / 8,
            "lambda": k / 8,
            "initial_loss": 3.0,
            "final_loss": float(h + len(method)),
            "final_norm": 1 / h,
        }
        for method in ("hb", "nag")
        for h in range(1, 6)
        for k in range(5)
    ]
    compared = [
        {"method": "hb", "h": h, "final_loss": h, "sup_error.a": h, "sup_error.b": h, "residual.a": h}
        for h in (0.5, 0.25)
    ]
    cell = {"method": "hb", "h": 0.5, "length": 4.0, "length_unit": "time", "status": "done", "value": 1.0}
    published = [{**cell, "source": "X", "quantity": "final_loss"}]
    return {
        "GRID": write_results(folder / "grid", grid),
        "COMPARED": write_results(folder / "compared", compared, published=published),
        "KEPT": KEPT,
        "OUT": folder / "out",
        "''": "",
    }


def warned(places, line):
    words = [places.get(word, word) for word in line.split()]
    said = analyze(*words, env={"PATH": str(places["OUT"])}).stderr
    return re.findall(r"^warning: (--[\w-]+)", said, re.MULTILINE)


@pytest.mark.parametrize(
    ("line", "ignored"),
    [
        ("plot GRID -o OUT --figure stability --value final_norm --best max", "--best --value"),
        ("plot GRID -o OUT --figure stability --value final_loss", "--value"),
        ("plot GRID -o OUT --figure final --value final_norm --best max", "--best"),
        ("plot GRID -o OUT --figure stability,final --value final_norm", ""),
        ("report GRID -o OUT --value final_loss --best min", ""),
        ("report COMPARED -o OUT --best max", "--best"),
        ("claims COMPARED --value final_loss --best max --format json", "--best --value"),
        ("claims GRID --where lambda=0 --value final_loss --best min", ""),
        ("claims GRID --where lambda=0 --value final_norm", "--value"),
        ("claims GRID --where lambda=0 --value final_norm --best max", ""),
        ("claims COMPARED --published-from paper/mnist", ""),
        ("claims GRID --published-from paper/mnist", "--published-from"),
        ("table GRID --rows method --columns h --value final_loss --best min --format text", ""),
        ("table GRID --best-h --rows method --value final_norm --best max", ""),
        ("table GRID --value ''", "--value"),
        (
            "table COMPARED --published --rows h --columns method --value final_loss --best max",
            "--best --columns --rows --value",
        ),
        ("table KEPT --published-from paper/mnist", ""),
        ("table KEPT --published-from paper/mnist --format csv", "--published-from"),
        ("table KEPT --published-from paper/mnist --metrics", "--published-from"),
        ("table GRID --where method=hb,ngg --where h!=7", "--where --where"),
        ("table GRID --where method=hb,nag --where status!=diverged --where h<7", ""),
        ("rates COMPARED --to a,b --value sup_error", ""),
        ("rates COMPARED --to a,b --value residual", "--to"),
        ("estimate KEPT --published-from paper/mnist --stated --largest-step 1.25", ""),
        ("estimate COMPARED --stated --largest-step 1", "--largest-step --stated"),
        ("infer paper/mnist --key mu --reference gf --largest-step 1.25", ""),
    ],
)
def test_exactly_the_options_without_effect_are_named(places, line, ignored):
    assert warned(places, line) == ignored.split()


def test_a_study_that_lacks_the_value_is_named(places):
    words = ["report", places["GRID"], places["COMPARED"], "--value", "final_norm", "-o", places["OUT"]]
    said = analyze(*words, env={"PATH": str(places["OUT"])}).stderr
    assert f'{places["COMPARED"]}/results.h5: It has no column "final_norm"' in said
    assert str(places["GRID"]) not in said
