"""A SIMD vector of eight single-precision numbers, for use inside compiled kernels.

The compiler seldom puts short loops, or logarithms, into the processor's vector instructions by
itself. Vectors add, subtract, multiply and divide with each other and with plain numbers. Nothing
here checks an index. A kernel's cache does not notice a change to this file: touch the kernel's.

With the likelihood in plain numba, `locate` on 200 stations takes 1.4 times the processor time.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import extending, njit, types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

LANES = 8

_FLOATS, _INTEGERS = (ir.VectorType(kind, LANES) for kind in (ir.FloatType(), ir.IntType(32)))
_FLAGS = ("contract", "nnan", "ninf", "nsz")
_MANTISSA_BITS, _BITS_OF_ROOT_HALF = 23, 0x3F3504F3

kernel = njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
inlined = njit(fastmath=True, error_model="numpy", forceinline=True)
intrinsic: Any = extending.intrinsic  # Callers do not pass the first argument.


class Lanes(types.Type):
    pass


_lanes = Lanes("lanes")
register_model(Lanes)(lambda manager, kind: models.PrimitiveModel(manager, kind, _FLOATS))


def _vectors(context: Any, builder: Any, signature: Any, values: Any) -> list[Any]:
    """The arguments, with a plain number in all lanes."""
    vectors = []
    for value, kind in zip(values, signature.args, strict=True):
        if kind != _lanes:
            number = context.cast(builder, value, kind, types.float32)
            first = builder.insert_element(_FLOATS(None), number, ir.IntType(32)(0))
            value = builder.shuffle_vector(first, first, _INTEGERS(None))
        vectors.append(value)
    return vectors


def _emitting(emit: Callable[..., Any]) -> Callable[..., Any]:
    return lambda context, builder, signature, values: emit(
        builder, *_vectors(context, builder, signature, values)
    )


def _define(operation: Any, instruction: str) -> None:
    type_callable(operation)(lambda _: lambda a, b: _lanes if _lanes in (a, b) else None)
    emit = _emitting(lambda builder, a, b: getattr(builder, instruction)(a, b, flags=_FLAGS))
    for kinds in ((Lanes, Lanes), (Lanes, types.Number), (types.Number, Lanes)):
        lower_builtin(operation, *kinds)(emit)


for _name, _instruction in (("add", "fadd"), ("sub", "fsub"), ("mul", "fmul"), ("truediv", "fdiv")):
    _define(getattr(operator, _name), _instruction)
    _define(getattr(operator, f"i{_name}"), _instruction)


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    kind = signature.args[0]
    assert kind.dtype == types.float32 and kind.layout == "C", kind
    data = context.make_array(kind)(context, builder, values[0]).data
    return builder.bitcast(builder.gep(data, [values[1]]), _FLOATS.as_pointer())


@intrinsic
def load(_: Any, array: Any, at: Any) -> Any:
    """From a contiguous float32 array of any shape, ``at`` numbers past its start."""
    return _lanes(array, types.intp), lambda *site: site[1].load(_address(*site), align=4)


@intrinsic
def store(_: Any, array: Any, at: Any, value: Any) -> Any:
    def emit(*site: Any) -> None:
        site[1].store(site[3][2], _address(*site), align=4)

    return types.void(array, types.intp, value), emit


@intrinsic
def spread(_: Any, number: Any) -> Any:
    return _lanes(number), _emitting(lambda builder, value: value)


@intrinsic
def if_above(_: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
    def emit(builder: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
        return builder.select(builder.fcmp_ordered(">", a, b), then, otherwise)

    return _lanes(a, b, then, otherwise), _emitting(emit)


def _calling(function: str) -> Callable[..., Any]:
    def emit(builder: Any, value: Any) -> Any:
        kind, name = ir.FunctionType(_FLOATS, [_FLOATS]), f"llvm.{function}.v{LANES}f32"
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), [value])

    return _emitting(emit)


@intrinsic
def sqrt(_: Any, value: Any) -> Any:
    return _lanes(value), _calling("sqrt")


@intrinsic
def rounded(_: Any, value: Any) -> Any:
    return _lanes(value), _calling("rint")


@intrinsic
def summed(_: Any, value: Any) -> Any:
    """The lanes' sum, as a plain number."""

    def emit(builder: Any, value: Any) -> Any:
        for half in (4, 2, 1):
            order = _INTEGERS([(lane + half) % LANES for lane in range(LANES)])
            value = builder.fadd(value, builder.shuffle_vector(value, value, order))
        return builder.extract_element(value, ir.IntType(32)(0))

    return types.float32(value), _emitting(emit)


@intrinsic
def _nearest_power(_: Any, value: Any) -> Any:
    """The whole power of two that is nearest a positive value."""

    def emit(builder: Any, value: Any) -> Any:
        bits = builder.sub(builder.bitcast(value, _INTEGERS), _INTEGERS(_BITS_OF_ROOT_HALF))
        return builder.sitofp(builder.ashr(bits, _INTEGERS(_MANTISSA_BITS)), _FLOATS)

    return _lanes(value), _emitting(emit)


@intrinsic
def _doubled(_: Any, value: Any, times: Any) -> Any:
    def emit(builder: Any, value: Any, times: Any) -> Any:
        bits = builder.shl(builder.fptosi(times, _INTEGERS), _INTEGERS(_MANTISSA_BITS))
        return builder.bitcast(builder.add(builder.bitcast(value, _INTEGERS), bits), _FLOATS)

    return _lanes(value, times), _emitting(emit)


@inlined
def at_least(value: Any, least: Any) -> Any:
    return if_above(value, least, value, least)


@inlined
def at_most(value: Any, most: Any) -> Any:
    return if_above(most, value, value, most)


@inlined
def log(value: Any) -> Any:
    """Of numbers from 1e-37 to 1e37."""
    power = _nearest_power(value)
    near_one = _doubled(value, 0 - power)
    z = (near_one - 1) / (near_one + 1)
    square = z * z
    return power * 0.693147181 + z * (2 + square * (2 / 3 + square * (2 / 5 + square * (2 / 7))))


@inlined
def exp(value: Any) -> Any:
    """Of numbers from -80 to 80."""
    power = rounded(value * 1.442695041)
    x = value - power * 0.693147181
    series = 1 / 2 + x * (1 / 6 + x * (1 / 24 + x * (1 / 120 + x * (1 / 720))))
    return _doubled(1 + x * (1 + x * series), power)
