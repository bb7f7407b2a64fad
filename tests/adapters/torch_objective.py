"""The object that from_torch makes. tests/e2e/test_torch.py runs this, with warnings as errors."""

import numpy as np
import pytest
import torch
from torch import nn
from torch.autograd.function import once_differentiable
from torch.nn import functional
from torch.utils.checkpoint import checkpoint

from momenta import from_torch

U, W = np.array([0.5, -1.25, 2.0]), np.array([1.0, 0.5, -0.25])


@pytest.fixture(autouse=True)
def seeded_in_float64():
    torch.set_default_dtype(torch.float64)
    torch.manual_seed(0)


class Formula(nn.Module):
    """Its output is `function(u, inputs)`."""

    def __init__(self, function, dtype=torch.float64):
        super().__init__()
        self.function, self.u = function, nn.Parameter(torch.tensor(U, dtype=dtype))

    def forward(self, inputs):
        return self.function(self.u, inputs)


def of_model(model, inputs=(None,), **options):
    return from_torch(model, lambda output, _: output, [(x, None) for x in inputs], **options)


def of(function, dtype=torch.float64):
    return of_model(Formula(lambda u, _: function(u), dtype))


def differences(function, u, w, step=1e-6):
    return (function(u + step * w, None) - function(u - step * w, None)) / (2 * step)


def direction(objective):
    return np.random.default_rng(0).standard_normal(objective.start.size)


@pytest.mark.parametrize(
    ("function", "complaint"),
    [
        (lambda u: u.sum().detach(), "cut off from all"),
        (lambda u: u.sum().detach().requires_grad_(), "cut off from all"),
        (lambda u: 0 * u.sum().detach(), "cut off from all"),
        (lambda u: u.argmax().double(), "cut off from all"),
        (lambda u: u.sum().item(), "one real number, but it is a float"),
        (lambda u: (u.sum(), u), "one real number, but it is a tuple"),
        (lambda u: u**2, r"one real number, but it is of shape \(3,\)"),
        (lambda u: u.sum() * 1j, "one real number.*complex128"),
        (lambda u: u.argmax(), "one real number.*int64"),
    ],
)
def test_a_loss_without_a_gradient_is_refused_at_every_call(function, complaint):
    objective = of(function)
    for method in (objective.value, objective.gradient, objective.value_and_gradient):
        with pytest.raises(ValueError, match=complaint):
            method(U, None)


def test_a_loss_may_be_a_plain_zero_on_one_minibatch_but_not_be_cut_off_there():
    objective = of_model(Formula(lambda u, x: u @ u if x is None else x), [torch.tensor(0.0), None])
    assert list(objective.gradient(U, None)) == list(U) and not objective.gradient(U, 0).any()
    objective = of_model(Formula(lambda u, x: u @ u if x is None else x), [None, torch.tensor(1.0)])
    with pytest.raises(ValueError, match="cut off"):
        objective.gradient(U, 1)


def test_a_parameter_that_no_minibatch_reaches_is_named():
    model = Formula(lambda u, x: u @ u + (model.rare**2 if x else model.cut.detach()))
    model.rare, model.cut, model.spare = (nn.Parameter(torch.tensor(3.0)) for _ in range(3))
    objective = of_model(model, [False, True])
    assert list(objective.gradient(objective.start, 0)) == [*2 * U, 0, 0, 0]
    with pytest.warns(UserWarning, match="no gradient reaches cut, spare, so"):
        objective.value(objective.start, None)
    assert list(objective.gradient(objective.start, None)) == [*2 * U, 3, 0, 0]
    assert list(objective.hessian_vector(objective.start, np.ones(6), None)) == [2, 2, 2, 1, 0, 0]


def test_a_script_that_switches_gradients_off_still_gets_them():
    objective = of(lambda u: (u**3).sum().reshape(1))
    with torch.no_grad():
        assert list(objective.gradient(U, None)) == list(3 * U**2)
        assert list(objective.hessian_vector(U, W, None)) == list(6 * U * W)


def custom(forward, backward, decorate=lambda f: f):
    """`backward(context, x, rate)` may also use context.cosine, which has no graph."""

    class Custom(torch.autograd.Function):
        @staticmethod
        def forward(context, x):
            context.save_for_backward(x)
            context.cosine = x.cos()
            return forward(x)

        @staticmethod
        @decorate
        def backward(context, rate):
            return backward(context, *context.saved_tensors, rate)

    return Custom.apply


def in_numpy(_, x, rate):
    return torch.from_numpy(np.cos(x.detach().numpy()) * rate.detach().numpy())


SOUND_SINE = custom(torch.sin, lambda _, x, rate: x.cos() * rate)
UNSOUND_SINES = {
    "once_differentiable": custom(torch.sin, lambda _, x, rate: x.cos() * rate, once_differentiable),
    "NumPy": custom(torch.sin, in_numpy),
    "NumPy without detach": custom(torch.sin, lambda _, x, rate: torch.from_numpy(np.cos(x.numpy())) * rate),
    "a detached factor": custom(torch.sin, lambda _, x, rate: x.detach().cos() * rate),
    "a kept factor": custom(torch.sin, lambda context, _, rate: context.cosine * rate),
    "a reentrant checkpoint": lambda x: checkpoint(torch.sin, x, use_reentrant=True),
}
WITH_SINE = {  # the loss, its gradient and its Hessian's diagonal
    "alone": (lambda sine, u: sine(u).sum(), np.cos(U), -np.sin(U)),
    "one term": (lambda sine, u: sine(u).sum() + 5 * u @ u, np.cos(U) + 10 * U, 10 - np.sin(U)),
    "inside": (lambda sine, u: (sine(u) ** 2).sum(), np.sin(2 * U), 2 * np.cos(2 * U)),
}


@pytest.mark.parametrize("dtype", [torch.float64, torch.float32])
@pytest.mark.parametrize("place", WITH_SINE)
@pytest.mark.parametrize("sine", UNSOUND_SINES)
def test_a_missing_second_derivative_is_not_taken_as_zero(sine, place, dtype):
    loss, gradient, _ = WITH_SINE[place]
    objective = of(lambda u: loss(UNSOUND_SINES[sine], u), dtype)
    assert objective.gradient(U, None) == pytest.approx(gradient, rel=1e-6)
    with pytest.raises(NotImplementedError, match="second derivative"):
        objective.hessian_vector(U, W, None)


@pytest.mark.parametrize(("dtype", "tolerance"), [(torch.float64, 1e-14), (torch.float32, 1e-6)])
@pytest.mark.parametrize("place", WITH_SINE)
@pytest.mark.parametrize("sine", [SOUND_SINE, lambda x: checkpoint(torch.sin, x, use_reentrant=False)])
def test_a_sound_second_derivative_stays_exact(sine, place, dtype, tolerance):
    loss, _, diagonal = WITH_SINE[place]
    product = of(lambda u: loss(sine, u), dtype).hessian_vector(U, W, None)
    assert product == pytest.approx(diagonal * W, rel=tolerance, abs=0)


@pytest.mark.parametrize("scale", [lambda u: 2 * u, custom(lambda x: 2 * x, lambda _, x, rate: 2 * rate)])
def test_a_linear_loss_has_no_curvature(scale):
    assert not of(lambda u: scale(u).sum()).hessian_vector(U, W, None, out=np.ones(3)).any()


def test_an_operation_of_pytorch_without_a_second_derivative_is_named():
    model = nn.EmbeddingBag(4, 2)
    objective = from_torch(model, functional.mse_loss, [(torch.tensor([[0, 3]]), torch.ones(1, 2))])
    with pytest.raises(NotImplementedError, match="embedding_bag"):
        objective.hessian_vector(objective.start, np.ones(8), None)


def test_parameters_inside_a_reentrant_checkpoint_get_their_gradient():
    inputs = torch.tensor(W, requires_grad=True).exp()  # its graph must last for every call
    objective = of_model(
        Formula(lambda u, x: checkpoint(lambda x: (x @ u) ** 2, x, use_reentrant=True)), [inputs]
    )
    for u in (U, W):
        assert objective.gradient(u, None) == pytest.approx(2 * (np.exp(W) @ u) * np.exp(W), rel=1e-14)


def test_attention_has_an_exact_second_derivative():
    layer, x = nn.TransformerEncoderLayer(4, 2, 4, 0, "gelu", batch_first=True), torch.randn(2, 3, 4)
    objective = from_torch(layer, functional.mse_loss, [(x, x.sin())])
    u, w = objective.start, direction(objective)
    before = objective.gradient(u, None)
    with pytest.warns(UserWarning, match="math kernel"):
        product = objective.hessian_vector(u, w, None)
    assert product == pytest.approx(differences(objective.gradient, u, w), abs=1e-7)
    assert np.array_equal(objective.hessian_vector(u, w, None), product)
    assert np.array_equal(objective.gradient(u, None), before)


def test_compiled_code_has_an_exact_second_derivative():
    objective = of(torch.compile(lambda u: u.sin().sum(), backend="aot_eager"))
    assert objective.gradient(U, None) == pytest.approx(np.cos(U), rel=1e-14)
    with pytest.warns(UserWarning, match="no compiled code"):
        assert objective.hessian_vector(U, W, None) == pytest.approx(-np.sin(U) * W, rel=1e-14)


def test_a_padded_transformer_has_one_loss_in_values_gradients_and_metrics():
    x, padding = torch.randn(2, 3, 4), torch.tensor([[False, True, True], [False, False, True]])
    model = Formula(lambda u, _: (model.encoder(x, src_key_padding_mask=padding)[..., :3] @ u).square().sum())
    model.encoder = nn.TransformerEncoder(nn.TransformerEncoderLayer(4, 2, 4, batch_first=True), 1)
    trained = model.eval()(None).item()
    objective = of_model(model, metrics=lambda model: {"loss": float(model(None).numpy())})
    u = objective.start
    found = [objective.value(u, None), objective.value_and_gradient(u, None)[0], objective.metrics(u)["loss"]]
    assert found == pytest.approx([trained] * 3, rel=1e-13)
    assert torch.backends.mha.get_fastpath_enabled()


def test_a_model_may_differentiate_its_own_output():
    def slope(u, x):
        x = x.clone().requires_grad_()
        return torch.autograd.grad((u * x).square().sum() / 2, x, create_graph=True)[0].sum()

    objective = of_model(
        Formula(slope), [torch.ones(3)], metrics=lambda m: {"at 2": m.eval()(2 * torch.ones(3))}
    )
    assert objective.value(U, None) == U @ U and objective.metrics(U)["at 2"].item() == 2 * U @ U
    assert list(objective.hessian_vector(U, W, None)) == list(2 * W) and objective.model.training


def test_a_loss_that_holds_the_slope_of_a_once_differentiable_operation_is_refused():
    def loss(u):
        x = torch.ones(3, requires_grad=True)
        outputs = u * UNSOUND_SINES["once_differentiable"](u * x)
        return torch.autograd.grad(outputs.sum(), x, create_graph=True)[0].sum()

    with pytest.raises(RuntimeError, match="once_differentiable"):
        of(loss).gradient(U, None)


def with_parameter(make):
    model = nn.Linear(2, 2)
    model.odd = nn.Parameter(make(model))
    return model


@pytest.mark.parametrize(
    ("make", "complaint"),
    [
        (lambda: nn.LazyLinear(2), "weight belongs to a lazy module"),
        (lambda: nn.Linear(2, 2, device="meta"), "weight is on the meta device"),
        (lambda: nn.Linear(2, 2, dtype=torch.complex64), "weight is complex"),
        (lambda: with_parameter(lambda _: torch.eye(2).to_sparse()), "odd is sparse"),
        (lambda: with_parameter(lambda model: model.weight.T), "odd shares its memory with weight"),
        (lambda: nn.Linear(2, 2).requires_grad_(False), "no parameter that requires a gradient"),
    ],
)
def test_parameters_that_are_not_a_real_vector_are_refused(make, complaint):
    with pytest.raises(ValueError, match=complaint):
        of_model(make())


def test_a_model_may_choose_its_parameters():
    model = Formula(lambda u, _: u @ u * model.other)
    model.other, model.parameters = nn.Parameter(torch.tensor(2.0)), lambda: [model.u]
    assert list(of_model(model).gradient(U, None)) == list(4 * U)


def test_a_parameter_that_comes_later_is_refused():
    model = Formula(lambda u, _: u @ u * model.late)
    objective = of_model(model)
    model.late = nn.Parameter(torch.tensor(1.0))
    with pytest.raises(ValueError, match="got late after"):
        objective.gradient(U, None)


def regression(*layers):
    x = torch.randn(8, 3) + 2
    return from_torch(nn.Sequential(nn.Linear(3, 3), *layers), functional.mse_loss, [(x, x.sin())])


@pytest.mark.parametrize(
    ("make", "warning"),
    [
        (lambda: nn.BatchNorm1d(3), "changes the buffers 1.running_mean, 1.running_var.*running statistics"),
        (lambda: nn.utils.parametrizations.spectral_norm(nn.Linear(3, 3)), "changes the buffers 1.*_u"),
        (lambda: nn.BatchNorm1d(3).eval(), "running statistics of the layers 1 at their initial"),
    ],
)
def test_running_statistics_are_warned_of_once(make, warning):
    objective = regression(make())
    with pytest.warns(UserWarning, match=warning):
        objective.gradient(objective.start + direction(objective), 0)
    objective.gradient(objective.start, 0)


def test_a_forward_pass_that_changes_parameters_is_warned_of():
    objective = of(lambda u: (u.data.clamp_(-1, 1), u @ u)[1])
    assert objective.value(U / 4, None) == U @ U / 16
    with pytest.warns(UserWarning, match="changes parameters in place"):
        objective.value(U, None)


def test_the_advice_on_dropout_and_batch_norm_works():
    objective = regression(nn.Dropout(0.5))
    with pytest.raises(ValueError, match="p=0") as refusal:
        objective.value(objective.start, None)
    assert "eval" not in str(refusal.value)
    pretrained = nn.BatchNorm1d(3)
    pretrained(torch.randn(8, 3))
    pretrained.register_buffer("constant", torch.tensor([1, np.nan]))
    pretrained.register_buffer("graph", torch.eye(2).to_sparse())
    objective = regression(nn.Dropout(0), nn.BatchNorm1d(3, track_running_stats=False), pretrained.eval())
    u, w = objective.start, direction(objective)
    assert objective.gradient(u, None) @ w == pytest.approx(differences(objective.value, u, w), rel=1e-7)


def test_chance_is_noticed_on_any_minibatch():
    objective = of_model(Formula(lambda u, p: functional.dropout(u, p).sum()), [0, 0, 0.5])
    with pytest.raises(ValueError, match="draws random numbers"):
        objective.gradient(U, None)
