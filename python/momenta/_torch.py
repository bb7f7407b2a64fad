"""A PyTorch model as an objective."""

from __future__ import annotations

import contextlib
import importlib.util
import re
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Callable

import numpy as np

from . import _torch_checks as checks
from ._derivatives import Voice, confirm_product, listed

if TYPE_CHECKING:
    import torch

    from ._derivatives import Vector


@contextlib.contextmanager
def plain_kernels() -> Iterator[None]:
    """Fused attention and compiled code have no second derivative, but the plain operations have one."""
    import torch
    from torch.nn.attention import SDPBackend, sdpa_kernel

    with contextlib.ExitStack() as stack:
        stack.enter_context(sdpa_kernel(SDPBackend.MATH))
        if "torch._dynamo" in sys.modules and hasattr(torch.compiler, "set_stance"):
            stack.enter_context(torch.compiler.set_stance("force_eager"))
        yield


@contextlib.contextmanager
def no_fast_path() -> Iterator[None]:
    """Without gradients, a transformer takes a path that gives other outputs for padding."""
    import torch

    if not hasattr(torch.backends, "mha"):  # an old PyTorch has no such switch
        yield
        return
    was_enabled = torch.backends.mha.get_fastpath_enabled()
    torch.backends.mha.set_fastpath_enabled(False)
    try:
        yield
    finally:
        torch.backends.mha.set_fastpath_enabled(was_enabled)


class TorchObjective:
    """`u` is the model's trainable parameters, end to end in the order of `model.parameters()`."""

    def __init__(
        self,
        model: torch.nn.Module,
        loss: Callable[[Any, Any], torch.Tensor],
        batches: Iterable[Any],
        metrics: Callable[[Any], Mapping[str, Any]] | None = None,
    ) -> None:
        import torch

        self.model = model
        self._loss = loss
        self._batches = list(batches)
        self._metrics = metrics
        self._named = checks.trainable_parameters(model)
        self._parameters = list(self._named.values())
        if not self._batches or not all(isinstance(b, (tuple, list)) and len(b) == 2 for b in self._batches):
            raise ValueError(
                "from_torch: batches must hold pairs, as in [(inputs, targets)] for all the data"
            )
        self.minibatches = len(self._batches)
        self.start: Vector = torch.cat(
            [p.detach().reshape(-1).double().cpu() for p in self._parameters]
        ).numpy()
        self._voice = Voice("from_torch")
        self._passes = 0
        self._unseen = set(range(self.minibatches))  # the minibatches that were never differentiated
        self._unused = list(self._named)  # the parameters that no gradient has reached so far
        self._has_custom_backward = False
        self._needs_plain_kernels = False
        self._metrics_need_graph = False

    def _pieces(self, vector: Vector) -> list[torch.Tensor]:
        """Views of it, shaped like the parameters."""
        import torch

        pieces = torch.from_numpy(vector).split_with_sizes([p.numel() for p in self._parameters])
        return [piece.view(p.shape) for piece, p in zip(pieces, self._parameters)]

    def assign(self, u: Vector) -> torch.nn.Module:
        """Gives the model these parameters, such as a run's final ones, and returns it."""
        for parameter, piece in zip(self._parameters, self._pieces(np.require(u, np.float64, ("C", "W")))):
            parameter.detach().copy_(piece)
        return self.model

    def _numbers(self, batch: int | None) -> Iterable[int]:
        return range(self.minibatches) if batch is None else [range(self.minibatches)[batch]]

    def _term(self, number: int, batch: int | None) -> torch.Tensor:
        """One minibatch's share of Φ. It always has a graph, as a model may compute otherwise without one."""
        import torch

        inputs, targets = self._batches[number]
        self._passes += 1
        with contextlib.ExitStack() as stack:
            stack.enter_context(torch.enable_grad())
            stack.enter_context(checks.refusing_chance())
            if self._passes & (self._passes - 1) == 0:  # it copies the model, so it is done ever more rarely
                stack.enter_context(checks.watching_state(self.model, self._named, self._voice))
            loss = self._loss(self.model(inputs), targets)
            checks.check_loss(loss)
            return loss / self.minibatches if batch is None else loss

    def _derivatives(self, of: torch.Tensor, **options: Any) -> Sequence[torch.Tensor | None]:
        """None stands for a parameter that it does not depend on."""
        import torch

        if not of.requires_grad:
            return [None] * len(self._parameters)
        parts: Sequence[torch.Tensor] = torch.autograd.grad(
            of, self._parameters, allow_unused=True, **options
        )
        return parts

    def _derivatives_by_backward(self, of: torch.Tensor) -> Sequence[torch.Tensor | None]:
        """Reentrant checkpoints and reversible layers call backward(), and so write only to .grad."""
        import torch

        for parameter in self._parameters:
            parameter.grad = None
        torch.autograd.backward(of, retain_graph=True)  # the data may have a graph, which is needed again
        parts = [parameter.grad for parameter in self._parameters]
        for parameter in self._parameters:
            parameter.grad = None
        return parts

    def _gradient_of(self, term: torch.Tensor, number: int) -> Sequence[torch.Tensor | None]:
        is_new = number in self._unseen
        # Compiled code never calls backward(), and may refuse to retain its graph.
        if is_new and any("CompiledFunction" not in node.name() for node in checks.custom_operations(term)):
            self._has_custom_backward = True
        by_backward = self._has_custom_backward and term.requires_grad
        parts = self._derivatives_by_backward(term) if by_backward else self._derivatives(term)
        if is_new:
            missing = {name for name, part in zip(self._named, parts) if part is None}
            self._unused = [name for name in self._unused if name in missing]
            if len(self._unseen) == 1:
                if len(self._unused) == len(self._parameters):
                    raise ValueError(checks.CUT_OFF)
                self._voice.warn_of_unused(self._unused)
            self._unseen.remove(number)
        return parts

    def _gather(self, parts: Sequence[torch.Tensor | None], out: Vector, is_first: bool) -> None:
        for piece, part in zip(self._pieces(out), parts):
            if part is not None:
                dense = part.to_dense() if part.is_sparse else part
                piece.copy_(dense) if is_first else piece.add_(dense.cpu())
            elif is_first:
                piece.zero_()

    def _evaluate(self, u: Vector, batch: int | None, out: Vector | None) -> float:
        """Returns Φ, and puts the gradient in `out` if there is one."""
        self.assign(u)
        value = 0.0
        for count, number in enumerate(self._numbers(batch)):
            term = self._term(number, batch)
            if out is not None:
                self._gather(self._gradient_of(term, number), out, count == 0)
            elif number in self._unseen:  # so that a run of less than an epoch is examined too
                self._gradient_of(term, number)
            value += term.item()
            del term  # one graph at a time takes memory
        return value

    def value(self, u: Vector, batch: int | None) -> float:
        return self._evaluate(u, batch, None)

    def value_and_gradient(
        self, u: Vector, batch: int | None, out: Vector | None = None
    ) -> tuple[float, Vector]:
        out = np.empty_like(self.start) if out is None else out
        return self._evaluate(u, batch, out), out

    def gradient(self, u: Vector, batch: int | None, out: Vector | None = None) -> Vector:
        return self.value_and_gradient(u, batch, out)[1]

    def _product_of(
        self, term: torch.Tensor, direction: list[torch.Tensor], custom: list[Any]
    ) -> Sequence[torch.Tensor | None]:
        import torch

        for node in custom:
            checks.insist_on_graph(node)
        # If this has a graph, then so has the result of every backward that can be differentiated.
        rate = torch.ones_like(term, requires_grad=bool(custom))
        try:
            with torch.enable_grad():
                gradient = self._derivatives(term, grad_outputs=rate, create_graph=True)
                slopes = [(g * w.to(g)).sum() for g, w in zip(gradient, direction) if g is not None]
                return self._derivatives(torch.stack(slopes).sum()) if slopes else gradient
        except RuntimeError as error:
            reason = str(error).partition("\n")[0]
            raise NotImplementedError(f"PyTorch has no second derivative of this model: {reason}") from error

    def _product(self, u: Vector, w: Vector, batch: int | None, out: Vector) -> Vector:
        import torch

        self.assign(u)
        direction = self._pieces(np.require(w, np.float64, ("C", "W")))
        suspects = set()
        for count, number in enumerate(self._numbers(batch)):
            term = self._term(number, batch)
            custom = checks.custom_operations(term)
            suspects |= {node.name() for node in custom}
            self._gather(self._product_of(term, direction, custom), out, count == 0)
        if suspects:
            confirm_product(
                out,
                lambda point: self.gradient(point, batch),
                u,
                w,
                epsilon=max(torch.finfo(parameter.dtype).eps for parameter in self._parameters),
                suspect=listed(sorted(suspects)),
                voice=self._voice,
            )
        return out

    def hessian_vector(self, u: Vector, w: Vector, batch: int | None, out: Vector | None = None) -> Vector:
        """Raises NotImplementedError, with the reason, if PyTorch cannot give the exact product."""
        out = np.empty_like(self.start) if out is None else out
        if not self._needs_plain_kernels:
            try:
                return self._product(u, w, batch, out)
            except NotImplementedError:
                if importlib.util.find_spec("torch.nn.attention") is None:  # an old PyTorch has no choice
                    raise
        with plain_kernels():
            self._product(u, w, batch, out)
        self._needs_plain_kernels = True
        self._voice.warn(
            "fused attention and compiled code have no second derivative, so Hessian-vector products use the "
            "math kernel and no compiled code; they are still exact"
        )
        return out

    def _measure(self, metrics: Callable[[Any], Mapping[str, Any]], u: Vector) -> Mapping[str, Any]:
        import torch

        modes = {module: module.training for module in self.model.modules()}
        try:
            with torch.set_grad_enabled(self._metrics_need_graph), no_fast_path():
                return metrics(self.assign(u))
        finally:  # the function may have called model.eval()
            for module, is_training in modes.items():
                module.training = is_training

    def metrics(self, u: Vector) -> Mapping[str, Any]:
        if self._metrics is None:
            return {}
        # A graph takes memory and forbids numpy(), so only metrics that differentiate get one.
        try:
            return self._measure(self._metrics, u)
        except RuntimeError as error:
            if self._metrics_need_graph or not re.search("grad|graph", str(error)):
                raise
        self._metrics_need_graph = True
        return self._measure(self._metrics, u)


def from_torch(
    model: torch.nn.Module,
    loss: Callable[[Any, Any], torch.Tensor],
    batches: Iterable[Any],
    metrics: Callable[[Any], Mapping[str, Any]] | None = None,
) -> TorchObjective:
    """The objective `loss(model(inputs), targets)`, which starts from the model's present parameters.

    `batches` gives the pairs `(inputs, targets)` of one epoch, and is read once. The whole objective is their
    mean. `metrics(model)` may return further measures, such as `{"test_error": 0.02}`.
    """
    return TorchObjective(model, loss, batches, metrics)
