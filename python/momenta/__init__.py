"""Reads Momenta's results, and turns PyTorch and JAX models into its objectives.

Importing it needs only NumPy. Each function imports what else it needs.
"""

from ._jax import JaxObjective, from_jax
from ._results import Results, load
from ._torch import TorchObjective, from_torch

__all__ = ["JaxObjective", "Results", "TorchObjective", "from_jax", "from_torch", "load"]
