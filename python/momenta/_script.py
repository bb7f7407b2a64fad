"""Loads the user's script afresh for each object, and notes which files of its folder it loads."""

from __future__ import annotations

import gc
import hashlib
import importlib
import importlib.util
import inspect
import os
import random
import sys
import sysconfig
from importlib.machinery import ExtensionFileLoader, SourceFileLoader, SourcelessFileLoader
from pathlib import Path
from typing import Any

import numpy as np

from ._calls import Misuse


def seed_generators(seed: int) -> None:
    """So that a run which resumes gets the same object, also from a script that leaves this out."""
    random.seed(seed)
    np.random.seed(seed % 2**32)
    if "torch" in sys.modules:
        sys.modules["torch"].manual_seed(seed)


class Loader:
    """Making one changes how this process imports."""

    def __init__(self) -> None:
        self.sources: dict[str, str] = {}  # the SHA-256 of the script, and then of each module, by its path
        self.late_import = ""  # the complaint about one
        self._folder = Path(os.devnull)
        self._libraries: list[Path] = []  # those below the folder
        self._packages: set[str] = set()  # the first names of the script and its modules
        self._is_sealed = False
        self._search_path = list(sys.path)
        self._seed = 0
        self._seed_torch_on_import()
        self._watch(SourceFileLoader, "get_code")
        self._watch(SourcelessFileLoader, "get_code")
        self._watch(ExtensionFileLoader, "create_module")

    def _seed_torch_on_import(self) -> None:
        """An interpreter's first object must get the numbers of a later one, which finds PyTorch loaded."""
        usual = SourceFileLoader.exec_module

        def execute(loader: Any, module: Any) -> None:
            usual(loader, module)
            if loader.name == "torch":
                module.manual_seed(self._seed)

        setattr(SourceFileLoader, usual.__name__, execute)

    def _watch(self, kind: type, method: str) -> None:
        usual = getattr(kind, method)

        def load(loader: Any, name: Any) -> Any:
            content = self._admit(loader.name, loader.path)
            if content is None or kind is not SourceFileLoader:
                return usual(loader, name)
            # A file in __pycache__ can pass for a source that was edited within the same second.
            return loader.source_to_code(content, loader.path)

        setattr(kind, method, load)

    def _admit(self, name: str, path: str) -> bytes | None:
        """The content of a file of the folder, and None for any other."""
        given = Path(os.path.abspath(path))
        file = given if given.is_relative_to(self._folder) else given.parent.resolve() / given.name
        if not file.is_relative_to(self._folder) or any(map(file.is_relative_to, self._libraries)):
            return None
        if {"site-packages", "dist-packages"} & set(file.relative_to(self._folder).parts):
            return None
        self._packages.add(name.partition(".")[0])
        if self._is_sealed:
            self.late_import = (
                f"{file} was imported after the objective was made, so its content is not in the run's id; "
                "import it at the top of the script"
            )
            raise ImportError(self.late_import)
        content = file.read_bytes()
        self.sources[str(file)] = hashlib.sha256(content).hexdigest()
        return content

    def _enter(self, script: Path) -> None:
        """Forgets the script and the modules of the previous object. Installed libraries stay loaded."""
        for name in [name for name in sys.modules if name.partition(".")[0] in self._packages]:
            del sys.modules[name]
        if self._packages:
            gc.collect()
        self.sources, self.late_import, self._packages, self._is_sealed = {}, "", set(), False
        self._folder = script.parent
        libraries = [Path(sysconfig.get_path("stdlib")).resolve(), Path(__file__).resolve().parent]
        self._libraries = [library for library in libraries if self._folder in library.parents]
        os.chdir(self._folder)
        sys.path[:] = [str(self._folder), *self._search_path]
        sys.argv[:] = [str(script)]
        importlib.invalidate_caches()

    def make(self, path: str, seed: int, parameters: dict[str, Any]) -> Any:
        script = Path(path).parent.resolve() / Path(path).name
        self._enter(script)
        self._seed = seed
        name = script.stem if script.stem.isidentifier() and script.stem not in sys.modules else "_objective"
        loader = SourceFileLoader(name, str(script))
        spec = importlib.util.spec_from_file_location(name, script, loader=loader)
        assert spec is not None
        module = sys.modules[name] = importlib.util.module_from_spec(spec)
        seed_generators(seed)
        loader.exec_module(module)

        maker = getattr(module, "Objective", None)
        if not callable(maker):
            raise Misuse(f"{script} has no Objective; define a class or a function of that name")
        seed_generators(seed)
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

    def seal(self) -> None:
        self._is_sealed = True
