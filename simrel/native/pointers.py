# mypy: disable-error-code="misc, untyped-decorator"
"""Teaches numba the structs and sequences of an `Image`."""

import operator
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.imputils import RefType, iternext_impl
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    NativeValue,
    infer_getattr,
    lower_builtin,
    lower_cast,
    lower_getattr_generic,
    lower_setattr_generic,
    models,
    register_model,
    type_callable,
    unbox,
)

from simrel.native.functions import copy_words, prefetch
from simrel.native.structs import Assumed, Const, Sequence, layout

WORD = ir.IntType(64)
ADDRESS = WORD.as_pointer()
HOT_WORDS = 42
"""How much of a struct `prefetch` loads."""

SCALARS = {float: types.float64, int: types.int64, bool: types.boolean, np.uint64: types.uint64}

ASSUMED: Assumed = {}
"""Those of the entry that is being compiled."""


class Pointer(types.Type):
    def __init__(self, struct: type) -> None:
        self.struct = struct
        super().__init__(f"{struct.__module__}.{struct.__qualname__}*")

    def can_convert_from(self, context: Any, other: Any) -> Any:
        from numba.core.typeconv import Conversion

        return Conversion.safe if other == types.none else None


class Span(types.IterableType):
    def __init__(self, item: Any) -> None:
        self.item = item
        super().__init__(f"span({item})")

    @property
    def iterator_type(self) -> Any:
        return Cursor(self.item)


class Cursor(types.SimpleIteratorType):
    def __init__(self, item: Any) -> None:
        super().__init__(f"cursor({item})", item)


def numba_type(kind: Any) -> Any:
    if isinstance(kind, Sequence):
        return Span(numba_type(kind.item))
    return SCALARS.get(kind) or Pointer(kind)


@register_model(Pointer)
class _PointerModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, ADDRESS)


@register_model(Span)
class _SpanModel(models.StructModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(
            manager, kind, [("data", types.CPointer(types.int64)), ("size", types.int64)]
        )


@register_model(Cursor)
class _CursorModel(models.StructModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        index = types.EphemeralPointer(types.int64)
        super().__init__(manager, kind, [("span", Span(kind.yield_type)), ("index", index)])


def _tag(builder: Any, access: Any, name: str) -> Any:
    """Tell LLVM that words with different names never overlap, so it can keep them in registers."""
    module, zero = builder.module, WORD(0)
    kind = module.add_metadata([name, module.add_metadata(["simrel"]), zero])
    access.set_metadata("tbaa", module.add_metadata([kind, kind, zero]))
    return access


def _load(context: Any, builder: Any, base: Any, index: Any, kind: Any, name: str) -> Any:
    if isinstance(kind, Span):
        span = context.make_helper(builder, kind)
        span.data = _load(context, builder, base, index, types.CPointer(types.int64), name)
        span.size = _load(context, builder, base, builder.add(index, WORD(1)), types.int64, name)
        return span._getvalue()
    stored = WORD if kind == types.boolean else context.get_value_type(kind)
    place = builder.bitcast(builder.gep(base, [index], inbounds=True), stored.as_pointer())
    value = _tag(builder, builder.load(place), name)
    return builder.icmp_unsigned("!=", value, WORD(0)) if kind == types.boolean else value


def _store(builder: Any, base: Any, index: Any, value: Any, name: str) -> None:
    value = builder.zext(value, WORD) if value.type == ir.IntType(1) else value
    place = builder.bitcast(builder.gep(base, [index], inbounds=True), value.type.as_pointer())
    _tag(builder, builder.store(value, place), name)


@infer_getattr
class _Fields(AttributeTemplate):
    key = Pointer

    def generic_resolve(self, pointer: Pointer, name: str) -> Any:
        field = layout(pointer.struct).fields.get(name)
        return field and numba_type(field[1])


@lower_getattr_generic(Pointer)
def _get_field(context: Any, builder: Any, pointer: Pointer, value: Any, name: str) -> Any:
    offset, kind = layout(pointer.struct).fields[name]
    if (truth := ASSUMED.get(pointer.struct, {}).get(name)) is not None:
        return cgutils.true_bit if truth else context.get_constant_null(numba_type(kind))
    return _load(context, builder, value, WORD(offset), numba_type(kind), f"{pointer}{name}")


@lower_setattr_generic(Pointer)
def _set_field(context: Any, builder: Any, signature: Any, values: Any, name: str) -> None:
    pointer, given = signature.args
    offset, kind = layout(pointer.struct).fields[name]
    if issubclass(pointer.struct, Const):
        raise TypeError(f"{pointer}{name} cannot be assigned")
    value = context.cast(builder, values[1], given, numba_type(kind))
    words = cgutils.unpack_tuple(builder, value, 2) if isinstance(kind, Sequence) else [value]
    for index, word in enumerate(words):
        _store(builder, values[0], WORD(offset + index), word, f"{pointer}{name}")


@lower_cast(types.NoneType, Pointer)
def _null(context: Any, builder: Any, *_: Any) -> Any:
    return ADDRESS(None)


@type_callable(bool)
@type_callable(operator.not_)
def _type_truth(context: Any) -> Any:
    return lambda value: types.boolean if isinstance(value, Pointer) else None


@lower_builtin(bool, Pointer)
def _is_set(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return cgutils.is_not_null(builder, values[0])


@lower_builtin(operator.not_, Pointer)
def _is_null(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return cgutils.is_null(builder, values[0])


@lower_builtin(operator.is_, Pointer, Pointer)
def _is_same(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.icmp_unsigned("==", *values)


@type_callable(len)
def _type_len(context: Any) -> Any:
    return lambda span: types.int64 if isinstance(span, Span) else None


@lower_builtin(len, Span)
def _len(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.extract_value(values[0], 1)


@type_callable(operator.getitem)
def _type_get_item(context: Any) -> Any:
    def typer(span: Any, index: Any) -> Any:
        return span.item if isinstance(span, Span) and isinstance(index, types.Integer) else None

    return typer


@lower_builtin(operator.getitem, Span, types.Integer)
def _get_item(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    span, index = signature.args
    place = context.cast(builder, values[1], index, types.int64)
    return _load(context, builder, builder.extract_value(values[0], 0), place, span.item, span.name)


@type_callable(operator.setitem)
def _type_set_item(context: Any) -> Any:
    return lambda span, index, value: types.none if isinstance(span, Span) else None


@lower_builtin(operator.setitem, Span, types.Integer, types.Any)
def _set_item(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    span, index, given = signature.args
    place = context.cast(builder, values[1], index, types.int64)
    value = context.cast(builder, values[2], given, span.item)
    _store(builder, builder.extract_value(values[0], 0), place, value, span.name)
    return context.get_dummy_value()


@lower_builtin("getiter", Span)
def _iterate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    cursor = context.make_helper(builder, signature.return_type)
    cursor.span = values[0]
    cursor.index = cgutils.alloca_once_value(builder, WORD(0))
    return cursor._getvalue()


@lower_builtin("iternext", Cursor)
@iternext_impl(RefType.UNTRACKED)
def _next(context: Any, builder: Any, signature: Any, values: Any, result: Any) -> None:
    cursor = context.make_helper(builder, signature.args[0], values[0])
    span, index = Span(signature.args[0].yield_type), builder.load(cursor.index)
    more = builder.icmp_signed("<", index, builder.extract_value(cursor.span, 1))
    result.set_valid(more)
    with builder.if_then(more):
        data = builder.extract_value(cursor.span, 0)
        result.yield_(_load(context, builder, data, index, span.item, span.name))
        builder.store(builder.add(index, WORD(1)), cursor.index)


@unbox(Pointer)
def _unbox_pointer(pointer: Pointer, value: Any, call: Any) -> Any:
    address = call.unbox(types.int64, value)
    return NativeValue(call.builder.inttoptr(address.value, ADDRESS), is_error=address.is_error)


@unbox(Span)
def _unbox_span(kind: Span, value: Any, call: Any) -> Any:
    array_type = types.Array(kind.item, 1, "C")
    native = call.unbox(array_type, value)
    array = call.context.make_array(array_type)(call.context, call.builder, native.value)
    span = call.context.make_helper(call.builder, kind)
    span.data, span.size = call.builder.bitcast(array.data, ADDRESS), array.nitems
    return NativeValue(span._getvalue(), is_error=native.is_error)


@type_callable(copy_words)
def _type_copy(context: Any) -> Any:
    return lambda target, source, count: types.none(types.int64, types.int64, types.int64)


@lower_builtin(copy_words, types.int64, types.int64, types.int64)
def _copy(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    target, source = (builder.inttoptr(value, ADDRESS) for value in values[:2])
    cgutils.raw_memcpy(builder, target, source, values[2], 8)
    return context.get_dummy_value()


@type_callable(prefetch)
def _type_prefetch(context: Any) -> Any:
    return lambda thing, item=None: types.none


@lower_builtin(prefetch, Pointer)
@lower_builtin(prefetch, Span, types.Integer)
def _prefetch(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    if len(values) == 2:
        base, offsets = builder.extract_value(values[0], 0), [values[1]]
    else:
        size = min(layout(signature.args[0].struct).size, HOT_WORDS)
        base, offsets = values[0], [WORD(word) for word in (*range(0, size, 8), size - 1)]
    small, byte = ir.IntType(32), ir.IntType(8).as_pointer()
    kind = ir.FunctionType(ir.VoidType(), [byte, small, small, small])
    function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
    for offset in offsets:
        place = builder.bitcast(builder.gep(base, [offset]), byte)
        builder.call(function, [place, small(0), small(3), small(1)])
    return context.get_dummy_value()
