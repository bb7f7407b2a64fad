"""Notices the derivatives that PyTorch and JAX leave out without a word."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from typing import TYPE_CHECKING, Callable

import numpy as np

if TYPE_CHECKING:
    from numpy.typing import NDArray
    from typing_extensions import TypeAlias

    Vector: TypeAlias = NDArray[np.float64]


def listed(names: Sequence[str], most: int = 8) -> str:
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")


class Voice:
    """Gives each warning of one objective once."""

    def __init__(self, adapter: str) -> None:
        self._adapter = adapter
        self._said: set[str] = set()

    def warn(self, text: str) -> None:
        if text not in self._said:
            self._said.add(text)
            warnings.warn(f"{self._adapter}: {text}", stacklevel=2)

    def warn_of_unused(self, names: Sequence[str]) -> None:
        if names:
            self.warn(
                f"no gradient reaches {listed(names)}, so the loss does not train that part of the start"
            )


def confirm_product(
    product: Vector,
    gradient: Callable[[Vector], Vector],
    u: Vector,
    w: Vector,
    *,
    epsilon: float,
    suspect: str,
    voice: Voice,
) -> None:
    """Raises NotImplementedError if differences of the gradient show that `product` is not ∇²Φ(u) w.

    A derivative that was written by hand may hide a part of its work from the second differentiation. Only
    numbers can tell that from a part that is really constant. `epsilon` is the gradient's precision.
    """
    if not np.any(w) or not np.isfinite(product).all():
        return
    tolerance = epsilon ** (1 / 3)
    longest = tolerance / np.max(np.abs(w) / np.maximum(np.abs(u), 1))
    previous = None
    # A long step may cross a kink, and a short one magnifies rounding, so no single step can refute it.
    for step in longest / 8.0 ** np.arange(4):
        difference = (gradient(u + step * w) - gradient(u - step * w)) / (2 * step)
        error = np.linalg.norm(difference - product)
        if error <= tolerance * np.linalg.norm(product):
            return
        if previous is not None and np.any(previous) and np.linalg.norm(difference - previous) < error / 20:
            raise NotImplementedError(
                f"the second derivative through {suspect} disagrees with differences of the gradient"
            )
        previous = difference
    voice.warn(
        f"differences of the gradient neither confirm nor refute the second derivative through {suspect}; "
        "the curvature is right only if that derivative can itself be differentiated"
    )
