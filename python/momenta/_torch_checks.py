"""Tells whether a PyTorch model and its loss are one real function of the parameters."""

from __future__ import annotations

import contextlib
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any

from ._derivatives import Voice, listed

if TYPE_CHECKING:
    import torch

CUT_OFF = (
    "from_torch: the loss is cut off from all the parameters, so it has no gradient; look for detach(), "
    "item(), numpy(), torch.tensor(), no_grad() or argmax() on the way from the parameters to the loss"
)
# once_differentiable leaves this node. It raises an error in backward(), but autograd.grad passes it by.
DEAD_END = "torch::autograd::Error"
OWN_STATISTICS = "Make batch norm with track_running_stats=False, so that it always uses those of its batch"


def named_trainable(model: torch.nn.Module) -> dict[str, torch.nn.Parameter]:
    """A model may override parameters(), to choose what is trained."""
    names = {id(parameter): name for name, parameter in model.named_parameters()}
    return {
        names.get(id(p), f"parameter {i}"): p for i, p in enumerate(model.parameters()) if p.requires_grad
    }


def trainable_parameters(model: torch.nn.Module) -> dict[str, torch.nn.Parameter]:
    """Refuses those that a vector of real numbers cannot stand for."""
    import torch

    found = named_trainable(model)
    if not found:
        raise ValueError("from_torch: the model has no parameter that requires a gradient")
    owners: dict[int, str] = {}
    for name, parameter in found.items():
        if torch.nn.parameter.is_lazy(parameter):
            fault = "belongs to a lazy module and has no shape yet; call the model on one batch first"
        elif parameter.is_meta:
            fault = "is on the meta device and has no values; make the model on a real device"
        elif parameter.is_complex():
            fault = "is complex; store torch.view_as_real of it, and call torch.view_as_complex in forward"
        elif parameter.layout != torch.strided:
            fault = "is sparse; make its values a dense parameter, and build the sparse tensor in forward"
        elif parameter.numel() > 0 and owners.setdefault(parameter.data_ptr(), name) != name:
            fault = f"shares its memory with {owners[parameter.data_ptr()]}; use one Parameter in both places"
        else:
            continue
        raise ValueError(f"from_torch: the parameter {name} {fault}")
    return found


def check_loss(loss: Any) -> None:
    import torch

    if not isinstance(loss, torch.Tensor):
        kind = f"a {type(loss).__name__}"
    elif loss.numel() != 1 or not loss.is_floating_point():
        kind = f"of shape {tuple(loss.shape)} and type {loss.dtype}"
    elif loss.requires_grad or loss.item() == 0:  # a loss may return a plain zero when nothing counts
        return
    else:
        raise ValueError(CUT_OFF)
    raise ValueError(f"from_torch: the loss must be a tensor with one real number, but it is {kind}")


def custom_operations(loss: torch.Tensor) -> list[Any]:
    """The nodes of its graph whose backward is not PyTorch's own, or is missing."""
    from torch.autograd.function import BackwardCFunction

    nodes = set()
    waiting = [loss.grad_fn]
    while waiting:
        node = waiting.pop()
        if node is not None and node not in nodes:
            nodes.add(node)
            waiting += [earlier for earlier, _ in node.next_functions]
    return [
        n for n in nodes if isinstance(n, BackwardCFunction) or "CppNode" in n.name() or n.name() == DEAD_END
    ]


def insist_on_graph(node: Any) -> None:
    """Makes the node's backward raise an error if its work is not recorded for a second differentiation."""
    name = node.name()

    def check(results: Iterable[torch.Tensor | None], rates: Iterable[torch.Tensor | None]) -> None:
        if not any(rate is not None and rate.requires_grad for rate in rates):
            return
        for result in results:
            if result is None:
                continue
            is_marked = result.grad_fn is not None and result.grad_fn.name() == DEAD_END
            if is_marked or (not result.requires_grad and result.any()):
                raise NotImplementedError(f"{name} is once_differentiable, or computes outside autograd")

    node.register_hook(check)


@contextlib.contextmanager
def refusing_chance() -> Iterator[None]:
    import torch

    before = torch.get_rng_state()
    yield
    if not torch.equal(before, torch.get_rng_state()):
        raise ValueError(
            "from_torch: the model draws random numbers, as dropout does, so a run could not be resumed or "
            "repeated; make each dropout layer with p=0, and attention and recurrent layers with dropout=0; "
            "draw any other noise once, and put it in the batches"
        )


def copies(named: Iterable[tuple[str, torch.Tensor]]) -> dict[str, torch.Tensor]:
    import torch

    return {
        name: tensor.detach().clone()
        for name, tensor in named
        if not torch.nn.parameter.is_lazy(tensor) and not tensor.is_meta and tensor.layout == torch.strided
    }


def changed(before: dict[str, torch.Tensor], named: Iterable[tuple[str, torch.Tensor]]) -> list[str]:
    def is_same(old: torch.Tensor, new: torch.Tensor) -> bool:
        return old.shape == new.shape and bool(((old == new) | ((old != old) & (new != new))).all())

    return [name for name, tensor in named if name in before and not is_same(before[name], tensor)]


@contextlib.contextmanager
def watching_state(
    model: torch.nn.Module, parameters: dict[str, torch.nn.Parameter], voice: Voice
) -> Iterator[None]:
    """Reports what a forward pass does to the model, since only `u` is kept from one call to the next."""
    old_buffers, old_parameters = copies(model.named_buffers()), copies(parameters.items())
    yield
    known = set(map(id, parameters.values()))
    if new := [name for name, parameter in named_trainable(model).items() if id(parameter) not in known]:
        raise ValueError(
            f"from_torch: the model got {listed(new)} after from_torch took its parameters; finish the model "
            "first, and call it on one batch if that makes parameters"
        )
    if names := changed(old_buffers, model.named_buffers()):
        voice.warn(
            f"a forward pass changes the buffers {listed(names)}. Such running statistics move at every "
            "evaluation, not once in a step, and are in neither checkpoints nor final weights. Whatever uses "
            "them, such as a metric in eval mode, differs from PyTorch's, and changes after a resume. "
            f"{OWN_STATISTICS}, and keep other buffers constant"
        )
    if changed(old_parameters, parameters.items()):
        voice.warn(
            "a forward pass changes parameters in place, as max_norm or clamp_() does. The method does not "
            "see that, so its steps and final weights may differ from PyTorch's; constrain a copy instead"
        )
    if names := [name or "the model" for name, layer in model.named_modules() if is_frozen_at_start(layer)]:
        voice.warn(
            f"eval mode has frozen the running statistics of the layers {listed(names)} at their initial "
            f"mean 0 and variance 1, so these layers normalise nothing. {OWN_STATISTICS}"
        )


def is_frozen_at_start(layer: torch.nn.Module) -> bool:
    own = copies(
        (n, b) for n, b in layer.named_buffers(recurse=False) if n in ("running_mean", "running_var")
    )
    if layer.training or len(own) < 2:
        return False
    return not own["running_mean"].any() and bool((own["running_var"] == 1).all())
