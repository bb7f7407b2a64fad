"""Studies of PyTorch models."""

import os
import re
import tomllib

import numpy as np
import pytest
from harness import ROOT, execute, index, momenta, run_study
from package import PEERS, PROBLEM, WITH_PEERS, check_quartic_by_differences, load, needs, pass_with_peers

pytestmark = needs("torch")


@needs("pytest")
def test_the_object_gives_the_right_derivatives_or_says_why_not():
    pass_with_peers("torch_objective.py")


TORCH = """
import numpy as np
import torch
from torch import nn

def parts(seed):
    torch.manual_seed(seed)
    model = nn.Sequential(nn.Conv2d(1, 2, 3), nn.Tanh(), nn.Flatten(), nn.Linear(8, 3)).double()
    model[0].bias.requires_grad = False
    model.unused = nn.Parameter(torch.ones(2, dtype=torch.float64))
    batches = [(torch.randn(5, 1, 4, 4, dtype=torch.float64), torch.randint(3, (5,))) for _ in range(3)]
    return model, nn.functional.cross_entropy, batches

def Objective(seed):
    import momenta
    return momenta.from_torch(*parts(seed), metrics=lambda model: {"bias": model[3].bias[0]})

if __name__ == "__main__":
    model, loss, batches = parts(3)
    trained = [p for p in model.parameters() if p.requires_grad]
    optimiser = torch.optim.SGD(trained, lr=0.1, momentum=0.9)
    losses = []
    for step in range(20):
        optimiser.zero_grad()
        losses.append(loss(model(batches[step % 3][0]), batches[step % 3][1]))
        losses[-1].backward()
        optimiser.step()
    with torch.no_grad():
        whole = loss(model(torch.cat([x for x, _ in batches])), torch.cat([y for _, y in batches]))
        u = nn.utils.parameters_to_vector(trained)
        np.savez("plain.npz", u=u.numpy(), losses=[x.item() for x in losses], whole=whole.item())
"""


def test_a_torch_model_takes_the_steps_of_plain_sgd(tmp_path):
    (tmp_path / "objective.py").write_text(TORCH)
    execute([PEERS, "objective.py"], cwd=tmp_path)
    plain = np.load(tmp_path / "plain.npz")
    study = PROBLEM + '[grid]\nmethod = "hb"\nh = 0.1\nlambda = 0.9\nseed = 3\n[run]\nsteps = 20\n'
    results = load(run_study(tmp_path, study, env=WITH_PEERS))
    run = results.runs.iloc[0]
    print("largest difference in a weight:", abs(results.weights(run.id) - plain["u"]).max())
    np.testing.assert_allclose(results.weights(run.id), plain["u"], rtol=0, atol=1e-9)
    np.testing.assert_allclose(results.history(run.id).loss[1:], plain["losses"], rtol=0, atol=1e-9)
    assert [run.final_loss, run.bias] == pytest.approx([plain["whole"], plain["u"][-3]], abs=1e-9)
    report = momenta("check", tmp_path / "study.toml", env=WITH_PEERS).stdout
    assert len(re.findall("Hessian-vector product: ok", report)) == 3


def test_the_convolutional_example_learns(tmp_path):
    study = ROOT / "examples/python/convolutional.toml"
    if not all(map(os.path.exists, tomllib.loads(study.read_text())["problem"]["files"])):
        pytest.skip("needs Debian's dataset-fashion-mnist")
    small = ["problem.parameters.images=2000", "method=nag", "h=0.03"]
    momenta("run", study, "-o", tmp_path, *(f"--set={setting}" for setting in small), env=WITH_PEERS)
    assert index(tmp_path).test_accuracy[0] > 0.6


ONCE_ONLY = """
import momenta
import torch

class Fourth(torch.autograd.Function):
    @staticmethod
    def forward(context, x):
        context.slope = 4 * x**3
        return x**4

    @staticmethod
    @torch.autograd.function.once_differentiable
    def backward(context, rate):
        return context.slope * rate

def Objective(seed):
    model, one = torch.nn.Linear(1, 1, bias=False).double(), torch.ones(1, 1).double()
    model.spare = torch.nn.Parameter(one.clone())
    torch.nn.init.ones_(model.weight)
    return momenta.from_torch(model, lambda u, _: (Fourth.apply(u) + u**2).sum(), [(one, one)])
"""


def test_a_missing_second_derivative_is_replaced_by_differences(tmp_path):
    check_quartic_by_differences(tmp_path, ONCE_ONLY)
