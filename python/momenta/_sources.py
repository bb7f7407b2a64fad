"""Notes which files of the user's code this process loads, by whatever way and from wherever."""

from __future__ import annotations

import builtins
import contextlib
import hashlib
import os
import re
import sys
import zipimport
from collections.abc import Callable, Iterator
from importlib.machinery import ExtensionFileLoader, SourceFileLoader, SourcelessFileLoader
from pathlib import Path
from types import FrameType, ModuleType
from typing import Any

from ._hooks import wrap
from ._installed import OWN_PACKAGE, SITE_NAMES, STANDARD_LIBRARY, Libraries
from ._syntax import compile_with_call, imported_names, specs_along

BEFORE_WORK = "__momenta_before_work__"
WORKERS = re.compile(rb"\b(Parallel|Pool|Process|ProcessPoolExecutor)\(")


def frames() -> Iterator[FrameType]:
    frame: FrameType | None = sys._getframe()
    while frame is not None:
        yield frame
        frame = frame.f_back


def asking_file() -> str | None:
    """The file of the code that asks for an import. Python's own functions only pass such a request on."""
    for frame in frames():
        file = Path(frame.f_code.co_filename)
        if file.name.startswith("<") or file.parent == OWN_PACKAGE:
            continue
        if SITE_NAMES.intersection(file.parts) or not file.resolve().is_relative_to(STANDARD_LIBRARY):
            return str(file)
    return None


def namespace_of(module: ModuleType) -> dict[str, Any]:
    """Asking in the usual way would load a module that is imported lazily."""
    namespace: dict[str, Any] = object.__getattribute__(module, "__dict__")
    return namespace


def name_in_package(file: Path, module: str) -> str:
    """The file's name, below the packages that the module's name mentions."""
    packages = module.split(".") if file.stem == "__init__" else module.split(".")[:-1]
    is_below = list(file.parent.parts[-len(packages) :]) == packages
    return "/".join([*packages, file.name]) if is_below else file.name


class Sources:
    """Making one changes how this process imports.

    A file is "near" if it is a module from the script's folder, or below it. Such a file enters a run's id by
    its path from there. Any other enters by its name alone, since it may or may not move with the script, and
    does not enter again if the study lists it in `files`.
    """

    def __init__(self, script: Path, listed: list[str]) -> None:
        self.libraries = Libraries(script.parent)
        self.checksums: dict[Path, str] = {}
        self.late_import = ""  # the complaint about one
        self.report: Callable[[Any], None] | None = None  # takes the files that a worker loads
        self.before_work: Callable[[], None] | None = None  # called once, when code does more than prepare
        self._script = script
        self._listed = {Path(path).resolve() for path in listed}
        self._places: dict[Path, tuple[bool, str]] = {}  # whether each is not near, and its name in the id
        self._texts: list[tuple[bytes, str]] = []  # of the modules, each with the name of its package
        self._admitted: set[str] = set()  # the paths as their loaders have them
        self._temporary: list[str] = []
        self._last_opened = ""
        self._is_sealed = False
        setattr(builtins, BEFORE_WORK, self.begin_work)
        wrap(SourceFileLoader, "get_code", self._load_source)
        wrap(SourcelessFileLoader, "get_code", self._load_compiled)
        wrap(ExtensionFileLoader, "create_module", self._load_compiled)
        for method in {"get_code", "load_module"} & vars(zipimport.zipimporter).keys():
            wrap(zipimport.zipimporter, method, self._load_archived)
        sys.addaudithook(self._audit)

    def begin_work(self) -> None:
        action, self.before_work = self.before_work, None
        if action is not None:
            action()

    def _load_source(self, usual: Callable[..., Any], loader: Any, name: str) -> Any:
        content = self._admit(loader.path, loader.name, may_be_near=True)
        if content is None:
            return usual(loader, name)
        is_package = Path(loader.path).stem == "__init__"
        self._texts.append((content, loader.name if is_package else loader.name.rpartition(".")[0]))
        if self.before_work is not None and type(loader) is SourceFileLoader:
            with contextlib.suppress(RecursionError):  # a very long formula is too deep for a tree
                return compile_with_call(content, loader.path, BEFORE_WORK)
        self.begin_work()
        # A file in __pycache__ can pass for a source that was edited within the same second.
        return loader.source_to_code(content, loader.path)

    def _load_compiled(self, usual: Callable[..., Any], loader: Any, name: Any) -> Any:
        if self._admit(loader.path, loader.name, may_be_near=True) is not None:
            self.begin_work()
        return usual(loader, name)

    def _load_archived(self, usual: Callable[..., Any], loader: Any, name: str) -> Any:
        if self._admit(loader.archive, name) is not None:
            self.begin_work()
        return usual(loader, name)

    def _audit(self, event: str, details: tuple[Any, ...]) -> None:
        """Finds code that is read and compiled without a loader, as by `runpy.run_path` or by `exec`."""
        if event == "open":
            if isinstance(details[0], (str, os.PathLike)):
                self._last_opened = os.fsdecode(details[0])
        elif event == "compile":
            (source, name), path, self._last_opened = details, self._last_opened, ""
            if path and isinstance(source, bytes):
                with contextlib.suppress(OSError):
                    if name == path or (path.endswith(".py") and self._holds(path, source)):
                        self._admit(path, "")
        elif event in ("tempfile.mkdtemp", "tempfile.mkstemp"):
            self._temporary.append(os.path.realpath(os.fsdecode(details[0])))

    def _holds(self, path: str, source: bytes) -> bool:
        content = Path(path).read_bytes()
        self._last_opened = ""
        return content.splitlines() == source.splitlines()

    def _is_from_cache(self, file: Path, name: str) -> bool:
        """Libraries generate code, and then load it by its path or from a hidden folder such as ~/.cache."""
        asker = asking_file()
        if asker is None or not self.libraries.hold(asker):
            return False
        is_hidden = any(f.name.startswith(".") and f not in self._script.parents for f in file.parents)
        return is_hidden or not any(
            frame.f_code.co_name == "_find_and_load" and frame.f_locals.get("name") == name
            for frame in frames()
        )

    def _place(self, path: str) -> tuple[Path, bool]:
        """The path by which a file is known, and whether that is in the script's folder."""
        given = Path(os.path.abspath(path))
        for file in (given, given.parent.resolve() / given.name):
            if file.is_relative_to(self._script.parent):
                return file, True
        return Path(path).resolve(), False

    def _admit(self, path: str, name: str, may_be_near: bool = False) -> bytes | None:
        """The content of a file of the user's code, and None for any other."""
        if path != str(self._script) and self.libraries.hold(path):
            return None
        file, is_inside = self._place(path)
        is_near = is_inside and may_be_near
        if any(map(file.is_relative_to, self._temporary)):
            return None
        if (self._is_sealed or not is_near) and self._is_from_cache(file, name):
            return None
        self._admitted.add(path)
        content = file.read_bytes()
        self._last_opened = ""
        checksum = hashlib.sha256(content).hexdigest()
        if self.report is not None:
            self.report([str(file), name, checksum, is_near])
        else:
            self.note(file, name, checksum, is_near)
        return content

    def note(self, file: Path, module: str, checksum: str, is_near: bool) -> None:
        """Raises ImportError if that content can no longer enter the run's id."""
        if self.checksums.get(file) == checksum and (self._is_sealed or not is_near):
            return
        if file.resolve() in self._listed and (self._is_sealed or not is_near):
            return
        if self._is_sealed:
            self.late_import = (
                f"{file} has changed since the objective was made; run the study again"
                if file in self.checksums
                else f"{file} was imported after the objective was made, so its content is not in the run's "
                "id; import it at the top of the script, or list it in files"
            )
            raise ImportError(self.late_import)
        self.checksums[file] = checksum
        name = str(file.relative_to(self._script.parent)) if is_near else name_in_package(file, module)
        self._places[file] = not is_near, name

    def seal(self) -> None:
        """Ends the list, after adding the modules that functions will import when they are called.

        Those of the script's folder are added only if workers may import them. To add them always would
        change the ids of stored runs whose script has such a function and never calls it.
        """
        may_have_workers = any(WORKERS.search(text) for text, _ in self._texts)
        names = [name for text, package in self._texts for name in imported_names(text, package, True)]
        for name in names:  # it grows meanwhile
            for spec in specs_along(name):
                if not spec.has_location or spec.origin is None:
                    continue
                path = getattr(spec.loader, "archive", spec.origin)
                file, is_inside = self._place(path)
                if (is_inside and not may_have_workers) or not file.is_file() or self.libraries.hold(path):
                    break
                if file not in self.checksums:
                    content = file.read_bytes()
                    self.note(file, spec.name, hashlib.sha256(content).hexdigest(), False)
                    if file in self.checksums:
                        names += imported_names(content, spec.parent or "", False)
        self._is_sealed = True

    def modules(self) -> dict[str, ModuleType]:
        """Those of the user's code that are imported."""
        found = {}
        for name, module in list(sys.modules.items()):
            loader = namespace_of(module).get("__loader__") if issubclass(type(module), ModuleType) else None
            path = getattr(loader, "archive", getattr(loader, "path", None))
            if isinstance(path, str) and path in self._admitted:
                found[name] = module
        return found

    def described(self) -> list[str]:
        """A path, a name and a checksum for each file, with the script first, and in the order of the id."""
        files = sorted(self._places, key=lambda file: (file != self._script, self._places[file]))
        return [field for file in files for field in (str(file), self._places[file][1], self.checksums[file])]
