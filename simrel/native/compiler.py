"""Compiles an entry, and all the rules that it reaches, into one LLVM module.

Left alone, numba optimises and assembles each function with a copy of all that it calls, so that
compile time grows with the square of the call depth. Here every rule is lowered once, into its
entry's module, which is optimised once. This uses numba's internals, and its private `_nrt`
option: hence the bound on numba's version, and tests/native.
"""

import gc
import logging
import typing
from collections.abc import Callable
from typing import Any

import numba
from numba import types
from numba.core import compiler
from numba.core.typing.templates import ConcreteTemplate, infer_global
from numba.extending import lower_builtin

from simrel.native.cache import Cache
from simrel.native.functions import BODIES, Body
from simrel.native.pointers import ASSUMED, numba_type
from simrel.native.structs import Assumed, kind_of

_ATTRIBUTES = {True: ["alwaysinline"], False: ["noinline", "cold"], None: []}
_declared: set[Callable[..., Any]] = set()


def compile_entry(
    function: Callable[..., Any], nogil: bool, assumed: Assumed
) -> Callable[..., Any]:
    signature = _signature(function)
    dispatcher = numba.njit(
        function, nogil=nogil, error_model="numpy", _nrt=False, no_cfunc_wrapper=True
    )
    dispatcher._cache = Cache(function, repr(assumed), on_miss=lambda: _prepare(assumed))
    collecting = gc.isenabled()
    gc.disable()  # its passes over numba's many objects take a tenth of the time
    try:
        compiled: Callable[..., Any] = dispatcher.compile(signature)
    finally:
        if collecting:
            gc.enable()
    _loaded.append(dispatcher)
    return compiled


_loaded: list[Any] = []
"""Machine code lives only as long as its dispatcher."""


def _prepare(assumed: Assumed) -> None:
    ASSUMED.clear()
    ASSUMED.update(assumed)
    logging.getLogger("simrel").info("Compiling for this machine. This happens once.")
    for function, body in BODIES.items():
        if function not in _declared:
            _declared.add(function)
            _declare(function, body)


def _signature(function: Callable[..., Any]) -> Any:
    hints = typing.get_type_hints(function)
    result = hints.pop("return")
    returned = types.none if result is type(None) else numba_type(kind_of(result))
    return returned(*(numba_type(kind_of(hint)) for hint in hints.values()))


def _declare(function: Callable[..., Any], body: Body) -> None:
    signature = _signature(body.function)
    template = type(function.__name__, (ConcreteTemplate,), {"key": function, "cases": [signature]})
    infer_global(function, types.Function(template))

    def call(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        described = _lower_once(context, body, signature)
        result = context.call_internal_no_propagate(builder, described, signature, arguments)[1]
        return context.get_dummy_value() if signature.return_type == types.none else result

    lower_builtin(function, *signature.args)(call)


def _lower_once(context: Any, body: Body, signature: Any) -> Any:
    library = context.active_code_library
    if not hasattr(library, "rules"):
        library.rules = {}
        _hide_rules_before_optimising(library)
    if body not in library.rules:
        flags = compiler.Flags()
        flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
        flags.no_rewrites, flags.nrt, flags.error_model = True, False, "numpy"
        result = compiler.compile_internal(
            context.typing_context, context, library, body.function,
            signature.args, signature.return_type, flags, {},
        )  # fmt: skip
        library.rules[body] = result.fndesc
    return library.rules[body]


def _hide_rules_before_optimising(library: Any) -> None:
    """Private functions can be inlined and dropped, and lose their unused arguments. Optimising
    each by itself beforehand would gain nothing."""
    optimise, layout = library._optimize_final_module, library.codegen._data_layout

    def hide_and_optimise() -> None:
        for body, described in library.rules.items():
            function = library._final_module.get_function(described.mangled_name)
            function.linkage = "internal"
            for attribute in _ATTRIBUTES[body.inline]:
                function.add_function_attribute(attribute)
        optimise()

    library._optimize_final_module = hide_and_optimise
    library._optimize_functions = lambda module: setattr(module, "data_layout", layout)
