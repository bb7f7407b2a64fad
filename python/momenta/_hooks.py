"""Changes functions of Python and of libraries, without importing a library that the script does not use."""

from __future__ import annotations

import functools
import sys
from collections.abc import Callable
from importlib.machinery import SourceFileLoader
from typing import Any


def wrap(owner: Any, name: str, wrapper: Callable[..., Any]) -> None:
    """Calls of `owner.name` go to `wrapper`, which gets the usual function as its first argument."""
    usual = getattr(owner, name)

    @functools.wraps(usual)
    def wrapped(*arguments: Any, **keywords: Any) -> Any:
        return wrapper(usual, *arguments, **keywords)

    setattr(
        owner, name, staticmethod(wrapped) if isinstance(vars(owner).get(name), staticmethod) else wrapped
    )


def after_import(actions: dict[str, Callable[[Any], object]]) -> None:
    """Gives each named module to its action, at once or when it has been imported."""
    for name in actions.keys() & sys.modules.keys():
        actions[name](sys.modules[name])

    def execute(usual: Callable[..., None], loader: Any, module: Any) -> None:
        usual(loader, module)
        if loader.name in actions:
            actions[loader.name](module)

    wrap(SourceFileLoader, "exec_module", execute)
