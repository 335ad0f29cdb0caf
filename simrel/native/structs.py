"""Dataclasses that can be packed into one block of 8-byte words."""

from __future__ import annotations

import dataclasses
import types
import typing
from functools import cache, cached_property
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Assumed = dict[type, dict[str, bool]]
"""For some structs, fields that are always true, or always false, 0, null or empty."""


class Struct:
    """Base of dataclasses that compiled code reads and writes."""

    __slots__ = ()


class Const(Struct):
    """A struct that never changes, so a saved state leaves it out."""

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key not in ("image", "address")}

    @cached_property
    def image(self) -> Image:
        return Image(self)

    @cached_property
    def address(self) -> int:
        """Where a packed copy lives, for as long as this object does."""
        return self.image.address


class Sequence(NamedTuple):
    """The kind of a list (`mutable`), or of a tuple or array, which a saved state leaves out."""

    item: Any
    mutable: bool


def kind_of(annotation: Any) -> Any:
    """A scalar type, a struct class or a `Sequence`; None if compiled code cannot see it."""
    origin, arguments = typing.get_origin(annotation), typing.get_args(annotation)
    if annotation in (Floats, Ints):
        return Sequence(float if annotation == Floats else int, False)
    if origin in (types.UnionType, typing.Union):
        kind = kind_of(arguments[0])
        return kind if is_struct(kind) else None
    if origin in (list, tuple):
        item = kind_of(arguments[0])
        return item and Sequence(item, origin is list)
    return (
        annotation if annotation in (float, int, bool, np.uint64) or is_struct(annotation) else None
    )


def is_struct(kind: Any) -> bool:
    return isinstance(kind, type) and issubclass(kind, Struct)


class Layout(NamedTuple):
    fields: dict[str, tuple[int, Any]]
    """Each field's offset in words, and its kind. A sequence is two words: address and length."""
    size: int


@cache
def layout(struct: Any) -> Layout:
    hints, fields, size = typing.get_type_hints(struct), {}, 0
    for field in dataclasses.fields(struct):
        if kind := kind_of(hints[field.name]):
            fields[field.name] = (size, kind)
            size += 2 if isinstance(kind, Sequence) else 1
    return Layout(fields, size)


class Image:
    """A struct and all that it refers to, packed. The first `state_size` words can change."""

    def __init__(self, root: Struct) -> None:
        packer = _Packer(root)
        self.state_size = packer.state_size
        self._root = packer.place[id(root)]
        self._kind: type = type(root)
        self._words, self._pointers = packer.pack()
        self._starts = {cls: packer.starts(cls) for cls in packer.structs}
        self._relocate()

    def _relocate(self) -> None:
        room = np.empty(self._words.size + 16, np.int64)  # whole cache lines, shared with no other
        start = -room.ctypes.data // 8 % 8
        self.memory = room[start : start + self._words.size]
        self.memory[:] = self._words
        self.memory[self._pointers] += self.memory.ctypes.data
        self.address: int = self.memory.ctypes.data + 8 * self._root

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key not in ("memory", "address")}

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Copying or unpickling gives the image as it was packed, in memory of its own."""
        vars(self).update(state)
        self._relocate()

    def satisfies(self, assumed: Assumed) -> bool:
        for struct, fields in assumed.items():
            for name, truth in fields.items() if struct in self._starts else ():
                offset, kind = layout(struct).fields[name]
                words = self.memory[self._starts[struct] + offset + isinstance(kind, Sequence)]
                if not (words.all() if truth else not words.any()):
                    return False
        return True

    def __getitem__(self, name: str) -> Any:
        """A number in the root struct, as compiled code left it."""
        offset, kind = layout(self._kind).fields[name]
        word = self.memory[self._root + offset]
        return float(word.view(np.float64)) if kind is float else int(word)


class _Packer:
    """Places objects class by class, so that each field is written for all of them at once."""

    def __init__(self, root: Struct) -> None:
        self.structs: dict[type, list[Any]] = {}
        self.sequences: list[tuple[Any, Sequence]] = []
        self._gather(root)
        self.place: dict[int, int] = {}
        self.size = self.state_size = 0
        for mutable in (True, False):
            for struct, members in self.structs.items():
                if issubclass(struct, Const) != mutable:
                    for member in members:
                        self._place(member, layout(struct).size)
            for values, kind in self.sequences:
                if kind.mutable == mutable:
                    self._place(values, len(values))
            self.state_size = self.size if mutable else self.state_size

    def starts(self, struct: type) -> Ints:
        return np.array([self.place[id(member)] for member in self.structs[struct]])

    def _place(self, thing: Any, size: int) -> None:
        self.place[id(thing)] = self.size
        self.size += size

    def _gather(self, root: Struct) -> None:
        seen, todo = {id(root), id(None)}, [root]
        for struct in todo:
            cls: type = type(struct)
            self.structs.setdefault(cls, []).append(struct)
            for name, kind in _references(cls):
                value = getattr(struct, name)
                if id(value) in seen:
                    continue
                seen.add(id(value))
                if not isinstance(kind, Sequence):
                    todo.append(value)
                    continue
                self.sequences.append((value, kind))
                for item in value if is_struct(kind.item) else ():
                    if id(item) not in seen:
                        seen.add(id(item))
                        todo.append(item)

    def pack(self) -> tuple[Ints, NDArray[np.intp]]:
        """The words, with addresses counted from the start, and which words are addresses."""
        self.words = np.zeros(self.size, np.int64)
        self.is_pointer = np.zeros(self.size, bool)
        for struct, members in self.structs.items():
            start, size = self.place[id(members[0])], layout(struct).size
            for name, (offset, kind) in layout(struct).fields.items():
                values = list(map(attrgetter(name), members))
                end = start + size * len(members)
                self._write(slice(start + offset, end, size), values, kind)
                if isinstance(kind, Sequence):
                    self._write(slice(start + offset + 1, end, size), list(map(len, values)), int)
        for values, kind in self.sequences:
            if len(values):
                start = self.place[id(values)]
                self._write(slice(start, start + len(values)), values, kind.item)
        return self.words, np.flatnonzero(self.is_pointer)

    def _write(self, where: slice, values: Any, kind: Any) -> None:
        if kind in (float, np.uint64):
            self.words.view(kind)[where] = values
        elif kind in (int, bool):
            self.words[where] = values
        else:
            self.words[where] = [0 if v is None else 8 * self.place[id(v)] for v in values]
            self.is_pointer[where] = [v is not None for v in values]


@cache
def _references(struct: Any) -> list[tuple[str, Any]]:
    fields = layout(struct).fields.items()
    return [
        (name, kind) for name, (_, kind) in fields if is_struct(kind) or isinstance(kind, Sequence)
    ]
