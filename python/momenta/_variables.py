"""Gives workers the global variables of the user's code, which may have changed since the script began."""

from __future__ import annotations

import hashlib
import importlib
import io
import marshal
import mmap
import os
import pickle
import pkgutil
import sys
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager, suppress
from functools import _lru_cache_wrapper
from itertools import islice
from types import CellType, FunctionType, ModuleType
from typing import IO, Any, Union

import numpy as np

from ._notes import memory_file, path_of
from ._sources import Sources, namespace_of

MOST_BYTES = 2**20  # a larger value has a file of its own, and is packed again only if it shows a change
HANDLES = ("multiprocessing", "concurrent", "joblib", "_io", "_thread")  # they mean nothing to a worker

Key = tuple[str, str, str]  # the names of a module, of a class in it or else "", and of a variable
Packed = tuple[bytes, Union[bytes, str]]  # a digest, and the pickle or the path of a file that has it


@contextmanager
def replacing(descriptor: int) -> Iterator[IO[bytes]]:
    """The file is replaced whole, since a worker may be reading the old one."""
    with open(memory_file(), "wb") as file:
        yield file
        file.flush()
        os.dup2(file.fileno(), descriptor, inheritable=False)


def is_handle(value: Any) -> bool:
    return type(value).__module__.partition(".")[0] in HANDLES


def is_mapped(value: Any) -> bool:
    """Such an array may be larger than the memory."""
    return is_mapped(value.base) if issubclass(type(value), np.ndarray) else type(value) is mmap.mmap


def held_by(function: FunctionType) -> tuple[Any, ...]:
    cells = {}
    for place, cell in enumerate(function.__closure__ or ()):
        with suppress(ValueError):  # it is empty
            cells[place] = cell.cell_contents
    return function.__defaults__, function.__kwdefaults__, vars(function), cells


def fill(function: Any, held: tuple[Any, ...]) -> None:
    function.__defaults__, function.__kwdefaults__, function.__dict__, cells = held
    for place, value in cells.items():
        function.__closure__[place].cell_contents = value


def new_function(module: str, marshalled: bytes) -> FunctionType:
    code = marshal.loads(marshalled)
    cells = tuple(CellType() for _ in code.co_freevars)
    return FunctionType(code, vars(importlib.import_module(module)), closure=cells)


class Packer(pickle.Pickler):
    """Packs the functions of these modules with the values that they hold, even if they have no name."""

    def __init__(self, file: Any, modules: Collection[str]) -> None:
        super().__init__(file, pickle.HIGHEST_PROTOCOL)
        self._modules = modules

    def reducer_override(self, value: Any) -> Any:
        if is_handle(value) or is_mapped(value):
            raise TypeError
        if type(value) in (staticmethod, classmethod):
            return type(value), (value.__func__,)
        if type(value) is not FunctionType or value.__globals__.get("__name__") not in self._modules:
            return NotImplemented
        with suppress(Exception):  # it is a lambda, or was defined in a function
            if pkgutil.resolve_name(name := f"{value.__module__}:{value.__qualname__}") is value:
                return pkgutil.resolve_name, (name,), held_by(value), None, None, fill
        code = marshal.dumps(value.__code__, 2)  # later versions also record which objects are shared
        return new_function, (value.__globals__["__name__"], code), held_by(value), None, None, fill


class Survey(Packer):
    """What packing a value would give. The digest is None if the value cannot be packed."""

    def __init__(self, value: Any, modules: Collection[str]) -> None:
        super().__init__(self, modules)
        self.digest: bytes | None = None
        self.size = 0
        self.arrays: dict[int, Any] = {}
        self._hash = hashlib.sha256()
        with suppress(Exception):
            self.dump(value)
            self.digest = self._hash.digest()
        self.clear_memo()

    def write(self, data: Any) -> None:
        data = pickle.PickleBuffer(data).raw()
        self.size += len(data)
        self._hash.update(data)

    def reducer_override(self, value: Any) -> Any:
        is_tensor = issubclass(type(value), getattr(sys.modules.get("torch"), "Tensor", ()))
        if is_tensor or type(value) is np.ndarray:
            self.arrays[id(value)] = value
        if is_tensor:
            with suppress(Exception):  # the usual pickle holds an address, which differs between processes
                return tuple, (type(value), value.requires_grad, value.detach().numpy(), vars(value))
        return super().reducer_override(value)


def outline(value: Any, depth: int = 3) -> Any:
    """Changes with most changes of a value, and costs little however large that is."""
    kind = type(value)
    if kind is np.ndarray and not value.dtype.hasobject:
        return id(value), value.flat[:: 1 + value.size // 1000].tobytes()
    if depth == 0 or issubclass(kind, (type, ModuleType)):
        return id(value)
    if kind is FunctionType:
        *parts, cells = held_by(value)
        return id(value), [outline(part, depth - 1) for part in (*parts, *cells.values())]
    if kind not in (dict, list, tuple):
        try:
            return id(value), outline(object.__getattribute__(value, "__dict__"), depth)
        except Exception:  # it has none, or stands for something that is not there yet
            return id(value)
    parts = list(islice(value.values() if kind is dict else value, 30))
    return id(value), len(value), [outline(part, depth - 1) for part in parts]


class Variables:
    def __init__(self, sources: Sources, warn: Callable[[str], None]) -> None:
        self._sources = sources
        self._warn = warn
        self._first: dict[Key, Any] = {}  # the outlines once the script had run
        self._large: dict[Key, tuple[Any, Packed | None]] = {}  # packed only once for each outline
        self._arrays: dict[Key, list[Any]] = {}  # some from within each, however deep they lie
        self._files: dict[Key, int] = {}
        self._taken: dict[Key, bytes] = {}

    def _all(self) -> Iterator[tuple[Key, Any]]:
        for name, module in self._sources.modules().items():
            variables = dict(namespace_of(module))
            owners = {"": variables}
            for variable, value in variables.items():
                if issubclass(type(value), type) and vars(value).get("__module__") == name:
                    owners[variable] = dict(vars(value))
            for owner, held in owners.items():
                for variable, value in held.items():
                    if not variable.startswith("__") and not issubclass(type(value), ModuleType):
                        yield (name, owner, variable), value

    def remember(self) -> None:
        self._first = {key: outline(value) for key, value in self._all()}

    def _pack(self, key: Key, value: Any, modules: Collection[str]) -> Packed | None:
        survey = Survey(value, modules)
        self._arrays[key] = [array for array in survey.arrays.values() if type(array) is np.ndarray][:300]
        with suppress(Exception):
            if survey.digest and survey.size <= MOST_BYTES:
                Packer(small := io.BytesIO(), modules).dump(value)
                return survey.digest, small.getvalue()
            if survey.digest:
                if key not in self._files:
                    self._files[key] = memory_file()
                with replacing(self._files[key]) as file:
                    Packer(file, modules).dump(value)
                return survey.digest, path_of(self._files[key])
        return None

    def _warn_of(self, key: Key, why: str, advice: str) -> None:
        name = ".".join(filter(None, key))
        self._warn(f"workers may compute another function than the script: {name} {why}; {advice}")

    def pack(self) -> dict[Key, Packed]:
        values, modules = {}, self._sources.modules()
        for key, value in self._all():
            now = outline(value)
            before, packed = self._large.pop(key, (None, None))
            if before != (now, [outline(array) for array in self._arrays.get(key, [])]):
                packed = self._pack(key, value, modules)
                if packed is None and self._first and self._first.get(key) != now and not is_handle(value):
                    advice = "keep what they need of it in a variable of its own, or pass that as an argument"
                    self._warn_of(key, "has changed, and cannot be sent to them", advice)
            if packed is None or isinstance(packed[1], str):
                self._large[key] = (now, [outline(array) for array in self._arrays[key]]), packed
            if packed is not None:
                values[key] = packed
            if type(value) is _lru_cache_wrapper and value.__module__ in modules and value.cache_info()[3]:
                advice = "if these are random, or depend on a variable, keep them in a global variable"
                self._warn_of(key, "has cached results, which they compute anew", advice)
        return values

    def take(self, values: dict[Key, Packed]) -> None:
        """A value that is right already stays, since other objects may refer to it."""
        modules = self._sources.modules()
        holders: dict[int, list[Key]] = {}  # of each array
        surveys, replaced = [], set()
        for key, (wanted, data) in values.items():
            name, owner, variable = key
            if name not in sys.modules or self._taken.get(key) == wanted:
                continue
            self._taken[key] = wanted
            try:
                holder = getattr(sys.modules[name], owner) if owner else sys.modules[name]
                surveys.append(own := Survey(vars(holder).get(variable), modules))  # so no id is used again
                for array in own.arrays:
                    holders.setdefault(array, []).append(key)
                if variable not in vars(holder) or own.digest != wanted:
                    replaced.add(key)
                    with open(data, "rb") if isinstance(data, str) else io.BytesIO(data) as file:
                        setattr(holder, variable, pickle.load(file))
            except Exception as error:
                self._warn_of(key, f"did not reach them ({error})", "make it at the top of the script")
        for keys in holders.values():
            if len(keys) > 1 and replaced.intersection(keys):
                advice = "if a task writes to one of them, let it read only that one"
                self._warn_of(keys[0], f"no longer shares its arrays with {keys[1][2]}", advice)
