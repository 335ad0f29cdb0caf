"""Marks functions for compiled code. Nothing is compiled until an entry is first called."""

import ctypes
import threading
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar, overload

from simrel.native.structs import Assumed

F = TypeVar("F", bound=Callable[..., Any])


class Body(NamedTuple):
    function: Callable[..., Any]
    inline: bool | None


BODIES: dict[Callable[..., Any], Body] = {}
"""What compiled code runs in place of each marked function."""

_LOCK = threading.RLock()


@overload
def rule(function: F, /) -> F: ...
@overload
def rule(*, inline: bool) -> Callable[[F], F]: ...
def rule(function: Any = None, /, *, inline: bool | None = None) -> Any:
    """Let compiled code call this function; from Python it runs as it stands.

    `inline=True` is for the hottest paths, and `inline=False` keeps a rare one out of them.
    """

    def mark(function: F) -> F:
        BODIES[function] = Body(function, inline)
        return function

    return mark if function is None else mark(function)


def compiled_as(twin: Callable[..., Any], *, inline: bool | None = True) -> Callable[[F], F]:
    """Where compiled code calls `twin`, run the decorated function instead."""

    def mark(function: F) -> F:
        BODIES[twin] = Body(function, inline)
        return function

    return mark


class Entry:
    """A compiled function that Python can call, with an address in place of each struct."""

    def __init__(
        self, function: Callable[..., Any], nogil: bool, assumed: Assumed | None = None
    ) -> None:
        self.function, self.nogil, self.assumed = function, nogil, assumed or {}
        self.compiled: Callable[..., Any] | None = None

    def assuming(self, assumed: Assumed) -> "Entry":
        """A twin in which these fields are constants, so the code that they rule out is gone.

        It must be given only images that `satisfy` them, and in which they never change.
        """
        return Entry(self.function, self.nogil, assumed)

    def load(self) -> Callable[..., Any]:
        """The bare machine-code function, from the cache on disk if it is there."""
        with _LOCK:
            if self.compiled is None:
                from simrel.native.compiler import compile_entry

                self.compiled = compile_entry(self.function, self.nogil, self.assumed)
            return self.compiled

    def __call__(self, *arguments: Any) -> Any:
        return (self.compiled or self.load())(*arguments)


def entry(*, nogil: bool = False) -> Callable[[Callable[..., Any]], Entry]:
    """Compile this function, with every rule that it reaches. Arrays must be contiguous."""
    return lambda function: Entry(function, nogil)


def copy_words(target: int, source: int, count: int) -> None:
    """Copy `count` words between two addresses; compiled code may call this too."""
    ctypes.memmove(target, source, 8 * count)


def prefetch(thing: object, item: int = 0) -> None:
    """In compiled code, start loading a struct, or an item of a sequence, into the cache."""
