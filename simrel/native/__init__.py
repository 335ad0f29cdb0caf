"""Code and data that are written once, in plain Python, and also run compiled by numba.

A `Struct` is a dataclass that `Image` packs into flat memory, where compiled code sees it through
a pointer. A `@rule` is an ordinary function that compiled code may call too. An `@entry` is a door
from Python into compiled code. Passing pointers, not arrays, spares every call numba's reference
counting, and makes the whole state of a replication one block of memory that can be copied.

Compiled code checks no bounds and raises nothing. Types come from annotations: `float`, `int`,
`bool`, `np.uint64`, structs (`X | None` may be null: test it with `if x`, never `is None`), and
`list[X]`, `tuple[X, ...]`, `Floats` or `Ints`, which support `len`, `for` and indices from 0.
Fields of any other type exist only in Python. Importing this package does not import numba.
"""

from simrel.native.functions import Entry, compiled_as, copy_words, entry, prefetch, rule
from simrel.native.structs import Assumed, Const, Floats, Image, Ints, Struct

__all__ = [
    "Assumed",
    "Const",
    "Entry",
    "Floats",
    "Image",
    "Ints",
    "Struct",
    "compiled_as",
    "copy_words",
    "entry",
    "prefetch",
    "rule",
]
