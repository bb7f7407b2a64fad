"""A PyTorch model as an objective."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any, Callable

import numpy as np

if TYPE_CHECKING:
    import torch
    from numpy.typing import NDArray
    from typing_extensions import TypeAlias

    Vector: TypeAlias = NDArray[np.float64]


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
        self._parameters = [parameter for parameter in model.parameters() if parameter.requires_grad]
        self._is_known_steady = False
        if not self._parameters:
            raise ValueError("from_torch: the model has no parameter that requires a gradient")
        if not self._batches or not all(isinstance(b, (tuple, list)) and len(b) == 2 for b in self._batches):
            raise ValueError(
                "from_torch: batches must hold pairs, as in [(inputs, targets)] for all the data"
            )
        self.minibatches = len(self._batches)
        self.start: Vector = torch.cat(
            [p.detach().reshape(-1).double().cpu() for p in self._parameters]
        ).numpy()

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

    def _losses(self, u: Vector, batch: int | None) -> Iterator[torch.Tensor]:
        """Their sum is Φ. Each is computed when it is asked for, so that one graph at a time takes memory."""
        import torch

        self.assign(u)
        for inputs, targets in self._batches if batch is None else [self._batches[batch]]:
            before = None if self._is_known_steady else torch.get_rng_state()
            loss = self._loss(self.model(inputs), targets)
            if before is not None and not torch.equal(before, torch.get_rng_state()):
                raise ValueError(
                    "from_torch: the model draws random numbers, as dropout does, so a run could not be "
                    "resumed or repeated; call model.eval() first"
                )
            self._is_known_steady = True
            yield loss / self.minibatches if batch is None else loss

    def _derivatives(self, of: torch.Tensor, create_graph: bool = False) -> list[torch.Tensor]:
        import torch

        found: Iterable[torch.Tensor | None] = [None] * len(self._parameters)
        if of.requires_grad:
            found = torch.autograd.grad(of, self._parameters, create_graph=create_graph, allow_unused=True)
        return [torch.zeros_like(p) if part is None else part for part, p in zip(found, self._parameters)]

    def _gather(self, parts: list[torch.Tensor], out: Vector, is_first: bool) -> None:
        for piece, part in zip(self._pieces(out), parts):
            dense = part.to_dense() if part.is_sparse else part
            piece.copy_(dense) if is_first else piece.add_(dense.cpu())

    def value(self, u: Vector, batch: int | None) -> float:
        import torch

        with torch.no_grad():
            return float(sum(loss.item() for loss in self._losses(u, batch)))

    def value_and_gradient(
        self, u: Vector, batch: int | None, out: Vector | None = None
    ) -> tuple[float, Vector]:
        out = np.empty_like(self.start) if out is None else out
        value = 0.0
        for number, loss in enumerate(self._losses(u, batch)):
            self._gather(self._derivatives(loss), out, number == 0)
            value += loss.item()
        return value, out

    def gradient(self, u: Vector, batch: int | None, out: Vector | None = None) -> Vector:
        return self.value_and_gradient(u, batch, out)[1]

    def hessian_vector(self, u: Vector, w: Vector, batch: int | None, out: Vector | None = None) -> Vector:
        import torch

        out = np.empty_like(self.start) if out is None else out
        direction = self._pieces(np.require(w, np.float64, ("C", "W")))
        for number, loss in enumerate(self._losses(u, batch)):
            gradient = self._derivatives(loss, create_graph=True)
            slope = torch.stack([(part * piece.to(part)).sum() for part, piece in zip(gradient, direction)])
            self._gather(self._derivatives(slope.sum()), out, number == 0)
        return out

    def metrics(self, u: Vector) -> Mapping[str, Any]:
        import torch

        if self._metrics is None:
            return {}
        modes = {module: module.training for module in self.model.modules()}
        try:
            with torch.no_grad():
                return self._metrics(self.assign(u))
        finally:  # the function may have called model.eval()
            for module, is_training in modes.items():
                module.training = is_training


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
