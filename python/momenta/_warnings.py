"""Writes each of Python's warnings to the log once, however many objects and interpreters a rank has."""

from __future__ import annotations

import contextlib
import sys
import warnings
from typing import Any

from ._notes import Notes

ADAPTERS = ("from_torch:", "from_jax:")  # their warnings begin so


class Warnings:
    def __init__(self, said: Notes) -> None:
        self._notes = said
        self._said: set[str] = set()
        warnings.showwarning = self._show

    def say(self, text: str) -> None:
        with contextlib.suppress(OSError):
            self._said.update(self._notes.news())
            if text not in self._said:
                self._notes.add(text)
        if text not in self._said:
            self._said.add(text)
            sys.stderr.write(f"warning: {text}\n")

    def _show(self, message: Any, category: Any, filename: str, lineno: int, *_: Any, **__: Any) -> None:
        is_own = str(message).startswith(ADAPTERS)
        self.say(str(message) if is_own else f"{message} ({category.__name__} at {filename}:{lineno})")


def hear_adapters() -> None:
    """Many scripts turn all warnings off. Those of the adapters say that results may be wrong."""
    warnings.filterwarnings("default", message="|".join(ADAPTERS))
