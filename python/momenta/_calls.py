"""Calls the script's object on the vectors that are shared with momenta, and checks what it returns."""

from __future__ import annotations

import ctypes
import errno
import inspect
import mmap
import operator
import os
import weakref
from collections.abc import Mapping
from typing import Any, Callable

import numpy as np

VALUE, GRADIENT, VALUE_AND_GRADIENT, HESSIAN_VECTOR, METRICS = range(1, 6)
METHODS = ("value", "gradient", "value_and_gradient", "hessian_vector", "metrics")
MOST_COPIED = 16_384  # dimensions; copying such a point costs less than lending it


class Misuse(Exception):
    """The script does not keep to the interface. The message says all, so no traceback is shown."""


def kind_of(thing: Any) -> str:
    shape = getattr(thing, "shape", None)
    return f"a {type(thing).__name__}" if shape is None else f"an array of shape {tuple(shape)}"


def as_number(thing: Any, source: str) -> float:
    if isinstance(thing, float):
        return thing
    if np.prod(getattr(thing, "shape", ())) == 1 and hasattr(thing, "item"):
        thing = thing.item()
    if not isinstance(thing, (int, float)):
        raise Misuse(f"{source} must be one real number, but it is {kind_of(thing)}")
    return float(thing)


def takes_out(method: Callable[..., Any]) -> bool:
    try:
        return "out" in inspect.signature(method).parameters
    except (TypeError, ValueError):  # it is compiled, and does not say
        return False


def shared_memory(descriptor: int, size: int) -> tuple[Any, int]:
    """That of the file, and -1. If `ulimit -f` forbids so large a file, a System V segment and its number."""
    try:
        os.ftruncate(descriptor, size)
        return mmap.mmap(descriptor, size), -1
    except OSError as error:
        if error.errno != errno.EFBIG:
            raise
    system = ctypes.CDLL(None, use_errno=True)
    system.shmat.restype = ctypes.c_ssize_t
    segment = system.shmget(0, ctypes.c_size_t(size), 0o600)
    address = system.shmat(segment, None, 0) if segment >= 0 else -1
    if address == -1:
        raise Misuse(
            f"the {size} bytes of memory that Momenta shares with Python are more than the limit on a file's "
            f"size, and the system gives no other ({os.strerror(ctypes.get_errno())}); raise ulimit -f"
        )
    system.shmctl(segment, 0, None)  # IPC_RMID: it is removed when the last process lets go of it
    return (ctypes.c_char * size).from_address(address), segment


class Calls:
    """The memory has four slots: two for the point, one for a direction, and one for the result."""

    def __init__(self, descriptor: int) -> None:
        self._descriptor = descriptor
        self.point_slot = 0
        self._methods: dict[str, Callable[..., Any]] = {}
        self._fill_out: set[str] = set()
        self._metric_names: set[str] | None = None

    def release(self) -> None:
        self._methods = {}

    def adopt(self, made: Any) -> list[str]:
        """Leaves the start in the result's slot. Returns the dimension, minibatches, methods and segment."""
        methods = {name: getattr(made, name) for name in METHODS if getattr(made, name, None) is not None}
        for name in ("value", "gradient"):
            if name not in methods and "value_and_gradient" not in methods:
                raise Misuse(
                    f"the objective has no {name}(u, batch); add it, or value_and_gradient(u, batch)"
                )
        for name, method in methods.items():
            if not callable(method):
                raise Misuse(f"the objective's {name} must be a method, but it is {kind_of(method)}")
        if getattr(made, "start", None) is None:
            raise Misuse("the objective has no start; set self.start to a 1-D array")
        start = np.asarray(made.start)
        if start.ndim != 1 or start.size == 0 or start.dtype.kind not in "fiu":
            raise Misuse(
                f"the objective's start must be a 1-D array of real numbers, but it has shape {start.shape} "
                f"and type {start.dtype}"
            )
        minibatches = getattr(made, "minibatches", 0) or 0
        if not hasattr(minibatches, "__index__") or not 0 <= operator.index(minibatches) < 2**31:
            raise Misuse(
                f"the objective's minibatches must be a whole number from 0, but it is {minibatches!r}"
            )

        self._methods = methods
        self._fill_out = {name for name, method in methods.items() if takes_out(method)}
        segment = self._share(start.size)
        self._result[:] = start
        return [str(start.size), str(operator.index(minibatches)), " ".join(methods), str(segment)]

    def _share(self, dimension: int) -> int:
        self._dimension = dimension
        self._slot_bytes = (dimension + 7) // 8 * 64
        self._memory, segment = shared_memory(self._descriptor, 4 * self._slot_bytes)
        self._slots = [self._view(slot) for slot in range(4)]
        self._result = self._slots[3]
        return segment

    def _view(self, slot: int) -> Any:
        return np.frombuffer(self._memory, np.float64, self._dimension, slot * self._slot_bytes)

    def make(self, call: int, batch: int | None) -> tuple[float, str]:
        """The script may change its `u`, or keep it. A large one is lent, for good if it is kept."""
        if self._dimension <= MOST_COPIED or self.point_slot == 1:
            return self._dispatch(call, self._slots[self.point_slot].copy(), batch)
        point = self._view(0)
        lent = weakref.ref(point)
        answer = self._dispatch(call, point, batch)
        del point
        if lent() is not None:
            self.point_slot = 1
        return answer

    def _dispatch(self, call: int, u: Any, batch: int | None) -> tuple[float, str]:
        methods = self._methods
        if call == METRICS:
            return 0.0, self._metrics(u)
        if call == HESSIAN_VECTOR:
            self._store("hessian_vector", self._call("hessian_vector", u, self._slots[2].copy(), batch))
            return 0.0, ""
        if call == VALUE:
            return as_number(methods["value"](u, batch), "what value returns"), ""
        if call == GRADIENT and "gradient" in methods:
            self._store("gradient", self._call("gradient", u, batch))
            return 0.0, ""
        if "value_and_gradient" not in methods:
            value = as_number(methods["value"](u.copy(), batch), "what value returns")
            self._store("gradient", self._call("gradient", u, batch))
            return value, ""
        both = self._call("value_and_gradient", u, batch)
        if not isinstance(both, (tuple, list)) or len(both) != 2:
            raise Misuse(
                f"value_and_gradient must return a number and an array, but it returns {kind_of(both)}"
            )
        value = as_number(both[0], "the first thing that value_and_gradient returns")
        self._store("value_and_gradient", both[1])
        return value, ""

    def _call(self, name: str, *arguments: Any) -> Any:
        if name in self._fill_out:
            return self._methods[name](*arguments, out=self._result)
        return self._methods[name](*arguments)

    def _store(self, name: str, vector: Any) -> None:
        if vector is self._result:
            return
        array = np.asarray(vector)
        if array.shape != self._result.shape or array.dtype.kind not in "fiu":
            raise Misuse(
                f"{name} must return an array of real numbers with the start's shape, {self._result.shape}, "
                f"but it returns {kind_of(vector)} of type {array.dtype}"
            )
        self._result[:] = array

    def _metrics(self, u: Any) -> str:
        found = self._methods["metrics"](u)
        if not isinstance(found, Mapping) or not all(isinstance(n, str) and "\0" not in n for n in found):
            raise Misuse(
                f'metrics must return names and numbers, such as {{"test_error": 0.02}}, not {found!r}'
            )
        if self._metric_names is None:
            self._metric_names = set(found)
        if self._metric_names != set(found):
            raise Misuse(
                f"metrics returned {sorted(self._metric_names)} at first, and now {sorted(found)}; always "
                "return the same names, with NaN where there is no value"
            )
        return "\0".join(f"{name}\0{as_number(x, 'the metric ' + name).hex()}" for name, x in found.items())
