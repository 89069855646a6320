"""Arithmetic on WIDTH dispatches at once, for compiled code.

`Lanes` is an LLVM vector of doubles with the usual operators, so a formula reads the same for one
number and for a vector. LLVM maps it to whatever the CPU has; each lane gets the same bits anyway.
"""

import operator
from collections.abc import Callable
from itertools import product
from typing import Any

import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

intrinsic: Any = extending.intrinsic  # untyped, as callers leave out the first argument

WIDTH = 16
_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)
_INT32 = ir.IntType(32)


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)


_LANES = _LanesType()
Lanes = Any  # in annotations: a vector, or one number that stands for all lanes


def _widen(builder: Any, number: Any) -> Any:
    first = builder.insert_element(_VECTOR(ir.Undefined), number, _INT32(0))
    return builder.shuffle_vector(first, first, ir.VectorType(_INT32, WIDTH)(None))


def _lanewise(emit: Callable[..., Any], *kinds: Any) -> Any:
    """Type and generate `emit` on vectors if any operand is one, else on plain doubles."""
    wide = _LANES in kinds

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        operands = [
            _widen(builder, value) if wide and kind != _LANES else value
            for value, kind in zip(values, signature.args, strict=True)
        ]
        return emit(builder, *operands)

    result = _LANES if wide else types.float64
    return result(*(kind if kind == _LANES else types.float64 for kind in kinds)), generate


def _define(function: Callable[..., Any], count: int, emit: Callable[..., Any]) -> None:
    """Let `function` take `count` operands, of which at least one is a vector."""

    def signature(*kinds: Any) -> Any:
        return _lanewise(emit, *kinds)[0] if _LANES in kinds else None

    typer = (lambda x: signature(x)) if count == 1 else (lambda x, y: signature(x, y))
    type_callable(function)(lambda _: typer)
    for kinds in product((_LANES, types.float64), repeat=count):
        if _LANES in kinds:
            lower_builtin(function, *kinds)(_lanewise(emit, *kinds)[1])


def _define_binary(function: Callable[..., Any], instruction: str) -> None:
    _define(function, 2, lambda builder, a, b: getattr(builder, instruction)(a, b))


def _define_unary(function: Callable[..., Any], name: str) -> None:
    def emit(builder: Any, value: Any) -> Any:
        kind = ir.FunctionType(_VECTOR, [_VECTOR])
        callee = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{WIDTH}f64")
        return builder.call(callee, [value])

    _define(function, 1, emit)


_define_binary(operator.add, "fadd")
_define_binary(operator.sub, "fsub")
_define_binary(operator.mul, "fmul")
_define_binary(operator.truediv, "fdiv")
_define_unary(abs, "fabs")
_define_unary(np.sqrt, "sqrt")


@intrinsic
def if_less(_: Any, left: Any, right: Any, then: Any, otherwise: Any) -> Any:
    """`then` where left < right, else `otherwise`, without a branch."""

    def emit(builder: Any, a: Any, b: Any, yes: Any, no: Any) -> Any:
        return builder.select(builder.fcmp_ordered("<", a, b), yes, no)

    return _lanewise(emit, left, right, then, otherwise)


@intrinsic
def any_above(_: Any, values: Any, limit: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        above = builder.fcmp_ordered(">", operands[0], _widen(builder, operands[1]))
        mask = builder.bitcast(above, ir.IntType(WIDTH))
        return builder.icmp_unsigned("!=", mask, mask.type(0))

    return types.boolean(_LANES, types.float64), generate


@intrinsic
def filled(_: Any, number: Any) -> Any:
    return _LANES(types.float64), lambda context, builder, _, values: _widen(builder, values[0])


@intrinsic
def lane(_: Any, values: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        return builder.extract_element(*operands)

    return types.float64(_LANES, types.intp), generate


@intrinsic
def gather(_: Any, table: Any, rows: Any, column: Any) -> Any:
    """Each lane's table[row, column], of a C-ordered array. Of a flat one, the column is 0."""

    def generate(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        array = context.make_array(table)(context, builder, operands[0])
        indices = builder.fptosi(operands[1], ir.VectorType(_INT32, WIDTH))
        first, values = builder.gep(array.data, [operands[2]]), _VECTOR(ir.Undefined)
        for k in map(_INT32, range(WIDTH)):
            at = builder.zext(builder.extract_element(indices, k), operands[2].type)
            if table.ndim == 2:
                at = builder.mul(at, builder.extract_value(array.shape, 1))
            value = builder.load(builder.gep(first, [at]))
            value = context.cast(builder, value, table.dtype, types.float64)
            values = builder.insert_element(values, value, k)
        return values

    return _LANES(table, _LANES, types.intp), generate


def _row_pointer(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, operands[0]).data
    return builder.gep(builder.bitcast(data, _VECTOR.as_pointer()), [operands[1]])


@intrinsic
def load(_: Any, block: Any, row: Any) -> Any:
    """A row of a C-ordered array that has WIDTH columns."""

    def generate(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        return builder.load(_row_pointer(context, builder, signature, operands), align=8)

    return _LANES(block, types.intp), generate


@intrinsic
def store(_: Any, block: Any, row: Any, values: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, operands: Any) -> None:
        builder.store(operands[2], _row_pointer(context, builder, signature, operands), align=8)

    return types.void(block, types.intp, _LANES), generate


@intrinsic
def load_column(_: Any, rows: Any, first: Any, count: Any, column: Any) -> Any:
    """rows[first : first + count, column] of a C-ordered array, the last one repeated to fill."""

    def generate(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        array = context.make_array(signature.args[0])(context, builder, operands[0])
        first, count, column = operands[1:]
        stride, values = builder.extract_value(array.shape, 1), _VECTOR(ir.Undefined)
        last = builder.sub(count, count.type(1))
        for k in map(count.type, range(WIDTH)):
            row = builder.add(first, builder.select(builder.icmp_signed("<", k, count), k, last))
            start = builder.gep(array.data, [builder.mul(row, stride)])
            values = builder.insert_element(values, builder.load(builder.gep(start, [column])), k)
        return values

    return _LANES(rows, types.intp, types.intp, types.intp), generate


def new_block(rows: int) -> Any:
    """An array of WIDTH columns that starts on a cache line."""
    spare = np.zeros(rows * WIDTH + 8)
    start = -spare.ctypes.data % 64 // 8
    return spare[start : start + rows * WIDTH].reshape(rows, WIDTH)
