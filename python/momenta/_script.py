"""Runs the user's script, and makes its object."""

from __future__ import annotations

import importlib.util
import inspect
import os
import random
import sys
from collections.abc import Callable
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

from ._calls import Misuse
from ._hooks import after_import
from ._sources import Sources, asking_file


class Substitute:
    """A loader that gives the importer whichever module a function returns."""

    def __init__(self, provide: Callable[[], ModuleType]) -> None:
        self._provide = provide

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        del sys.modules[module.__name__]
        sys.modules[module.__name__] = self._provide()


def substitute(name: str, provide: Callable[[], ModuleType]) -> ModuleSpec:
    loader: Any = Substitute(provide)
    return ModuleSpec(name, loader)


class Script:
    """A process runs one script once."""

    def __init__(self, path: str, listed: list[str]) -> None:
        self.path = Path(path).parent.resolve() / Path(path).name
        self.sources = Sources(self.path, listed)
        self.module: ModuleType | None = None
        self.has_run = False
        self.seed = 0
        stem = self.path.stem
        self.name = stem if stem.isidentifier() and stem not in sys.modules else "_objective"
        if self._library_of_its_name() is not None:
            self.name = "_objective"
        finder: Any = self
        sys.meta_path.insert(0, finder)
        after_import({"torch": lambda torch: torch.manual_seed(self.seed)})

    def _library_of_its_name(self) -> ModuleSpec | None:
        others = [entry for entry in sys.path if Path(entry).resolve() != self.path.parent]
        spec = PathFinder.find_spec(self.path.stem, others) if self.path.stem.isidentifier() else None
        return spec if spec and spec.origin and self.sources.libraries.hold(spec.origin) else None

    def find_spec(self, name: str, folders: Any = None, target: Any = None) -> ModuleSpec | None:
        """A script named queue.py must not hide that library from other libraries, or from itself."""
        if name != self.path.stem or name == self.name:
            return None
        asker = asking_file() or str(self.path)
        if (module := self.module) and asker != str(self.path) and not self.sources.libraries.hold(asker):
            return substitute(name, lambda: module)
        return self._library_of_its_name()

    def reseed(self, seed: int) -> None:
        """So that a run which resumes gets the same object, also from a script that leaves this out."""
        self.seed = seed
        random.seed(seed)
        np.random.seed(seed % 2**32)
        if "torch" in sys.modules:
            sys.modules["torch"].manual_seed(seed)

    def run(self, before_work: Callable[[], None]) -> None:
        """The libraries that it imports first serve every seed, so `before_work` must give it its own."""
        os.chdir(self.path.parent)
        sys.argv[:] = [str(self.path)]
        loader = SourceFileLoader(self.name, str(self.path))
        spec = importlib.util.spec_from_file_location(self.name, self.path, loader=loader)
        assert spec is not None
        self.module = sys.modules[self.name] = importlib.util.module_from_spec(spec)
        self.sources.before_work = before_work
        self.reseed(0)
        loader.exec_module(self.module)
        self.sources.begin_work()
        self.has_run = True

    def make(self, parameters: dict[str, Any]) -> Any:
        maker, seed = getattr(self.module, "Objective", None), self.seed
        if not callable(maker):
            raise Misuse(f"{self.path} has no Objective; define a class or a function of that name")
        self.reseed(seed)
        try:
            signature = inspect.signature(maker)
        except ValueError:  # it is compiled, and does not say
            return maker(seed, **parameters)
        # The seed is the first argument under any name, or any argument of that name.
        named = signature.parameters.get("seed")
        by_name = named is not None and named.kind != named.POSITIONAL_ONLY
        first, keywords = ((), {**parameters, "seed": seed}) if by_name else ((seed,), parameters)
        try:
            signature.bind(*first, **keywords)
        except TypeError as error:
            given = ", ".join(["seed", *parameters])
            raise Misuse(
                f"Objective{signature} cannot be called with {given}: {error}; it must take the seed, and "
                "the parameters that [problem] and [grid] name"
            ) from None
        return maker(*first, **keywords)
