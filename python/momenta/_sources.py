"""Notes which files of the user's code this process loads, by whatever way and from wherever."""

from __future__ import annotations

import builtins
import contextlib
import hashlib
import os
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


def frames() -> Iterator[FrameType]:
    frame: FrameType | None = sys._getframe()
    while frame is not None:
        yield frame
        frame = frame.f_back


def only_passes_on(frame: FrameType) -> bool:
    file = Path(frame.f_code.co_filename)
    if file.name.startswith("<") or file.parent == OWN_PACKAGE:
        return True
    return file.resolve().is_relative_to(STANDARD_LIBRARY) and not SITE_NAMES.intersection(file.parts)


def namespace_of(module: ModuleType) -> dict[str, Any]:
    """Asking in the usual way would load a module that is imported lazily."""
    namespace: dict[str, Any] = object.__getattribute__(module, "__dict__")
    return namespace


def name_in_package(file: Path) -> str:
    top = next((folder for folder in file.parents if not (folder / "__init__.py").exists()), file.parent)
    return str(file.relative_to(top))


class Sources:
    """Making one changes how this process imports.

    A file is "near" if it is a module from the script's folder, or below it. Such a file enters a run's id by
    its path from there. Any other enters by its name alone, since it may or may not move with the script, and
    does not enter again if the study lists it in `files`.
    """

    def __init__(self, script: Path, listed: list[str], before_work: Callable[[], None]) -> None:
        """`before_work` is called once, before the user's code does more than prepare."""
        self.libraries = Libraries(script.parent)
        self.checksums: dict[Path, str] = {}
        self.late_import = ""  # the complaint about one
        self.report: Callable[[Any], None] | None = None  # takes the files that a worker loads
        self._script = script
        self._listed = {Path(path).resolve() for path in listed}
        self._near: set[Path] = set()
        self._texts: list[tuple[bytes, str]] = []  # of the modules, each with the name of its package
        self._admitted: set[str] = set()  # the paths as their loaders have them
        self._temporary: list[str] = []
        self._last_opened = ""
        self._is_sealed = False
        self._before_work: Callable[[], None] | None = before_work
        setattr(builtins, BEFORE_WORK, self.begin_work)
        wrap(SourceFileLoader, "get_code", self._load_source)
        wrap(SourcelessFileLoader, "get_code", self._load_compiled)
        wrap(ExtensionFileLoader, "create_module", self._load_compiled)
        for method in {"get_code", "load_module"} & vars(zipimport.zipimporter).keys():
            wrap(zipimport.zipimporter, method, self._load_archived)
        sys.addaudithook(self._audit)

    def begin_work(self) -> None:
        action, self._before_work = self._before_work, None
        if action is not None:
            action()

    def _load_source(self, usual: Callable[..., Any], loader: Any, name: str) -> Any:
        content = self._admit(loader.path, loader.name, may_be_near=True)
        if content is None:
            return usual(loader, name)
        is_package = Path(loader.path).stem == "__init__"
        self._texts.append((content, loader.name if is_package else loader.name.rpartition(".")[0]))
        if self._before_work is not None and type(loader) is SourceFileLoader:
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

    def _is_generated(self, file: Path, name: str) -> bool:
        """Libraries write code to temporary folders, or to caches from which they load it by its path."""
        if any(map(file.is_relative_to, self._temporary)):
            return True
        for frame in frames():
            if frame.f_code.co_name == "_find_and_load" and frame.f_locals.get("name") == name:
                return False
        asker = next((frame for frame in frames() if not only_passes_on(frame)), None)
        return asker is not None and self.libraries.hold(asker.f_code.co_filename)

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
        if (self._is_sealed or not is_near) and self._is_generated(file, name):
            return None
        self._admitted.add(path)
        content = file.read_bytes()
        self._last_opened = ""
        checksum = hashlib.sha256(content).hexdigest()
        if self.report is not None:
            self.report([str(file), checksum, is_near])
        else:
            self.note(file, checksum, is_near)
        return content

    def note(self, file: Path, checksum: str, is_near: bool) -> None:
        """Raises ImportError if that content can no longer enter the run's id."""
        if self.checksums.get(file) == checksum:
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
        if is_near:
            self._near.add(file)

    def seal(self) -> None:
        """Ends the list, after adding the modules from other folders that functions import when called."""
        names = [name for text, package in self._texts for name in imported_names(text, package, True)]
        for name in names:  # it grows meanwhile
            for spec in specs_along(name):
                if not spec.has_location or spec.origin is None:
                    continue
                path = getattr(spec.loader, "archive", spec.origin)
                file, is_inside = self._place(path)
                if is_inside or not file.is_file() or self.libraries.hold(path):
                    break
                if file not in self.checksums:
                    content = file.read_bytes()
                    self.note(file, hashlib.sha256(content).hexdigest(), False)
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

        def entry(file: Path) -> tuple[bool, bool, str, Path]:
            is_near = file in self._near
            name = str(file.relative_to(self._script.parent)) if is_near else name_in_package(file)
            return file != self._script, not is_near, name, file

        entries = sorted(map(entry, self.checksums), key=lambda entry: entry[:3])
        return [field for *_, name, file in entries for field in (str(file), name, self.checksums[file])]
