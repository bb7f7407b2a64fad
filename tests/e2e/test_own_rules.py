"""Rules, equations and objectives typed in the study file, against reference values and closed forms."""

import json
import re

import numpy as np
import pytest
from harness import FIXTURES, analyze, bits, bits_of_longest, datasets, index, momenta, run_study, write_study
from scipy.integrate import solve_ivp

RULES = '''
[method.typed-momentum]
parameters = { lambda = 0.9, a = 0 }
state = ["p"]
at = "u + a*p"
step = "p = lambda*p - h*g; u = u + p"

[method.two-buffers]
parameters = { b1 = 0.9, b2 = 0.9 }
state = ["p", "q"]
step = """
p = b1*p - g
q = b2*q - g
u = u + h*(p + q)/2
"""

[method.smooth-adam]
parameters = { beta1 = 0.6, beta2 = 0.8, eps = 0.1, decay = 0 }
state = ["m", "v"]
step = """
m = beta1*m + (1 - beta1)*g
v = beta2*v + (1 - beta2)*g^2
u = u - h*(m/sqrt(v + eps) + decay*u)
"""
'''
ROSENBROCK = """
[problem]
kind = "formula"
variables = ["x", "y"]
phi = "(1 - x)^2 + b*(y - x^2)^2"
parameters = { b = 1 }
start = [-0.5, 0.8]
"""
FLOWS = '[compare]\nto = ["limit-flow", "corrected-flow"]\n'


def gradient(u):
    x, y = u
    return np.array([-2 * (1 - x) - 4 * x * (y - x * x), 2 * (y - x * x)])


def series(out, run, name):
    return datasets(out / "results.h5", f"runs/{run}")[name]


def by_method(out, name):
    return {run.method: series(out, run.id, name) for run in index(out).itertuples()}


def refusal(folder, text, *arguments):
    message = momenta("run", write_study(folder, text), "-o", folder / "refused", *arguments, status=2).stderr
    assert not (folder / "refused").exists()
    return message


def test_every_reference_value(tmp_path):
    grid = """
        [grid]
        method = ["momentum", "typed-momentum", "qhm", "two-buffers", "smooth-adam"]
        h = "2^-11..2^-12"
        lambda = 0.8
        a = 0.3
        beta = 0.8
        b1 = 0.5
        b2 = 0.8
        decay = [0, 0.5]
        [run]
        time = 1
        records = 2
    """
    out = run_study(tmp_path, RULES + ROSENBROCK + grid)
    runs = index(run_study(tmp_path, RULES + ROSENBROCK + grid + FLOWS, "--set", "begin=steady"))
    checked = 0
    for case in json.loads((FIXTURES / "rule-values.json").read_text())["cases"]:
        fitting = runs[runs.method.str.removeprefix("typed-") == case["rule"]]
        for key, value in {**case["parameters"], "h": case["h"]}.items():
            fitting = fitting[fitting[key] == value]
        for run in fitting.to_dict("records"):
            checked += 1
            if run["begin"] == "rest":
                assert series(out, run["id"], "final_u") == pytest.approx(case["final_u"], abs=1e-12)
                continue
            for flow, order in [("limit", 1), ("corrected", 2)]:
                assert run[f"sup_error.{flow}-flow"] == pytest.approx(case[f"{flow}_error"], rel=1e-4)
                assert run[f"predicted_order.{flow}-flow"] == order
    assert checked == len(runs) == 24


@pytest.mark.parametrize(
    "method, equation",
    [
        ("typed-momentum", "l = 1/(1 - lambda); u' = -l*(g + h*l*(l - a - 1/2)*hessian(g))"),
        ("qhm", "u' = -g - h*(nu*beta/(1 - beta) + 1/2)*hessian(g)"),
        (
            "smooth-adam",
            "r = sqrt(g^2 + eps); B = (1 + beta1)/(1 - beta1); R = (1 + beta2)/(1 - beta2);"
            "u' = -(g + h/2*(B - R + R*eps/r^2)*hessian(g/r))/r",
        ),
    ],
)
def test_the_corrected_flow_is_its_closed_form(tmp_path, method, equation):
    text = f"""{RULES}{ROSENBROCK}
        [model.closed]
        equations = "{equation}"
        [grid]
        method = "{method}"
        h = "2^-7"
        lambda = 0.6
        a = 0.3
        beta = 0.8
        [run]
        time = 1
        [compare]
        to = ["closed", "corrected-flow", "limit-flow"]
    """
    out = run_study(tmp_path, text)
    closed, corrected, limit = (
        by_method(out, f"compare/{name}/u")[method] for name in ("closed", "corrected-flow", "limit-flow")
    )
    assert np.abs(closed - corrected).max() < 1e-10 < 1e-3 < np.abs(closed - limit).max()


def test_typed_rules_match_the_built_in_ones(tmp_path):
    listed = momenta("list", "--rules").stdout
    names = re.findall(r"^\[method\.my-(.*)\]", listed, re.MULTILINE)
    assert len(names) == 16 and all(f"\n  {name} " in momenta("list").stdout for name in names)
    typed = """
        [method.typed-hb]
        parameters = { lambda = 0.9 }
        step = "u = u + lambda*du - h*g"
        [method.typed-nag]
        parameters = { lambda = 0.9 }
        at = "u + lambda*du"
        step = "u = u + lambda*du - h*g"
        [method.typed-wilson]
        parameters = { mu = 1 }
        state = ["v"]
        time_step = "sqrt(h)"
        at = "u + (1 - exp(-2*sqrt(mu*h)))/(2*sqrt(mu))*v"
        step = "e = exp(-2*sqrt(mu*h)); u = u + (1 - e)/(2*sqrt(mu))*v; v = e*v - sqrt(h)*g"
    """
    methods = [*names, *(f"my-{name}" for name in names), "typed-hb", "typed-nag", "typed-wilson"]
    grid = f'[grid]\nmethod = {methods}\nh = 0.003\na = 0.3\nschedule = [1, "n/(n + 9)"]\n[run]\nsteps = 100'
    out = run_study(tmp_path, listed + typed + ROSENBROCK + grid)
    runs = index(out).set_index(["method", "schedule"])
    assert len(runs) == 2 * len(methods)
    for (method, schedule), run in runs.iterrows():
        original = runs.loc[re.sub("^(my|typed)-", "", method), schedule]
        assert np.abs(series(out, run.id, "u") - series(out, original.id, "u")).max() < 1e-12, method
        assert run.time_step == original.time_step


def test_a_schedule_and_a_penalty_reach_the_rule_and_its_flow(tmp_path):
    grid = """
        l2 = 0.5
        [grid]
        method = ["hb", "sgd"]
        h = 0.01
        lambda = 0.5
        schedule = "if(n == 3, 0, 1 - epoch/steps)"
        [run]
        time = 0.4
        [compare]
        to = "limit-flow"
    """
    out = run_study(tmp_path, ROSENBROCK + grid)
    paper = torch = flow = np.array([-0.5, 0.8])
    p = b = 0
    for n in range(40):
        factor = 0 if n == 3 else 1 - n / 40
        p = 0.5 * p - 0.01 * factor * (gradient(paper) + 0.5 * paper)
        b = 0.5 * b + gradient(torch) + 0.5 * torch
        paper, torch = paper + p, torch - 0.01 * factor * b
        slope = lambda _, u, factor=factor: -2 * factor * (gradient(u) + 0.5 * u)  # noqa: E731
        flow = solve_ivp(slope, (0, 0.01), flow, rtol=1e-12, atol=1e-14).y[:, -1]
    for method, u in [("hb", paper), ("sgd", torch)]:
        assert by_method(out, "final_u")[method] == pytest.approx(u, abs=1e-13)
        assert by_method(out, "compare/limit-flow/u")[method][-1] == pytest.approx(flow, abs=1e-10)
        loss = (1 - u[0]) ** 2 + (u[1] - u[0] ** 2) ** 2 + 0.25 * u @ u
        assert by_method(out, "loss")[method][-1] == pytest.approx(loss, abs=1e-13)
    assert "it assumes a constant h" in refusal(
        tmp_path, ROSENBROCK + grid, "--set", "compare.to=hamiltonian"
    )
    assert "is -0.1 at n = 1;" in refusal(tmp_path, ROSENBROCK + grid, "--set", "schedule=0.1 - n/5")


def test_typed_equations_match_the_built_in_ones(tmp_path):
    text = f"""{ROSENBROCK}
        [model.damped]
        state = {{ v = 0 }}
        equations = "u' = v; v' = -2*sqrt(mu)*v - g"
        predicted_order = "1/2"
        [model.fading]
        state = ["v"]
        equations = "u' = v; v' = if(t == 0, -g/4, -3*v/t - g)"
        [grid]
        method = ["wilson", "nag-schedule"]
        h = 0.001
        mu = 0.3
        [run]
        time = 2
        [compare]
        to = ["damped", "fading", "wilson-ode", "su-boyd-candes"]
    """
    runs = index(run_study(tmp_path, text)).set_index("method")
    wilson, nag = runs.loc["wilson"], runs.loc["nag-schedule"]
    assert wilson["sup_error.damped"] == pytest.approx(wilson["sup_error.wilson-ode"], abs=1e-12)
    assert nag["sup_error.fading"] == pytest.approx(nag["sup_error.su-boyd-candes"], abs=1e-12)
    assert wilson["predicted_order.damped"] == 0.5 and np.isnan(nag["sup_error.damped"])
    assert "no value at t = 0" in refusal(tmp_path, text.replace("if(t == 0, -g/4, ", "("))


def test_a_flow_that_slides_along_a_jump_is_followed(tmp_path):
    # Each component moves at speed 1 until it is 0, and stays there.
    text = """
        [problem]
        kind = "quadratic"
        eigenvalues = [3, 1]
        start = [0.3, -0.7]
        [grid]
        method = ["lion", "adam"]
        h = "2^-6"
        [run]
        time = 1
        [compare]
        to = "limit-flow"
    """
    out = run_study(tmp_path, text)
    exact = np.maximum(0, np.array([0.3, 0.7]) - np.arange(65)[:, None] / 64) * [1, -1]
    for path in by_method(out, "compare/limit-flow/u").values():
        assert np.abs(path - exact).max() < 2**-6 / 100


def test_a_run_goes_on_from_its_checkpoint_with_its_comparisons(tmp_path):
    text = f"""{RULES}{ROSENBROCK}noise = 0.1
        [method.counting]
        counters = ["k"]
        at = "u + du/2"
        step = "k = k + norm(g); u = u + du/2 - h*g/(1 + k)"
        [model.slow]
        state = {{ m = "g" }}
        equations = "u' = -tanh(m); m' = (g - m)/(1 + t)"
        [grid]
        method = ["counting", "adam", "typed-momentum"]
        h = 0.001
        [run]
        steps = 300
        [compare]
        to = ["slow", "corrected-flow", "counting"]
    """
    out = run_study(tmp_path, text, "--set", "steps=150", "--checkpoint-every", 1e-6)
    assert len(list(out.glob("checkpoints/*/150-final.h5"))) == 3
    assert bits_of_longest(run_study(tmp_path, text)) == bits_of_longest(
        run_study(tmp_path, text, out="whole")
    )


def test_a_run_takes_the_true_slope_and_curvature_at_a_tie(tmp_path):
    text = """
        [problem]
        kind = "formula"
        variables = ["x", "y"]
        phi = "max(x, y) + log(1 + exp(-abs(x - y))) + sqrt(x^2 + y^2)^2"
        start = [0, 0]
        [grid]
        method = "gd"
        h = 0.25
        [run]
        steps = 3
        diagnose_every = 1
    """
    out = run_study(tmp_path, text)
    # The run stays on the tie x = y, where each slope is 1/2 + 2x.
    assert by_method(out, "u")["gd"] == pytest.approx(np.outer(0.5 ** np.arange(4) - 1, [0.25, 0.25]))
    assert by_method(out, "diagnostics/curvature")["gd"] == pytest.approx(2.5)


def test_plan_warns_of_a_start_on_a_kink(tmp_path):
    problem = '[problem]\nkind = "formula"\nvariables = ["x"]\nphi = "max(x, 1)"\n'
    grid = '[grid]\nmethod = "gd"\nh = [0.1, 0.2]\nproblem.start = [[1], [2]]\n[run]\nsteps = 1\n'
    said = momenta("plan", write_study(tmp_path, problem + grid)).stderr
    assert "warning: 2 runs are started where no derivative of phi was found" in said


def test_plan_warns_of_a_state_that_is_never_assigned_but_of_no_built_in_rule(tmp_path):
    rest = '[problem]\nkind = "quadratic"\nkappa = 2\n[grid]\nmethod = "my-qhm"\nh = 0.1\n[run]\nsteps = 2\n'
    rules = momenta("list", "--rules").stdout
    assert "warning" not in momenta("plan", write_study(tmp_path, rules + rest)).stderr
    slip = rules.replace("m = beta*m", "p = beta*m").replace("nu*m", "nu*p")
    assert (
        '"m" starts at 0 and is never assigned' in momenta("plan", write_study(tmp_path, slip + rest)).stderr
    )


def example(folder, name):
    momenta("run", f"examples/{name}", "-o", folder)
    return folder


def test_heavy_ball_ends_in_the_cycle(tmp_path):
    paths = by_method(example(tmp_path, "lessard-cycle"), "u")
    assert sorted(paths["hb"][-3:, 0]) == pytest.approx(np.array([-2208, 792, 2592]) / 1225, abs=1e-9)
    assert abs(paths["nag"][-1, 0]) < 1e-9


def test_noise_gives_the_stationary_variance(tmp_path):
    cells = index(example(tmp_path, "noise")).groupby(["h", "lambda"]).final_loss
    assert list(cells.nunique()) == [100] * 4
    for (h, factor), squares in cells:
        variance = h * (1 + factor) / ((1 - factor) * 2 * (2 * (1 + factor) - 2 * h))
        # The loss is the variance times a chi-square of 100 independent components. The bounds come from that
        # law, since the runs' own scatter would grow with a fault, and hide it.
        spread = np.sqrt(200) * variance
        assert abs(squares.mean() - 100 * variance) < 1.96 * spread / 10  # the 95% interval for 100 seeds
        assert squares.std() == pytest.approx(spread, rel=0.22)  # three standard errors


def test_models_see_no_noise_and_predict_no_order_for_it(tmp_path):
    grid = '[grid]\nmethod = "gd"\nh = 0.01\nseed = [1, 2]\nproblem.noise = [0, 1]\n[run]\nsteps = 9\n'
    out = run_study(tmp_path, ROSENBROCK + grid + FLOWS)
    runs = index(out).sort_values("seed")
    assert runs.final_loss.nunique() == 3
    assert len({series(out, run, "compare/limit-flow/u").tobytes() for run in runs.id}) == 1
    assert list(runs["predicted_order.corrected-flow"].fillna(0)) == [2, 0, 0]


def test_restarts_give_a_linear_rate(tmp_path):
    loss = index(example(tmp_path, "restarts")).set_index("method").final_loss
    assert loss["nag-restart"] < 1e-10 * loss["nag-schedule"]


@pytest.mark.parametrize("name, orders", [("adam-flows", 4), ("qhm", 6)])
def test_the_examples_of_flows_reach_their_orders(tmp_path, name, orders):
    rates = json.loads(analyze("rates", example(tmp_path, name), "--format", "json").stdout)
    firsts = [r for table in rates["tables"] for r in table["records"] if r["h"] == 2**-12]
    assert len(firsts) == orders
    assert all(r["fitted_order"] > r["predicted_order"] - 0.05 for r in firsts)
    assert {round(r["fitted_order"]) for r in firsts} == {1, 2}


def test_explain_gives_flows_limits_and_reasons(tmp_path):
    grid = """
        [grid]
        method = ["momentum", "qhm", "smooth-adam", "lion", "nag-restart", "hb-mu"]
        h = [0.01, 0.02]
        lambda = [0.8, 0.5]
        a = 0.3
        beta = 0.8
        [run]
        steps = 1
        [compare]
        to = "su-boyd-candes"
    """
    text = momenta("explain", write_study(tmp_path, RULES + ROSENBROCK + grid)).stdout
    said = {part.split("\n")[0]: part for part in text.split("\n\n")}
    assert "u = u - h*(m/sqrt(v + eps) + decay*u)" in said["[method.smooth-adam]"]
    expected = {
        "momentum, h = 0.01, a = 0.3, lambda = 0.8": [
            "h*curvature = 2.25;",  # 2(1 + λ)/(1 + 2a)
            "time scale 5 and c = 21:",
            'of order 2 with begin = "steady", else 1:\n    u\' = -5*g - 105*h*hessian(g)\n',
            "models that apply: gradient-flow, hamiltonian,",
        ],
        "momentum, h = 0.01, a = 0.3, lambda = 0.5": ["time scale 2 and c = 2.4:"],
        "qhm, h = 0.01, beta = 0.8, nu = 0.7": [
            "h*curvature = 5.294117647;",  # 2(1 + β)/(1 + β(1 − 2ν))
            "time scale 1 and c = 3.3:",
            "models that apply: limit-flow, corrected-flow\n",
        ],
        "smooth-adam, h = 0.01, beta1 = 0.6, beta2 = 0.8, decay = 0, eps = 0.1": [
            "the rule is not linear",
            "r1 = sqrt(0.1 + g^2)\n    u' = -g/r1\n",
        ],
        "lion, h = 0.01, beta1 = 0.9, beta2 = 0.99, weight_decay = 0": [
            "none, because it is not differentiable"
        ],
        "nag-restart, h = 0.01": ["limit-flow: there is none, because it uses dot or norm", "apply: none"],
        "hb-mu, h = 0.01, mu = 1": ["no order is predicted, because its memory depends on h"],
    }
    for title, phrases in expected.items():
        for phrase in phrases:
            assert phrase in said[title]


STEP = 'step = "u = u - h*g"'


@pytest.mark.parametrize(
    "table, place, cause",
    [
        ('[method.x]\nstep = """\nu = u - h*g\n  u = u + lamda*du\n"""', "4:11", 'unknown name "lamda"'),
        (
            "[method.x]\r\nstep = '''p = 0.9*p - g\r\nu = u + p'''",
            "2:19",
            '"p" is read before it is assigned',
        ),
        ('[method.x]\nstep = "p = g\\nq = pp"', "2:20", 'unknown name "pp"'),
        ('[method.x]\nstep = "u = u − g"', "2:15", "not plain ASCII"),
        ('[method.x]\nstep = "p = g"', "2:9", "never assigns u"),
        ('[method.x]\ncounters = ["k"]\nstep = "u = u - g; k = 1 + g"', "3:28", "this is a vector"),
        (f'[method.x]\nat = "u - g"\n{STEP}', "2:11", '"g" does not exist yet'),
        (f'[method.x]\nstate = {{ z = "2*m", m = 0 }}\n{STEP}', "2:18", '"m" does not exist yet'),
        (f'[method.x]\nstate = ["m", "du"]\n{STEP}', "2:15", '"du" is reserved'),
        (f"[method.x]\nparameters = {{ b = 1, seed = 1 }}\n{STEP}", "2:23", '"seed" is reserved'),
        (f"[method.x]\nparameters = {{ final_loss = 1 }}\n{STEP}", "2:16", '"final_loss" is reserved'),
        (f"[method.x]\nparameters = {{ pi = 3 }}\n{STEP}", "2:16", '"pi" is reserved'),
        (f"[method.Adam]\n{STEP}", "1:9", '"Adam" is reserved'),
        ('[model.limit-flow]\nequations = "u\' = -g"', "1:8", '"limit-flow" is reserved'),
        ('[model.x]\nequations = "u\' = -system(g)"', "2:20", 'unknown function "system"'),
        ('[problem]\nkind = "formula"\nvariables = ["x"]\nphi = "x^2 + y"', "4:14", 'unknown name "y"'),
        ('[problem]\nkind = "formula"\nvariables = ["pi"]\nphi = "1"', "3:13", '"pi" is reserved'),
        ('[grid]\nmethod = "hb"\nh = 1\nschedule = [1, "1/(1 + t)"]', "4:24", 'unknown name "t"'),
    ],
)
def test_a_mistake_has_its_line_and_column(tmp_path, table, place, cause):
    rest = {"[problem]": 'kind = "rosenbrock"', "[grid]": 'method = "hb"\nh = 1', "[run]": "steps = 1"}
    text = table + "".join(f"\n{name}\n{keys}" for name, keys in rest.items() if name not in table)
    message = momenta("plan", write_study(tmp_path, text), status=2).stderr
    assert f"study.toml:{place}: " in message and cause in message


def test_an_id_follows_what_a_rule_says(tmp_path):
    def run_id(step, default=0.5):
        rule = f"[method.x]\nparameters = {{ b = {default} }}\nstep = '''{step}'''\n"
        study = write_study(tmp_path, rule + ROSENBROCK + '[grid]\nmethod = "x"\nh = 0.01\n[run]\nsteps = 1')
        return json.loads(momenta("plan", study, "--json").stdout)["runs"][0]["id"]

    first = run_id("u = u + b*du - 2*h*g")
    assert run_id("# heavy ball\nu=u + (b * du)\n  - 2.0*h*g") == first
    assert len({first, run_id("u = u + b*du - 3*h*g"), run_id("u = u + b*du - 2*h*g", default=0.6)}) == 3


def test_the_stored_study_text_gives_the_same_results(tmp_path):
    momenta("init", tmp_path / "study.toml", "--from", "rule")
    few = ("--set", "h=2^-7", "--set", "beta1=1/3", "--set", "grid.problem.parameters.b=[1, 2]")
    momenta("run", tmp_path / "study.toml", "-o", tmp_path / "first", *few)
    stored = datasets(tmp_path / "first" / "results.h5")["study"]
    assert bits(run_study(tmp_path, stored)) == bits(tmp_path / "first")
