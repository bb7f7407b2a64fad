"""What can be learnt from the text of the user's code, without running it."""

from __future__ import annotations

import ast
import contextlib
import importlib.util
import re
import sys
from collections.abc import Iterator
from importlib.machinery import ModuleSpec
from types import CodeType
from typing import Any

# What scripts call before their imports, to set the search path, variables, warnings, logs and plots, and to
# define classes and functions.
SETTING_CALLS = set(
    "Path abspath absolute addsitedir append dirname expanduser extend filterwarnings get getcwd getenv "
    "insert join normpath realpath resolve setdefault simplefilter str "
    "Formatter StreamHandler addHandler basicConfig captureWarnings getLogger setFormatter setLevel "
    "rc set_printoptions seterr switch_backend update use "
    "TypeVar abstractmethod cache cached_property classmethod contextmanager dataclass field lru_cache "
    "namedtuple property staticmethod".split()
)


def only_sets(function: ast.AST) -> bool:
    return getattr(function, "attr", getattr(function, "id", "")) in SETTING_CALLS


def only_prepares(node: ast.AST) -> bool:
    """Whether it only imports, defines and sets, and so computes nothing and draws no random number."""
    if isinstance(node, (ast.FunctionDef, ast.AsyncFunctionDef, ast.ClassDef)):
        decorators = (getattr(decorator, "func", decorator) for decorator in node.decorator_list)
        if node.name in SETTING_CALLS or not all(map(only_sets, decorators)):
            return False
        if not isinstance(node, ast.ClassDef):
            return all(map(only_prepares, [node.args, *node.decorator_list]))
    if isinstance(node, ast.Call) and not only_sets(node.func):
        return False
    return all(map(only_prepares, ast.iter_child_nodes(node)))


def compile_with_call(source: bytes, path: str, function: str) -> CodeType:
    """The module calls this function before its first statement that does more than prepare."""
    tree: Any = compile(source, path, "exec", ast.PyCF_ONLY_AST, dont_inherit=True)
    for place, statement in enumerate(tree.body):
        if not only_prepares(statement):
            call = ast.Expr(ast.Call(ast.Name(function, ast.Load()), [], []))
            tree.body.insert(place, ast.fix_missing_locations(ast.copy_location(call, statement)))
            break
    code: CodeType = compile(tree, path, "exec", dont_inherit=True)
    return code


def imported_names(source: bytes, package: str, in_functions_only: bool) -> list[str]:
    """Some of them are no modules, since `from a import b` gives "a.b"."""
    if in_functions_only and not re.search(rb"(?m)(^[ \t]+|[:;][ \t]*)(from|import)[ \t]", source):
        return []
    try:
        scopes: list[ast.AST] = [ast.parse(source)]
    except (SyntaxError, ValueError, RecursionError):
        return []
    if in_functions_only:
        scopes = [n for n in ast.walk(scopes[0]) if isinstance(n, (ast.FunctionDef, ast.AsyncFunctionDef))]
    names = []
    for node in (node for scope in scopes for node in ast.walk(scope)):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            with contextlib.suppress(ImportError):
                module = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
                names += [f"{module}.{alias.name}" for alias in node.names]
    return names


def specs_along(name: str) -> Iterator[ModuleSpec]:
    """Where Python would find a module and the packages above it, of those that are not yet imported."""
    parts, folders = name.split("."), None
    for count in range(1, len(parts) + 1):
        name = ".".join(parts[:count])
        if name in sys.modules:
            folders = getattr(sys.modules[name], "__dict__", {}).get("__path__")
        else:
            try:
                spec = next(filter(None, (finder.find_spec(name, folders) for finder in sys.meta_path)))
            except Exception:  # there is none, or a finder needs the package above it to be imported
                return
            yield spec
            folders = spec.submodule_search_locations
        if folders is None:
            return
